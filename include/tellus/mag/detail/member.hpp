#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/detail/joint_problem.hpp>
#include <vector>

/// A body in a joint fit, with what is supposed of it.
namespace tellus::mag::detail {

inline RadialBody stack(const Cylinder& c, Index vertices, Index prisms, double top,
                        double intensity, const Direction& direction) {
  return {Matrix<double>::Constant(vertices, prisms, c.radius),
          Eigen::Vector2d(c.x, c.y).replicate(1, prisms),
          top,
          c.thickness,
          intensity,
          direction};
}

inline double clamped(double value, const Interval& bounds) {
  return std::clamp(value, bounds.low, bounds.high);
}

/// The z of the lowest observation over the top prism; minus infinity if there is none.
inline double ground_over(const RadialBody& body, const Points& points) {
  Prism column = body.prisms().front();
  column.top = -HUGE_VAL;
  column.bottom = body.top;
  const double reach = body.radii.col(0).maxCoeff();
  double lowest = -HUGE_VAL;
  for (Index i = 0; i < points.rows(); ++i) {
    const Eigen::Vector3d point = points.row(i);
    if (point.z() > lowest && (point.head<2>() - body.origins.col(0)).norm() <= reach &&
        column.contains(point))
      lowest = point.z();
  }
  return lowest;
}

/// Before the data speak: the scatter of adjacent radii, of radii between prisms and of adjacent
/// origins, as shares of the top prism's mean radius.
inline constexpr std::array usual_roughness{0.1, 0.3, 0.25};

struct Member {
  RadialBody body{};
  Interval radius{};
  Interval x{};
  Interval y{};
  Interval height{};  ///< of the whole stack
  Interval top{};
  Interval intensity{};
  std::array<double, 3> roughness = usual_roughness;
  double usual_intensity = 0;  ///< from which it strays by a factor of about e
  double turn = 0;             ///< how far the direction may stray in a round [radians]; 0 holds it
  Outcrop outcrop{};
  /// The weights that are not chosen from the data, as they multiply the constraints.
  std::array<std::optional<double>, constraint_names.size()> given{};

  double size() const { return body.radii.col(0).mean(); }

  /// The standard deviation [m] of each row of the first five constraints. The two that draw the
  /// body toward nothing are worth one observation each.
  std::array<double, 5> spreads() const {
    return {roughness[0] * size(), roughness[1] * size(), roughness[2] * size(), body.radii.norm(),
            body.thickness};
  }

  Cylinder bound(double Interval::* end) const {
    return {radius.*end, height.*end / static_cast<double>(body.radii.cols()), x.*end, y.*end};
  }

  /// Brings back what rounding or the factor on the radii has put out of bounds.
  void confine() {
    body.radii = body.radii.cwiseMax(radius.low).cwiseMin(radius.high);
    body.thickness = clamped(body.thickness,
                             {bound(&Interval::low).thickness, bound(&Interval::high).thickness});
    body.intensity = clamped(body.intensity, intensity);
  }

  /// Cuts much the same body anew, and lowers it if it then holds an observation.
  void recut(Index vertices, Index prisms, const Points& points) {
    const RadialBody old = body;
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
    confine();
    clear(points);
  }

  /// Lowers the body until it holds no observation, if need be past the bound of its top.
  void clear(const Points& points) {
    for (auto rows = points_inside(body, points); !rows.empty(); rows = points_inside(body, points))
      body.top = std::max(body.top, points(rows[0], 2)) + 1e-3 * size();
    top.high = std::max(top.high, body.top);
  }
};

}  // namespace tellus::mag::detail
