#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/io/recording_options.hpp>

namespace tellus::survey {

/// One of several processes that divide the runs of a survey among them.
struct Shard {
  std::size_t index = 0;  ///< counted from 0
  std::size_t count = 1;
};

/// Which part of the work process_survey does. How the stations are processed is in the project.
struct SurveyOptions {
  std::string station{};  ///< the name of the only station to work on; empty for all
  /// A shard only processes its runs. A last call without a shard writes the other files.
  std::optional<Shard> shard{};
  bool exports = true;     ///< also merge and check the runs, and write the EDI and other files
  Warnings warnings{};     ///< about the survey as a whole, to show in the report
  io::MayRead may_read{};  ///< a station with a path that it refuses fails
  Monitor monitor{};
};

}  // namespace tellus::survey
