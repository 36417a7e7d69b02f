#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <tellus/core/error.hpp>
#include <vector>

namespace tellus::survey {

/// Something that went wrong at one station.
struct Problem {
  std::string station;
  std::string cause;
};

/// What process_survey did. Runs that are processed together count as one.
struct [[nodiscard]] Outcome {
  std::size_t processed = 0;   ///< runs that were processed now
  std::size_t up_to_date = 0;  ///< runs whose stored result was used
  std::size_t exported = 0;    ///< stations whose files were written
  /// A file or a setting is faulty, or no run gives a result. A station may appear more than once.
  std::vector<Problem> failures{};
  /// A run gives no result although others of its station do, or a named remote was not used.
  std::vector<Problem> shortfalls{};
  /// Relative to the output: the files of the whole survey, or those of SurveyOptions::station.
  std::vector<std::filesystem::path> files{};
  Warnings warnings{};  ///< of the exported stations, with the shortfalls; each names its station
};

}  // namespace tellus::survey
