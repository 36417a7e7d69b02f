#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/mag/detail/elementary.hpp>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/source.hpp>
#include <vector>

/// The integrals of 1/R over the side faces of a prism, from which its field and its derivatives
/// follow. docs/magnetics.md has the equations.
namespace tellus::mag::detail {

/// An edge of the outline. Its outward normal is (ty, -tx).
template <Real T>
struct Edge {
  T x, y;    ///< of its end, from the centre of the outline
  T tx, ty;  ///< unit tangent
  T length;
  std::size_t from, to;  ///< the vertices, as the caller numbers them
};

/// A prism made ready for kernels in T: edges run from x toward y, and none has zero length.
template <Real T>
struct Shape {
  Shape(const Polygon& vertices, double z_top, double z_bottom)
      : top(z_top), bottom(z_bottom), height(static_cast<T>(z_bottom - z_top)) {
    const auto [south, north] =
        std::ranges::minmax_element(vertices, {}, [](auto& v) { return v.x(); });
    const auto [west, east] =
        std::ranges::minmax_element(vertices, {}, [](auto& v) { return v.y(); });
    x = (south->x() + north->x()) / 2;
    y = (west->y() + east->y()) / 2;
    const std::size_t count = vertices.size();
    const bool forward = signed_area(vertices) > 0;
    edges.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t from = forward ? i : count - 1 - i;
      const std::size_t to = (from + (forward ? 1 : count - 1)) % count;
      const Precise dx = Precise{vertices[to].x()} - vertices[from].x();
      const Precise dy = Precise{vertices[to].y()} - vertices[from].y();
      const Precise length = std::sqrt(dx * dx + dy * dy);
      if (length == 0) continue;
      const Precise end_x = Precise{vertices[to].x()} - x;
      const Precise end_y = Precise{vertices[to].y()} - y;
      edges.push_back({T(end_x), T(end_y), T(dx / length), T(dy / length), T(length), from, to});
      reach = std::max(reach, static_cast<double>(std::sqrt(end_x * end_x + end_y * end_y)));
    }
  }

  using Precise = std::common_type_t<T, double>;

  double x = 0, y = 0;  ///< the centre of the outline
  double reach = 0;     ///< from the centre to the farthest vertex
  double top, bottom;
  T height;
  std::vector<Edge<T>> edges;
};

/// A block of points as a prism sees them: x and y from its centre, and the depths z1 of its top
/// and z2 of its bottom below each point.
template <Real T>
struct Offsets {
  Offsets(const Shape<T>& shape, const PointBlock& block) {
    using Precise = typename Shape<T>::Precise;
    for (Index i = 0; i < PointBlock::capacity; ++i) {
      x[i] = static_cast<T>(Precise{block.x[i]} - shape.x);
      y[i] = static_cast<T>(Precise{block.y[i]} - shape.y);
      z1[i] = static_cast<T>(Precise{shape.top} - block.z[i]);
      z2[i] = static_cast<T>(Precise{shape.bottom} - block.z[i]);
    }
  }

  alignas(64) PointBlock::Column<T> x, y, z1, z2;
};

/// Ra + Rb - length, for a segment from s1 to s2 along a line at squared distance q.
/// Close to the segment that cancels, and is summed from its two ends instead; on it, NaN.
template <Real T, class V>
[[gnu::always_inline]] inline V detour(const V& ra, const V& rb, const V& s1, const V& s2,
                                       const V& q, T length) {
  using std::abs;
  const V plain = ra + rb - V(length);
  const auto close = plain < V(length / 256);
  if (!any_lane(close)) [[likely]] {
    return plain;
  }
  const V a = ra + abs(s1);
  const V b = rb + abs(s2);
  const V exact = choose(s1 < V(0), V(q / a), a) + choose(s2 > V(0), V(q / b), b);
  const V defined =
      choose(exact > V(length * T(1e-20)), exact, V(std::numeric_limits<T>::quiet_NaN()));
  return choose(close, defined, plain);
}

