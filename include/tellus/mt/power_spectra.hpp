#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/detail/function_ref.hpp>
#include <tellus/mt/detail/pipeline/run_spectra.hpp>
#include <vector>

namespace tellus::mt {

/// The pairs of channels whose coherence a SpectrumPoint has.
inline constexpr std::array<std::array<Component, 2>, 4> coherence_pairs{
    {{Component::ex, Component::hy},
     {Component::ey, Component::hx},
     {Component::hx, Component::hy},
     {Component::ex, Component::ey}}};

/// Means over all valid windows of the runs of one rate, in the axes of the sensors.
struct SpectrumPoint {
  double period = 0;  ///< s
  double rate = 0;    ///< Hz, of the runs
  /// One-sided, in nT^2/Hz or (mV/km)^2/Hz, in the order of Component.
  std::array<std::optional<double>, 5> power{};
  std::array<std::optional<double>, coherence_pairs.size()> coherence{};  ///< squared, 0 to 1
};

struct PowerSpectra {
  Site site{};
  std::vector<SpectrumPoint> points{};  ///< rate by rate, and by ascending period
  Warnings warnings{};
};

namespace detail {

/// The powers and the cross-power of two channels, over the windows that both have.
struct PairSums {
  double first = 0;
  double second = 0;
  std::complex<double> cross = 0;
  double count = 0;
};

/// Each channel with itself, and then the coherence_pairs.
using HarmonicSums = std::array<PairSums, all_components.size() + coherence_pairs.size()>;

template <Real T>
void add_pair(const RunSpectra<T>& run, std::array<Component, 2> pair, std::size_t level,
              int harmonic, double frequency, PairSums& sums) {
  std::array<const ChannelSpectra<T>*, 2> channels{};
  std::array<std::complex<double>, 2> gains{};
  for (std::size_t i = 0; i < 2; ++i) {
    for (const ChannelSpectra<T>& live : run.channels) {
      if (live.channel.component == pair[i]) channels[i] = &live;
    }
    if (channels[i] == nullptr || level >= channels[i]->levels.size() ||
        harmonic < channels[i]->levels[level].harmonics.first)
      return;
    gains[i] = 1.0 / channels[i]->channel.response(frequency).value_or(0);
    if (!std::isnormal(std::abs(gains[i]))) return;
  }
  const spectra::Spectrogram<T>& a = channels[0]->levels[level];
  const spectra::Spectrogram<T>& b = channels[1]->levels[level];
  PairSums own;
  for (Index w = 0; w < a.windows; ++w) {
    if (channels[0]->spoiled[level][w] != 0 || channels[1]->spoiled[level][w] != 0) continue;
    for (Index taper = 0; taper < a.tapers; ++taper) {
      const std::complex<double> x = a.at(a.first_window + w, harmonic, taper);
      const std::complex<double> y = b.at(a.first_window + w, harmonic, taper);
      own = {own.first + std::norm(x), own.second + std::norm(y), own.cross + x * std::conj(y),
             own.count + 1};
    }
  }
  sums = {sums.first + std::norm(gains[0]) * own.first,
          sums.second + std::norm(gains[1]) * own.second,
          sums.cross + gains[0] * std::conj(gains[1]) * own.cross, sums.count + own.count};
}

/// The harmonics of all levels at one rate, from the highest frequency down.
class SpectraSums {
 public:
  SpectraSums(const spectra::WindowGrid& grid, double rate)
      : grid_(&grid),
        rate_(rate),
        highest_(grid.own_harmonics().last),
        each_level_(highest_ - grid.lowest_harmonic() + 1),
        sums_(static_cast<std::size_t>(grid.windowing().levels * each_level_)) {}

  template <Real T>
  void add(const RunSpectra<T>& run) {
    for (int i = 0; i < std::ssize(sums_); ++i) {
      for (std::size_t p = 0; p < sums_[i].size(); ++p) {
        const bool is_power = p < all_components.size();
        add_pair(run,
                 is_power ? std::array{all_components[p], all_components[p]}
                          : coherence_pairs[p - all_components.size()],
                 static_cast<std::size_t>(i / each_level_), highest_ - i % each_level_,
                 frequency(i), sums_[i][p]);
      }
    }
  }

