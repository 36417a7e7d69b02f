#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <tellus/optimize/detail/dense.hpp>
#include <tellus/optimize/options.hpp>
#include <vector>

namespace tellus::optimize::detail {

/// The goal near a point, goal + 2 g . d + d . H d, and the damped steps d that it suggests.
template <Real T>
class QuadraticModel {
  using S = Work<T>;

 public:
  QuadraticModel(const Options<T>& options, Index residual_count, Index n)
      : bounds_(options.bounds),
        regularisers_(options.regularisers),
        gram_(residual_count, n),
        prior_(Matrix<S>::Zero(n, n)),
        hessian_(n, n),
        factor_(n, n),
        gradient_(n),
        scaling_(Vector<S>::Zero(n)),
        step_(n),
        solution_(n),
        pinned_(n) {
    for (const Regulariser<T>& term : regularisers_) {
      for (Index j = 0; j < n; ++j) {
        for (Index row = 0; row < term.matrix.rows(); ++row) {
          const S factor = S(term.weight) * term.matrix(row, j);
          if (factor == 0) continue;
          for (Index i = 0; i < n; ++i) prior_(i, j) += factor * term.matrix(row, i);
        }
      }
    }
  }

  /// H = J^T W J + Sum weight R^T R, and g likewise; `root_weights` is the diagonal of sqrt(W).
  /// Returns whether they are finite.
  bool assign(const Vector<T>& p, const Matrix<T>& jacobian, const Vector<T>& r,
              const Vector<S>& root_weights) {
    gram_.assign(jacobian, r, root_weights);
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i <= j; ++i) hessian_(j, i) = hessian_(i, j) = gram_(i, j) + prior_(i, j);
      gradient_[j] = gram_(j, size());
      if (!std::isfinite(hessian_(j, j) + gradient_[j])) return false;
      // Marquardt's scaling, with a memory (More 1978) for parameters whose effect fades.
      scaling_[j] = std::max(hessian_(j, j), scaling_[j]);
    }
    for (const Regulariser<T>& term : regularisers_) {
      for (Index row = 0; row < term.matrix.rows(); ++row) {
        const S weighted = S(term.weight) * term.residual(row, p);
        for (Index j = 0; j < size(); ++j) gradient_[j] += weighted * term.matrix(row, j);
      }
    }
    return true;
  }

  /// The most that any one parameter, moving within its bounds, could lower the goal.
  S best_single_decrease(const Vector<T>& p) const {
    S best = 0;
    for (Index k = 0; k < size(); ++k) {
      if (hessian_(k, k) == 0) continue;
      const S slope = std::abs(gradient_[k]);
      const S length = std::min(slope / hessian_(k, k), room(p, k, -gradient_[k]));
      best = std::max(best, length * (2 * slope - length * hessian_(k, k)));
    }
    return best;
  }

  /// How much rounding p[k] to T can change a goal of zero, summed over k.
  S rounding(const Vector<T>& p) const {
    S sum = 0;
    for (Index k = 0; k < size(); ++k) {
      const S error = S(p[k]) * std::numeric_limits<T>::epsilon();
      sum += hessian_(k, k) * error * error;
    }
    return sum;
  }

  /// Solves (H + damping D) d = -g. A parameter that would go more than half way to a bound takes
  /// its step in the logistic variable, and the rest are solved again with it fixed. Returns the
  /// decrease that the model predicts, or 0 if the damping is too small to solve for it.
  S plan(const Vector<T>& p, S damping) {
    // A parameter whose own step is this many times its distance to the bound is pinned at once.
    constexpr S overshoot = 100;
    for (Index k = 0; k < size(); ++k) {
      pinned_[k] = scaling_[k] == 0;
      step_[k] = pinned_[k] ? 0 : -gradient_[k] / (hessian_(k, k) + damping * scaling_[k]);
      if (std::abs(step_[k]) > overshoot * room(p, k, step_[k])) pin(p, k);
    }
    for (bool again = true; again;) {
      if (!solve_unpinned(damping)) return 0;
      again = false;
      for (Index k = 0; k < size(); ++k) {
        if (pinned_[k]) continue;
        step_[k] = solution_[k];
        if (std::abs(step_[k]) > room(p, k, step_[k]) / 2) again = pin(p, k);
      }
    }
    S decrease = 0;
    for (Index k = 0; k < size(); ++k) {
      decrease -= step_[k] * (2 * gradient_[k] + hessian_.col(k).dot(step_));
    }
    return decrease;
  }

  /// d . D d of the planned step.
  S squared_length() const { return step_.dot(scaling_.cwiseProduct(step_)); }

  /// to = from + d.
  void move(const Vector<T>& from, Vector<T>& to) const {
    for (Index k = 0; k < size(); ++k) to[k] = static_cast<T>(from[k] + step_[k]);
    bounds_.confine(to);  // against rounding
  }

  /// variance H^-1, over the parameters that are not fixed; nothing if H is singular.
  std::optional<Matrix<T>> covariance(S variance) {
    for (Index k = 0; k < size(); ++k) pinned_[k] = bounds_.lower_of(k) == bounds_.upper_of(k);
    // As a fraction of its diagonal element; a smaller pivot is rounding error.
    constexpr S least_pivot = 64 * std::numeric_limits<S>::epsilon();
    if (!factorise_unpinned(0, least_pivot)) return std::nullopt;
    Matrix<T> result(size(), size());
    for (Index k = 0; k < size(); ++k) {
      solution_.setZero();
      solution_[k] = pinned_[k] ? 0 : variance;
      tellus::detail::substitute(factor_, solution_);
      for (Index i = 0; i <= k; ++i) result(i, k) = result(k, i) = static_cast<T>(solution_[i]);
    }
    return result;
  }

 private:
  Index size() const { return step_.size(); }

  S room(const Vector<T>& p, Index k, S direction) const {
    return direction > 0 ? S(bounds_.upper_of(k)) - p[k] : S(p[k]) - bounds_.lower_of(k);
  }

  bool pin(const Vector<T>& p, Index k) {
    const S step = step_[k];
    step_[k] =
        std::copysign(logistic_move(std::abs(step), room(p, k, -step), room(p, k, step)), step);
    return pinned_[k] = true;
  }

  /// A pinned parameter gets the row and column of the identity.
  bool factorise_unpinned(S damping, S least_pivot) {
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i < j; ++i) factor_(i, j) = pinned_[i] || pinned_[j] ? 0 : hessian_(i, j);
      factor_(j, j) = pinned_[j] ? 1 : hessian_(j, j) + damping * scaling_[j];
    }
    return tellus::detail::factorise(factor_, least_pivot);
  }

  bool solve_unpinned(S damping) {
    if (!factorise_unpinned(damping, 0)) return false;
    solution_ = -gradient_;
    for (Index k = 0; k < size(); ++k) {
      if (pinned_[k]) solution_ -= step_[k] * hessian_.col(k);
    }
    tellus::detail::substitute(factor_, solution_);
    return true;
  }

  const Bounds<T>& bounds_;
  const std::vector<Regulariser<T>>& regularisers_;
  Gram<S> gram_;
  Matrix<S> prior_;  ///< the regularisers' part of H
  Matrix<S> hessian_;
  Matrix<S> factor_;
  Vector<S> gradient_;
  Vector<S> scaling_;  ///< the diagonal of D
  Vector<S> step_;
  Vector<S> solution_;
  Vector<bool> pinned_;
};

}  // namespace tellus::optimize::detail
