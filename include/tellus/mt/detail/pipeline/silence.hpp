#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <tellus/mt/window_measures.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/spectra/spectrogram.hpp>
#include <tellus/spectra/windowing.hpp>
#include <vector>

// Finds where an output has died and left faint noise. Robust weights would take those windows
// for the best, since Z = 0 fits them closely.

namespace tellus::mt::detail {

/// An output and the magnetic field over a few windows.
struct Segment {
  static constexpr Index windows = 8;
  static constexpr int harmonics = 4;

  double output_power = 0;
  double input_power = 0;
  double coherence = 0;  ///< of the output with both inputs
};

template <Real T>
Segment measure_segment(const std::array<const spectra::Spectrogram<T>*, 3>& channels,
                        Index first_window, int first_harmonic) {
  TriplePowers powers;
  for (int k = first_harmonic;
       k <= std::min(first_harmonic + Segment::harmonics - 1, channels[0]->harmonics.last); ++k) {
    for (Index w = first_window; w < first_window + Segment::windows; ++w) {
      powers.add({channels[0]->at(w, k), channels[1]->at(w, k), channels[2]->at(w, k)});
    }
  }
  return {powers.power[2], powers.power[0] + powers.power[1], powers.coherence()};
}

/// The samples in which an output is incoherent with a magnetic field of normal strength, and
/// is far weaker in relation to it than where it is coherent.
/// @param channels  hx, hy and the output, at the recorded rate
template <Real T>
Spans silent_samples(const std::array<const spectra::Spectrogram<T>*, 3>& channels,
                     const spectra::WindowGrid& grid, Index first_sample) {
  constexpr Index most_segments = 512;
  constexpr std::size_t least_segments = 3;  // that are coherent, for a median
  constexpr double coherent = 0.7;           // noise alone gives about 0.1 in a segment
  constexpr double incoherent = 0.5;
  constexpr double faint_gain = 1e-3;   // of the median gain in power
  constexpr double normal_input = 0.1;  // of the median magnetic power
  // Where less is silent, it is the quiet time between bursts, and too short to mislead the
  // weights.
  constexpr Index least_silent_percent = 10;
  const spectra::Spectrogram<T>& output = *channels[2];
  const Index stride = std::max(Segment::windows, output.windows / most_segments);
  const Index count =
      output.windows < Segment::windows ? 0 : (output.windows - Segment::windows) / stride + 1;
  // The stride is rounded down, so there can be more than most_segments, but not twice as many.
  std::array<Segment, 2 * most_segments> segments;
  std::vector<double> gains;
  std::vector<double> inputs;
  for (Index i = 0; i < count; ++i) {
    const Segment& segment = segments[i] =
        measure_segment(channels, output.first_window + stride * i, grid.own_harmonics().first);
    if (segment.coherence < coherent) continue;
    gains.push_back(segment.output_power / segment.input_power);
    inputs.push_back(segment.input_power);
  }
  Spans silent;
  if (gains.size() < least_segments) return silent;
  const double faint = faint_gain * robust::median(gains);
  const double normal = normal_input * robust::median(inputs);
  const auto sample = [&](Index segment) {
    return grid.start(0, output.first_window + segment * stride) - first_sample;
  };
  for (Index i = 0; i < count; ++i) {
    const auto& [output_power, input_power, coherence] = segments[i];
    if (coherence < incoherent && input_power > normal && output_power < faint * input_power) {
      silent.add(std::max<Index>(0, sample(i - 1)), sample(i + 2));
    }
  }
  if (100 * silent.samples() <= least_silent_percent * output.windows * grid.hop(0)) return {};
  return silent;
}

}  // namespace tellus::mt::detail
