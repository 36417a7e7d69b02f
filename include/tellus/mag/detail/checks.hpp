#pragma once

#include <string_view>
#include <tellus/mag/detail/cells.hpp>
#include <tellus/mag/inversion_options.hpp>

namespace tellus::mag::detail {

/// Throws unless the values are finite and enough to fit a source to.
void check_survey(const Lazy<Survey> auto& survey) {
  check_values(survey);
  const Index count = survey.points.rows();
  if (count < min_points) {
    throw UnusableData(message("an inversion needs ", min_points, " points, not ", count));
  }
  if (looks_like_degrees(survey.points)) {
    throw UnusableData(message("the coordinates look like degrees (the first point is at ",
                               survey.points(0, 0), ", ", survey.points(0, 1),
                               "): project them to metres, x north and y east"));
  }
  if (extent(survey.points) == 0) throw UnusableData("all points have the same x and y");
  if (survey.anomaly.minCoeff() == survey.anomaly.maxCoeff()) {
    throw UnusableData(message("there is no anomaly: every value is ", survey.anomaly[0]));
  }
}

inline void check_bounds(const std::optional<Interval>& bounds,
                         const std::optional<Cylinder>& start, double Cylinder::* member,
                         std::string_view name) {
  const bool is_size = member == &Cylinder::radius || member == &Cylinder::thickness;
  if (start) {
    const double value = *start.*member;
    require(std::isfinite(value) && (!is_size || value > 0), "the start's ", name, " must be ",
            is_size ? "positive" : "finite", ", not ", value);
  }
  if (!bounds) return;
  const auto [low, high] = *bounds;
  require(std::isfinite(low) && std::isfinite(high), "the ", name, " bounds must be finite, not ",
          low, " and ", high);
  require(low <= high, "the ", name, " bounds are in the wrong order: ", low, " is above ", high);
  require(!is_size || (low >= 0 && high > 0), "the ", name, " bounds must be positive, not ", low,
          " and ", high);
  if (start) {
    const double value = *start.*member;
    require(low <= value && value <= high, "the start's ", name, ", ", value,
            ", is outside its bounds, ", low, " to ", high);
  }
}

inline PerConstraint dimensionless_weights(const InversionOptions& o) {
  require(o.weights.empty() || o.weights.size() == usual_weights.size(), "there must be ",
          usual_weights.size(), " weights, not ", o.weights.size());
  const double* w = o.weights.empty() ? usual_weights.data() : o.weights.data();
  return {w[0], w[1], w[2], w[3], w[4], o.outcrop.outline_weight, o.outcrop.point_weight};
}

/// Checks what is given; what is left empty passes, except `prisms`.
void check_options(const Lazy<InversionOptions> auto& o, Index points) {
  validate(o.field, "main field");
  validate(o.magnetization, "magnetization");
  require(!o.bodies || (*o.bodies >= 1 && *o.bodies <= max_bodies), "there may be 1 to ",
          max_bodies, " bodies, not ", o.bodies.value_or(0));
  require(o.vertices >= 3, "a prism needs at least 3 vertices, not ", o.vertices);
  require(*o.prisms >= 1, "a body needs at least 1 prism, not ", *o.prisms);
  const double parameters =
      static_cast<double>(*o.prisms) * (static_cast<double>(o.vertices) + 2) + 1;
  require(parameters <= max_parameters, *o.prisms, " prisms of ", o.vertices, " vertices make ",
          parameters, " parameters; the limit is ", max_parameters);
  require(parameters * static_cast<double>(points) <= max_jacobian_size, points, " points times ",
          parameters, " parameters exceed the limit of ", max_jacobian_size,
          ": decimate the survey");
  require(o.tops.size() * o.intensities.size() <= max_grid_nodes, "the grid may have ",
          max_grid_nodes, " nodes, not ", o.tops.size(), " by ", o.intensities.size());
  for (const double top : o.tops) require(std::isfinite(top), "a top must be finite, not ", top);
  for (const double intensity : o.intensities) require_positive(intensity, "an intensity");
  const PerConstraint weights = dimensionless_weights(o);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    require(weights[i] >= 0 && std::isfinite(weights[i]), "the weight of the constraint '",
            constraint_names[i], "' must be zero or more, not ", weights[i]);
  }
  check_bounds(o.radius_bounds, o.start, &Cylinder::radius, "radius");
  check_bounds(o.thickness_bounds, o.start, &Cylinder::thickness, "thickness");
  check_bounds(o.x_bounds, o.start, &Cylinder::x, "x");
  check_bounds(o.y_bounds, o.start, &Cylinder::y, "y");
  if (o.noise) require_positive(*o.noise, "the noise");
  require(o.max_iterations >= 0, "max_iterations must be zero or more, not ", o.max_iterations);
  require(o.tolerance >= 0, "the tolerance must be zero or more, not ", o.tolerance);
}

}  // namespace tellus::mag::detail
