#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/further_bodies.hpp>
#include <tellus/mag/detail/grid_layout.hpp>
#include <tellus/mag/detail/ranges.hpp>

/// The automatic inversion: a coarse grid, then top, intensity and weights fitted with the shape.
namespace tellus::mag::detail {

inline bool was_chosen(const Inversion& result, const char* name) {
  return std::ranges::count(result.chosen, name) > 0;
}

/// A grid that was given bounds the top or the intensity; one that was chosen does not.
inline Member target_member(const Setting& setting, const Inversion& result,
                            const RadialBody& body) {
  const InversionOptions& o = result.options;
  const Points& points = setting.survey.points;
  const Cylinder least = least_cylinder(o);
  const auto prisms = static_cast<double>(*o.prisms);
  Member member{.body = body,
                .radius = {least.radius, o.radius_bounds->high},
                .x = *o.x_bounds,
                .y = *o.y_bounds,
                .height = {least.thickness * prisms, o.thickness_bounds->high * prisms},
                .top = {std::ranges::min(o.tops), std::ranges::max(o.tops)},
                .intensity = {std::ranges::min(o.intensities), std::ranges::max(o.intensities)},
                .usual_intensity = body.intensity};
  if (was_chosen(result, "top"))
    member.top = {std::min(member.top.low, points.col(2).minCoeff()),
                  member.top.high + extent(points)};
  if (was_chosen(result, "intensity"))
    member.intensity = {member.intensity.low / 10, member.intensity.high * 10};
  return member;
}

/// Ties the target to its outcrop, and holds the weights that were given, if `with_weights`.
inline void impose(Member& target, const InversionOptions& o, const PerConstraint& weights,
                   bool with_weights) {
  target.outcrop = o.outcrop;
  for (std::size_t i = with_weights ? 0 : usual_weights.size(); i < weights.size(); ++i)
    target.given[i] = weights[i];
}

inline Solution solution_of(const JointFit& fit) {
  const Member& target = fit.members.front();
  Solution solution{
      .body = target.body,
      .goal = fit.misfit(),
      .misfit = fit.misfit(),
      .rms = fit.rms(),
      .history = fit.history,
      .iterations = static_cast<int>(std::max<std::size_t>(fit.history.size(), 1) - 1),
      .converged = fit.settled,
      .stop = std::string(optimize::name(fit.settled ? optimize::Stop::small_decrease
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
inline RadialBody search_coarsely(JointFit start, const GridLayout& layout, Inversion& result) {
  const InversionOptions& o = result.options;
  tellus::detail::Stage stage(o.monitor, "grid", static_cast<double>(layout.open.size()));
  const Threads threads = std::exchange(start.threads, {});
  threads.for_each(layout.open.size(), [&](std::size_t i) {
    Node& node = result.grid[layout.open[i]];
    JointFit fit = start;
    Member& member = fit.members.front();
    member.top = {node.top, node.top};
    member.intensity = {node.intensity, node.intensity};
    member.body.top = node.top;
    member.body.intensity = node.intensity;
    member.clear(fit.points());
    fit.descend(std::min(o.max_iterations, 12), 1e-3, 0.1);
    fit.weigh();
    fit.variance = start.variance;  // so that the goals compare
    fit.settled = fit.report.converged();
    node.solution = solution_of(fit);
    node.solution->start_misfit = fit.history.front();
    node.solution->goal = fit.history.back();
    stage.advance(1);
  });
  const auto goal = [&](std::size_t node) { return result.grid[node].solution->goal; };
  return result.grid[std::ranges::min(layout.open, {}, goal)].solution->body;
}

/// The start made tall and weak, at a shallow top. A fit that begins too deep ends as a thin and
/// intense plate, and stays so.
inline Member stocky(Member member, double top, const Points& points) {
  RadialBody& body = member.body;
  const double height = body.base() - body.top;
  const double taller = std::max(height, 2 * member.size()) / height;
  body.top = top;
  body.thickness *= taller;
  body.intensity /= 1.5 * taller;
  member.confine();
  member.clear(points);
  member.usual_intensity = body.intensity;
  return member;
}

/// One way from a start to a fit of the target.
struct Route {
  JointFit fit;
  std::vector<Member> stiff{};  ///< the target before it was let grow rough

  /// @param hold_top  until the shape has formed
  void follow(const InversionOptions& o, const Loss& loss, const PerConstraint& weights,
              bool hold_top) {
    Member& target = fit.members.front();
    // A loss that lets go of large residuals would let go of all at the start.
    if (o.bodies != 1 || loss.weight) fit.loss = loss_of(optimize::Absolute{});
    const Interval top = target.top;
    if (hold_top) target.top = {target.body.top, target.body.top};
    fit.settle(most_rounds(o) / (hold_top ? 10 : 4), 10 * o.tolerance, false);
    target.top = {top.low, std::max(top.high, target.body.top)};
    stiff = fit.members;
    recut(fit, o, false);
    impose(target, o, weights, !o.weights.empty());
    fit.loss = loss;
    fit.history.clear();
    fit.settle(most_rounds(o) / 3, o.tolerance);
  }
};

/// Where the residuals hold a pattern, tries whether another direction removes it.
inline void warn_of_direction(JointFit fit, Warnings& warnings) {
  if (!fit.is_coherent()) return;
  const Direction given = fit.members.front().body.direction;
  const double before = fit.mean_size();
  fit.members.front().turn = 1;
  fit.settle(4, 1e-3);
  const Direction found = fit.members.front().body.direction;
  const double angle = degrees(std::acos(std::clamp(given.unit().dot(found.unit()), -1.0, 1.0)));
  if (angle < 10 || fit.mean_size() > 0.55 * before) return;
  warnings.push_back(message("the data contradict the direction of the magnetization: ",
                             std::round(found.inclination) + 0.0, ',',
                             std::round(found.declination) + 0.0, ", which is ", std::round(angle),
                             " degrees away, takes the mean absolute residual from ",
                             two_digits(before), " to ", two_digits(fit.mean_size()), " nT"));
}

/// Of the bounds that `review` does not know.
inline void warn_of_limits(const Setting& setting, const JointFit& fit, Warnings& warnings) {
  for (std::size_t b = 0; b < fit.members.size(); ++b) {
    const Member& member = fit.members[b];
    const RadialBody& body = member.body;
    const std::string whose = b == 0 ? "the " : message("body ", b + 1, "'s ");
    const auto check = [&](const char* name, double value, const Interval& bounds, double margin) {
      if (bounds.low < bounds.high && std::min(value - bounds.low, bounds.high - value) < margin) {
        warnings.push_back(message(whose, name, ", ", tellus::detail::rounded(value, 4),
                                   ", is at a bound; a better one may lie beyond"));
      }
    };
    const double margin = 3e-3 * member.size();
    check("top", body.top, member.top, margin / 10);
    check("intensity", body.intensity, member.intensity, 1e-3 * body.intensity);
    if (b > 0) {
      check("height", body.base() - body.top, member.height, 1e-3 * body.thickness);
      check("largest radius", body.radii.maxCoeff(), member.radius, margin);
    }
    if (body.top - ground_over(body, setting.survey.points) < margin)
      warnings.push_back(whose + "top is at a bound: it touches the lowest observation over it");
  }
}

/// Fills the grid, the bodies, the weights and the ranges of a result that holds complete options.
inline void refine(const Setting& setting, const Loss& loss, const Threads& threads,
                   Inversion& result) {
  InversionOptions& o = result.options;
  const GridLayout layout = lay_out_grid(setting.survey, result, threads);
  Member target = target_member(setting, result, layout.middle);
  const double start_misfit = JointFit(setting, target, loss, threads).misfit();
  JointFit start(setting, target, Loss{}, threads);
  recut(start, o, true);
  start.weigh();
  start.members.front().body = search_coarsely(start, layout, result);
  PerConstraint weights = dimensionless_weights(o);
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= layout.unit_weights[i];

  std::vector<Route> routes{{start}};
  if (o.second_route && o.max_iterations > 0)
    routes.push_back(
        {{setting, stocky(target, result.grid[layout.open.front()].top, start.points()), Loss{},
          threads}});
  tellus::detail::Stage stage(o.monitor, "refinement", static_cast<double>(routes.size()));
  threads.for_each(routes.size(), [&](std::size_t i) {
    if (routes.size() > 1) routes[i].fit.threads = {};
    routes[i].follow(o, loss, weights, i > 0);
    routes[i].fit.threads = threads;
    stage.advance(1);
  });
  const double variance = std::min(routes.front().fit.variance, routes.back().fit.variance);
  const auto cost = [&](const Route& route) { return route.fit.cost(variance); };
  if (cost(routes.back()) < cost(routes.front())) std::swap(routes.front(), routes.back());
  bool has_rival = routes.size() > 1 && cost(routes.back()) < cost(routes.front()) + rival_margin;
  JointFit& fit = routes.front().fit;
  if (o.bodies != 1) result.search = add_bodies(setting, o, fit, routes.front().stiff);
  if (!fit.settled) fit.settle(most_rounds(o) * 2 / 3, o.tolerance);
  has_rival = has_rival && fit.members.size() == 1 && o.weights.empty();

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
  if (loss.value && !o.noise) {
    o.noise = two_digits(fit.noise);
    result.chosen.emplace_back("noise");
  }
  warn_of_limits(setting, fit, result.warnings);
  if (o.max_iterations == 0) return;
  warn_of_direction(fit, result.warnings);
  if (!o.ranges) return;
  if (!was_chosen(result, "weights")) {
    std::fill_n(fit.members.front().given.begin(), usual_weights.size(), std::nullopt);
    fit.settle(most_rounds(o), o.tolerance);
  }
  result.ranges = ranges_of(result.bodies(), fit);
  if (has_rival) widen(result.ranges, routes.back().fit);
}

/// The ranges of the best node of a grid, by a refinement that starts from it.
inline void add_ranges(const Setting& setting, const Loss& loss, const Threads& threads,
                       Inversion& result) {
  Member target = target_member(setting, result, result.best.body);
  impose(target, result.options, result.weights, false);
  target.confine();
  JointFit fit(setting, target, loss, threads);
  fit.settle(most_rounds(result.options) / 3, 10 * result.options.tolerance);
  warn_of_direction(fit, result.warnings);
  result.ranges = ranges_of(result.bodies(), fit);
}

}  // namespace tellus::mag::detail
