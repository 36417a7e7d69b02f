#pragma once

#include <tellus/core/eigen.hpp>

namespace tellus::detail {

/// M::Constant(rows, cols, value), which as an Eigen expression is slow to compile.
template <class M>
M filled(Index rows, Index cols, typename M::Scalar value = 0) {
  M matrix;
  matrix.resize(rows, cols);
  auto* const values = matrix.data();
  for (Index k = 0; k < rows * cols; ++k) values[k] = value;
  return matrix;
}

}  // namespace tellus::detail
