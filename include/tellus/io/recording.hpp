#pragma once

#include <algorithm>
#include <filesystem>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/response_table.hpp>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::io {

/// What the files of a recording do not say themselves.
struct RecordingOptions {
  double rate = 0;                      ///< Hz; see ColumnOptions
  std::vector<std::string> channels{};  ///< see ColumnOptions
  std::vector<Time> starts{};           ///< none, or one for each file
  std::filesystem::path response{};     ///< a table for read_response_table, with every channel
};

/// One station from its files, a run each. The site takes the first file's name.
/// Throws FileError, or InvalidArgument for options that do not fit the files.
inline mt::Recording read_recording(const std::vector<std::filesystem::path>& paths,
                                    const RecordingOptions& options = {}) {
  using tellus::detail::require;
  require(!paths.empty(), "a recording needs a file");
  require(options.starts.empty() || options.starts.size() == paths.size(), paths.size(),
          " files need as many start times, not ", options.starts.size());
  mt::Recording recording{.site = {.name = paths.front().stem().string()}};
  for (std::size_t i = 0; i < paths.size(); ++i) {
    ColumnOptions columns{options.rate, options.channels, {}, !options.response.empty()};
    if (!options.starts.empty()) columns.start = options.starts[i];
    const mt::Run& run = recording.runs.emplace_back(read_columns(paths[i], columns));
    const auto is_named = [](const mt::Channel& channel, const std::string& text) {
      const auto named = detail::channel_name(detail::make_heading(detail::trimmed(text)));
      return !named || named->component == channel.component;
    };
    if (options.channels.size() == run.channels.size() &&
        !std::ranges::equal(run.channels, options.channels, is_named)) {
      recording.warnings.push_back(
          paths[i].string() + ": its header names other channels than were given, and is followed");
    }
  }
  if (options.response.empty()) return recording;
  const auto responses = read_response_table(options.response);
  for (mt::Run& run : recording.runs) {
    for (mt::Channel& channel : run.channels) {
      const auto found = responses.find(channel.component);
      if (found == responses.end()) {
        throw FileError(
            options.response.string(), 0,
            tellus::detail::message("there is no response for ", name(channel.component)));
      }
      channel.response = found->second;
    }
  }
  return recording;
}

}  // namespace tellus::io
