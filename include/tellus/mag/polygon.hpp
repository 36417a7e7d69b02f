#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <vector>

namespace tellus::mag {

/// Vertices x north, y east [m] of a simple polygon, in either winding. Consecutive vertices may
/// be equal, and the last may repeat the first.
using Polygon = std::vector<Eigen::Vector2d>;

/// The limit for a polygon, because the search for a crossing takes quadratic time.
inline constexpr std::size_t max_vertices = 10000;

namespace detail {

using tellus::detail::message;
using tellus::detail::require;
using tellus::detail::require_positive;
using tellus::detail::rounded;
using tellus::detail::warn;

/// Twice the area of the triangle a, b, c; positive if it turns from x toward y.
inline double turn(const Eigen::Vector2d& a, const Eigen::Vector2d& b, const Eigen::Vector2d& c) {
  const double forward = (b.x() - a.x()) * (c.y() - a.y());
  const double backward = (b.y() - a.y()) * (c.x() - a.x());
  return forward == backward ? 0 : forward - backward;  // a fused product would miss the zero
}

inline bool on_segment(const Eigen::Vector2d& a, const Eigen::Vector2d& b,
                       const Eigen::Vector2d& p) {
  return turn(a, b, p) == 0 &&
         (a.x() - p.x()) * (b.x() - p.x()) + (a.y() - p.y()) * (b.y() - p.y()) <= 0;
}

inline bool segments_meet(const Eigen::Vector2d& a, const Eigen::Vector2d& b,
                          const Eigen::Vector2d& c, const Eigen::Vector2d& d) {
  return (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0) ||
         on_segment(a, b, c) || on_segment(a, b, d) || on_segment(c, d, a) || on_segment(c, d, b);
}

inline const Eigen::Vector2d& after(const Polygon& polygon, std::size_t i) {
  return polygon[i + 1 == polygon.size() ? 0 : i + 1];
}

}  // namespace detail

/// [m^2]; positive where the vertices go from north toward east.
inline double signed_area(const Polygon& polygon) {
  double sum = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    sum += detail::turn(polygon[0], polygon[i - 1], polygon[i]);
  }
  return sum / 2;
}

/// The centre of the area.
inline Eigen::Vector2d centroid(const Polygon& polygon) {
  const auto along = [&](Index axis) {
    double moment = 0;
    for (std::size_t i = 2; i < polygon.size(); ++i) {
      moment += detail::turn(polygon[0], polygon[i - 1], polygon[i]) *
                (polygon[i - 1][axis] + polygon[i][axis] - 2 * polygon[0][axis]);
    }
    return polygon.at(0)[axis] + moment / (6 * signed_area(polygon));
  };
  return {along(0), along(1)};
}

/// Whether the point is inside the polygon or on its outline.
inline bool contains(const Polygon& polygon, const Eigen::Vector2d& point) {
  bool inside = false;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Eigen::Vector2d& a = polygon[i];
    const Eigen::Vector2d& b = detail::after(polygon, i);
    if (detail::on_segment(a, b, point)) return true;
    if ((a.y() > point.y()) != (b.y() > point.y()) &&
        (detail::turn(a, b, point) > 0) == (b.y() > a.y())) {
      inside = !inside;
    }
  }
  return inside;
}

/// Throws InvalidArgument unless the polygon is simple and has an area. Messages count from 1.
inline void validate(const Polygon& polygon) {
  detail::require(polygon.size() <= max_vertices, "a polygon may have ", max_vertices,
                  " vertices, not ", polygon.size());
  std::vector<std::size_t> edges;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    detail::require(std::isfinite(polygon[i].x()) && std::isfinite(polygon[i].y()), "vertex ",
                    i + 1, " is not finite");
    if (polygon[i] != detail::after(polygon, i)) edges.push_back(i);
  }
  detail::require(edges.size() >= 3, "a polygon needs 3 distinct vertices, not ", edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    for (std::size_t j = i + 2; j < edges.size() - (i == 0 ? 1 : 0); ++j) {
      detail::require(!detail::segments_meet(polygon[edges[i]], detail::after(polygon, edges[i]),
                                             polygon[edges[j]], detail::after(polygon, edges[j])),
                      "the polygon crosses itself: the edges from vertices ", edges[i] + 1, " and ",
                      edges[j] + 1, " meet");
    }
  }
  detail::require(signed_area(polygon) != 0, "the polygon has no area");
}

}  // namespace tellus::mag
