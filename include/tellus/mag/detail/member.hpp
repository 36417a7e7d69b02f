#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/detail/joint_problem.hpp>
#include <vector>

/// A body in a joint fit, with its bounds and priors.
namespace tellus::mag::detail {

template <Real T = double>
RadialBody cylinder_body(const Cylinder& c, Index vertices, Index prisms, double top,
                         double intensity, const Direction& direction) {
  return {Matrix<T>::Constant(vertices, prisms, c.radius),
          Eigen::Vector2<T>(c.x, c.y).replicate(1, prisms),
          top,
          c.thickness,
          intensity,
          direction};
}

inline double clamped(double value, const Interval& bounds) {
  return std::clamp(value, bounds.low, bounds.high);
}

/// The z of the lowest observation over the top prism; minus infinity if there is none.
double ground_over(const Lazy<RadialBody> auto& body, const Points& points) {
  Prism column = body.prisms().front();
  column.top = -HUGE_VAL;
  column.bottom = body.top;
  const double reach = body.radii.col(0).maxCoeff();
  double lowest = -HUGE_VAL;
  for (Index i = 0; i < points.rows(); ++i) {
    const Eigen::Vector3d point(points(i, 0), points(i, 1), points(i, 2));
    if (point.z() > lowest &&
        (Eigen::Vector2d(point.x(), point.y()) - body.origins.col(0)).norm() <= reach &&
        column.contains(point))
      lowest = point.z();
  }
  return lowest;
}

/// The prior scatter of adjacent radii, of radii between prisms and of adjacent
/// origins, as fractions of the top prism's mean radius.
inline constexpr std::array prior_roughness{0.1, 0.3, 0.25};

/// A body stays this far below an observation, as a fraction of its mean radius.
inline constexpr double clearance = 1e-3;

/// Of the top prism [m].
double mean_radius(const Lazy<RadialBody> auto& body) { return body.radii.col(0).mean(); }

struct Member {
  RadialBody body{};
  Interval radius{};
  Interval x{};
  Interval y{};
  Interval height{};  ///< of the whole stack
  Interval top{};
  Interval intensity{};
  std::array<double, 3> roughness = prior_roughness;
  double prior_intensity = 0;      ///< the prior allows a factor of about e from it
  double direction_deviation = 0;  ///< the prior of a round [radians]; 0 fixes the direction
  Outcrop outcrop{};
  /// The weights that are not chosen from the data, as they multiply the constraints.
  std::array<std::optional<double>, constraint_names.size()> fixed_weights{};

  Cylinder bound(double Interval::* end) const {
    return {radius.*end, height.*end / static_cast<double>(body.radii.cols()), x.*end, y.*end};
  }
};

/// The standard deviation [m] of each row of the first five constraints. The two that shrink the
/// body count as one observation each.
std::array<double, 5> deviations(const Lazy<Member> auto& member) {
  const double radius = mean_radius(member.body);
  return {member.roughness[0] * radius, member.roughness[1] * radius, member.roughness[2] * radius,
          member.body.radii.norm(), member.body.thickness};
}

/// Corrects what rounding or the factor on the radii has put out of bounds.
void confine(Lazy<Member> auto& member) {
  auto& body = member.body;
  body.radii = body.radii.cwiseMax(member.radius.low).cwiseMin(member.radius.high);
  body.thickness = clamped(body.thickness, {member.bound(&Interval::low).thickness,
                                            member.bound(&Interval::high).thickness});
  body.intensity = clamped(body.intensity, member.intensity);
}

/// Lowers the body until it contains no observation, if necessary past the bound of its top.
void lower_below(Lazy<Member> auto& member, const Points& points) {
  auto& body = member.body;
  for (auto rows = points_inside(body, points); !rows.empty(); rows = points_inside(body, points))
    body.top = std::max(body.top, points(rows[0], 2)) + clearance * mean_radius(body);
  member.top.high = std::max(member.top.high, body.top);
}

/// Gives nearly the same body other numbers of vertices and prisms, and lowers it if it then
/// contains an observation.
void resample(Lazy<Member> auto& member, Index vertices, Index prisms, const Points& points) {
  auto& body = member.body;
  const auto old = body;
  const auto ratio = [](Index a, Index b) {
    return static_cast<double>(a) / static_cast<double>(b);
  };
  body.radii.resize(vertices, prisms);
  body.origins.resize(2, prisms);
  body.thickness *= ratio(old.radii.cols(), prisms);
  for (Index k = 0; k < prisms; ++k) {
    const Index from = (2 * k + 1) * old.radii.cols() / (2 * prisms);
    body.origins.col(k) = old.origins.col(from);
    for (Index j = 0; j < vertices; ++j) {
      const Index count = old.radii.rows();
      const Index before = j * count / vertices;
      body.radii(j, k) = std::lerp(old.radii(before, from), old.radii((before + 1) % count, from),
                                   ratio(j * count % vertices, vertices));
    }
  }
  confine(member);
  lower_below(member, points);
}

}  // namespace tellus::mag::detail
