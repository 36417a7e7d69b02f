#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {

/// A real quantity with its standard error, where that is known.
struct Quantity {
  double value = 0;
  std::optional<double> error{};
};

namespace detail {

/// The standard error of each part of z, where its variance is a usable one.
inline std::optional<double> part_error(const Measurement& z) {
  if (!z.variance || !(*z.variance >= 0)) return std::nullopt;
  return std::sqrt(*z.variance / 2);
}

}  // namespace detail

/// rho = 0.2 T |Z|^2 [ohm m], with its error to first order.
/// @param period  T [s]
inline Quantity apparent_resistivity(const Measurement& z, double period) {
  Quantity rho{0.2 * period * std::norm(z.value)};
  if (const auto error = detail::part_error(z))
    rho.error = 0.4 * period * std::abs(z.value) * *error;
  return rho;
}

/// arg Z [degrees, -180 to 180], with its error to first order, at most 180.
inline Quantity phase(const Measurement& z) {
  Quantity angle{degrees(std::arg(z.value))};
  if (const auto error = detail::part_error(z)) {
    angle.error = *error < pi * std::abs(z.value) ? degrees(*error / std::abs(z.value)) : 180;
  }
  return angle;
}

}  // namespace tellus::mt
