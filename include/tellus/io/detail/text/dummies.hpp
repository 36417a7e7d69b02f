#pragma once

#include <cmath>

// Numbers that programs write where they have no value.

namespace tellus::io::detail {

/// From this size on, a number is a mark such as 1e32 or the largest float.
inline constexpr double min_huge_dummy = 1e29;

/// Whether a number is spelt like a dummy: -999, -999.25, four or more nines with either sign as in
/// 99999.99, or huge. A measurement can be such a number too, so callers also look at its
/// neighbours.
inline bool is_like_dummy(double value) {
  constexpr double rounding = 1e-7;  // relative; the dummy may have been held in single precision
  constexpr int max_nines = 12;
  const double size = std::abs(value);
  if (size >= min_huge_dummy || value == -999.25) return true;
  double power = value < 0 ? 1e3 : 1e4;
  for (int nines = 3; nines < max_nines && power < size; ++nines) power *= 10;
  double shortfall = 1;
  for (int decimals = 0; decimals < 4; ++decimals, shortfall /= 10) {
    if (size < power && std::abs(size - (power - shortfall)) <= rounding * power) return true;
  }
  return false;
}

}  // namespace tellus::io::detail
