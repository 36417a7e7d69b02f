#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <vector>

namespace tellus::optimize::detail {

/// A x = b for an ActiveSet, at any shape and rank. Givens rotations keep the free columns of A
/// triangular, so the condition number is not squared: equation k is the last that contains the
/// k-th free variable.
template <Real T>
class RotatedEquations {
 public:
  using Value = T;

  RotatedEquations(const Matrix<T>& a, const Vector<T>& b)
      : n_(a.cols()),
        equations_(Matrix<T>::Zero(n_ + 2, a.rows() + 1)),
        count_(a.rows()),
        point_(Vector<T>::Zero(n_ + 2)),
        lengths_(n_) {
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < count_; ++i) equations_(j, i) = a(i, j);
      lengths_[j] = a.col(j).norm();
    }
    for (Index i = 0; i < count_; ++i) equations_(n_, i) = b[i];
    point_[n_] = -1;
    drop_dependent_equations();
  }

  /// Adds the equation g.x = target. There is room for one.
  void add_equation(const Vector<T>& g, const std::vector<Index>& free) {
    for (Index j = 0; j < n_; ++j) {
      equations_(j, count_) = g[j];
      lengths_[j] = std::hypot(lengths_[j], g[j]);
    }
    equations_(n_ + 1, count_) = 1;
    for (Index k = 0; k < std::ssize(free); ++k) eliminate(free[k], k, count_);
    ++count_;
  }

  void set_target(T target) { point_[n_ + 1] = -target; }

  /// |A x - b|^2, with the added equation.
  T misfit(const Vector<T>& x) {
    move_to(x);
    T sum = dropped_misfit_;
    for (Index i = 0; i < count_; ++i) sum += std::pow(residual(i), 2);
    return sum;
  }

  bool append(Index j, const std::vector<Index>& free) {
    const Index k = std::ssize(free);
    for (Index i = k + 1; i < count_; ++i) eliminate(j, k, i);
    return std::abs(equations_(j, k)) > rank_tolerance * lengths_[j];
  }

  void remove(Index k, const std::vector<Index>& free) {
    for (Index i = k; i < std::ssize(free); ++i) eliminate(free[i], i, i + 1);
  }

  Vector<T> step(const Vector<T>& x, const std::vector<Index>& free) {
    move_to(x);
    Vector<T> change(std::ssize(free));
    for (Index i = change.size() - 1; i >= 0; --i) {
      T sum = residual(i);
      for (Index k = i + 1; k < change.size(); ++k) sum -= equations_(free[k], i) * change[k];
      change[i] = sum / equations_(free[i], i);
    }
    return change;
  }

  Vector<T> slopes(const Vector<T>& x, const std::vector<Index>& free) {
    move_to(x);
    Vector<T> sum = Vector<T>::Zero(n_ + 2);
    for (Index i = std::ssize(free); i < count_; ++i) sum += residual(i) * equations_.col(i);
    return sum;
  }

  T length(Index j) const { return lengths_[j]; }

  T least_slope() const {
    constexpr T rounding_error = 1e-14;  // as a fraction of the sum of |b|
    T size = 0;
    for (Index i = 0; i < count_; ++i) size += std::abs(equations_(n_, i));
    return rounding_error * size;
  }

 private:
  /// A column depends on others if they leave less than this fraction of its length.
  static constexpr T rank_tolerance = 1e-11;

  void move_to(const Vector<T>& x) { std::copy_n(x.data(), n_, point_.data()); }
  T residual(Index i) const { return -equations_.col(i).dot(point_); }

  /// Rotates two equations so that the second loses variable j.
  void eliminate(Index j, Index pivot_equation, Index equation) {
    T* const p = &equations_(0, pivot_equation);
    T* const q = &equations_(0, equation);
    if (q[j] == 0) return;
    const T radius = std::hypot(p[j], q[j]);
    const T c = p[j] / radius;
    const T s = q[j] / radius;
    Eigen::Map<Vector<T>> first(p, n_ + 2);
    Eigen::Map<Vector<T>> second(q, n_ + 2);
    scratch_ = c * first + s * second;
    second = c * second + -s * first;
    first = scratch_;
    q[j] = 0;
  }

  /// Leaves as many equations as A has rank, which for a smooth kernel is few.
  void drop_dependent_equations() {
    Index rank = 0;
    for (; rank < count_; ++rank) {
      Vector<T> remaining = Vector<T>::Zero(n_);
      for (Index i = rank; i < count_; ++i) {
        for (Index j = 0; j < n_; ++j) remaining[j] += equations_(j, i) * equations_(j, i);
      }
      Index pivot = -1;
      T largest = rank_tolerance;
      for (Index j = 0; j < n_; ++j) {
        if (std::sqrt(remaining[j]) <= largest * lengths_[j]) continue;
        largest = std::sqrt(remaining[j]) / lengths_[j];
        pivot = j;
      }
      if (pivot < 0) break;
      for (Index i = rank + 1; i < count_; ++i) eliminate(pivot, rank, i);
    }
    for (Index i = rank; i < count_; ++i) dropped_misfit_ += std::pow(equations_(n_, i), 2);
    count_ = rank;
    equations_.conservativeResize(n_ + 2, rank + 1);
    equations_.col(rank).setZero();
  }

  Index n_;
  Matrix<T> equations_;  ///< a column each: its row of A, of b, and the coefficient of the target
  Index count_;          ///< of equations in use
  Vector<T> point_;      ///< x, then -1 and -target
  Vector<T> lengths_;    ///< of the columns of A
  Vector<T> scratch_;
  T dropped_misfit_ = 0;  ///< of the dropped equations, which no x can lower
};

}  // namespace tellus::optimize::detail
