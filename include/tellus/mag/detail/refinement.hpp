#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/further_bodies.hpp>
#include <tellus/mag/detail/grid_layout.hpp>
#include <tellus/mag/detail/ranges.hpp>
#include <tellus/mag/detail/review.hpp>

/// The automatic inversion: a coarse grid, then top, intensity and weights fitted with the shape.
namespace tellus::mag::detail {

bool was_chosen(const Lazy<Inversion> auto& result, const char* name) {
  return std::ranges::count(result.chosen, name) > 0;
}

/// A grid that was given bounds the top or the intensity; one that was chosen does not.
Member target_member(const SurveyContext& context, const Lazy<Inversion> auto& result,
                     const RadialBody& body) {
  constexpr double intensity_margin = 10;  // the factor by which it may leave a chosen grid
  const auto& o = result.options;
  const Points& points = context.survey.points;
  const Cylinder least = least_cylinder(o);
  const auto prisms = static_cast<double>(*o.prisms);
  Member member{.body = body,
                .radius = {least.radius, o.radius_bounds->high},
                .x = *o.x_bounds,
                .y = *o.y_bounds,
                .height = {least.thickness * prisms, o.thickness_bounds->high * prisms},
                .top = {std::ranges::min(o.tops), std::ranges::max(o.tops)},
                .intensity = {std::ranges::min(o.intensities), std::ranges::max(o.intensities)},
                .prior_intensity = body.intensity};
  if (was_chosen(result, "top"))
    member.top = {std::min(member.top.low, points.col(2).minCoeff()),
                  member.top.high + extent(points)};
  if (was_chosen(result, "intensity"))
    member.intensity = {member.intensity.low / intensity_margin,
                        member.intensity.high * intensity_margin};
  return member;
}

/// Ties the target to its outcrop, and fixes the weights that were given, if `with_weights`.
void fix_given(Lazy<Member> auto& target, const InversionOptions& o, const PerConstraint& weights,
               bool with_weights) {
  target.outcrop = o.outcrop;
  for (std::size_t i = with_weights ? 0 : usual_weights.size(); i < weights.size(); ++i)
    target.fixed_weights[i] = weights[i];
}

template <Real T>
Solution solution_of(const JointFit<T>& fit) {
  const Member& target = fit.members.front();
  Solution solution{
      .body = target.body,
      .goal = fit.misfit(),
      .misfit = fit.misfit(),
      .rms = fit.rms(),
      .history = fit.history,
      .iterations = static_cast<int>(std::max<std::size_t>(fit.history.size(), 1) - 1),
      .converged = fit.converged,
      .stop = std::string(optimize::name(fit.converged ? optimize::Stop::small_decrease
                                                       : optimize::Stop::iteration_limit))};
  const auto terms =
      constraints(target.body.radii.rows(), target.body.radii.cols(), target.outcrop);
  const PerConstraint weights = fit.weights(target);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    solution.terms[i] =
        weights[i] / fit.squares_per_goal() * terms[i].value(target.body.parameters());
    solution.goal += solution.terms[i];
  }
  return solution;
}

/// Fits a stiff body of few prisms at each node, and returns the best.
template <Real T>
RadialBody search_coarsely(JointFit<T> start, const GridLayout& layout, Inversion& result) {
  const InversionOptions& o = result.options;
  constexpr int max_iterations = 12;
  constexpr double tolerance = 1e-3;
  constexpr double damping = 0.1;
  tellus::detail::Stage stage(o.monitor, "grid", static_cast<double>(layout.usable.size()));
  const Threads threads = std::exchange(start.threads, {});
  threads.for_each(layout.usable.size(), [&](std::size_t i) {
    Node& node = result.grid[layout.usable[i]];
    JointFit<T> fit = start;
    Member& member = fit.members.front();
    member.top = {node.top, node.top};
    member.intensity = {node.intensity, node.intensity};
    member.body.top = node.top;
    member.body.intensity = node.intensity;
    lower_below(member, fit.points());
    fit.descend(std::min(o.max_iterations, max_iterations), tolerance, damping);
    fit.update_weights();
    fit.variance = start.variance;  // so that the goals can be compared
    fit.converged = fit.report.converged();
    node.solution = solution_of(fit);
    node.solution->start_misfit = fit.history.front();
    node.solution->goal = fit.history.back();
    stage.advance(1);
  });
  const auto goal = [&](std::size_t node) { return result.grid[node].solution->goal; };
  return result.grid[std::ranges::min(layout.usable, {}, goal)].solution->body;
}

