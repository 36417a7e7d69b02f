#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/optimize/detail/active_set.hpp>
#include <tellus/optimize/detail/rotated_equations.hpp>

namespace tellus::optimize {

struct [[nodiscard]] LinearFit {
  Vector<double> x{};
  double misfit = 0;  ///< |A x - b|^2
  bool converged = false;
};

namespace detail {

/// The members of BoundedLeastSquares, in a template so that they are compiled only where used.
template <Real T>
class BoundedFit {
 public:
  const LinearFit& fit() const noexcept { return fit_; }

  T greatest(const Vector<T>& g, T limit) const {
    constexpr int max_trials = 40;
    constexpr T relative_tolerance = 0.01;  // of the distance from the best fit
    constexpr T absolute_tolerance = 1e-6;  // in the units of g.x
    constexpr T first_offset = 10;          // of the target, per unit of allowed misfit
    constexpr T max_rescaling = 100;        // of the squared offset, from one trial to the next
    constexpr T least_multiplier = 1e-9;    // as a fraction of the offset; less is rounding error
    using tellus::detail::require;
    require(g.size() == fit_.x.size() && std::isfinite(g.norm()), "g needs ", fit_.x.size(),
            " finite entries");
    require(limit > fit_.misfit && std::isfinite(limit), "the limit ", limit,
            " must be finite and above the least misfit, ", fit_.misfit);
    // An added equation pulls g.x upward. Its residual is a Lagrange multiplier, so every trial
    // gives a bound by duality, and the one whose misfit is the limit gives the least.
    Solver solver = solver_;
    RotatedEquations<T>& equations = solver.equations();
    equations.add_equation(g, solver.free_variables());
    const T start = g.dot(fit_.x);
    const T allowed = limit - fit_.misfit;
    T bound = std::numeric_limits<T>::infinity();
    T too_short = 0;
    T too_far = bound;
    T offset = first_offset * allowed;
    for (int trial = 0; trial < max_trials; ++trial) {
      equations.set_target(start + offset);
      if (!solver.solve()) break;
      const T gain = g.dot(solver.x()) - start;
      const T multiplier = offset - gain;
      const T used = equations.misfit(solver.x()) - multiplier * multiplier - fit_.misfit;
      if (multiplier > least_multiplier * offset)
        bound = std::min(bound, gain + (allowed - used) / (2 * multiplier));
      const T attained = used > allowed ? gain * allowed / used : gain;  // the misfit is convex
      if (bound - attained <= relative_tolerance * attained + absolute_tolerance) break;
      (used > allowed ? too_far : too_short) = offset;
      offset *=
          std::sqrt(allowed / std::clamp(used, allowed / max_rescaling, allowed * max_rescaling));
      if (offset <= too_short || offset >= too_far) offset = std::sqrt(too_short * too_far);
    }
    return start + bound;
  }

  T least(const Vector<T>& g, T limit) const { return -greatest(-g, limit); }

 protected:
  BoundedFit(const Matrix<T>& a, const Vector<T>& b, const Vector<T>& lower, const Vector<T>& upper)
      : solver_(checked(a, b, lower, upper)) {
    fit_.converged = solver_.solve();
    fit_.x = solver_.x();
    fit_.misfit = solver_.equations().misfit(solver_.x());
  }

 private:
  using Solver = ActiveSet<RotatedEquations<T>>;

  static Solver checked(const Matrix<T>& a, const Vector<T>& b, const Vector<T>& lower,
                        const Vector<T>& upper) {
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
    return {{a, b}, lower, upper, Vector<T>::Zero(a.cols())};
  }

  Solver solver_;
  LinearFit fit_;
};

}  // namespace detail

/// Least squares for A x = b with lower <= x <= upper. A bound may be infinite, and A may have
/// any shape and rank. Source: Stark and Parker (1995).
///
/// - `const LinearFit& fit() const` is the best fit.
/// - `double greatest(const Vector<double>& g, double limit) const` is the greatest g.x among all
///   x within the bounds whose misfit is at most the limit. It can only be too high, by about a
///   hundredth of its distance from the best fit. Scale g so that this distance is of order 1 or
///   less. Throws InvalidArgument unless the best fit is under the limit.
/// - `double least(const Vector<double>& g, double limit) const` is the least g.x, likewise.
class BoundedLeastSquares : public detail::BoundedFit<double> {
 public:
  template <class = void>
  BoundedLeastSquares(const Matrix<double>& a, const Vector<double>& b, const Vector<double>& lower,
                      const Vector<double>& upper)
      : BoundedFit(a, b, lower, upper) {}
};

namespace detail {

template <Real T>
LinearFit fit_nonnegative(const Matrix<T>& a, const Vector<T>& b) {
  return BoundedLeastSquares(a, b, Vector<T>::Zero(a.cols()),
                             Vector<T>::Constant(a.cols(), std::numeric_limits<T>::infinity()))
      .fit();
}

}  // namespace detail

/// Least squares for A x = b with x >= 0 (Lawson and Hanson 1974).
inline LinearFit nonnegative_least_squares(const Matrix<double>& a, const Vector<double>& b);
TELLUS_DEFINE_LAZILY(nonnegative_least_squares, fit_nonnegative);

}  // namespace tellus::optimize
