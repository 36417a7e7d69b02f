#pragma once

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <tellus/io/detail/instruments/missing_calibration.hpp>
#include <tellus/io/detail/recordings/recording_files.hpp>
#include <utility>

/// What is done with the runs of every InstrumentFormat.
namespace tellus::io::detail {

[[noreturn]] inline void refuse_rate(double rate, const std::set<double>& others) {
  std::string listed;
  for (const double other : others) listed += message(listed.empty() ? "" : ", ", other);
  throw InvalidArgument(message("there is no run at ", rate, " Hz, only at ", listed, " Hz"));
}

inline void keep_runs_at(double rate, mt::Recording& recording) {
  std::set<double> others;
  std::erase_if(recording.runs, [&](const mt::Run& run) {
    if (!rates_agree(run.rate, rate)) others.insert(run.rate);
    return !rates_agree(run.rate, rate);
  });
  if (recording.runs.empty() && !others.empty()) refuse_rate(rate, others);
}

/// Files whose azimuths were never set give the same one to x and y.
inline void set_unset_azimuths(mt::Run& run, Warnings& warnings) {
  using enum mt::Component;
  for (const auto& [x, y] : {std::pair(hx, hy), {ex, ey}}) {
    if (!run.column(x) || !run.column(y) || run.channel(x).azimuth != run.channel(y).azimuth)
      continue;
    run.channel(y).azimuth += 90;
    tellus::detail::warn(warnings, "the files give ", name(y), " the azimuth of ", name(x),
                         "; it is taken to point 90 degrees further");
  }
}

/// An input keeps its recorded direction, which undoes a swap of x and y that the caller asks for.
inline void warn_of_swapped_axes(mt::Run& run, const RecordingOptions& options,
                                 Warnings& warnings) {
  using enum mt::Component;
  for (const auto& [x, y] : {std::pair(hx, hy), {ex, ey}}) {
    if (!run.column(x) || !run.column(y) ||
        (options.sensors.contains(x) && options.sensors.at(x).azimuth))
      continue;
    const double of_x = run.channel(x).azimuth;
    const double of_y = run.channel(y).azimuth;
    if (std::sin(radians(of_y - of_x)) < 0)
      tellus::detail::warn(warnings, "inputs keep the directions that the files record, so ",
                           name(x), " points to ", of_x,
                           " degrees; if the cables were swapped, also give --azimuth ", name(x),
                           '=', of_y, ',', name(y), '=', of_x);
  }
}

mt::Recording read_instrument(const Lazy<FileGroup> auto& group, RecordingOptions options) {
  const std::string wanted = std::exchange(options.station, group.site.name);
  mt::Recording recording = group.instrument->read(group.files, options);
  if (options.rate != 0) keep_runs_at(options.rate, recording);
  for (mt::Run& run : recording.runs) {
    set_unset_azimuths(run, recording.warnings);
    if (!options.channels.empty()) warn_of_swapped_axes(run, options, recording.warnings);
    for (mt::Channel& channel : run.channels) {
      if (!channel.response) channel.response = MissingCalibration{"give --response or --gain"};
    }
  }
  if (!wanted.empty() && !group.site.name.empty() &&
      lower_case(wanted) != lower_case(group.site.name))
    tellus::detail::warn(recording.warnings, "the files hold only the station ",
                         cited(group.site.name), ", which is given the name ", cited(wanted));
  const auto assigns_input = [](const std::string& item) {
    return item.find('=') != std::string::npos;
  };
  if (group.instrument != &channel_files() && !std::ranges::all_of(options.channels, assigns_input))
    recording.warnings.emplace_back(
        "these files name their own channels; to choose others, write as in --channels hx=LT1");
  return recording;
}

}  // namespace tellus::io::detail
