#pragma once

#include <array>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/lanes.hpp>

namespace tellus::spectra {

/// Subtracts the mean.
inline void remove_mean(std::span<double> samples) {
  Eigen::Map<Eigen::ArrayXd> x(samples.data(), std::ssize(samples));
  if (x.size() > 0) x -= x.mean();
}

namespace detail {

/// The least-squares line through evenly spaced samples, prepared for one length.
class Detrender {
 public:
  explicit Detrender(Index length)
      : ramp_(Eigen::ArrayXd::LinSpaced(length, -1, 1)),
        per_energy_(length > 1 ? 1 / ramp_.square().sum() : 0) {}

  /// Calls `take(t, sample less the line)` for each sample.
  void operator()(const double* samples, auto take) const {
    using Pack = SimdLanes::Pack<double>;
    constexpr Index width = lanes::width<Pack>;
    const Index length = ramp_.size();
    const double* ramp = ramp_.data();
    std::array sums{Pack(0), Pack(0)};
    std::array moments = sums;
    Index t = 0;
    while (t + 2 * width <= length) {
      for (std::size_t i = 0; i < 2; ++i, t += width) {
        sums[i] += lanes::load<Pack>(samples + t);
        moments[i] += lanes::load<Pack>(samples + t) * lanes::load<Pack>(ramp + t);
      }
    }
    double sum = lanes::sum(sums[0] + sums[1]);
    double moment = lanes::sum(moments[0] + moments[1]);
    for (; t < length; ++t) {
      sum += samples[t];
      moment += samples[t] * ramp[t];
    }
    const double mean = sum / static_cast<double>(length);
    const double slope = moment * per_energy_;
    for (t = 0; t < length; ++t) take(t, samples[t] - mean - slope * ramp[t]);
  }

 private:
  Eigen::ArrayXd ramp_;
  double per_energy_;
};

}  // namespace detail

/// Subtracts the least-squares line.
inline void remove_trend(std::span<double> samples) {
  if (samples.empty()) return;
  detail::Detrender(std::ssize(samples))(samples.data(),
                                         [&](Index t, double rest) { samples[t] = rest; });
}

}  // namespace tellus::spectra
