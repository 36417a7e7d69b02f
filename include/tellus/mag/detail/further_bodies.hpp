#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <tellus/mag/detail/defaults.hpp>
#include <tellus/mag/detail/joint_fit.hpp>
#include <utility>
#include <vector>

/// Non-target bodies, added one at a time where a robust fit leaves a residual.
namespace tellus::mag::detail {

/// The fraction by which one more body must lower the mean absolute residual.
inline constexpr double min_gain = 0.2;

/// The Member::direction_deviation of a further body whose direction is free [radians].
inline constexpr double further_direction_deviation = 0.3;

/// The intensity of a further body stays within this factor of its start.
inline constexpr double further_intensity_range = 100;

inline constexpr Index coarse_vertices = 10;

/// Resamples the members for a quick search, or else in full. Non-targets have fewer prisms.
template <Real T>
void resample_all(JointFit<T>& fit, const InversionOptions& o, bool coarse) {
  const Index target_prisms = coarse ? 4 : *o.prisms;
  const Index further_prisms = coarse ? 2 : 3;
  for (std::size_t b = 0; b < fit.members.size(); ++b) {
    resample(fit.members[b], coarse ? std::min(o.vertices, coarse_vertices) : o.vertices,
             std::min(*o.prisms, b == 0 ? target_prisms : further_prisms), fit.points());
  }
}

Member further_member(const CylinderFit& start, const Lazy<Points> auto& points) {
  const Cylinder& c = start.cylinder;
  const double across = extent(points);
  Member member{
      .body = cylinder_body(c, coarse_vertices, 1, start.top, start.intensity, start.direction),
      .radius = {c.radius / radius_shrinkage, std::max(radius_growth * c.radius, across / 2)},
      .x = {c.x - across / 2, c.x + across / 2},
      .y = {c.y - across / 2, c.y + across / 2},
      .height = {c.thickness / thickness_shrinkage,
                 std::max(across, thickness_growth * c.thickness)},
      .top = {std::min(points.col(2).minCoeff(), start.top), start.top + across},
      .intensity = {start.intensity / further_intensity_range,
                    start.intensity * further_intensity_range},
      .prior_intensity = start.intensity};
  lower_below(member, points);
  return member;
}

/// Starts for one more body, none much more intense than the target: the cylinder that fits the
/// residuals best; the same with its own direction, if that explains clearly more; and a thin cap
/// over the target, which the target's top will have mimicked.
template <Real T>
std::vector<Member> candidates(const SurveyContext& context, const JointFit<T>& fit) {
  constexpr double min_direction_gain = 1.2;  // in the explained sum of squares
  constexpr double cap_radius = 0.7;          // as a fraction of the target's
  constexpr double cap_thickness = 0.1;       // as a fraction of the cover over the target
  constexpr double cap_rise = 0.5;            // of its top above the target's, likewise
  const Member& target = fit.members.front();
  const RadialBody& body = target.body;
  const Survey remainder{fit.points(), fit.residuals};
  const InversionOptions limits{
      .field = context.field,
      .magnetization = body.direction,
      .intensities = {body.intensity / further_intensity_range, body.intensity},
      .prisms = 1};
  std::vector<Member> all;
  const CylinderFit parallel = CylinderSearch(remainder, limits).best_fit();
  if (parallel.unexplained < 1) all.push_back(further_member(parallel, remainder.points));
  const CylinderFit rotated = CylinderSearch(remainder, limits, true).best_fit();
  if (1 - rotated.unexplained > min_direction_gain * std::max(1 - parallel.unexplained, 0.0)) {
    all.push_back(further_member(rotated, remainder.points));
    all.back().direction_deviation = further_direction_deviation;
  }
  if (const double cover = body.top - ground_over(body, remainder.points); std::isfinite(cover)) {
    const Eigen::Vector2d middle = centroid(body.prisms().front().vertices);
    all.push_back(further_member({.cylinder = {cap_radius * mean_radius(target.body),
                                               cap_thickness * cover, middle.x(), middle.y()},
                                  .top = body.top - cap_rise * cover,
                                  .intensity = body.intensity,
                                  .direction = body.direction},
                                 remainder.points));
  }
  return all;
}

/// Fits coarse bodies from each candidate, and the best of them in full.
template <Real T>
std::optional<JointFit<T>> with_one_more(const SurveyContext& context, const InversionOptions& o,
                                         const JointFit<T>& fit, std::vector<Member> members) {
  JointFit<T> cauchy = fit;
  cauchy.members = std::move(members);
  cauchy.loss = loss_of(robust::Cauchy{});
  resample_all(cauchy, o, true);
  cauchy.converge(schedule(o).adjustment, false);
  std::vector<JointFit<T>> trials;
  for (const JointFit<T>* from : {&std::as_const(cauchy), &fit}) {
    for (Member& member : candidates(context, *from)) {
      JointFit<T>& trial = trials.emplace_back(fit);
      trial.threads = {};
      trial.members = cauchy.members;
      trial.members.push_back(std::move(member));
      resample_all(trial, o, true);
    }
    if (!o.second_route && !trials.empty()) break;
  }
  if (trials.empty()) return std::nullopt;
  tellus::detail::Stage stage(o.monitor, "further body", 2 * static_cast<double>(trials.size()));
  fit.threads.for_each(trials.size(), [&](std::size_t i) {
    trials[i].update_weights();
    trials[i].converge(schedule(o).trial, false);
    stage.advance(1);
  });
  JointFit<T> best = *std::ranges::min_element(trials, {}, &JointFit<T>::mean_absolute_residual);
  best.threads = fit.threads;
  best.history.clear();
  resample_all(best, o, false);
  best.members.front().outcrop = fit.members.front().outcrop;
  best.members.front().fixed_weights = fit.members.front().fixed_weights;
  best.converge(schedule(o).further_body);
  if (best.has_correlated_residuals()) {
    constexpr double max_ratio = 0.9;  // of the residuals with a free direction to those without
    JointFit<T> rotated = best;
    rotated.members.back().direction_deviation = further_direction_deviation;
    rotated.converge(schedule(o).adjustment);
    if (rotated.mean_absolute_residual() < max_ratio * best.mean_absolute_residual())
      best = std::move(rotated);
  }
  stage.advance(static_cast<double>(trials.size()));
  return best;
}

/// Whether the bodies' anomalies have far more power separately than together. Such bodies fit
/// by their small difference, and neither has a meaning.
template <Real T = double>
bool bodies_cancel(const SurveyContext& context, const std::vector<Member>& members) {
  constexpr double max_power_ratio = 4;
  Vector<T> together = Vector<T>::Zero(context.survey.points.rows());
  double apart = 0;
  for (const Member& member : members) {
    const Vector<T> single = anomaly(member.body, context.survey.points, context.field, Threads{});
    apart += single.squaredNorm();
    together += single;
  }
  return apart > max_power_ratio * together.squaredNorm();
}

/// Adds bodies to a fit of the target: up to `o.bodies`, or else while they improve it enough.
/// Returns its reasons in words.
/// @param members  the target after a robust fit, not yet pulled toward other sources
template <Real T>
std::vector<std::string> add_bodies(const SurveyContext& context, const InversionOptions& o,
                                    JointFit<T>& fit, std::vector<Member> members) {
  std::vector<std::string> reasons;
  const auto number = [](double value) { return rounded(value, 3); };
  for (int next = 2; next <= o.bodies.value_or(max_bodies); ++next) {
    if (!o.bodies && !fit.has_correlated_residuals()) {
      warn(reasons, "no body ", next, ": the residuals are like noise, with a correlation of ",
           number(context.coherence.correlation(fit.residuals)), " between neighbours, under ",
           number(context.coherence.threshold()));
      return reasons;
    }
    std::optional<JointFit<T>> more = with_one_more(context, o, fit, members);
    if (!more) {
      warn(reasons, "no body ", next, ": no cylinder explains any of the residuals");
      return reasons;
    }
    if (bodies_cancel(context, more->members)) {
      warn(reasons, o.bodies ? "body " : "no body ", next,
           ": its field mostly cancels the others'");
      if (!o.bodies) return reasons;
    }
    const bool improves =
        more->mean_absolute_residual() <= (1 - min_gain) * fit.mean_absolute_residual();
    const std::string change =
        message(" the mean absolute residual from ", number(fit.mean_absolute_residual()), " to ",
                number(more->mean_absolute_residual()), " nT",
                improves ? "" : message(", not down by ", 100 * min_gain, " %"));
    if (!o.bodies && !improves) {
      warn(reasons, "no body ", next, ": it would take", change);
      return reasons;
    }
    warn(reasons, "body ", next, " takes", change);
    fit = std::move(*more);
    members = fit.members;
    members.front().outcrop = {};
    members.front().fixed_weights = {};
  }
  if (!o.bodies) warn(reasons, "no more bodies: the limit is ", max_bodies);
  return reasons;
}

}  // namespace tellus::mag::detail