/// The start made tall and weak, at a shallow top. A fit that begins too deep ends as a thin and
/// intense plate, and stays so.
Member tall_start(Lazy<Member> auto member, double top, const Points& points) {
  constexpr double weakening = 1.5;  // beyond that which keeps the total moment
  RadialBody& body = member.body;
  const double height = body.base() - body.top;
  const double taller = std::max(height, 2 * mean_radius(member.body)) / height;
  body.top = top;
  body.thickness *= taller;
  body.intensity /= weakening * taller;
  confine(member);
  lower_below(member, points);
  member.prior_intensity = body.intensity;
  return member;
}

/// One way from a start to a fit of the target.
template <Real T>
struct Route {
  JointFit<T> fit;
  std::vector<Member> stiff{};  ///< the target before its roughness was fitted

  /// @param fix_top  until the shape has formed
  void follow(const InversionOptions& o, const Loss& loss, const PerConstraint& weights,
              bool fix_top) {
    Member& target = fit.members.front();
    // A loss that ignores large residuals would ignore all at the start.
    if (o.bodies != 1 || loss.weight) fit.loss = loss_of(optimize::Absolute{});
    const Interval top = target.top;
    if (fix_top) target.top = {target.body.top, target.body.top};
    fit.converge(fix_top ? schedule(o).fixed_top : schedule(o).coarse, false);
    target.top = {top.low, std::max(top.high, target.body.top)};
    stiff = fit.members;
    resample_all(fit, o, false);
    fix_given(target, o, weights, !o.weights.empty());
    fit.loss = loss;
    fit.history.clear();
    fit.converge(schedule(o).full);
  }
};

/// If the residuals are correlated, tests whether another direction fits far better.
template <Real T>
void warn_of_direction(JointFit<T> fit, Warnings& warnings) {
  constexpr double deviation = 1;  // [radians], so that the direction is nearly free
  constexpr Effort effort{4, 1e-3};
  constexpr double min_angle = 10;    // [degrees]
  constexpr double max_ratio = 0.55;  // of the residuals with the new direction to those before
  if (!fit.has_correlated_residuals()) return;
  const Direction given = fit.members.front().body.direction;
  const double before = fit.mean_absolute_residual();
  fit.members.front().direction_deviation = deviation;
  fit.converge(effort);
  const Direction found = fit.members.front().body.direction;
  const double angle = degrees(std::acos(std::clamp(given.unit().dot(found.unit()), -1.0, 1.0)));
  if (angle < min_angle || fit.mean_absolute_residual() > max_ratio * before) return;
  warn(warnings, "the data contradict the direction of the magnetization: ",
       std::round(found.inclination) + 0.0, ',', std::round(found.declination) + 0.0, ", which is ",
       std::round(angle), " degrees away, takes the mean absolute residual from ",
       two_digits(before), " to ", two_digits(fit.mean_absolute_residual()), " nT");
}

/// Warns of values at the bounds that `review` does not know.
template <Real T>
void warn_of_limits(const SurveyContext& context, const JointFit<T>& fit, Warnings& warnings) {
  constexpr double length_margin = 3e-3;  // as a fraction of the mean radius; a tenth for the top
  for (std::size_t b = 0; b < fit.members.size(); ++b) {
    const Member& member = fit.members[b];
    const RadialBody& body = member.body;
    const std::string whose = b == 0 ? "the " : message("body ", b + 1, "'s ");
    const auto check = [&](const char* name, double value, const Interval& bounds, double margin) {
      if (bounds.low < bounds.high && std::min(value - bounds.low, bounds.high - value) < margin) {
        warn(warnings, whose, name, ", ", rounded(value, 4),
             ", is at a bound; a better one may lie beyond");
      }
    };
    const double margin = length_margin * mean_radius(member.body);
    check("top", body.top, member.top, margin / 10);
    check("intensity", body.intensity, member.intensity, bound_margin * body.intensity);
    if (b > 0) {
      check("height", body.base() - body.top, member.height, bound_margin * body.thickness);
      check("largest radius", body.radii.maxCoeff(), member.radius, margin);
    }
    if (body.top - ground_over(body, context.survey.points) < margin)
      warn(warnings, whose, "top is at a bound: it touches the lowest observation over it");
  }
}

