#pragma once

#include <string>
#include <tellus/io/recording.hpp>
#include <vector>

#include "../command.hpp"

namespace cli {

/// Refuses an output that would replace a file of the recording.
inline void protect_files(const tellus::mt::Recording& recording,
                          const std::vector<std::string>& outputs) {
  for (const std::string& output : outputs) {
    for (const tellus::mt::Run& run : recording.runs) check_output(output, run.files);
  }
}

/// The files of one station, and how to read them.
struct RecordingFiles {
  std::vector<std::string> files;
  tellus::io::RecordingOptions options;
  double clock = 0;  ///< seconds to add to the times of a remote

  /// Every file that the user named.
  std::vector<std::string> named() const {
    std::vector<std::string> all = files;
    all.push_back(options.response.string());
    return all;
  }

  tellus::mt::Recording read() const {
    return tellus::io::read_recording({files.begin(), files.end()}, options);
  }

  /// Reads a remote. Where its own options and files say nothing, those of the station are tried.
  tellus::mt::Recording read_as_remote_of(const RecordingFiles& local,
                                          const tellus::mt::Recording& station) const {
    RecordingFiles like_local = *this;
    tellus::io::RecordingOptions& tried = like_local.options;
    if (tried.rate == 0) tried.rate = local.options.rate;
    if (tried.calibration.empty()) tried.calibration = local.options.calibration;
    const auto format = tellus::io::recording_format(files.front());
    const bool columns = format ? format == tellus::io::RecordingFormat::columns
                                : !std::filesystem::is_directory(files.front());
    const bool alike = columns || format == tellus::io::recording_format(local.files.front());
    const bool has_names = columns && std::filesystem::is_regular_file(files.front()) &&
                           tellus::io::detail::has_channel_header(files.front());
    if (tried.channels.empty() && alike &&
        (!has_names || std::ranges::count(local.options.channels, "-") > 0))
      tried.channels = local.options.channels;
    tellus::mt::Recording remote;
    try {
      remote = like_local.read();
    } catch (const tellus::Error&) {
      tried.channels = options.channels;
      if (!columns) tried.rate = options.rate;
      if (tried.rate == 0 && columns) tried.rate = station.runs.front().rate;
      remote = like_local.read();
    }
    if (options.starts.empty() && !local.options.starts.empty())
      copy_starts(local, station, remote);
    for (tellus::mt::Run& run : remote.runs) run.clock_correction = clock;
    return remote;
  }

  /// A remote run takes the start that was given for its local run if it has none of its own, or if
  /// the EMTF clock files of both have the same date, which is often only a placeholder. One remote
  /// file may cover all local ones.
  static void copy_starts(RecordingFiles local, const tellus::mt::Recording& station,
                          tellus::mt::Recording& remote) {
    if (station.runs.size() != remote.runs.size() && remote.runs.size() != 1) return;
    local.options.starts.clear();
    for (std::size_t i = 0; tellus::mt::Run & run : remote.runs) {
      if (!run.start || (run.format == "EMTF ASCII" && run.start == local.read().runs[i].start))
        run.start = station.runs[i].start;
      ++i;
    }
  }
};

}  // namespace cli
