#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <string_view>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::test {

/// Z at a period [s].
using Truth = std::function<Eigen::Matrix2cd(double)>;

/// Two layered modes, turned by 30 degrees: all four elements matter.
inline Eigen::Matrix2cd oblique_earth(double period) {
  const auto xy = mt::LayeredEarth{{100, 10, 500}, {8000, 10000}}.impedance(period);
  const auto yx = -mt::LayeredEarth{{100, 400, 30}, {8000, 50000}}.impedance(period);
  const double c = std::cos(radians(30));
  const double s = std::sin(radians(30));
  return (Eigen::Matrix2cd() << (xy + yx) * c * s, xy * c * c - yx * s * s, yx * c * c - xy * s * s,
          -(xy + yx) * c * s)
      .finished();
}

/// The RMS over a range of periods [s] of |Z - truth| / |truth|, in the Frobenius norm.
inline double tensor_error(const mt::TransferFunction& tf, const Truth& truth, double shortest,
                           double longest) {
  double sum = 0;
  int count = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    if (estimate.period < shortest || estimate.period > longest) continue;
    const Eigen::Matrix2cd z = truth(estimate.period);
    sum += (estimate.impedance().value() - z).squaredNorm() / z.squaredNorm();
    ++count;
  }
  return std::sqrt(sum / count);
}

struct CurveError {
  double resistivity;  ///< percent
  double phase;        ///< degrees
};

/// The RMS over a range of periods [s], and over xy and yx, of the errors of the sounding curves.
inline CurveError curve_error(const mt::TransferFunction& tf, const Truth& truth, double shortest,
                              double longest) {
  CurveError sum{0, 0};
  int count = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    if (estimate.period < shortest || estimate.period > longest) continue;
    for (const mt::Element element : {mt::Element::zxy, mt::Element::zyx}) {
      const auto ratio =
          estimate[element].value().value / truth(estimate.period)(row(element), column(element));
      sum.resistivity += std::pow(100 * (std::norm(ratio) - 1), 2);
      sum.phase += std::pow(degrees(std::arg(ratio)), 2);
      ++count;
    }
  }
  return {std::sqrt(sum.resistivity / count), std::sqrt(sum.phase / count)};
}

/// Another result as the truth: log amplitude and phase are interpolated against log period.
inline Truth interpolated(mt::TransferFunction tf) {
  return [estimates = std::move(tf.estimates)](double period) {
    const auto above = std::ranges::lower_bound(estimates.begin() + 1, estimates.end() - 1, period,
                                                {}, &mt::Estimate::period);
    const auto below = above - 1;
    const double share = std::log(period / below->period) / std::log(above->period / below->period);
    Eigen::Matrix2cd z = Eigen::Matrix2cd::Zero();
    for (const mt::Element e : mt::impedance_elements) {
      if (!(*below)[e] || !(*above)[e]) continue;
      z(row(e), column(e)) =
          (*below)[e]->value * std::pow((*above)[e]->value / (*below)[e]->value, share);
    }
    return z;
  };
}

inline bool mentions(const Warnings& warnings, std::string_view text) {
  return std::ranges::any_of(
      warnings, [&](const std::string& w) { return w.find(text) != std::string::npos; });
}

}  // namespace tellus::test
