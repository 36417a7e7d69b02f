#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/optimize/detail/dense.hpp>
#include <vector>

namespace tellus::mag::detail {

/// Least squares whose leading unknowns may not be negative (Lawson and Hanson 1974), for columns
/// of length about 1. Unlike BoundedLeastSquares it works on the normal equations, with a slight
/// ridge, and starts from an earlier answer: ten times as fast for a series of like problems,
/// at the cost of the digits that BoundedLeastSquares keeps for matrices of any rank.
///
/// Each of those unknowns also has a price, a thousandth of the data's length, so that few large
/// ones are preferred to many that nearly cancel (Tibshirani 1996).
class PositiveFit {
 public:
  /// @param start  not negative in its first `positive` entries
  PositiveFit(const Matrix<double>& a, const Vector<double>& data, Index positive,
              Vector<double> start)
      : positive_(positive),
        normal_(a.cols(), a.cols()),
        root_(a.cols(), a.cols()),
        target_(a.cols()),
        x_(std::move(start)) {
    const Index count = a.cols();
    const double length = data.norm();
    optimize::detail::Gram<double> gram(a.rows(), count);
    gram.assign(a, data, Vector<double>(Vector<double>::Ones(a.rows())));
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < count; ++i) normal_(i, j) = gram(std::min(i, j), std::max(i, j));
      normal_(j, j) += ridge;
      target_[j] = gram(j, count) - (j < positive ? price * length : 0);
      if (j >= positive || x_[j] > 0) release(j);
    }
    for (Index step = 0; step < 10 * count; ++step) {
      descend();
      Vector<double> pull = target_;
      for (const Index j : free_) pull -= x_[j] * normal_.col(j);
      Index steepest = 0;
      if (!(pull.maxCoeff(&steepest) > 1e-7 * length)) break;
      release(steepest);
    }
  }

  const Vector<double>& x() const { return x_; }

 private:
  static constexpr double ridge = 1e-5;
  static constexpr double price = 1e-3;

  /// Adds a column to the Cholesky factor of the free unknowns.
  void release(Index j) {
    const Index k = std::ssize(free_);
    for (Index i = 0; i < k; ++i) root_(i, k) = normal_(free_[i], j);
    tellus::detail::substitute_forward(root_, &root_(0, k), k);
    root_(k, k) = std::sqrt(normal_(j, j) - root_.col(k).head(k).squaredNorm());
    free_.push_back(j);
  }

  /// Takes the k-th away, and makes the factor triangular again by plane rotations.
  void hold(Index k) {
    x_[free_[k]] = 0;
    free_.erase(free_.begin() + k);
    std::vector<std::pair<double, double>> rotations;
    for (Index j = k; j < std::ssize(free_); ++j) {
      double* const column = &root_(0, j);
      std::copy_n(&root_(0, j + 1), j + 2, column);
      for (Index i = k; const auto& [c, s] : rotations) {
        const double upper = column[i];
        column[i] = c * upper + s * column[i + 1];
        column[i + 1] = c * column[i + 1] - s * upper;
        ++i;
      }
      const double length = std::hypot(column[j], column[j + 1]);
      rotations.emplace_back(column[j] / length, column[j + 1] / length);
      column[j] = length;
    }
  }

  /// Moves toward the best values of the free unknowns, and holds each that reaches zero.
  void descend() {
    for (Index blocked = 0; blocked >= 0;) {
      Vector<double> best(std::ssize(free_));
      for (Index k = 0; k < best.size(); ++k) best[k] = target_[free_[k]];
      tellus::detail::substitute(root_, best);
      double share = 1;
      blocked = -1;
      for (Index k = 0; k < best.size(); ++k) {
        const double now = x_[free_[k]];
        if (free_[k] >= positive_ || best[k] >= 0 || now >= share * (now - best[k])) continue;
        share = now / (now - best[k]);
        blocked = k;
      }
      for (Index k = 0; k < best.size(); ++k) x_[free_[k]] += share * (best[k] - x_[free_[k]]);
      if (blocked >= 0) hold(blocked);
    }
  }

  Index positive_;
  Matrix<double> normal_, root_;
  Vector<double> target_, x_;
  std::vector<Index> free_;
};

}  // namespace tellus::mag::detail
