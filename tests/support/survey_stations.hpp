#pragma once

#include <cmath>
#include <complex>
#include <tellus/core/constants.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::test {

/// A degree of a great circle, m.
inline constexpr double arc_degree = 111'195;

/// Zxy of a half-space of 100 ohm m and Zyx of one of 25, each part with an error of 1 %.
inline mt::TransferFunction uniform_station(mt::Site site,
                                            const std::vector<double>& periods = {1, 10, 100}) {
  using enum mt::Element;
  mt::TransferFunction tf{.site = std::move(site)};
  for (const double period : periods) {
    const auto z = std::polar(std::sqrt(500 / period), pi / 4);
    mt::Estimate& estimate = tf.estimates.emplace_back(mt::Estimate{.period = period});
    estimate[zxy] = {z, 2e-4 * std::norm(z)};
    estimate[zyx] = {-z / 2.0, 2e-4 * std::norm(z / 2.0)};
    estimate[zxx] = estimate[zyy] = {std::complex(0.0), 2e-4 * std::norm(z)};
  }
  return tf;
}

}  // namespace tellus::test
