#pragma once

#include <string>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/recording.hpp>
#include <vector>

#include "../command.hpp"

namespace cli {

/// The options that describe one station's files.
struct StationArguments {
  std::vector<std::string> files;
  double rate = 0;
  std::string channels;
  std::string starts;
  std::string response;

  /// @param prefix  "--" for the local station
  void declare(CLI::App& command, const std::string& prefix, const std::string& group) {
    command.add_option(prefix + "rate", rate, "Samples a second")
        ->check(CLI::PositiveNumber)
        ->type_name("HZ")
        ->group(group);
    command
        .add_option(prefix + "channels", channels,
                    "Columns of a file without a header; - skips one")
        ->type_name("hx,hy,hz,ex,ey")
        ->group(group);
    command.add_option(prefix + "start", starts, "UTC time of the first sample of each file")
        ->type_name("ISO-TIME,...")
        ->group(group);
    command
        .add_option(prefix + "response", response,
                    "Table of counts per nT or mV/km against frequency")
        ->type_name("FILE")
        ->group(group);
  }

  tellus::mt::Recording read() const {
    tellus::io::RecordingOptions options{
        .rate = rate, .channels = split(channels, ','), .response = response};
    for (const std::string& start : split(starts, ',')) {
      try {
        options.starts.push_back(tellus::io::parse_time(start));
      } catch (const tellus::InvalidArgument& error) {
        throw CLI::ValidationError("--start", error.what());
      }
    }
    return tellus::io::read_recording({files.begin(), files.end()}, options);
  }

  /// Reads a remote. What its options leave open is as at the local station, where that fits.
  tellus::mt::Recording read_as_remote_of(const StationArguments& local) const {
    StationArguments like_local = *this;
    if (rate == 0) like_local.rate = local.rate;
    tellus::mt::Recording remote;
    try {
      if (channels.empty()) like_local.channels = local.channels;
      remote = like_local.read();
    } catch (const tellus::Error&) {
      like_local.channels = channels;
      remote = like_local.read();
    }
    const auto local_starts = split(local.starts, ',');
    // One remote file may span all the local ones.
    const bool fits = local_starts.size() == remote.runs.size() || remote.runs.size() == 1;
    for (std::size_t i = 0; fits && i < std::min(local_starts.size(), remote.runs.size()); ++i) {
      if (!remote.runs[i].start) remote.runs[i].start = tellus::io::parse_time(local_starts[i]);
    }
    return remote;
  }
};

}  // namespace cli