/// Fills the grid, the bodies, the weights and the ranges of a result whose options are complete.
template <Real T = double>
void refine(const SurveyContext& context, const Loss& loss, const Threads& threads,
            Inversion& result) {
  InversionOptions& o = result.options;
  const GridLayout layout = lay_out_grid(context.survey, result, threads);
  Member target = target_member(context, result, layout.middle);
  const double start_misfit = JointFit<T>(context, target, loss, threads).misfit();
  JointFit<T> start(context, target, Loss{}, threads);
  resample_all(start, o, true);
  start.update_weights();
  start.members.front().body = search_coarsely(start, layout, result);
  PerConstraint weights = dimensionless_weights(o);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= layout.unit_weights[i];

  std::vector<Route<T>> routes{{start}};
  if (o.second_route && o.max_iterations > 0)
    routes.push_back(
        {{context, tall_start(target, result.grid[layout.usable.front()].top, start.points()),
          Loss{}, threads}});
  tellus::detail::Stage stage(o.monitor, "refinement", static_cast<double>(routes.size()));
  threads.for_each(routes.size(), [&](std::size_t i) {
    if (routes.size() > 1) routes[i].fit.threads = {};
    routes[i].follow(o, loss, weights, i > 0);
    routes[i].fit.threads = threads;
    stage.advance(1);
  });
  const double variance = std::min(routes.front().fit.variance, routes.back().fit.variance);
  const auto cost = [&](const Route<T>& route) { return route.fit.cost(variance); };
  if (cost(routes.back()) < cost(routes.front())) std::swap(routes.front(), routes.back());
  bool has_alternative =
      routes.size() > 1 && cost(routes.back()) < cost(routes.front()) + cost_margin;
  JointFit<T>& fit = routes.front().fit;
  if (o.bodies != 1) result.search = add_bodies(context, o, fit, routes.front().stiff);
  if (!fit.converged) fit.converge(schedule(o).last);
  has_alternative = has_alternative && fit.members.size() == 1 && o.weights.empty();

  result.best = solution_of(fit);
  result.best.start_misfit = start_misfit;
  for (std::size_t b = 1; b < fit.members.size(); ++b) result.others.push_back(fit.members[b].body);
  result.weights = fit.weights(fit.members.front());
  for (double& weight : result.weights) weight /= fit.squares_per_goal();
  if (o.weights.empty()) {
    for (std::size_t i = 0; i < usual_weights.size(); ++i) {
      const double unit = layout.unit_weights[i];
      o.weights.push_back(unit > 0 ? two_digits(result.weights[i] / unit) : 0);
    }
    result.chosen.emplace_back("weights");
  }
  if (loss.needs_noise() && !o.noise) {
    o.noise = two_digits(fit.noise);
    result.chosen.emplace_back("noise");
  }
  warn_of_limits(context, fit, result.warnings);
  if (o.max_iterations == 0) return;
  warn_of_direction(fit, result.warnings);
  if (!o.ranges) return;
  if (!was_chosen(result, "weights")) {
    std::fill_n(fit.members.front().fixed_weights.begin(), usual_weights.size(), std::nullopt);
    fit.converge(schedule(o).free_weights);
  }
  result.ranges = ranges_of(result.bodies(), fit);
  if (has_alternative) widen(result.ranges, routes.back().fit);
}

/// The ranges of the best node of a grid, by a refinement that starts from it.
template <Real T = double>
void add_ranges(const SurveyContext& context, const Loss& loss, const Threads& threads,
                Inversion& result) {
  Member target = target_member(context, result, result.best.body);
  fix_given(target, result.options, result.weights, false);
  confine(target);
  JointFit<T> fit(context, target, loss, threads);
  fit.converge(schedule(result.options).trial);
  warn_of_direction(fit, result.warnings);
  result.ranges = ranges_of(result.bodies(), fit);
}

}  // namespace tellus::mag::detail
