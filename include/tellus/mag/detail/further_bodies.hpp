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

/// The share by which one more body must lower the mean absolute residual.
inline constexpr double least_gain = 0.2;

/// Cuts a member for a quick search, or else in full. Non-targets have fewer prisms.
inline void recut(JointFit& fit, const InversionOptions& o, bool coarse) {
  for (std::size_t b = 0; b < fit.members.size(); ++b) {
    const Index most = b == 0 ? (coarse ? 4 : *o.prisms) : (coarse ? 2 : 3);
    fit.members[b].recut(coarse ? std::min<Index>(o.vertices, 10) : o.vertices,
                         std::min(*o.prisms, most), fit.points());
  }
}

inline Member further_member(const CylinderSearch::Fit& start, const Points& points) {
  const Cylinder& c = start.cylinder;
  const double across = extent(points);
  Member member{.body = stack(c, 10, 1, start.top, start.intensity, start.direction),
                .radius = {c.radius / 100, std::max(3 * c.radius, across / 2)},
                .x = {c.x - across / 2, c.x + across / 2},
                .y = {c.y - across / 2, c.y + across / 2},
                .height = {c.thickness / 20, std::max(across, 2 * c.thickness)},
                .top = {std::min(points.col(2).minCoeff(), start.top), start.top + across},
                .intensity = {start.intensity / 100, start.intensity * 100},
                .usual_intensity = start.intensity};
  member.clear(points);
  return member;
}

/// Starts for one more body, none much more intense than the target: the cylinder that fits the
/// residuals best; the same with its own direction, if that explains a fifth more; and a thin cap
/// over the target, which the target's top will have mimicked.
inline std::vector<Member> candidates(const Setting& setting, const JointFit& fit) {
  const Member& target = fit.members.front();
  const RadialBody& body = target.body;
  const Survey left{fit.points(), fit.residuals};
  const InversionOptions free{.field = setting.field,
                              .magnetization = body.direction,
                              .intensities = {body.intensity / 100, body.intensity},
                              .prisms = 1};
  std::vector<Member> all;
  const CylinderSearch::Fit along = CylinderSearch(left, free).run();
  if (along.unexplained < 1) all.push_back(further_member(along, left.points));
  const CylinderSearch::Fit turned = CylinderSearch(left, free, true).run();
  if (1 - turned.unexplained > 1.2 * std::max(1 - along.unexplained, 0.0)) {
    all.push_back(further_member(turned, left.points));
    all.back().turn = 0.3;
  }
  if (const double cover = body.top - ground_over(body, left.points); std::isfinite(cover)) {
    const Eigen::Vector2d middle = centroid(body.prisms().front().vertices);
    all.push_back(
        further_member({.cylinder = {0.7 * target.size(), 0.1 * cover, middle.x(), middle.y()},
                        .top = body.top - 0.5 * cover,
                        .intensity = body.intensity,
                        .direction = body.direction},
                       left.points));
  }
  return all;
}

/// Fits coarse bodies from each candidate, and the best of them in full.
inline std::optional<JointFit> with_one_more(const Setting& setting, const InversionOptions& o,
                                             const JointFit& fit, std::vector<Member> members) {
  JointFit robust = fit;
  robust.members = std::move(members);
  robust.loss = loss_of(robust::Cauchy{});
  recut(robust, o, true);
  robust.settle(most_rounds(o) / 5, 10 * o.tolerance, false);
  std::vector<JointFit> trials;
  for (const JointFit* from : {&std::as_const(robust), &fit}) {
    for (Member& member : candidates(setting, *from)) {
      JointFit& trial = trials.emplace_back(fit);
      trial.threads = {};
      trial.members = robust.members;
      trial.members.push_back(std::move(member));
      recut(trial, o, true);
    }
    if (!o.second_route && !trials.empty()) break;
  }
  if (trials.empty()) return std::nullopt;
  tellus::detail::Stage stage(o.monitor, "further body", 2 * static_cast<double>(trials.size()));
  fit.threads.for_each(trials.size(), [&](std::size_t i) {
    trials[i].weigh();
    trials[i].settle(most_rounds(o) / 3, 10 * o.tolerance, false);
    stage.advance(1);
  });
  JointFit best = *std::ranges::min_element(trials, {}, &JointFit::mean_size);
  best.threads = fit.threads;
  best.history.clear();
  recut(best, o, false);
  best.members.front().outcrop = fit.members.front().outcrop;
  best.members.front().given = fit.members.front().given;
  best.settle(most_rounds(o) / 2, 3 * o.tolerance);
  if (best.is_coherent()) {
    JointFit turned = best;
    turned.members.back().turn = 0.3;
    turned.settle(most_rounds(o) / 5, 10 * o.tolerance);
    if (turned.mean_size() < 0.9 * best.mean_size()) best = std::move(turned);
  }
  stage.advance(static_cast<double>(trials.size()));
  return best;
}

/// Whether the bodies' anomalies have over four times the power apart that they have together.
/// Such bodies fit by their small difference, and neither means anything.
inline bool bodies_cancel(const Setting& setting, const std::vector<Member>& members) {
  Eigen::VectorXd together = Eigen::VectorXd::Zero(setting.survey.points.rows());
  double apart = 0;
  for (const Member& member : members) {
    const Eigen::VectorXd own =
        anomaly(member.body, setting.survey.points, setting.field, Serial{});
    apart += own.squaredNorm();
    together += own;
  }
  return apart > 4 * together.squaredNorm();
}

/// Takes a fit of the target to `o.bodies`, or to as many as pay. Returns its reasons in words.
/// @param members  the target as a robust fit left it, not yet drawn toward other sources
inline std::vector<std::string> add_bodies(const Setting& setting, const InversionOptions& o,
                                           JointFit& fit, std::vector<Member> members) {
  std::vector<std::string> reasons;
  const auto figure = [](double value) { return tellus::detail::rounded(value, 3); };
  for (int next = 2; next <= o.bodies.value_or(max_bodies); ++next) {
    if (!o.bodies && !fit.is_coherent()) {
      reasons.push_back(
          message("no body ", next, ": the residuals are like noise, with a correlation of ",
                  figure(setting.coherence.correlation(fit.residuals)),
                  " between neighbours, under ", figure(setting.coherence.threshold())));
      return reasons;
    }
    std::optional<JointFit> more = with_one_more(setting, o, fit, members);
    if (!more) {
      reasons.push_back(message("no body ", next, ": no cylinder explains any of the residuals"));
      return reasons;
    }
    if (bodies_cancel(setting, more->members)) {
      reasons.push_back(
          message(o.bodies ? "body " : "no body ", next, ": its field mostly cancels the others'"));
      if (!o.bodies) return reasons;
    }
    const bool pays = more->mean_size() <= (1 - least_gain) * fit.mean_size();
    const std::string change =
        message(" the mean absolute residual from ", figure(fit.mean_size()), " to ",
                figure(more->mean_size()), " nT",
                pays ? "" : message(", not down by ", 100 * least_gain, " %"));
    if (!o.bodies && !pays) {
      reasons.push_back(message("no body ", next, ": it would take", change));
      return reasons;
    }
    reasons.push_back(message("body ", next, " takes", change));
    fit = std::move(*more);
    members = fit.members;
    members.front().outcrop = {};
    members.front().given = {};
  }
  if (!o.bodies) reasons.push_back(message("no more bodies: the limit is ", max_bodies));
  return reasons;
}

}  // namespace tellus::mag::detail
