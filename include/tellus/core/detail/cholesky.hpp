#pragma once

#include <cmath>
#include <complex>
#include <tellus/core/detail/inner_product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>

// Cholesky's factorisation A = U^H U of a Hermitian matrix, in place. Unlike Eigen's, it never
// allocates, is quick to compile, and can grow by one column.

namespace tellus::detail {

/// Solves U^H x = b in place, for the leading `count` unknowns. That of a zero pivot is 0.
template <Scalar S>
void substitute_forward(const Matrix<S>& u, S* b, Index count) {
  for (Index k = 0; k < count; ++k) {
    const RealOf<S> pivot = std::real(u(k, k));
    b[k] = pivot == 0 ? 0 : (b[k] - inner_product(&u(0, k), b, k)) / pivot;
  }
}

/// Turns column k of A into that of U, where the columns before it are those of U already.
/// Fails on a pivot that is not above `least` times its diagonal element, and makes it zero.
template <Scalar S>
bool factorise_column(Matrix<S>& a, Index k, RealOf<S> least = 0) {
  S* const column = &a(0, k);
  substitute_forward(a, column, k);
  const RealOf<S> pivot = std::real(column[k] - inner_product(column, column, k));
  const bool is_regular = pivot > least * std::real(column[k]);
  column[k] = is_regular ? std::sqrt(pivot) : 0;
  return is_regular;
}

/// Replaces the upper triangle of A by U. Stops at the first column that fails.
template <Scalar S>
bool factorise(Matrix<S>& a, RealOf<S> least = 0) {
  for (Index k = 0; k < a.cols(); ++k) {
    if (!factorise_column(a, k, least)) return false;
  }
  return true;
}

/// Solves U^T U x = b in place.
template <Real T>
void substitute(const Matrix<T>& u, Vector<T>& b) {
  substitute_forward(u, b.data(), b.size());
  for (Index k = b.size() - 1; k >= 0; --k) {
    b[k] /= u(k, k);
    b.head(k) -= b[k] * u.col(k).head(k);
  }
}

/// L = U^H, for a matrix that may be only semidefinite.
template <Scalar S>
Matrix<S> lower_factor(Matrix<S> a) {
  for (Index k = 0; k < a.cols(); ++k) factorise_column(a, k);
  for (Index k = 0; k < a.cols(); ++k) {
    for (Index i = 0; i < k; ++i) {
      a(k, i) = Eigen::numext::conj(a(i, k));
      a(i, k) = 0;
    }
  }
  return a;
}

}  // namespace tellus::detail
