#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/lanes.hpp>

namespace tellus::spectra {

/// Subtracts the mean.
inline void remove_mean(std::span<double> samples) {
  if (samples.empty()) return;
  const double mean = Eigen::Map<const Eigen::ArrayXd>(samples.data(), std::ssize(samples)).sum() /
                      static_cast<double>(samples.size());
  for (double& sample : samples) sample -= mean;
}

namespace detail {

/// The least-squares line through evenly spaced samples, prepared for one length.
class Detrender {
 public:
  explicit Detrender(Index length) : ramp_(length) {
    const double step = 2 / static_cast<double>(std::max<Index>(length - 1, 1));
    for (Index t = 0; t < length; ++t)
      ramp_[t] = t + 1 < length ? -1 + static_cast<double>(t) * step : 1;
    if (length > 1) per_energy_ = 1 / lanes::dot<SimdLanes>(ramp_.data(), ramp_.data(), length);
  }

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
  Eigen::VectorXd ramp_;  // from -1 to 1
  double per_energy_ = 0;
};

}  // namespace detail

/// Subtracts the least-squares line.
inline void remove_trend(std::span<double> samples) {
  if (samples.empty()) return;
  detail::Detrender(std::ssize(samples))(samples.data(),
                                         [&](Index t, double rest) { samples[t] = rest; });
}

}  // namespace tellus::spectra
