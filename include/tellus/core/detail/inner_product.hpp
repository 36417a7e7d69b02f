#pragma once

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

}  // namespace tellus::detail
