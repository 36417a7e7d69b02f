#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tellus/core/eigen.hpp>
#include <utility>
#include <vector>

namespace tellus::optimize::detail {

/// Minimises |A x - b| within bounds by freeing one variable at a time (Stark and Parker 1995).
/// Plane rotations keep the free columns of A triangular, so the condition number is not squared,
/// and a changed problem starts from the last answer.
class ActiveSet {
 public:
  ActiveSet(const Matrix<double>& a, const Vector<double>& b, Vector<double> lower,
            Vector<double> upper)
      : n_(a.cols()),
        equations_(Matrix<double>::Zero(n_ + 2, a.rows() + 1)),
        count_(a.rows()),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        x_(Vector<double>::Zero(n_ + 2)),
        lengths_(n_) {
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < count_; ++i) equations_(j, i) = a(i, j);
      lengths_[j] = a.col(j).norm();
      x_[j] = std::clamp(0.0, lower_[j], upper_[j]);
    }
    for (Index i = 0; i < count_; ++i) equations_(n_, i) = b[i];
    x_[n_] = -1;
    drop_dependent_equations();
  }

  /// Adds the equation g.x = target. There is room for one.
  void add_equation(const Vector<double>& g) {
    for (Index j = 0; j < n_; ++j) {
      equations_(j, count_) = g[j];
      lengths_[j] = std::hypot(lengths_[j], g[j]);
    }
    equations_(n_ + 1, count_) = 1;
    for (Index i = 0; i < free_count(); ++i) eliminate(free_[i], i, count_);
    ++count_;
  }

  void set_target(double target) { x_[n_ + 1] = -target; }

  /// False if the limit of steps is reached first; x is then within the bounds but not the best.
  bool solve() {
    descend();
    std::vector<Index> refused;
    for (Index step = 0; step < 100 + 30 * n_; ++step) {
      const Index j = steepest(refused);
      if (j < 0) return true;
      const double before = x_[j];
      for (Index i = free_count() + 1; i < count_; ++i) eliminate(j, free_count(), i);
      if (std::abs(equations_(j, free_count())) > negligible * lengths_[j]) {
        free_.push_back(j);
        descend();
      }
      if (x_[j] == before) {
        refused.push_back(j);
      } else {
        refused.clear();
      }
    }
    return false;
  }

  Vector<double> x() const { return x_.head(n_); }

  /// |A x - b|^2, with the added equation.
  double misfit() const {
    double sum = beyond_reach_;
    for (Index i = 0; i < count_; ++i) sum += std::pow(residual(i), 2);
    return sum;
  }

 private:
  static constexpr double negligible = 1e-11;  ///< as a share of a column's length

  Index free_count() const { return std::ssize(free_); }
  double bound_ahead(Index j, double move) const { return move > 0 ? upper_[j] : lower_[j]; }
  double residual(Index i) const { return -equations_.col(i).dot(x_); }

  /// Rotates two equations so that the second loses variable j.
  void eliminate(Index j, Index keeper, Index loser) {
    double* const p = &equations_(0, keeper);
    double* const q = &equations_(0, loser);
    if (q[j] == 0) return;
    const double length = std::hypot(p[j], q[j]);
    const double c = p[j] / length;
    const double s = q[j] / length;
    Eigen::Map<Vector<double>> first(p, n_ + 2);
    Eigen::Map<Vector<double>> second(q, n_ + 2);
    spare_ = c * first + s * second;
    second = c * second + -s * first;
    first = spare_;
    q[j] = 0;
  }

  /// Leaves as many equations as A has rank, which for a smooth kernel is few.
  void drop_dependent_equations() {
    Index rank = 0;
    for (; rank < count_; ++rank) {
      Vector<double> left = Vector<double>::Zero(n_);
      for (Index i = rank; i < count_; ++i) {
        for (Index j = 0; j < n_; ++j) left[j] += equations_(j, i) * equations_(j, i);
      }
      Index pivot = -1;
      double largest = negligible;
      for (Index j = 0; j < n_; ++j) {
        if (std::sqrt(left[j]) <= largest * lengths_[j]) continue;
        largest = std::sqrt(left[j]) / lengths_[j];
        pivot = j;
      }
      if (pivot < 0) break;
      for (Index i = rank + 1; i < count_; ++i) eliminate(pivot, rank, i);
    }
    for (Index i = rank; i < count_; ++i) beyond_reach_ += std::pow(equations_(n_, i), 2);
    count_ = rank;
    equations_.conservativeResize(n_ + 2, rank + 1);
    equations_.col(rank).setZero();
  }

  /// The held variable that lowers the misfit fastest, or -1.
  Index steepest(const std::vector<Index>& refused) const {
    Vector<double> slopes = Vector<double>::Zero(n_ + 2);
    double size = 0;
    for (Index i = 0; i < count_; ++i) {
      size += std::abs(equations_(n_, i));
      if (i >= free_count()) slopes += residual(i) * equations_.col(i);
    }
    for (const Index j : free_) slopes[j] = 0;
    for (const Index j : refused) slopes[j] = 0;
    Index best = -1;
    double largest = 1e-14 * size;  // of rounding
    for (Index j = 0; j < n_; ++j) {
      if (x_[j] == bound_ahead(j, slopes[j])) continue;
      if (std::abs(slopes[j]) <= largest * lengths_[j]) continue;
      largest = std::abs(slopes[j]) / lengths_[j];
      best = j;
    }
    return best;
  }

  /// Moves to the least misfit of the free variables, holding each that meets a bound on the way.
  void descend() {
    while (true) {
      Vector<double> step(free_count());
      double share = 1;
      Index blocked = -1;
      for (Index i = free_count() - 1; i >= 0; --i) {
        const Index j = free_[i];
        double sum = residual(i);
        for (Index k = i + 1; k < free_count(); ++k) sum -= equations_(free_[k], i) * step[k];
        step[i] = sum / equations_(j, i);
        const double room = bound_ahead(j, step[i]) - x_[j];
        if (step[i] == 0 || room / step[i] >= share) continue;
        share = room / step[i];
        blocked = i;
      }
      for (Index i = 0; i < free_count(); ++i) {
        const Index j = free_[i];
        x_[j] = std::clamp(x_[j] + share * step[i], lower_[j], upper_[j]);
        if (i == blocked) x_[j] = bound_ahead(j, step[i]);
      }
      if (blocked < 0) return;
      free_.erase(free_.begin() + blocked);
      for (Index i = blocked; i < free_count(); ++i) eliminate(free_[i], i, i + 1);
    }
  }

  Index n_;
  Matrix<double> equations_;  ///< a column each: its row of A, of b, and its share of the target
  Index count_;               ///< of equations in use
  Vector<double> lower_;
  Vector<double> upper_;
  Vector<double> x_;        ///< then -1 and -target
  Vector<double> lengths_;  ///< of the columns of A
  Vector<double> spare_;
  std::vector<Index> free_;  ///< equation i is the last to hold variable free_[i]
  double beyond_reach_ = 0;  ///< the misfit of the dropped equations
};

}  // namespace tellus::optimize::detail
