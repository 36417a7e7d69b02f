#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/eigen.hpp>
#include <utility>
#include <vector>

namespace tellus::optimize::detail {

/// Linear least squares within bounds (Lawson and Hanson 1974; Stark and Parker 1995). Each
/// variable is free or held. The held one with the steepest slope is released, the free ones move
/// to their best values, and any that reaches a bound on the way is held there.
///
/// `Equations` is RotatedEquations, for accuracy at any rank, or NormalEquations, for speed. It
/// keeps a triangular factor of the columns of the free variables, in the order of `free`:
///
///     append(j, free)   adds column j; returns false if that depends on the free columns
///     remove(k, free)   removes the k-th column, which has already left `free`
///     step(x, free)     the change that takes the free variables to their best values
///     slopes(x, free)   A^T (b - A x), for the held variables
///     length(j)         of column j
///     least_slope()     a slope of no more than this, for a column of length 1, counts as zero
template <class Equations>
class ActiveSet {
  using T = typename Equations::Value;

 public:
  /// All variables are held at the start, which is first moved within the bounds.
  ActiveSet(Equations equations, Vector<T> lower, Vector<T> upper, Vector<T> start)
      : equations_(std::move(equations)),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        x_(std::move(start)) {
    for (Index j = 0; j < x_.size(); ++j) x_[j] = std::clamp(x_[j], lower_[j], upper_[j]);
  }

  /// Releases each variable that is not on a bound, to continue from a similar problem's solution.
  void warm_start() {
    for (Index j = 0; j < x_.size(); ++j) {
      if (lower_[j] < x_[j] && x_[j] < upper_[j]) release(j);
    }
  }

  /// False if the limit of steps is reached first; x is then within the bounds but not the best.
  /// After a change to the equations, it continues from the last solution.
  bool solve() {
    const Index max_steps = 100 + 30 * x_.size();  // in case rounding makes it cycle
    descend();
    std::vector<Index> stuck;  // released since x last changed, to no effect
    for (Index step = 0; step < max_steps; ++step) {
      const Index j = steepest(stuck);
      if (j < 0) return true;
      const T before = x_[j];
      if (release(j)) descend();
      if (x_[j] == before) {
        stuck.push_back(j);
      } else {
        stuck.clear();
      }
    }
    return false;
  }

  const Vector<T>& x() const { return x_; }
  const std::vector<Index>& free_variables() const { return free_; }
  Equations& equations() { return equations_; }

 private:
  T bound_ahead(Index j, T move) const { return move > 0 ? upper_[j] : lower_[j]; }

  bool release(Index j) {
    const bool is_independent = equations_.append(j, free_);
    if (is_independent) free_.push_back(j);
    return is_independent;
  }

  /// The held variable that lowers the misfit fastest, or -1.
  Index steepest(const std::vector<Index>& stuck) {
    Vector<T> slopes = equations_.slopes(x_, free_);
    for (const Index j : free_) slopes[j] = 0;
    for (const Index j : stuck) slopes[j] = 0;
    Index best = -1;
    T largest = equations_.least_slope();
    for (Index j = 0; j < x_.size(); ++j) {
      if (!(std::abs(slopes[j]) > largest * equations_.length(j))) continue;
      if (x_[j] == bound_ahead(j, slopes[j])) continue;
      largest = std::abs(slopes[j]) / equations_.length(j);
      best = j;
    }
    return best;
  }

  /// Moves to the least misfit of the free variables, holding each that meets a bound on the way.
  void descend() {
    while (true) {
      const Vector<T> step = equations_.step(x_, free_);
      T fraction = 1;
      Index blocked = -1;
      for (Index k = step.size() - 1; k >= 0; --k) {
        const T room = bound_ahead(free_[k], step[k]) - x_[free_[k]];
        if (step[k] == 0 || room / step[k] >= fraction) continue;
        fraction = room / step[k];
        blocked = k;
      }
      for (Index k = 0; k < step.size(); ++k) {
        const Index j = free_[k];
        x_[j] = std::clamp(x_[j] + fraction * step[k], lower_[j], upper_[j]);
        if (k == blocked) x_[j] = bound_ahead(j, step[k]);
      }
      if (blocked < 0) return;
      free_.erase(free_.begin() + blocked);
      equations_.remove(blocked, free_);
    }
  }

  Equations equations_;
  Vector<T> lower_;
  Vector<T> upper_;
  Vector<T> x_;
  std::vector<Index> free_;
};

}  // namespace tellus::optimize::detail
