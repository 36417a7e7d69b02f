#pragma once

#include <map>
#include <optional>
#include <string>
#include <tellus/plot/survey_report.hpp>
#include <vector>

#include "survey.hpp"

// Processing and export: what `tellus survey` and the workbench's buttons both run.

namespace cli::survey {

/// One of several processes that share a survey's runs.
struct Shard {
  std::size_t index = 0;  ///< counted from 0
  std::size_t count = 1;
};

struct Work {
  std::optional<std::size_t> station{};  ///< otherwise all
  std::optional<Shard> shard{};
  bool exports = true;  ///< merge, check and write the files, besides processing
};

struct Failure {
  std::string station;
  std::string cause;
};

struct Outcome {
  std::size_t processed = 0;  ///< runs
  std::size_t current = 0;    ///< runs that needed no processing
  std::size_t exported = 0;   ///< stations
  std::vector<Failure> failures{};
  /// Runs too poor for a result, at stations that have others, and named remotes that were missed.
  std::vector<Failure> shortfalls{};
  std::vector<fs::path> files{};  ///< of the one station, or of the survey as a whole
  Warnings warnings{};  ///< of the exported stations, shortfalls included; each names its station
};

/// Does what is missing or out of date. A bad station is listed in the outcome; a fault of the
/// output throws FileError, and a stop throws Cancelled.
/// @param warnings  about the survey as a whole, for the report
Outcome run(const Survey& survey, const Work& work, const Context& context, Warnings warnings = {});

/// A station's runs merged and checked, as the report shows it. Never throws for a bad station.
tellus::plot::SurveyStation summarise(const Survey& survey, std::size_t station, bool only_current);

}  // namespace cli::survey
