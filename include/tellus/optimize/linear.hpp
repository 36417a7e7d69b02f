#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/optimize/detail/active_set.hpp>

namespace tellus::optimize {

struct [[nodiscard]] LinearFit {
  Vector<double> x{};
  double misfit = 0;  ///< |A x - b|^2
  bool converged = false;
};

/// Least squares for A x = b with lower <= x <= upper. A bound may be infinite, and A may have
/// any shape and rank. Source: Stark and Parker (1995).
class BoundedLeastSquares {
 public:
  BoundedLeastSquares(const Matrix<double>& a, const Vector<double>& b, const Vector<double>& lower,
                      const Vector<double>& upper)
      : set_(checked(a, b, lower, upper)) {
    fit_.converged = set_.solve();
    fit_.x = set_.x();
    fit_.misfit = set_.misfit();
  }

  const LinearFit& fit() const noexcept { return fit_; }

  /// The greatest g.x among all x within the bounds whose misfit is at most the limit. It errs
  /// upward only, by about a hundredth of its distance from the best fit. Scale g so that this
  /// distance is of order 1 or less. Throws InvalidArgument unless the best fit is under the limit.
  double greatest(const Vector<double>& g, double limit) const {
    using tellus::detail::require;
    require(g.size() == fit_.x.size() && std::isfinite(g.norm()), "g needs ", fit_.x.size(),
            " finite entries");
    require(limit > fit_.misfit && std::isfinite(limit), "the limit ", limit,
            " must be finite and above the least misfit, ", fit_.misfit);
    // An added equation pulls g.x upward. The pull is a Lagrange multiplier, so every trial gives
    // a bound by duality, and the one whose misfit is the limit gives the least.
    detail::ActiveSet set = set_;
    set.add_equation(g);
    const double start = g.dot(fit_.x);
    const double room = limit - fit_.misfit;
    double bound = std::numeric_limits<double>::infinity();
    double too_short = 0;
    double too_far = bound;
    double reach = 10 * room;
    for (int trial = 0; trial < 40; ++trial) {
      set.set_target(start + reach);
      if (!set.solve()) break;
      const double gain = g.dot(set.x()) - start;
      const double pull = reach - gain;
      const double used = set.misfit() - pull * pull - fit_.misfit;
      if (pull > 1e-9 * reach) bound = std::min(bound, gain + (room - used) / (2 * pull));
      const double attained = used > room ? gain * room / used : gain;  // the misfit is convex
      if (bound - attained <= 0.01 * attained + 1e-6) break;
      (used > room ? too_far : too_short) = reach;
      reach *= std::sqrt(room / std::clamp(used, room / 100, room * 100));
      if (reach <= too_short || reach >= too_far) reach = std::sqrt(too_short * too_far);
    }
    return start + bound;
  }

  /// The least g.x, likewise.
  double least(const Vector<double>& g, double limit) const { return -greatest(-g, limit); }

 private:
  static detail::ActiveSet checked(const Matrix<double>& a, const Vector<double>& b,
                                   const Vector<double>& lower, const Vector<double>& upper) {
    using tellus::detail::require;
    require(b.size() == a.rows(), "A has ", a.rows(), " rows, but b has ", b.size());
    require(lower.size() == a.cols() && upper.size() == a.cols(), "A has ", a.cols(),
            " columns, but there are ", lower.size(), " lower and ", upper.size(), " upper bounds");
    require(std::isfinite(b.norm()), "b must be finite");
    for (Index j = 0; j < a.cols(); ++j) {
      require(std::isfinite(a.col(j).norm()), "column ", j, " of A must be finite");
      require(lower[j] <= upper[j] && std::isfinite(std::clamp(0.0, lower[j], upper[j])),
              "variable ", j, " cannot lie between ", lower[j], " and ", upper[j]);
    }
    return {a, b, lower, upper};
  }

  detail::ActiveSet set_;
  LinearFit fit_;
};

/// Least squares for A x = b with x >= 0 (Lawson and Hanson 1974).
inline LinearFit nonnegative_least_squares(const Matrix<double>& a, const Vector<double>& b) {
  return BoundedLeastSquares(
             a, b, Vector<double>::Zero(a.cols()),
             Vector<double>::Constant(a.cols(), std::numeric_limits<double>::infinity()))
      .fit();
}

}  // namespace tellus::optimize
