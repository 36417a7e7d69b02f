#pragma once

#include <algorithm>
#include <string>
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/defaults.hpp>
#include <tellus/mag/detail/grid_layout.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/optimize/solve.hpp>
#include <tellus/robust/scale.hpp>

namespace tellus::mag::detail {

/// The inversion of Vital (2020): a fit at each node of the grid, of which the least goal wins.
class GridSearch {
 public:
  /// @param result  holds complete options, and gets the grid, the weights and the best node
  GridSearch(const Survey& survey, Inversion& result, const Threads& threads)
      : survey_(survey),
        executor_(threads),
        result_(result),
        o_(result.options),
        layout_(lay_out_grid(survey, result, threads)) {
    solver_.regularisers = constraints(o_.vertices, *o_.prisms, o_.outcrop);
    const PerConstraint dimensionless = dimensionless_weights(o_);
    for (std::size_t i = 0; i < dimensionless.size(); ++i)
      solver_.regularisers[i].weight = result_.weights[i] =
          dimensionless[i] * layout_.unit_weights[i];
    set_bounds();
    solver_.goal_tolerance = o_.tolerance;
    solver_.step_tolerance = 1e-13;  // relative, and origins may be in UTM
    solver_.initial_damping = 1;
    solver_.covariance = false;
  }

  template <robust::WeightFunction W>
  void run(optimize::Misfit<W> misfit) {
    if constexpr (needs_noise<W>) {
      if (!o_.noise) {
        tellus::detail::Stage stage(o_.monitor, "noise", 1);
        const Solution trial = fit(layout_.middle, misfit, executor_, stage);
        o_.noise = two_digits(scale_of(predict(trial.body) - survey_.anomaly));
        result_.chosen.emplace_back("noise");
      }
      misfit.scale = *o_.noise;
    }
    tellus::detail::Stage stage(o_.monitor, "inversion", static_cast<double>(layout_.open.size()));
    const auto fit_node = [&](std::size_t i, const Threads& inner) {
      Node& node = result_.grid[layout_.open[i]];
      node.solution = fit(start(node.top, node.intensity), misfit, inner, stage);
    };
    if (layout_.open.size() == 1) {
      fit_node(0, executor_);
    } else {
      executor_.for_each(layout_.open.size(), [&](std::size_t i) { fit_node(i, {}); });
    }
    stage.advance(1);  // past any rounding in the sum of shares

    const auto goal = [&](std::size_t node) { return result_.grid[node].solution->goal; };
    result_.best = *result_.grid[std::ranges::min(layout_.open, {}, goal)].solution;
  }

 private:
  template <class W>
  static constexpr bool needs_noise =
      !std::same_as<W, robust::LeastSquares> && !std::same_as<W, optimize::Absolute>;

  RadialBody cylinder(const Cylinder& c, double top, double intensity) const {
    return stack(c, o_.vertices, *o_.prisms, top, intensity, o_.magnetization);
  }

  RadialBody start(double top, double intensity) const {
    return cylinder(*o_.start, top, intensity);
  }

  Vector<double> predict(const RadialBody& body) const {
    return anomaly(body, survey_.points, o_.field, executor_);
  }

  double scale_of(const Vector<double>& residuals) const {
    return std::max(robust::median_scale(residuals), 1e-6 * survey_.anomaly.cwiseAbs().maxCoeff());
  }

  void set_bounds() {
    const Cylinder lower = least_cylinder(o_);
    const Cylinder upper{o_.radius_bounds->high, o_.thickness_bounds->high, o_.x_bounds->high,
                         o_.y_bounds->high};
    solver_.bounds = {cylinder(lower, 0, 0).parameters(), cylinder(upper, 0, 0).parameters()};
  }

  /// The goal has many minima. Least squares takes two routes, of which neither is always better.
  template <robust::WeightFunction W>
  Solution fit(const RadialBody& body, const optimize::Misfit<W>& misfit, const Threads& inner,
               tellus::detail::Stage& stage) const {
    const bool twice =
        std::same_as<W, robust::LeastSquares> && o_.second_route && o_.max_iterations >= 10;
    Solution direct = descend(body, misfit, false, inner, stage, twice ? 0.5 : 1);
    if (!twice) return direct;
    Solution relaxed = descend(body, misfit, true, inner, stage, 0.5);
    return relaxed.goal < (1 - 10 * o_.tolerance) * direct.goal ? relaxed : direct;
  }

  /// A body that begins `stiff` moves as a whole before it grows spikes. A loss that lets go of
  /// large residuals would let go of all at the start, so it begins from L1.
  template <robust::WeightFunction W>
  Solution descend(RadialBody body, const optimize::Misfit<W>& misfit, bool stiff,
                   const Threads& inner, tellus::detail::Stage& stage, double work) const {
    RadialProblem problem(survey_, o_.field, body, inner);
    optimize::Options<double> options = solver_;
    const double share = work / (o_.max_iterations + 1.0);
    options.callback = [&](const optimize::Report<double>& report) {
      stage.advance(report.iterations > 0 ? share : 0);
      return true;
    };
    Solution solution;
    options.max_iterations = 0;
    auto report = optimize::solve(problem, body.parameters(), options, misfit);
    solution.start_misfit = report.misfit;
    const auto iterate = [&](int most, const auto& by) {
      options.max_iterations = most;
      report = optimize::solve(problem, report.parameters, options, by);
      if (!solution.history.empty()) solution.history.pop_back();
      solution.history.insert(solution.history.end(), report.history.begin(), report.history.end());
      solution.iterations += report.iterations;
    };
    optimize::Misfit<W> last = misfit;
    if (stiff) {
      for (const double stiffness : {1e4, 1e3, 1e2, 1e1, 1.0}) {
        for (std::size_t i = 0; i < 3; ++i) {
          options.regularisers[i].weight = stiffness * result_.weights[i];
        }
        if (stiffness > 1) iterate(std::min(6, o_.max_iterations / 10), misfit);
      }
    } else if constexpr (needs_noise<W>) {
      iterate(o_.max_iterations / 5, optimize::mean_absolute(survey_.points.rows()));
      solution.history.clear();  // in other units
      last.scale = o_.noise.value_or(scale_of(report.residuals));
    }
    iterate(o_.max_iterations - solution.iterations, last);
    stage.advance(work - share * solution.iterations);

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
  const Threads& executor_;
  Inversion& result_;
  InversionOptions& o_;  ///< those of the result
  GridLayout layout_;
  optimize::Options<double> solver_;
};

}  // namespace tellus::mag::detail
