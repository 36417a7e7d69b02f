#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/optimize/detail/dense.hpp>
#include <utility>
#include <vector>

namespace tellus::optimize::detail {

/// |A x - b|^2 + ridge |x|^2 + 2 penalties.x for an ActiveSet, by the Cholesky factor of the normal
/// equations. It suits a tall A whose columns have a length of about 1. It is far faster there than
/// RotatedEquations, but squares the condition number, which the ridge must limit.
template <Real T>
class NormalEquations {
 public:
  using Value = T;

  NormalEquations(const Matrix<T>& a, const Vector<T>& b, T ridge, const Vector<T>& penalties)
      : normal_(a.cols(), a.cols()),
        factor_(a.cols(), a.cols()),
        right_side_(a.cols()),
        data_length_(b.norm()) {
    const Index n = a.cols();
    Gram<T> gram(a.rows(), n);
    gram.assign(a, b, Vector<T>::Ones(a.rows()));
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < n; ++i) normal_(i, j) = gram(std::min(i, j), std::max(i, j));
      normal_(j, j) += ridge;
      right_side_[j] = gram(j, n) - penalties[j];
    }
  }

  bool append(Index j, const std::vector<Index>& free) {
    const Index k = std::ssize(free);
    for (Index i = 0; i < k; ++i) factor_(i, k) = normal_(free[i], j);
    factor_(k, k) = normal_(j, j);
    return tellus::detail::factorise_column(factor_, k);
  }

  /// Shifts the later columns left, and makes the factor triangular again by Givens rotations.
  void remove(Index k, const std::vector<Index>& free) {
    std::vector<std::pair<T, T>> rotations;
    for (Index j = k; j < std::ssize(free); ++j) {
      T* const column = &factor_(0, j);
      std::copy_n(&factor_(0, j + 1), j + 2, column);
      for (Index i = k; const auto& [c, s] : rotations) {
        const T upper = column[i];
        column[i] = c * upper + s * column[i + 1];
        column[i + 1] = c * column[i + 1] - s * upper;
        ++i;
      }
      const T radius = std::hypot(column[j], column[j + 1]);
      rotations.emplace_back(column[j] / radius, column[j + 1] / radius);
      column[j] = radius;
    }
  }

  Vector<T> step(const Vector<T>& x, const std::vector<Index>& free) const {
    Vector<T> change(std::ssize(free));
    for (Index k = 0; k < change.size(); ++k) change[k] = right_side_[free[k]];
    tellus::detail::substitute(factor_, change);
    for (Index k = 0; k < change.size(); ++k) change[k] -= x[free[k]];
    return change;
  }

  /// The held variables must be zero.
  Vector<T> slopes(const Vector<T>& x, const std::vector<Index>& free) const {
    Vector<T> sum = right_side_;
    for (const Index j : free) sum -= x[j] * normal_.col(j);
    return sum;
  }

  T length(Index) const { return 1; }

  T least_slope() const {
    constexpr T tolerance = 1e-7;  // as a fraction of |b|
    return tolerance * data_length_;
  }

 private:
  Matrix<T> normal_;
  Matrix<T> factor_;
  Vector<T> right_side_;
  T data_length_;
};

}  // namespace tellus::optimize::detail
