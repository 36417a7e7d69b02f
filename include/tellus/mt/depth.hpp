#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/resistivity.hpp>

namespace tellus::mt {

/// sqrt(2 rho / (w mu0)) [m] in a half-space of the apparent resistivity.
/// @param period  s
inline Quantity skin_depth(const Measurement& z, double period) {
  const double scale = std::sqrt(0.2 / (pi * mu0)) * period;
  Quantity depth{scale * std::abs(z.value)};
  if (const auto error = detail::part_error(z)) depth.error = scale * *error;
  return depth;
}

struct NiblettBostick {
  Quantity depth{};                       ///< m
  std::optional<Quantity> resistivity{};  ///< ohm m; only for a phase between 0 and 90 degrees
};

/// A rough resistivity at depth: rho (pi / (2 phase) - 1) at sqrt(rho / (w mu0)).
/// @param z  Zxy, -Zyx or an invariant
inline NiblettBostick niblett_bostick(const Measurement& z, double period) {
  NiblettBostick result{skin_depth(z, period)};
  result.depth.value /= std::numbers::sqrt2;
  if (result.depth.error) *result.depth.error /= std::numbers::sqrt2;
  const double angle = std::arg(z.value);
  if (!(angle > 0 && angle < pi / 2)) return result;
  const double rho = apparent_resistivity(z, period).value;
  const double factor = pi / (2 * angle) - 1;
  result.resistivity = Quantity{rho * factor};
  if (const auto error = detail::part_error(z)) {  // modulus and phase have independent errors
    result.resistivity->error =
        rho * *error / std::abs(z.value) * std::hypot(2 * factor, pi / (2 * angle * angle));
  }
  return result;
}

}  // namespace tellus::mt