/// A vertical edge, seen from the observer.
template <class V>
struct Upright {
  V x, y;    ///< vertex minus observer
  V r1, r2;  ///< distances to its top and bottom
  V less;    ///< r1 + r2 - height
  V more;    ///< r1 + r2 + height
};

/// A side face, seen from the observer: a rectangle from upright a to upright b.
template <class V>
struct Face {
  Upright<V> a, b;
  V s1, s2;                                        ///< a and b along the tangent, from the observer
  V d;                                             ///< the observer's distance outside the plane
  V top_less, top_more, bottom_less, bottom_more;  ///< Ra + Rb -+ length
  V angle;                                         ///< half the solid angle, positive from outside
  V along;  ///< half of: the integral of 1/R down b, minus that down a
  V down;   ///< half of: the integral of 1/R along the bottom edge, minus that along the top
};

/// Calls `visit(edge, face)` for each side face, seen from the pack of points at `i`.
/// Each integral keeps its relative accuracy however far the points are.
template <class V, Real T, class Visit>
[[gnu::always_inline]] inline void for_each_face(const Shape<T>& shape, const Offsets<T>& offsets,
                                                 Index i, Visit visit) {
  using std::sqrt;
  const auto x = lanes::load<V>(&offsets.x[i]);
  const auto y = lanes::load<V>(&offsets.y[i]);
  const auto z1 = lanes::load<V>(&offsets.z1[i]);
  const auto z2 = lanes::load<V>(&offsets.z2[i]);
  const V h(shape.height);
  const auto upright = [&](const Edge<T>& edge) __attribute__((always_inline)) {
    const V dx = V(edge.x) - x;
    const V dy = V(edge.y) - y;
    const V q = dx * dx + dy * dy;
    const V r1 = sqrt(q + z1 * z1);
    const V r2 = sqrt(q + z2 * z2);
    return Upright<V>{dx, dy, r1, r2, detour(r1, r2, z1, z2, q, shape.height), r1 + r2 + h};
  };

  Upright<V> a = upright(shape.edges.back());
  for (const Edge<T>& edge : shape.edges) {
    const Upright<V> b = upright(edge);
    const V l(edge.length);
    const V s1 = a.x * V(edge.tx) + a.y * V(edge.ty);
    const V s2 = b.x * V(edge.tx) + b.y * V(edge.ty);
    const V d = a.y * V(edge.tx) - a.x * V(edge.ty);
    const V top = a.r1 + b.r1;
    const V bottom = a.r2 + b.r2;
    const V top_less = detour(a.r1, b.r1, s1, s2, V(d * d + z1 * z1), edge.length);
    const V bottom_less = detour(a.r2, b.r2, s1, s2, V(d * d + z2 * z2), edge.length);

    // Along a segment, the integral of 1/R is ln(more / less). Opposite edges share a logarithm.
    const V down_over = (bottom + l) * top_less;
    const V down_under = bottom_less * (top + l);
    const V along_over = b.more * a.less;
    const V along_under = b.less * a.more;
    const V common = V(-2 * edge.length * shape.height) * (top + bottom);
    const V down = half_log_ratio<T>(down_over, down_under, V(common * (z1 + z2)),
                                     V((a.r1 + a.r2) * (b.r1 + b.r2)));
    const V along =
        half_log_ratio<T>(along_over, along_under, V(common * (s1 + s2)), V(top * bottom));

    // The two triangles of van Oosterom and Strackee (1983), merged into one angle.
    const V diagonal(edge.length * edge.length + shape.height * shape.height);
    const V rising = a.r2 - b.r1;
    const V falling = a.r1 - b.r2;
    const V cosine = down_over * down_under + along_over * along_under -
                     (diagonal - rising * rising) * (diagonal - falling * falling);
    visit(edge, Face<V>{a, b, s1, s2, d, top_less, top + l, bottom_less, bottom + l,
                        angle<T>(V(V(-2) * d * common), cosine), along, down});
    a = b;
  }
}

}  // namespace tellus::mag::detail
