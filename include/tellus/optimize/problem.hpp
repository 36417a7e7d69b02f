#pragma once

#include <concepts>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <utility>

namespace tellus::optimize {

/// `problem.residuals(p, r)` fills r, which comes with `residual_count()` elements, for the
/// parameters p. A residual that is not finite rejects p, and the solver tries a shorter step.
/// The solver never asks for a point outside the bounds, and lets exceptions pass.
template <class P, class T = double>
concept Problem = Real<T> && requires(P& problem) {
  { problem.residual_count() } -> std::convertible_to<Index>;
} && requires(P& problem, const Vector<T>& p, Vector<T>& r) { problem.residuals(p, r); };

/// `problem.jacobian(p, j)` sets j(i, k) = d r[i] / d p[k]. The matrix comes sized: zero at first,
/// then as the last call left it. Any other problem gets finite differences.
template <class P, class T = double>
concept ProblemWithJacobian = Problem<P, T> && requires(P& problem, const Vector<T>& p,
                                                        Matrix<T>& j) { problem.jacobian(p, j); };

namespace detail {

struct NoJacobian {};

template <class Residuals, class Jacobian>
struct FunctionProblem {
  Index count;
  Residuals residuals;
  Jacobian jacobian;

  Index residual_count() const { return count; }
};

/// Has something called `jacobian`, usable or not.
template <class P>
concept NamesJacobian =
    requires { &P::jacobian; } && !std::same_as<decltype(&P::jacobian), NoJacobian P::*>;

}  // namespace detail

/// A problem from the functions `residuals(p, r)` and, if given, `jacobian(p, j)`.
template <class Residuals, class Jacobian = detail::NoJacobian>
auto make_problem(Index residual_count, Residuals residuals, Jacobian jacobian = {}) {
  return detail::FunctionProblem<Residuals, Jacobian>{residual_count, std::move(residuals),
                                                      std::move(jacobian)};
}

}  // namespace tellus::optimize
