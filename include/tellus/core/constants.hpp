#pragma once

#include <numbers>

namespace tellus {

inline constexpr double pi = std::numbers::pi;

/// Permeability of free space [H/m], at its classical value.
inline constexpr double mu0 = 4e-7 * pi;

constexpr double radians(double degrees) noexcept { return degrees * (pi / 180); }
constexpr double degrees(double radians) noexcept { return radians * (180 / pi); }

}  // namespace tellus
