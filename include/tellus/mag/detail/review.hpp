#pragma once

#include <algorithm>
#include <initializer_list>
#include <span>
#include <string>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/mag/sampling.hpp>

/// What an inversion tells its user: the settings as text, and warnings.
namespace tellus::mag::detail {

/// A value is at a bound if it is within this fraction of its scale.
inline constexpr double bound_margin = 1e-3;

/// The values with commas between them.
inline std::string listed(std::span<const double> values) {
  std::string text;
  for (const double value : values) {
    text += message(text.empty() ? "" : ",", rounded(value, 12));
  }
  return text;
}

Settings settings_of(const Lazy<InversionOptions> auto& o, const std::string& norm) {
  const auto list = [](auto... values) { return listed(std::array{values...}); };
  Settings settings{
      {"field", list(o.field.inclination, o.field.declination)},
      {"magnetization", list(o.magnetization.inclination, o.magnetization.declination)},
      {"norm", norm},
      {"top", listed(o.tops)},
      {"intensity", listed(o.intensities)},
      {"bodies", o.bodies ? message(*o.bodies) : "auto"},
      {"prisms", message(*o.prisms)},
      {"vertices", message(o.vertices)},
      {"start", list(o.start->radius, o.start->thickness, o.start->x, o.start->y)},
      {"weights", listed(o.weights)},
      {"radius-bounds", list(o.radius_bounds->low, o.radius_bounds->high)},
      {"x-bounds", list(o.x_bounds->low, o.x_bounds->high)},
      {"y-bounds", list(o.y_bounds->low, o.y_bounds->high)},
      {"thickness-bounds", list(o.thickness_bounds->low, o.thickness_bounds->high)},
      {"max-iterations", message(o.max_iterations)},
      {"second-route", o.second_route ? "true" : "false"},
      {"ranges", o.ranges ? "true" : "false"},
      {"tolerance", list(o.tolerance)}};
  if (o.noise) settings.emplace_back("noise", list(*o.noise));
  if (!o.outcrop.outline.empty()) {
    settings.emplace_back("outcrop-outline-weight", list(o.outcrop.outline_weight));
  }
  if (o.outcrop.point) {
    settings.emplace_back("outcrop-point", list(o.outcrop.point->x(), o.outcrop.point->y()));
    settings.emplace_back("outcrop-point-weight", list(o.outcrop.point_weight));
  }
  return settings;
}

Survey without_repeats(const Lazy<Survey> auto& survey, Warnings& warnings) {
  auto distinct = merge_repeats(survey);
  if (const Index count = distinct.survey.points.rows(); count < min_points) {
    throw UnusableData(message("an inversion needs ", min_points, " points, not ", count,
                               ": the others are repeated"));
  }
  warnings.insert(warnings.end(), distinct.warnings.begin(), distinct.warnings.end());
  return std::move(distinct.survey);
}

void warn_of_bounds(const Lazy<RadialBody> auto& body, const InversionOptions& o,
                    Warnings& warnings) {
  const auto check = [&](const auto& values, Interval bounds, const char* name) {
    const double margin = bound_margin * (bounds.high - bounds.low);
    if (margin == 0) return;
    Index count = 0;
    for (Index i = 0; i < std::ssize(values); ++i)
      count += values[i] < bounds.low + margin || values[i] > bounds.high - margin ? 1 : 0;
    if (count == 0) return;
    warn(warnings, "the ", name, " bounds, ", bounds.low, " to ", bounds.high,
         " m, are reached by ", count, " of ", values.size(), " values");
  };
  check(std::span(body.radii.data(), body.radii.size()), *o.radius_bounds, "radius");
  check(body.origins.row(0), *o.x_bounds, "x");
  check(body.origins.row(1), *o.y_bounds, "y");
  check(std::array{body.thickness}, *o.thickness_bounds, "thickness");
}

void warn_of_gaps(const Lazy<RadialBody> auto& body, Warnings& warnings) {
  const auto prisms = body.prisms();
  const auto enters = [](const auto& a, const auto& b) {
    return std::ranges::any_of(a.vertices, [&](const auto& v) { return contains(b.vertices, v); });
  };
  for (std::size_t k = 1; k < prisms.size(); ++k) {
    if (enters(prisms[k], prisms[k - 1]) || enters(prisms[k - 1], prisms[k])) continue;
    warn(warnings, "the target comes apart between prisms ", k, " and ", k + 1,
         ": the lower ones may stand for another source, a regional field or "
         "an error of direction");
    return;
  }
}

/// The edge is that of the convex hull, taken along a few azimuths.
void warn_of_edge(const Lazy<Survey> auto& survey, const Inversion& result, Warnings& warnings) {
  constexpr Index azimuths = 16;
  constexpr double edge_width = 0.01;   // as a fraction of the extent
  constexpr double max_at_edge = 0.25;  // as a fraction of the peak
  double at_edge = 0;
  bool beyond = false;
  const Polygon outline = result.best.body.prisms().front().vertices;
  const double margin = edge_width * extent(survey.points);
  for (Index k = 0; k < azimuths; ++k) {
    const Eigen::Vector2d outward = spoke(k, azimuths);
    const Vector<double> along =
        outward.x() * survey.points.col(0) + outward.y() * survey.points.col(1);
    const double edge = along.maxCoeff();
    for (Index i = 0; i < along.size(); ++i) {
      if (along[i] >= edge - margin) at_edge = std::max(at_edge, std::abs(result.predicted[i]));
    }
    for (const Eigen::Vector2d& vertex : outline) beyond = beyond || vertex.dot(outward) > edge;
  }
  const double fraction = at_edge / result.predicted.cwiseAbs().maxCoeff();
  if (!beyond && !(fraction > max_at_edge)) return;
  warn(warnings, "the anomaly is cut by the edge of the survey, where it still has ",
       std::round(100 * fraction), " % of its peak",
       beyond ? ", and the body reaches past the edge" : "",
       ": widen the window, because that side of the body is not constrained");
}

/// Adds to the result's warnings.
void review(const Lazy<Survey> auto& survey, Lazy<Inversion> auto& result) {
  Warnings& warnings = result.warnings;
  const auto& best = result.best;
  const auto left_out =
      std::ranges::count_if(result.grid, [](auto& node) { return !node.solution; });
  if (left_out > 0 && std::ranges::count(result.chosen, "top") == 0) {
    warn(warnings, left_out, " of ", result.grid.size(),
         " nodes were left out: at their top, observations are inside the "
         "starting body");
  }
  if (!best.converged) warn(warnings, "the best fit has not converged: ", best.stop);
  if (best.refused_steps > 0) {
    warn(warnings, "the best fit rejected ", best.refused_steps,
         " steps that would have put observations inside the body; its top "
         "may be too high");
  }
  const auto check_edge = [&](double value, const auto& grid, const char* name) {
    const auto [low, high] = std::ranges::minmax(grid);
    if (low < high && (value == low || value == high)) {
      warn(warnings, "the best ", name, ", ", value,
           ", is at the edge of the grid; a better one may lie beyond");
    }
  };
  if (!result.refined) {
    check_edge(best.body.top, result.options.tops, "top");
    check_edge(best.body.intensity, result.options.intensities, "intensity");
  }
  warn_of_bounds(best.body, result.options, warnings);
  warn_of_edge(survey, result, warnings);
  warn_of_gaps(best.body, warnings);
  if (result.residuals.template lpNorm<1>() > survey.anomaly.template lpNorm<1>() / 2) {
    warn(
        warnings,
        "the body explains less than half of the anomaly: check the two directions, the start, and "
        "that the regional field is removed");
  }
}

}  // namespace tellus::mag::detail
