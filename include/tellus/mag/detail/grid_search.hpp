#pragma once

#include <algorithm>
#include <string>
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/defaults.hpp>
#include <tellus/mag/detail/review.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/optimize/solve.hpp>
#include <tellus/robust/scale.hpp>

namespace tellus::mag::detail {

/// Threads go to the nodes, or to the points of a lone fit, but never to both.
template <Executor E>
struct OptionalExecutor {
  const E* executor = nullptr;

  void for_each(std::size_t count, auto&& task) const {
    executor != nullptr ? executor->for_each(count, task) : Serial{}.for_each(count, task);
  }
};

/// One inversion, from its checks to its warnings.
template <Executor E>
class GridSearch {
 public:
  GridSearch(const Survey& survey, const InversionOptions& options, const E& executor)
      : survey_(survey), executor_(executor), result_{.options = options}, o_(result_.options) {
    check_survey(survey);
    check_options(options, survey.points.rows());
    solver_.regularisers = constraints(o_.vertices, o_.prisms, o_.outcrop);
    result_.chosen = choose_defaults(survey, o_);
    check_options(o_, survey.points.rows());
    lay_out_grid();
    set_weights();
    set_bounds();
    solver_.goal_tolerance = o_.tolerance;
    solver_.step_tolerance = 1e-13;  // relative, and origins may be in UTM
    solver_.initial_damping = 1;
    solver_.covariance = false;
  }

  template <robust::WeightFunction W>
  Inversion run(optimize::Misfit<W> misfit, const std::string& norm) && {
    if constexpr (needs_noise<W>) {
      if (!o_.noise) {
        tellus::detail::Stage stage(o_.monitor, "noise", 1);
        const Solution trial =
            fit(start(middle_top_, middle_intensity_), misfit, {&executor_}, stage);
        o_.noise = two_digits(scale_of(predict(trial.body) - survey_.anomaly));
        result_.chosen.emplace_back("noise");
      }
      misfit.scale = *o_.noise;
    }
    tellus::detail::Stage stage(o_.monitor, "inversion", static_cast<double>(open_.size()));
    const auto fit_node = [&](std::size_t i, OptionalExecutor<E> inner) {
      Node& node = result_.grid[open_[i]];
      node.solution = fit(start(node.top, node.intensity), misfit, inner, stage);
    };
    if (open_.size() == 1) {
      fit_node(0, {&executor_});
    } else {
      executor_.for_each(open_.size(), [&](std::size_t i) { fit_node(i, {}); });
    }
    stage.advance(1);  // past any rounding in the sum of shares

    const auto goal = [&](std::size_t node) { return result_.grid[node].solution->goal; };
    result_.best = *result_.grid[std::ranges::min(open_, {}, goal)].solution;
    result_.predicted = predict(result_.best.body);
    result_.residuals = survey_.anomaly - result_.predicted;
    result_.settings = settings_of(o_, norm);
    result_.warnings = review(survey_, result_);
    return std::move(result_);
  }

 private:
  template <class W>
  static constexpr bool needs_noise =
      !std::same_as<W, robust::LeastSquares> && !std::same_as<W, optimize::Absolute>;

  RadialBody cylinder(const Cylinder& c, double top, double intensity) const {
    return {Matrix<double>::Constant(o_.vertices, o_.prisms, c.radius),
            Eigen::Vector2d(c.x, c.y).replicate(1, o_.prisms),
            top,
            c.thickness,
            intensity,
            o_.magnetization};
  }

  RadialBody start(double top, double intensity) const {
    return cylinder(*o_.start, top, intensity);
  }

  Vector<double> predict(const RadialBody& body) const {
    return anomaly(body, survey_.points, o_.field, OptionalExecutor<E>{&executor_});
  }

  double scale_of(const Vector<double>& residuals) const {
    return std::max(robust::median_scale(residuals), 1e-6 * survey_.anomaly.cwiseAbs().maxCoeff());
  }

  void lay_out_grid() {
    std::vector<double> clear_tops;
    std::vector<Index> inside;
    for (const double top : o_.tops) {
      inside = points_inside(start(top, 1), survey_.points);
      if (inside.empty()) clear_tops.push_back(top);
      for (const double intensity : o_.intensities) {
        if (inside.empty()) open_.push_back(result_.grid.size());
        result_.grid.push_back({top, intensity});
      }
    }
    if (open_.empty()) {
      const auto point = survey_.points.row(inside[0]);
      throw UnusableData(
          message(inside.size(), " observations are inside the starting body with its top at ",
                  o_.tops.back(), ", such as point ", inside[0] + 1, " (", point[0], ", ", point[1],
                  ", ", point[2], "): z is down, so the top must be greater than their z"));
    }
    middle_top_ = robust::quantile(clear_tops, 0.5);
    if (!points_inside(start(middle_top_, 1), survey_.points).empty())
      middle_top_ = clear_tops.back();
    middle_intensity_ = robust::quantile(o_.intensities, 0.5);
  }

  /// At the middle of the grid, once for all nodes, so that their goals compare.
  void set_weights() {
    const RadialBody body = start(middle_top_, middle_intensity_);
    Matrix<double> jacobian;
    RadialProblem(survey_, o_.field, body, OptionalExecutor<E>{&executor_})
        .jacobian(body.parameters(), jacobian);
    normalise_weights(solver_.regularisers, dimensionless_weights(o_), jacobian);
    for (std::size_t i = 0; i < result_.weights.size(); ++i) {
      result_.weights[i] = solver_.regularisers[i].weight;
    }
  }

  void set_bounds() {
    const auto above_zero = [](const Interval& bounds, double start) {
      return bounds.low > 0 ? bounds.low : 1e-6 * start;
    };
    const Cylinder lower{above_zero(*o_.radius_bounds, o_.start->radius),
                         above_zero(*o_.thickness_bounds, o_.start->thickness), o_.x_bounds->low,
                         o_.y_bounds->low};
    const Cylinder upper{o_.radius_bounds->high, o_.thickness_bounds->high, o_.x_bounds->high,
                         o_.y_bounds->high};
    solver_.bounds = {cylinder(lower, 0, 0).parameters(), cylinder(upper, 0, 0).parameters()};
  }

  /// The goal has many minima. Least squares takes two routes, of which neither is always better.
  template <robust::WeightFunction W>
  Solution fit(const RadialBody& body, const optimize::Misfit<W>& misfit, OptionalExecutor<E> inner,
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
                   OptionalExecutor<E> inner, tellus::detail::Stage& stage, double work) const {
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
    solution.stop = to_string(report.stop);
    return solution;
  }

  const Survey& survey_;
  const E& executor_;
  Inversion result_;
  InversionOptions& o_;  ///< those of the result
  optimize::Options<double> solver_;
  std::vector<std::size_t> open_;  ///< the nodes whose start is clear of the observations
  double middle_top_ = 0;
  double middle_intensity_ = 0;
};

}  // namespace tellus::mag::detail
