#pragma once

#include <span>
#include <tellus/core/eigen.hpp>

namespace tellus::spectra {

/// Subtracts the mean.
inline void remove_mean(std::span<double> samples) {
  Eigen::Map<Eigen::ArrayXd> x(samples.data(), std::ssize(samples));
  if (x.size() > 0) x -= x.mean();
}

/// The least-squares line through evenly spaced samples, prepared for one length.
class Detrender {
 public:
  explicit Detrender(Index length)
      : ramp_(Eigen::ArrayXd::LinSpaced(length, -1, 1)), ramp_energy_(ramp_.square().sum()) {}

  /// The samples less their line, as an expression that reads them when it is evaluated.
  template <class D>
  auto operator()(const Eigen::ArrayBase<D>& samples) const {
    const double slope = ramp_.size() > 1 ? (samples * ramp_).sum() / ramp_energy_ : 0;
    return samples - samples.mean() - slope * ramp_;
  }

 private:
  Eigen::ArrayXd ramp_;
  double ramp_energy_;
};

/// Subtracts the least-squares line.
inline void remove_trend(std::span<double> samples) {
  Eigen::Map<Eigen::ArrayXd> x(samples.data(), std::ssize(samples));
  if (x.size() > 0) x = Detrender(x.size())(x);
}

}  // namespace tellus::spectra
