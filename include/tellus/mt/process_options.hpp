#pragma once

#include <limits>
#include <tellus/core/interval.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/mt/finding.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/selection.hpp>
#include <tellus/spectra/notch.hpp>
#include <tellus/spectra/windowing.hpp>
#include <vector>

namespace tellus::mt {

struct ProcessOptions {
  /// Reference stations, of which hx and hy are used. Runs meet by their start times; where one
  /// lacks a time, the n-th runs of each rate are taken to start together.
  std::vector<Recording> remotes{};
  spectra::Windowing windowing{};
  double bands_per_decade = 10;
  Index min_windows = 6;  ///< a level of decimation with fewer gives no periods
  /// Spikes and steps are taken out where a change between two samples is so many times the
  /// fifth largest nearby, which for Gaussian noise is 2 standard deviations. 0 leaves them in.
  double glitch_threshold = 10;
  std::vector<spectra::Notch> notches{};  ///< for every channel of every station
  Selection selection{};
  /// Keep each window's weight and residual in Estimate::windows. This takes about as much memory
  /// as two channels' coefficients.
  bool log_windows = false;
  Monitor monitor{};
  /// Leave out the times in which an output holds faint noise alone, as after a wire is cut.
  bool dead_channel_test = true;
  /// The result has only these periods [s]. The search for sources still uses all.
  Interval periods{0, std::numeric_limits<double>::infinity()};
};

}  // namespace tellus::mt
