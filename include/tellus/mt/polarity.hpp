#pragma once

#include <cmath>
#include <complex>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {
namespace detail {

inline bool is_mostly_diagonal(const TransferFunction& tf) {
  int majority = 0;
  for (const Estimate& estimate : tf.estimates) {
    if (const auto z = estimate.impedance()) {
      majority += std::norm((*z)(0, 0)) + std::norm((*z)(1, 1)) > 0.9 * z->squaredNorm() ? 1 : -1;
    }
  }
  return majority > 0;
}

}  // namespace detail

/// Warns where most of the well-measured phases of Zxy or Zyx lie outside their usual quadrant by
/// more than 10 degrees, or where the diagonal dominates. It changes nothing.
inline Warnings check_polarity(const TransferFunction& tf) {
  using tellus::detail::message;
  struct Mode {
    Element element;
    double usual;  // degrees
    const char* channels;
  };
  Warnings warnings;
  if (detail::is_mostly_diagonal(tf)) {
    warnings.emplace_back(
        "zxx and zyy far exceed zxy and zyx: check whether ex and ey, or hx and hy, are swapped");
  }
  for (const auto& [element, usual, channels] :
       {Mode{Element::zxy, 45, "ex and hy"}, Mode{Element::zyx, -135, "ey and hx"}}) {
    int measured = 0;
    int outside = 0;
    int opposite = 0;
    for (const Estimate& estimate : tf.estimates) {
      if (!estimate[element]) continue;
      const Quantity angle = phase(*estimate[element]);
      if (angle.error.value_or(0) > 15) continue;
      const double away = std::abs(std::remainder(angle.value - usual, 360));
      ++measured;
      outside += away > 55 ? 1 : 0;
      opposite += away > 125 ? 1 : 0;
    }
    if (2 * outside <= measured) continue;
    warnings.push_back(
        message("the phase of ", name(element), " is in the wrong quadrant at ", outside, " of ",
                measured, " periods: check the polarity of ", channels,
                2 * opposite > outside ? ", one of which seems reversed" : ", and their responses",
                "; nothing was flipped"));
  }
  return warnings;
}

}  // namespace tellus::mt
