#pragma once

#include <cstddef>
#include <tellus/mag/detail/member.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/robust/scale.hpp>
#include <vector>

namespace tellus::mag::detail {

/// The lower bounds, with sizes that are above zero.
inline Cylinder least_cylinder(const InversionOptions& o) {
  constexpr double least_size = 1e-6;  // as a fraction of the start
  const auto above_zero = [](const Interval& bounds, double start) {
    return bounds.low > 0 ? bounds.low : least_size * start;
  };
  return {above_zero(*o.radius_bounds, o.start->radius),
          above_zero(*o.thickness_bounds, o.start->thickness), o.x_bounds->low, o.y_bounds->low};
}

struct GridLayout {
  std::vector<std::size_t> usable{};  ///< the nodes whose start contains no observation
  RadialBody middle{};                ///< the start at the middle of those
  /// The weights there for dimensionless weights of 1. All nodes use them, so that their goals
  /// can be compared.
  PerConstraint unit_weights{};
};

/// Adds the nodes to a result whose options are complete. Throws UnusableData if none is usable.
GridLayout lay_out_grid(const Lazy<Survey> auto& survey, Inversion& result,
                        const Threads& threads) {
  const InversionOptions& o = result.options;
  const auto start = [&](double top) {
    return cylinder_body(*o.start, o.vertices, *o.prisms, top, robust::median(o.intensities),
                         o.magnetization);
  };
  GridLayout layout;
  std::vector<double> clear_tops;
  std::vector<Index> inside;
  for (const double top : o.tops) {
    inside = points_inside(start(top), survey.points);
    if (inside.empty()) clear_tops.push_back(top);
    for (const double intensity : o.intensities) {
      if (inside.empty()) layout.usable.push_back(result.grid.size());
      result.grid.push_back({top, intensity});
    }
  }
  if (layout.usable.empty()) {
    const auto point = survey.points.row(inside[0]);
    throw UnusableData(
        message(inside.size(), " observations are inside the starting body with its top at ",
                o.tops.back(), ", such as point ", inside[0] + 1, " (", point[0], ", ", point[1],
                ", ", point[2], "): z is down, so the top must be greater than their z"));
  }
  layout.middle = start(robust::median(clear_tops));
  if (!points_inside(layout.middle, survey.points).empty()) layout.middle.top = clear_tops.back();

  Matrix<double> jacobian;
  RadialProblem(survey, o.field, layout.middle, threads)
      .jacobian(layout.middle.parameters(), jacobian);
  auto terms = constraints(o.vertices, *o.prisms, o.outcrop);
  normalise_weights(terms, {1, 1, 1, 1, 1, 1, 1}, jacobian);
  for (std::size_t i = 0; i < terms.size(); ++i) layout.unit_weights[i] = terms[i].weight;
  return layout;
}

}  // namespace tellus::mag::detail
