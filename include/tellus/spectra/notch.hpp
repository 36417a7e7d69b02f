#pragma once

#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <vector>

namespace tellus::spectra {

/// A line and its harmonics to take out of a series.
struct Notch {
  double frequency = 50;  ///< Hz
  int harmonics = 100;    ///< at most, counting the first; only those below the Nyquist frequency
  double width = 0.04;    ///< of each notch at half amplitude, as a fraction of `frequency`

  /// Throws InvalidArgument for a value out of range.
  void validate() const {
    using tellus::detail::require;
    tellus::detail::require_positive(frequency, "a notch's frequency");
    require(harmonics >= 1 && harmonics <= 10000, "a notch's harmonics must be 1 to 10000, not ",
            harmonics);
    require(width >= 1e-4 && width <= 0.2, "a notch's width must be 0.0001 to 0.2, not ", width);
  }

  bool applies(double rate) const noexcept { return 2 * frequency < rate; }

  /// Seconds in which the filter's ringing falls to about 1e-4.
  double memory() const noexcept { return 12 / (pi * width * frequency); }
};

namespace detail {

/// Follows each harmonic's phasor and subtracts it. With fixed frequencies this canceller is a
/// linear, time-invariant filter with a zero at each harmonic.
class LineCanceller {
 public:
  LineCanceller() = default;
  LineCanceller(const Notch& notch, double rate)
      : gain_(2 * pi * notch.width * notch.frequency / rate) {
    for (int k = 1; k <= notch.harmonics && 2 * k * notch.frequency < rate; ++k) {
      cos_.push_back(std::cos(2 * pi * k * notch.frequency / rate));
      sin_.push_back(std::sin(2 * pi * k * notch.frequency / rate));
    }
    real_.resize(cos_.size());
    imag_.resize(cos_.size());
  }

  /// Learns the phasors at the first sample by running backward to it, so that the start does not
  /// ring.
  void prime(std::span<const double> samples) {
    for (std::size_t i = samples.size() - 1; i > 0; --i) cancel(samples[i]);
    for (double& part : imag_) part = -part;
  }

  double cancel(double sample) {
    const double left = sample - std::reduce(real_.data(), real_.data() + real_.size());
    const double step = gain_ * left;
    for (std::size_t k = 0; k < real_.size(); ++k) {
      const double real = real_[k] + step;
      real_[k] = real * cos_[k] - imag_[k] * sin_[k];
      imag_[k] = real * sin_[k] + imag_[k] * cos_[k];
    }
    // At any other frequency each phasor has the response -gain/2.
    return left * (1 - gain_ * static_cast<double>(real_.size()) / 2);
  }

 private:
  double gain_ = 0;
  std::vector<double> cos_;
  std::vector<double> sin_;
  std::vector<double> real_;
  std::vector<double> imag_;
};

}  // namespace detail

/// Filters a stream, block by block. Each zero is double, so a line that wanders stays down. The
/// filter shifts phases, but alike in every series of one rate, so that their ratios are kept.
class NotchFilter {
 public:
  /// Throws InvalidArgument unless the notch is valid and lies below half the rate [Hz].
  NotchFilter(const Notch& notch, double rate) {
    notch.validate();
    tellus::detail::require_positive(rate, "the sampling rate");
    tellus::detail::require(notch.applies(rate), "a notch at ", notch.frequency,
                            " Hz needs over twice that rate, not ", rate, " Hz");
    for (detail::LineCanceller& stage : stages_) stage = {notch, rate};
  }

  /// Filters the next samples in place. They must be finite. The first block sets the initial
  /// state, and should last Notch::memory.
  void filter(std::span<double> block) {
    if (block.empty()) return;
    if (!primed_)
      offset_ = std::reduce(block.data(), block.data() + block.size()) /
                static_cast<double>(block.size());
    for (double& sample : block) sample -= offset_;
    for (detail::LineCanceller& stage : stages_) {
      if (!primed_) stage.prime(block);
      for (double& sample : block) sample = stage.cancel(sample);
    }
    for (double& sample : block) sample += offset_;
    primed_ = true;
  }

 private:
  std::array<detail::LineCanceller, 2> stages_;
  double offset_ = 0;
  bool primed_ = false;
};

}  // namespace tellus::spectra
