#pragma once

#include <cmath>
#include <cstddef>
#include <tellus/core/lanes.hpp>

namespace tellus::spectra::detail {

/// Scales values to unit length, and returns the length that they had.
inline double normalise(double* values, std::ptrdiff_t count) {
  const double length = std::sqrt(lanes::dot<SimdLanes>(values, values, count));
  for (std::ptrdiff_t i = 0; i < count && length > 0; ++i) values[i] /= length;
  return length;
}

}  // namespace tellus::spectra::detail
