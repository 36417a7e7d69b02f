#pragma once

#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/detail/analysis/propagation.hpp>

namespace tellus::mt {

/// (Zxy - Zyx) / 2, which is the same in all axes; nothing if either is missing.
inline std::optional<Measurement> berdichevsky_impedance(const Estimate& estimate) {
  const detail::Propagation errors(estimate);
  if (!errors.estimate()[Element::zxy] || !errors.estimate()[Element::zyx]) return std::nullopt;
  const detail::Elements& z = errors.values();
  return Measurement{(z.xy - z.yx) / 2.0, errors.variance({.xy = 0.5, .yx = -0.5})};
}

/// sqrt(Zxx Zyy - Zxy Zyx), the root nearer to 45 degrees; nothing if the tensor is incomplete.
inline std::optional<Measurement> determinant_impedance(const Estimate& estimate) {
  const detail::Propagation errors(estimate);
  if (!errors.estimate().impedance()) return std::nullopt;
  const detail::Elements& z = errors.values();
  auto root = std::sqrt(z.xx * z.yy - z.xy * z.yx);
  if (root.real() + root.imag() < 0) root = -root;
  const auto k = 0.5 / root;
  return Measurement{root, errors.variance({k * z.yy, -k * z.yx, -k * z.xy, k * z.xx})};
}

}  // namespace tellus::mt
