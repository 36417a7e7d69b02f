#pragma once

#include <algorithm>
#include <string>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/recording.hpp>
#include <utility>
#include <vector>

#include "../command.hpp"

namespace cli {

/// Reads "ex" or "ex=VALUE"; a usage error names the option.
inline std::pair<tellus::mt::Component, std::string> sensor_setting(const std::string& text,
                                                                    const std::string& option) {
  const std::size_t cut = std::min(text.size(), text.find('='));
  for (const auto component : tellus::mt::all_components) {
    if (CLI::detail::to_lower(CLI::detail::trim_copy(text.substr(0, cut))) == name(component))
      return {component, text.substr(std::min(text.size(), cut + 1))};
  }
  throw CLI::ValidationError(option, "'" + text + "' names none of hx, hy, hz, ex, ey");
}

/// Refuses an output that would replace a file of the recording.
inline void protect_files(const tellus::mt::Recording& recording,
                          const std::vector<std::string>& outputs) {
  for (const std::string& output : outputs) {
    for (const tellus::mt::Run& run : recording.runs) check_output(output, run.files);
  }
}

/// The options that describe one station's files.
struct StationArguments {
  std::vector<std::string> files;
  double rate = 0;
  std::string channels;
  std::string starts;
  std::string response;
  std::string calibration;
  std::string reversed;
  std::string dipoles;
  std::string azimuths;
  std::string prefix;

  /// @param option_prefix  "--" for the local station
  void declare(CLI::App& command, const std::string& option_prefix, const std::string& group) {
    prefix = option_prefix;
    const auto add = [&](const char* name, auto& value, const char* type, const char* help) {
      return command.add_option(prefix + name, value, help)->type_name(type)->group(group);
    };
    add("rate", rate, "HZ", "Samples a second; of a Metronix station, the runs to use")
        ->check(CLI::PositiveNumber);
    add("channels", channels, "hx,hy,hz,ex,ey", "Columns of a file without a header; - skips one");
    add("start", starts, "ISO-TIME,...", "UTC time of the first sample of each run");
    add("response", response, "FILE", "Table of counts per nT or mV/km against frequency");
    add("calibration", calibration, "FOLDER", "Tables of Metronix coils");
    add("reverse", reversed, "ex,...", "Channels whose polarity is reversed");
    add("dipole", dipoles, "ex=M[/M],...",
        "True length, and after a slash the one that the logger assumed");
    add("azimuth", azimuths, "ex=DEGREES,...", "True directions, clockwise from north");
  }

  tellus::io::RecordingOptions options() const {
    tellus::io::RecordingOptions given{.rate = rate,
                                       .channels = split(channels, ','),
                                       .response = response,
                                       .calibration = calibration};
    for (const std::string& start : split(starts, ',')) {
      try {
        given.starts.push_back(tellus::io::parse_time(start));
      } catch (const tellus::InvalidArgument& error) {
        throw CLI::ValidationError(prefix + "start", error.what());
      }
    }
    for (const std::string& text : split(reversed, ',')) {
      const auto [component, value] = sensor_setting(text, prefix + "reverse");
      if (!value.empty()) throw CLI::ValidationError(prefix + "reverse", "it takes names alone");
      given.sensors[component].reversed = true;
    }
    for (const std::string& text : split(azimuths, ',')) {
      const auto [component, value] = sensor_setting(text, prefix + "azimuth");
      given.sensors[component].azimuth = number(value, prefix + "azimuth");
    }
    for (const std::string& text : split(dipoles, ',')) {
      const auto [component, value] = sensor_setting(text, prefix + "dipole");
      const std::size_t slash = value.find('/');
      given.sensors[component].dipole_length = number(value.substr(0, slash), prefix + "dipole");
      if (slash != std::string::npos)
        given.sensors[component].assumed_length =
            number(value.substr(slash + 1), prefix + "dipole");
    }
    return given;
  }

  tellus::mt::Recording read() const {
    return tellus::io::read_recording({files.begin(), files.end()}, options());
  }

  /// Reads a remote. What its options and files leave open is as at the station, where that fits.
  tellus::mt::Recording read_as_remote_of(const StationArguments& local,
                                          const tellus::mt::Recording& station) const {
    StationArguments like_local = *this;
    if (rate == 0) like_local.rate = local.rate;
    if (calibration.empty()) like_local.calibration = local.calibration;
    const auto format = tellus::io::recording_format(files.front());
    const bool plain = format ? format == tellus::io::RecordingFormat::columns
                              : !std::filesystem::is_directory(files.front());
    const bool alike = plain || format == tellus::io::recording_format(local.files.front());
    if (channels.empty() && alike) like_local.channels = local.channels;
    tellus::mt::Recording remote;
    try {
      remote = like_local.read();
    } catch (const tellus::Error&) {
      like_local.channels = channels;
      if (like_local.rate == 0 && plain) like_local.rate = station.runs.front().rate;
      remote = like_local.read();
    }
    if (starts.empty() && !local.starts.empty()) share_starts(local, station, remote);
    return remote;
  }

  /// A remote run takes its partner's given start if it has none, or if both have an EMTF clock
  /// that says the same, as that date is often a stand-in. One remote file may span all local ones.
  static void share_starts(StationArguments local, const tellus::mt::Recording& station,
                           tellus::mt::Recording& remote) {
    if (station.runs.size() != remote.runs.size() && remote.runs.size() != 1) return;
    local.starts.clear();
    for (std::size_t i = 0; tellus::mt::Run & run : remote.runs) {
      if (!run.start || (run.format == "EMTF ASCII" && run.start == local.read().runs[i].start))
        run.start = station.runs[i].start;
      ++i;
    }
  }
};

}  // namespace cli