  /// The lowest harmonics of a level count only where the next level has too few windows.
  void add_points(std::vector<SpectrumPoint>& points) const {
    double longest = 0;
    for (int i = 0; i < std::ssize(sums_); ++i) {
      const int next_level = (i / each_level_ + 1) * each_level_;
      const bool is_low = highest_ - i % each_level_ < grid_->own_harmonics().first;
      if (is_low && next_level < std::ssize(sums_) && has_enough(sums_[next_level])) continue;
      if (!has_enough(sums_[i]) || 1 / frequency(i) <= longest) continue;
      longest = 1 / frequency(i);
      points.push_back(point_of(sums_[i], longest));
    }
  }

 private:
  /// With fewer windows, unrelated channels have a coherence of over 0.1 by chance.
  static constexpr double min_windows = 12;

  double frequency(int i) const {
    return (highest_ - i % each_level_) * rate_ / grid_->step(i / each_level_) /
           static_cast<double>(grid_->transform_length());
  }

  static bool has_enough(const HarmonicSums& sums) {
    bool found = false;
    for (const PairSums& pair : sums) found |= pair.count >= min_windows;
    return found;
  }

  SpectrumPoint point_of(const HarmonicSums& sums, double period) const {
    SpectrumPoint point{period, rate_};
    for (std::size_t p = 0; p < sums.size(); ++p) {
      const auto& [first, second, cross, count] = sums[p];
      if (count < min_windows || !(first * second > 0)) continue;
      if (p < point.power.size()) {
        point.power[p] = first / count;
      } else {
        point.coherence[p - point.power.size()] = std::norm(cross) / (first * second);
      }
    }
    return point;
  }

  const spectra::WindowGrid* grid_;
  double rate_;
  int highest_;
  int each_level_;
  std::vector<HarmonicSums> sums_;
};

PowerSpectra average_spectra(const Lazy<Recording> auto& recording, const ProcessOptions& options) {
  PowerSpectra result{.site = recording.site, .warnings = recording.warnings};
  const spectra::WindowGrid grid(options.windowing);
  for (const spectra::Notch& notch : options.notches) notch.validate();
  double values = 0;
  for (const Run& run : recording.runs)
    values += static_cast<double>(run.expected_samples * std::ssize(run.channels));
  tellus::detail::Stage stage(options.monitor, "spectra", values);
  const Serial serial;
  std::vector<Recording> no_remotes;
  for (const Timeline& timeline : lay_out(recording, no_remotes, result.warnings)) {
    SpectraSums sums(grid, timeline.rate);
    const std::size_t earlier_warnings = result.warnings.size();
    for (const PlacedRun& placed : timeline.stations[0])
      sums.add(transform_run<float>(placed, all_components, grid, options,
                                    tellus::detail::ExecutorRef(serial), stage, result.warnings));
    limit_warnings(result.warnings, earlier_warnings);
    sums.add_points(result.points);
  }
  if (!result.points.empty()) return result;
  std::string causes = "no channel has enough valid windows for a spectrum";
  for (const std::string& warning : result.warnings) causes += "; " + warning;
  throw UnusableData(causes);
}

}  // namespace detail

/// The calibrated power spectra and coherences of a station, at every harmonic of every level of
/// decimation. Any channels will do. Of the options it uses those that shape the spectra, and
/// neither the remotes nor the selection. Throws UnusableData if the recording is too short.
inline PowerSpectra power_spectra(const Recording& recording, const ProcessOptions& options = {});
TELLUS_DEFINE_LAZILY(power_spectra, average_spectra);
TELLUS_COMPILED_IN(MT,
                   PowerSpectra detail::average_spectra(const Recording&, const ProcessOptions&));

}  // namespace tellus::mt
