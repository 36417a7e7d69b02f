#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <string>
#include <tellus/optimize/solve.hpp>
#include <utility>

// Type-erased problems and misfits. With them the inversion is compiled once, and the solver once
// for each loss. The solver's own loops over the residuals still see the loss by its type.

namespace tellus::mag::detail {

/// For Options::step_tolerance, which is relative, while origins may be UTM coordinates.
inline constexpr double step_tolerance = 1e-13;

/// A view of a problem that has a Jacobian.
struct AnyProblem {
  template <class P>
  static AnyProblem of(P& problem) {
    return {problem.residual_count(), [&](const auto& p, auto& r) { problem.residuals(p, r); },
            [&](const auto& p, auto& j) { problem.jacobian(p, j); }};
  }

  Index residual_count() const { return count; }

  Index count;
  std::function<void(const Vector<double>&, Vector<double>&)> residuals;
  std::function<void(const Vector<double>&, Matrix<double>&)> jacobian;
};

/// A type-erased loss function. Without a weight function it is least squares.
struct Loss {
  std::function<double(double)> weight{};  ///< of a residual in units of the noise
  std::function<double(double)> value{};   ///< robust::loss of the same
  bool absolute = false;                   ///< the goal is in nT, not nT^2
  std::optional<double> noise{};           ///< [nT]; else the scale of the residuals

  bool is_least_squares() const { return !weight; }

  /// All but least squares and L1 do.
  bool needs_noise() const { return static_cast<bool>(value); }

  Loss with_noise(std::optional<double> given) const {
    return {weight, value, absolute, needs_noise() ? given : std::nullopt};
  }
};

template <robust::WeightFunction W>
Loss loss_of(const W& w) {
  if constexpr (std::same_as<W, robust::LeastSquares>) {
    return {};
  } else if constexpr (std::same_as<W, optimize::Absolute>) {
    static constexpr double smoothing = 0.3;  // in units of the noise; limits the weights
    return {.weight = [](double u) { return 1 / std::max(u, smoothing); }, .absolute = true};
  } else {
    return {[w](double u) { return w.weight(u); }, [w](double u) { return robust::loss(w, u); }};
  }
}

/// The misfit that the caller chose.
struct AnyMisfit {
  using Solve = optimize::Report<double>(const AnyProblem&, const Vector<double>& start,
                                         const optimize::Options<double>&, double scale);

  std::string name;
  Loss loss;
  std::function<Solve> solve;
};

template <robust::WeightFunction W>
AnyMisfit misfit_of(const optimize::Misfit<W>& misfit, std::string name = {}) {
  return {
      std::move(name), loss_of(misfit.loss),
      [misfit](const AnyProblem& problem, const auto& start, const auto& options, double scale) {
        return optimize::solve(problem, start, options,
                               optimize::Misfit<W>{misfit.loss, scale, misfit.weight});
      }};
}

}  // namespace tellus::mag::detail
