#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/detail/pipeline/resample.hpp>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::mt::detail {

using tellus::detail::erase_where;
using tellus::detail::message;
using tellus::detail::require;
using tellus::detail::rounded;
using tellus::detail::sort_by;
using tellus::detail::warn;

/// A run's place on the grid of samples that it shares with the other runs of its rate.
struct PlacedRun {
  const Run* run = nullptr;
  std::string label{};    ///< as a prefix for messages
  std::size_t track = 0;  ///< runs without times each have a track of their own
  Index first_sample = 0;
  double lateness = 0;  ///< of its samples behind the grid, under half a sample [s]
};

/// The runs of one sampling rate: the local station's, then each remote's.
struct Timeline {
  double rate = 0;
  std::vector<std::vector<PlacedRun>> stations{};
};

inline std::optional<Time> first_start(const Recording& recording) {
  std::optional<Time> first;
  for (const Run& run : recording.runs) {
    if (run.start && (!first || *run.start < *first)) first = run.start;
  }
  return first;
}

inline std::string remote_label(const Recording& remote) {
  return remote.site.name.empty() ? "the remote" : message("remote ", remote.site.name);
}

void validate_runs(const Lazy<Recording> auto& recording, const std::string& station) {
  constexpr double max_clock_offset = 1e10;  // s; GPS clocks can be off by decades
  require(!recording.runs.empty(), station, " has no runs");
  for (const Run& run : recording.runs) {
    tellus::detail::require_positive(run.rate, message("the sampling rate of ", station));
    require(std::abs(run.clock_correction) < max_clock_offset, "the clock of ", station,
            " cannot be off by ", run.clock_correction, " s");
    require(static_cast<bool>(run.open), "a run of ", station, " has no samples");
    for (Index column = 0; const Channel& channel : run.channels) {
      require(run.column(channel.component) == column++, station, " has two ",
              name(channel.component), " channels in one run");
      require(std::isfinite(channel.azimuth) && channel.response, name(channel.component), " of ",
              station, " lacks an azimuth or a response");
    }
  }
}

/// Some files hold the rate as a float, so rates are equal within its rounding.
inline bool same_rate(double a, double b) { return std::abs(a - b) <= 1e-7 * a; }

std::vector<PlacedRun> runs_at_rate(const Lazy<Recording> auto& recording, double rate,
                                    const std::string& station) {
  std::vector<PlacedRun> placed;
  for (std::size_t i = 0; i < recording.runs.size(); ++i) {
    const Run& run = recording.runs[i];
    if (!same_rate(rate, run.rate)) continue;
    std::string label = station;
    if (recording.runs.size() > 1 || !run.label.empty()) {
      label += message(label.empty() ? "" : ", ",
                       run.label.empty() ? message("run ", i + 1) : run.label);
    }
    placed.push_back({.run = &run, .label = message(label, label.empty() ? "" : ": ")});
  }
  return placed;
}

/// Puts the first sample of a run so many seconds after the origin of the grid, by its own clock.
inline void place_at(PlacedRun& placed, double seconds, double rate) {
  const double offset = (seconds + placed.run->clock_correction - placed.run->delay) * rate;
  placed.first_sample = std::llround(offset);
  placed.lateness = (offset - std::round(offset)) / rate;
}

/// Places runs by their start times.
void place_by_time(Lazy<Timeline> auto& timeline) {
  Time origin = *timeline.stations[0][0].run->start;
  for (const PlacedRun& placed : timeline.stations[0])
    origin = std::min(origin, *placed.run->start);
  for (auto& runs : timeline.stations) {
    for (PlacedRun& placed : runs)
      place_at(placed, seconds_between(origin, *placed.run->start), timeline.rate);
    sort_by(runs, &PlacedRun::first_sample);
  }
}

/// Lets the n-th runs of all stations start together.
void place_by_order(Lazy<Timeline> auto& timeline) {
  for (auto& runs : timeline.stations) {
    if (!runs.empty() && runs.size() != timeline.stations[0].size()) {
      throw UnusableData(message("without start times, ", runs.size(),
                                 " remote runs cannot be matched to ", timeline.stations[0].size(),
                                 " local ones"));
    }
    for (std::size_t track = 0; PlacedRun & placed : runs) {
      placed.track = track++;
      place_at(placed, 0, timeline.rate);
    }
  }
}

/// For each local rate that a remote lacks, adds its runs of another rate, resampled. It takes the
/// nearest higher rate, or else its highest.
void add_missing_rates(const Recording& local, Lazy<Recording> auto& remote) {
  const std::size_t recorded = remote.runs.size();
  for (const Run& wanted : local.runs) {
    double nearest = 0;
    for (std::size_t r = 0; r < remote.runs.size(); ++r) {
      const double rate = remote.runs[r].rate;
      if (same_rate(wanted.rate, rate)) nearest = wanted.rate;
      if (r < recorded &&
          (nearest < wanted.rate ? rate > nearest : rate > wanted.rate && rate < nearest))
        nearest = rate;
    }
    for (std::size_t r = 0; r < recorded && !same_rate(wanted.rate, nearest); ++r) {
      if (same_rate(nearest, remote.runs[r].rate))
        resample(remote.runs.emplace_back(remote.runs[r]), wanted.rate);
    }
  }
}

/// One timeline for each of the local station's rates. It points into both arguments.
std::vector<Timeline> lay_out(const Lazy<Recording> auto& local, std::vector<Recording>& remotes,
                              Warnings& warnings) {
  validate_runs(local, "the station");
  for (Recording& remote : remotes) {
    validate_runs(remote, remote_label(remote));
    add_missing_rates(local, remote);
  }
  std::vector<Timeline> timelines;
  for (const Run& run : local.runs) {
    if (std::ranges::any_of(timelines,
                            [&](const Timeline& t) { return same_rate(t.rate, run.rate); })) {
      continue;
    }
    Timeline& timeline = timelines.emplace_back(
        Timeline{run.rate, std::vector<std::vector<PlacedRun>>(1 + remotes.size())});
    timeline.stations[0] = runs_at_rate(local, run.rate, "");
    for (std::size_t i = 0; i < remotes.size(); ++i)
      timeline.stations[i + 1] = runs_at_rate(remotes[i], run.rate, remote_label(remotes[i]));
    int timed = 0;
    int untimed = 0;
    for (const auto& runs : timeline.stations) {
      for (const PlacedRun& placed : runs) ++(placed.run->start ? timed : untimed);
    }
    if (untimed == 0) {
      place_by_time(timeline);
      continue;
    }
    place_by_order(timeline);
    if (timed > 0 && !remotes.empty()) {
      warn(warnings,
           "not every run has a start time, so local and remote are taken to start together");
    }
  }
  return timelines;
}

}  // namespace tellus::mt::detail
