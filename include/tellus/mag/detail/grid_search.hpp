#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/defaults.hpp>
#include <tellus/mag/detail/grid_layout.hpp>
#include <tellus/mag/detail/loss.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/robust/scale.hpp>

namespace tellus::mag::detail {

/// The inversion of Vital (2020): a fit at each node of the grid, of which the best is kept.
template <Real T = double>
class GridSearch {
 public:
  /// @param result  has complete options, and receives the grid, the weights and the best node
  GridSearch(const Survey& survey, const AnyMisfit& misfit, Inversion& result,
             const Threads& threads)
      : survey_(survey),
        misfit_(misfit),
        threads_(threads),
        result_(result),
        o_(result.options),
        layout_(lay_out_grid(survey, result, threads)) {
    solver_options_.regularisers = constraints(o_.vertices, *o_.prisms, o_.outcrop);
    const PerConstraint dimensionless = dimensionless_weights(o_);
    for (std::size_t i = 0; i < dimensionless.size(); ++i)
      solver_options_.regularisers[i].weight = result_.weights[i] =
          dimensionless[i] * layout_.unit_weights[i];
    set_bounds();
    solver_options_.goal_tolerance = o_.tolerance;
    solver_options_.step_tolerance = step_tolerance;
    solver_options_.initial_damping = 1;
    solver_options_.covariance = false;
  }

  void fit_all() {
    if (misfit_.loss.needs_noise() && !o_.noise) {
      tellus::detail::Stage stage(o_.monitor, "noise", 1);
      const Solution trial = fit(layout_.middle, threads_, stage);
      o_.noise = two_digits(scale_of(predict(trial.body) - survey_.anomaly));
      result_.chosen.emplace_back("noise");
    }
    tellus::detail::Stage stage(o_.monitor, "inversion",
                                static_cast<double>(layout_.usable.size()));
    const auto fit_node = [&](std::size_t i, const Threads& inner) {
      Node& node = result_.grid[layout_.usable[i]];
      node.solution = fit(start(node.top, node.intensity), inner, stage);
    };
    if (layout_.usable.size() == 1) {
      fit_node(0, threads_);
    } else {
      threads_.for_each(layout_.usable.size(), [&](std::size_t i) { fit_node(i, {}); });
    }
    stage.advance(1);  // past any rounding in the sum of the fractions

    const auto goal = [&](std::size_t node) { return result_.grid[node].solution->goal; };
    result_.best = *result_.grid[std::ranges::min(layout_.usable, {}, goal)].solution;
  }

 private:
  // A stiff start multiplies the first three weights by each of these in turn. Each but the last
  // gets max_iterations / stiff_divisor iterations, up to a limit.
  static constexpr std::array stiffnesses{1e4, 1e3, 1e2, 1e1, 1.0};
  static constexpr int stiff_divisor = 10;
  static constexpr int max_stiff_iterations = 6;
  static constexpr int l1_divisor = 5;  ///< likewise, for an initial L1 fit

  RadialBody cylinder(const Cylinder& c, double top, double intensity) const {
    return cylinder_body(c, o_.vertices, *o_.prisms, top, intensity, o_.magnetization);
  }

  RadialBody start(double top, double intensity) const {
    return cylinder(*o_.start, top, intensity);
  }

  Vector<T> predict(const RadialBody& body) const {
    return anomaly(body, survey_.points, o_.field, threads_);
  }

  double scale_of(const Vector<T>& residuals) const {
    constexpr double min_scale = 1e-6;  // as a fraction of the peak, for data without noise
    return std::max(robust::median_scale(residuals),
                    min_scale * survey_.anomaly.cwiseAbs().maxCoeff());
  }

  void set_bounds() {
    const Cylinder lower = least_cylinder(o_);
    const Cylinder upper{o_.radius_bounds->high, o_.thickness_bounds->high, o_.x_bounds->high,
                         o_.y_bounds->high};
    solver_options_.bounds = {cylinder(lower, 0, 0).parameters(),
                              cylinder(upper, 0, 0).parameters()};
  }

  /// The goal has many minima. Least squares takes two routes, of which neither is always better.
  Solution fit(const RadialBody& body, const Threads& inner, tellus::detail::Stage& stage) const {
    constexpr double min_gain_in_tolerances = 10;  // for the second route to be preferred
    const bool twice =
        misfit_.loss.is_least_squares() && o_.second_route && o_.max_iterations >= stiff_divisor;
    Solution direct = descend(body, false, inner, stage, twice ? 0.5 : 1);
    if (!twice) return direct;
    Solution relaxed = descend(body, true, inner, stage, 0.5);
    return relaxed.goal < (1 - min_gain_in_tolerances * o_.tolerance) * direct.goal ? relaxed
                                                                                    : direct;
  }

  /// A body that begins `stiff`, with high weights, moves as a whole before it grows spikes. A loss
  /// that ignores large residuals would ignore all at the start, so it begins from an L1 fit.
  Solution descend(RadialBody body, bool stiff, const Threads& inner, tellus::detail::Stage& stage,
                   double work) const {
    RadialProblem problem(survey_, o_.field, body, inner);
    optimize::Options<T> options = solver_options_;
    const double work_per_step = work / (o_.max_iterations + 1.0);
    options.callback = [&](const optimize::Report<T>& report) {
      stage.advance(report.iterations > 0 ? work_per_step : 0);
      return true;
    };
    Solution solution;
    options.max_iterations = 0;
    const AnyProblem erased = AnyProblem::of(problem);
    double scale = misfit_.loss.needs_noise() ? o_.noise.value_or(1) : 1;
    optimize::Report<T> report = misfit_.solve(erased, body.parameters(), options, scale);
    solution.start_misfit = report.misfit;
    const auto iterate = [&](int iterations, const AnyMisfit& misfit, double misfit_scale) {
      options.max_iterations = iterations;
      report = misfit.solve(erased, report.parameters, options, misfit_scale);
      if (!solution.history.empty()) solution.history.pop_back();
      solution.history.insert(solution.history.end(), report.history.begin(), report.history.end());
      solution.iterations += report.iterations;
    };

    if (stiff) {
      for (const double stiffness : stiffnesses) {
        for (std::size_t i = 0; i < 3; ++i) {
          options.regularisers[i].weight = stiffness * result_.weights[i];
        }
        if (stiffness > 1)
          iterate(std::min(max_stiff_iterations, o_.max_iterations / stiff_divisor), misfit_,
                  scale);
      }
    } else if (misfit_.loss.needs_noise()) {
      iterate(o_.max_iterations / l1_divisor,
              misfit_of(optimize::mean_absolute(survey_.points.rows())), 1);
      solution.history.clear();  // in other units
      scale = o_.noise.value_or(scale_of(report.residuals));
    }
    iterate(o_.max_iterations - solution.iterations, misfit_, scale);
    stage.advance(work - work_per_step * solution.iterations);

    body.set_parameters(report.parameters);
    solution.body = std::move(body);
    solution.goal = report.goal;
    solution.misfit = report.misfit;
    std::ranges::copy(report.regularisers, solution.terms.begin());
    solution.rms =
        report.residuals.norm() / std::sqrt(static_cast<double>(report.residuals.size()));
    solution.refused_steps = problem.refusals();
    solution.converged = report.converged();
    solution.stop = optimize::name(report.stop);
    return solution;
  }

  const Survey& survey_;
  const AnyMisfit& misfit_;
  const Threads& threads_;
  Inversion& result_;
  InversionOptions& o_;  ///< those of the result
  GridLayout layout_;
  optimize::Options<T> solver_options_;
};

}  // namespace tellus::mag::detail
