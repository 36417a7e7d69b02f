#pragma once

#include <cmath>
#include <complex>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>

// Each kind of Eigen expression is slow to compile, so sums of products share this one.

namespace tellus::detail {

/// The sum of conj(a[i]) b[i] for i below count.
template <Scalar S>
S inner_product(const S* a, const S* b, Index count) {
  if constexpr (Real<S>) {
    return Vector<S>::Map(a, count).dot(Vector<S>::Map(b, count));
  } else {  // complex matrices have a few rows only
    S sum = 0;
    for (Index i = 0; i < count; ++i) sum += std::conj(a[i]) * b[i];
    return sum;
  }
}

/// Scales values to unit length, and returns the length that they had.
template <Real T>
T normalise(T* values, Index count) {
  const T length = std::sqrt(inner_product(values, values, count));
  for (Index i = 0; i < count && length > 0; ++i) values[i] /= length;
  return length;
}

}  // namespace tellus::detail
