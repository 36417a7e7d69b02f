#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <tellus/mt/detail/pipeline/triple_powers.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/spectra/spectrogram.hpp>
#include <tellus/spectra/windowing.hpp>
#include <vector>

// Finds where an output has died and left faint noise. Robust weights would take those windows
// for the best, since Z = 0 fits them closely.

namespace tellus::mt::detail {

/// The first spectrogram of hx, of hy and of an output. Those of the further levels follow each.
template <Real T>
using ChannelLevels = std::array<const spectra::Spectrogram<T>*, 3>;

/// The cross-powers of some windows of a level, at its lowest harmonics.
template <Real T>
TriplePowers<> powers_of_windows(const ChannelLevels<T>& channels, const spectra::WindowGrid& grid,
                                 int level, Index first, Index count, int harmonics) {
  TriplePowers<> powers;
  const int lowest = grid.own_harmonics().first;
  for (int k = lowest; k <= std::min(lowest + harmonics - 1, channels[0][level].harmonics.last);
       ++k) {
    for (Index w = first; w < first + count; ++w)
      powers.add(
          {channels[0][level].at(w, k), channels[1][level].at(w, k), channels[2][level].at(w, k)});
  }
  return powers;
}

/// Whether the output follows the magnetic field at no level, between two samples of the grid.
/// Quiet hours are faint too beside a source, and incoherent in the dead band, but they are
/// coherent at longer periods. A time too short to show that counts as alive.
template <Real T>
bool is_dead(const ChannelLevels<T>& channels, Index levels, const spectra::WindowGrid& grid,
             Spans::Span samples) {
  constexpr int harmonics = 8;
  constexpr Index min_windows = 8;
  constexpr Index max_windows = 256;
  // Noise alone gives a coherence of about 5 over the number of rows, and very rarely this many.
  constexpr double chance_rows = 25;
  int level = 0;
  for (; level < levels; ++level) {
    const spectra::Spectrogram<T>& held = channels[2][level];
    const auto step = static_cast<Index>(grid.step(level));
    const Index first =
        std::max(held.first_window, grid.first_window_from(level, samples.begin / step + 1));
    const Index end = std::min(
        held.first_window + held.windows,
        grid.first_window_from(level, samples.end / step - grid.length() - grid.history()));
    const Index stride = std::max(grid.density(level), (end - first) / max_windows);
    if (end - first < min_windows * stride) break;
    TriplePowers<> sum;
    double rows = 0;
    for (Index w = first; w < end; w += stride, rows += harmonics) {
      const TriplePowers<> one = powers_of_windows(channels, grid, level, w, 1, harmonics);
      const double size =
          std::sqrt(one.input_power() * one.output_power());  // so that no spike decides
      if (size > 0) sum.add(one, 1 / size);
    }
    if (sum.coherence() * rows > chance_rows) return false;
  }
  return level >= std::min<Index>(2, levels);
}

/// The samples in which an output is incoherent with a magnetic field of normal strength, and
/// is far weaker in relation to it than where it is coherent.
template <Real T>
Spans silent_samples(const ChannelLevels<T>& channels, Index levels,
                     const spectra::WindowGrid& grid, Index first_sample) {
  constexpr Index segment_windows = 8;
  constexpr int segment_harmonics = 4;
  constexpr Index most_segments = 512;
  constexpr std::size_t least_segments = 3;  // that are coherent, for a median
  constexpr double coherent = 0.7;           // noise alone gives about 0.1 in a segment
  constexpr double incoherent = 0.5;
  constexpr double faint_gain = 1e-3;   // of the median gain in power
  constexpr double normal_input = 0.1;  // of the median magnetic power
  // Where less is silent, it is too short to mislead the weights.
  constexpr Index least_silent_percent = 10;
  const spectra::Spectrogram<T>& output = *channels[2];
  const Index stride = std::max(segment_windows, output.windows / most_segments);
  const Index count =
      output.windows < segment_windows ? 0 : (output.windows - segment_windows) / stride + 1;
  const auto segment = [&](Index i) {
    return powers_of_windows(channels, grid, 0, output.first_window + stride * i, segment_windows,
                             segment_harmonics);
  };
  std::vector<double> gains;
  std::vector<double> inputs;
  for (Index i = 0; i < count; ++i) {
    const TriplePowers<> powers = segment(i);
    if (powers.coherence() < coherent) continue;
    gains.push_back(powers.output_power() / powers.input_power());
    inputs.push_back(powers.input_power());
  }
  if (gains.size() < least_segments) return {};
  const double faint = faint_gain * robust::median(gains);
  const double normal = normal_input * robust::median(inputs);
  const auto sample = [&](Index i) { return grid.start(0, output.first_window + i * stride); };
  Spans suspects;
  for (Index i = 0; i < count; ++i) {
    const TriplePowers<> powers = segment(i);
    if (powers.coherence() < incoherent && powers.input_power() > normal &&
        powers.output_power() < faint * powers.input_power())
      suspects.add(sample(i - 1), sample(i + 2));
  }
  Spans silent;
  const Index margin = 2 * stride * grid.hop(0);  // in which the output may still be alive
  for (const auto [begin, end] : suspects.spans()) {
    if (is_dead(channels, levels, grid, {begin + margin, end - margin}))
      silent.add(std::max<Index>(0, begin - first_sample), end - first_sample);
  }
  if (100 * silent.samples() <= least_silent_percent * output.windows * grid.hop(0)) return {};
  return silent;
}

}  // namespace tellus::mt::detail
