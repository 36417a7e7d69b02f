#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/core/detail/inner_product.hpp>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>

// Cholesky's factorisation A = U^H U of a Hermitian matrix, in place. Unlike Eigen's, it is quick
// to compile and can grow by one column. Only the form for large matrices allocates.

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

// Large real matrices go by blocks of columns, so that most of the work is in matrix products.

/// The columns in a block. Wider blocks make the products faster, and the rest slower.
constexpr Index cholesky_block_width(Index columns) { return columns < 256 ? 16 : 48; }

/// Subtracts from `width` columns of X, from column k on, the terms of X A that come from `count`
/// other columns of X, from column `first` on. It changes the rows from `top` down.
template <Real T>
[[gnu::noinline]] void eliminate(Matrix<T>& x, Index top, const Matrix<T>& a, Index k, Index width,
                                 Index first, Index count) {
  const Index rows = x.rows() - top;
  if (rows == 0 || count == 0) return;
  subtract_product<T>(x.block(top, k, rows, width), x.block(top, first, rows, count),
                      a.block(first, k, count, width));
}

/// The same for one column, which is then divided by its pivot.
template <Real T>
[[gnu::noinline]] void solve_column(Matrix<T>& x, Index top, const Matrix<T>& a, Index k,
                                    Index first, Index count) {
  eliminate(x, top, a, k, 1, first, count);
  Vector<T>::Map(x.data() + k * x.rows() + top, x.rows() - top) *= 1 / a(k, k);
}

/// As `factorise`, for a large matrix that is given in full. The lower triangle becomes U^T.
template <Real T>
bool factorise_by_blocks(Matrix<T>& a) {
  const Index step = cholesky_block_width(a.cols());
  Matrix<T> block;
  for (Index k = 0; k < a.cols(); k += step) {
    const Index width = std::min(step, a.cols() - k);
    const Index end = k + width;
    eliminate(a, k, a, k, width, 0, k);
    block.resize(width, width);
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i <= j; ++i) block(i, j) = a(k + j, k + i);
    }
    if (!factorise(block)) return false;
    for (Index j = k; j < end; ++j) {
      for (Index i = k; i <= j; ++i) a(i, j) = a(j, i) = block(i - k, j - k);
      solve_column(a, end, a, j, k, j - k);
    }
    for (Index i = end; i < a.rows(); ++i) {
      for (Index j = k; j < end; ++j) a(j, i) = a(i, j);
    }
  }
  return true;
}

/// Solves X U^T U = B in place, with both triangles as `factorise_by_blocks` leaves them.
template <Real T>
void substitute_rows(const Matrix<T>& u, Matrix<T>& b) {
  const Index n = u.cols();
  const Index step = cholesky_block_width(n);
  for (Index k = 0; k < n; k += step) {
    const Index end = std::min(k + step, n);
    eliminate(b, 0, u, k, end - k, 0, k);
    for (Index j = k; j < end; ++j) solve_column(b, 0, u, j, k, j - k);
  }
  for (Index end = n; end > 0; end -= step) {
    const Index k = std::max<Index>(end - step, 0);
    eliminate(b, 0, u, k, end - k, end, n - end);
    for (Index j = end - 1; j >= k; --j) solve_column(b, 0, u, j, j + 1, end - j - 1);
  }
}

}  // namespace tellus::detail
