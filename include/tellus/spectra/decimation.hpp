#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/fir.hpp>
#include <vector>

namespace tellus::spectra {
namespace detail {

/// The least integer q with q * divisor >= value, for a positive divisor.
constexpr Index divide_up(Index value, Index divisor) {
  return value / divisor + (value % divisor > 0 ? 1 : 0);
}

/// The modified Bessel function I0, which not every standard library has.
inline double bessel_i0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-17 * sum; ++k) sum += term *= x * x / (4.0 * k * k);
  return sum;
}

}  // namespace detail

/// Half the anti-alias filter's length, in samples after decimation.
inline constexpr Index anti_alias_reach = 6;

/// The low-pass filter for decimation by `factor`: a Kaiser-windowed sinc of zero phase. Up to a
/// quarter of the new rate it is flat to 1e-4, and what would alias there is 85 dB down.
inline Eigen::VectorXd anti_alias_filter(int factor) {
  tellus::detail::require(factor >= 2 && factor <= 64,
                          "the decimation factor must be 2 to 64, not ", factor);
  constexpr double beta = 9;  // Kaiser's parameter for that attenuation
  const Index half = anti_alias_reach * factor;
  Eigen::VectorXd taps(2 * half + 1);
  for (Index i = -half; i <= half; ++i) {
    const double x = static_cast<double>(i) / static_cast<double>(half);
    const double angle = pi * static_cast<double>(i) / factor;
    taps[i + half] =
        (i == 0 ? 1 : std::sin(angle) / angle) * detail::bessel_i0(beta * std::sqrt(1 - x * x));
  }
  const double sum = Eigen::Map<const Eigen::ArrayXd>(taps.data(), taps.size()).sum();
  for (Index i = 0; i <= 2 * half; ++i) taps[i] /= sum;
  return taps;
}

/// Filters and decimates a stream, block by block. Samples are numbered on an absolute grid:
/// output m stands at the time of input m * factor, so streams that start apart stay in step.
class Decimator {
 public:
  explicit Decimator(int factor, Index first_input = 0)
      : Decimator(factor, first_input, anti_alias_filter(factor)) {}

  /// The number of the first output: the first whose filter lies wholly on the samples.
  Index first_output() const noexcept { return first_output_; }

  /// Takes the next samples. The outputs that they complete stay valid until the next call.
  std::span<const double> push(std::span<const double> samples) {
    const Index skipped = std::min(skip_, std::ssize(samples));
    skip_ -= skipped;
    samples = samples.subspan(static_cast<std::size_t>(skipped));
    const Index held = std::ssize(pending_);
    const Index count =
        detail::divide_up(held + std::ssize(samples), factor_) - 2 * anti_alias_reach;
    if (count <= 0) {
      pending_.insert(pending_.end(), samples.data(), samples.data() + samples.size());
      return {};
    }
    // Every factor-th of the held samples and the new ones, from one on.
    const auto take = [&, step = factor_](Index at, std::vector<double>& into, Index size) {
      into.resize(static_cast<std::size_t>(size));
      Index i = 0;
      for (; i < size && at < held; ++i, at += step) into[i] = pending_[at];
      for (; i < size; ++i, at += step) into[i] = samples[at - held];
    };

    // Each phase of the input meets its own taps, so that every loop reads memory in order.
    // Except for the centre, the taps of the first phase lie on the zeros of the sinc.
    take(anti_alias_reach * factor_, output_, count);
    for (const double tap = centre_tap_; double& sample : output_) sample *= tap;
    for (Index phase = 1; const Eigen::VectorXd& taps : phase_taps_) {
      take(phase++, phase_, count + taps.size() - 1);
      add_convolution(phase_, taps, output_);
    }
    const Index used = count * factor_;
    pending_.erase(pending_.begin(), pending_.begin() + std::min(used, held));
    pending_.insert(pending_.end(), samples.data() + std::max<Index>(used - held, 0),
                    samples.data() + samples.size());
    return output_;
  }

 private:
  Decimator(int factor, Index first_input, const Eigen::VectorXd& taps)
      : factor_(factor), phase_taps_(static_cast<std::size_t>(factor - 1)) {
    first_output_ = detail::divide_up(first_input, factor) + anti_alias_reach;
    skip_ = (first_output_ - anti_alias_reach) * factor - first_input;
    centre_tap_ = taps[anti_alias_reach * factor];
    constexpr Index count = 2 * anti_alias_reach;
    for (Index phase = 1; phase < factor; ++phase) {
      Eigen::VectorXd& own = phase_taps_[phase - 1];
      own.resize(count);
      for (Index j = 0; j < count; ++j) own[count - 1 - j] = taps[phase + j * factor];
    }
  }

  Index factor_;
  Index first_output_ = 0;
  Index skip_ = 0;
  double centre_tap_ = 1;
  std::vector<Eigen::VectorXd> phase_taps_;  // from the second phase on
  std::vector<double> pending_;
  std::vector<double> phase_;
  std::vector<double> output_;
};

}  // namespace tellus::spectra
