#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <optional>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <utility>

// Algebra on matrices of a few rows, in plain loops. Eigen's decompositions would add a third to
// the compile time of every program that regresses, for blocked code that these sizes never reach.

namespace tellus::detail {

/// The relative rounding error of a sum that was formed in T and carried on in double.
template <Real T>
inline constexpr double sum_rounding = std::max<double>(std::numeric_limits<T>::epsilon(), 1e-15);
/// A pivot below so many rounding errors counts as zero.
inline constexpr double singular_pivot = 16;
/// The ridge of a matrix of powers, in rounding errors: enough to stay above singular_pivot.
inline constexpr double power_ridge = 100;

template <Scalar S>
Matrix<S> small_product(const Matrix<S>& a, const Matrix<S>& b) {
  auto product = filled<Matrix<S>>(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index k = 0; k < a.cols(); ++k) {
      for (Index i = 0; i < a.rows(); ++i) product(i, j) += a(i, k) * b(k, j);
    }
  }
  return product;
}

/// So many columns from one on.
template <Scalar S>
Matrix<S> small_columns(const Matrix<S>& a, Index first, Index count) {
  Matrix<S> part(a.rows(), count);
  std::copy_n(a.data() + first * a.rows(), part.size(), part.data());
  return part;
}

template <Scalar S>
Matrix<S> small_adjoint(const Matrix<S>& a) {
  Matrix<S> adjoint(a.cols(), a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) adjoint(j, i) = Eigen::numext::conj(a(i, j));
  }
  return adjoint;
}

/// Scales rows and columns until each has a largest entry near 1 (Ruiz 2001), and returns the
/// factors: those of the rows, then those of the columns.
template <Scalar S>
Eigen::MatrixXd balance(Matrix<S>& a) {
  constexpr int passes = 6;  // each takes the square root of the remaining imbalance
  const Index n = a.rows();
  auto factors = filled<Eigen::MatrixXd>(n, 2, 1);
  for (int pass = 0; pass < passes; ++pass) {
    auto largest = filled<Eigen::MatrixXd>(n, 2);
    for (Index k = 0; k < n * n; ++k) {
      const double size = std::abs(std::real(a(k))) + std::abs(std::imag(a(k)));
      largest(k % n, 0) = std::max(largest(k % n, 0), size);
      largest(k / n, 1) = std::max(largest(k / n, 1), size);
    }
    for (Index k = 0; k < n * n; ++k) a(k) /= std::sqrt(largest(k % n, 0) * largest(k / n, 1));
    for (Index k = 0; k < 2 * n; ++k) factors(k) /= std::sqrt(largest(k));
  }
  return factors;
}

/// The inverse by Gauss-Jordan elimination; nothing if the balanced matrix is not finite, or has a
/// pivot that is not above `least`.
template <Scalar S>
std::optional<Matrix<S>> invert(Matrix<S> a, double least) {
  const Index n = a.rows();
  const Eigen::MatrixXd factors = balance(a);
  auto inverse = filled<Matrix<S>>(n, n);
  for (Index i = 0; i < n; ++i) inverse(i, i) = factors(i, 0);
  for (Index k = 0; k < n; ++k) {
    Index best = k;
    for (Index i = k + 1; i < n; ++i) best = std::norm(a(i, k)) > std::norm(a(best, k)) ? i : best;
    const S pivot = a(best, k);
    if (!(std::abs(pivot) > least)) return std::nullopt;
    for (Index j = 0; j < n; ++j) {
      a(k, j) = std::exchange(a(best, j), a(k, j)) / pivot;
      inverse(k, j) = std::exchange(inverse(best, j), inverse(k, j)) / pivot;
    }
    for (Index i = 0; i < n; ++i) {
      const S factor = i == k ? 0 : a(i, k);
      for (Index j = 0; j < n; ++j) {
        a(i, j) -= factor * a(k, j);
        inverse(i, j) -= factor * inverse(k, j);
      }
    }
  }
  for (Index k = 0; k < n * n; ++k) inverse(k) *= factors(k % n, 1);
  return inverse;
}

/// The inverse; nothing if the matrix is singular at the precision of T, in which its entries were
/// summed.
template <Real T, Scalar S>
std::optional<Matrix<S>> inverse_if_regular(Matrix<S> a) {
  return invert(std::move(a), singular_pivot * sum_rounding<T>);
}

/// inverse_if_regular for two rows, in closed form.
template <Real T>
std::optional<Eigen::Matrix2cd> regular_inverse(const Eigen::Matrix2cd& a) {
  constexpr double least = singular_pivot * sum_rounding<T>;
  const std::complex<double> along = a(0, 0) * a(1, 1);
  const std::complex<double> determinant = along - a(0, 1) * a(1, 0);
  if (!(std::norm(determinant) > least * least * std::norm(along))) return std::nullopt;
  const std::complex<double> factor = std::conj(determinant) / std::norm(determinant);
  Eigen::Matrix2cd inverse;
  inverse << factor * a(1, 1), -factor * a(0, 1), -factor * a(1, 0), factor * a(0, 0);
  return inverse;
}

/// The inverse of a matrix of powers, A^H A, with a ridge at the precision of T, so that columns
/// which repeat each other do not make it singular.
template <Real T, Scalar S>
std::optional<Matrix<S>> inverse_of_powers(Matrix<S> powers) {
  constexpr double ridge = power_ridge * sum_rounding<T>;
  for (Index i = 0; i < powers.rows(); ++i) powers(i, i) *= 1 + ridge;
  return inverse_if_regular<T>(std::move(powers));
}

}  // namespace tellus::detail
