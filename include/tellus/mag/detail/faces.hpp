#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <tellus/mag/detail/elementary.hpp>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/source.hpp>
#include <vector>

/// The integrals of 1/R over the side faces of a prism, from which its field and its derivatives
/// follow. docs/methods/magnetic-fields.md has the equations.
namespace tellus::mag::detail {

/// An edge of the outline. Its outward normal is (ty, -tx).
template <Real T>
struct Edge {
  T x, y;    ///< of its end, from the centre of the outline
  T tx, ty;  ///< unit tangent
  T length;
  std::size_t from, to;  ///< the vertices, as the caller numbers them
};

/// A prism made ready for kernels in T: edges go from x toward y, and none has zero length.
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
      radius = std::max(radius, static_cast<double>(std::sqrt(end_x * end_x + end_y * end_y)));
    }
  }

  using Precise = std::common_type_t<T, double>;

  double x = 0, y = 0;  ///< the centre of the outline
  double radius = 0;    ///< from the centre to the farthest vertex
  double top, bottom;
  T height;
  std::vector<Edge<T>> edges;
};

/// A block of points relative to a prism: x and y from its centre, and the depths z1 of its top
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
/// Close to the segment the terms cancel, so it is summed from the two ends. On the segment, NaN.
template <Real T, class V>
[[gnu::always_inline]] inline V path_excess(const V& ra, const V& rb, const V& s1, const V& s2,
                                            const V& q, T length) {
  using std::abs;
  constexpr T length_over_close = 256;  // a smaller result has lost 8 bits to cancellation
  constexpr T on_segment = T(1e-20);    // as a fraction of the length
  const V plain = ra + rb - V(length);
  const auto close = plain < V(length / length_over_close);
  if (!any_lane(close)) [[likely]] {
    return plain;
  }
  const V a = ra + abs(s1);
  const V b = rb + abs(s2);
  const V exact = choose(s1 < V(0), V(q / a), a) + choose(s2 > V(0), V(q / b), b);
  const V defined =
      choose(exact > V(length * on_segment), exact, V(std::numeric_limits<T>::quiet_NaN()));
  return choose(close, defined, plain);
}

/// A vertical edge, seen from the observer.
template <class V>
struct VerticalEdge {
  V x, y;    ///< vertex minus observer
  V r1, r2;  ///< distances to its top and bottom
  V less;    ///< r1 + r2 - height
  V more;    ///< r1 + r2 + height
};

/// A side face, seen from the observer: a rectangle from vertical edge a to b.
template <class V>
struct Face {
  V s1, s2;                 ///< a and b along the tangent, from the observer
  V d;                      ///< the observer's distance outside the plane
  V top_less, bottom_less;  ///< Ra + Rb - length
  V angle;                  ///< half the solid angle, positive from outside
  V along;                  ///< half of: the integral of 1/R down b, minus that down a
  V down;  ///< half of: the integral of 1/R along the bottom edge, minus that along the top
};

/// A face's integrals before their logarithms and angle are taken.
template <class V>
struct Arguments {
  Ratio<V> along, down;
  V sine, cosine;
};

/// The vertical edge at the end of an edge. Here and below, results are written in place: GCC
/// copies a returned struct of packs 16 bytes at a time, or by a call, and the next load waits for
/// that.
template <class V, Real T>
[[gnu::always_inline]] inline void locate(const Edge<T>& edge, T height, const Offsets<T>& offsets,
                                          Index i, VerticalEdge<V>& vertical) {
  using lanes::load;
  const V x = V(edge.x) - load<V>(&offsets.x[i]);
  const V y = V(edge.y) - load<V>(&offsets.y[i]);
  const auto z1 = load<V>(&offsets.z1[i]);
  const auto z2 = load<V>(&offsets.z2[i]);
  const V q = x * x + y * y;
  const V r1 = square_root<T>(V(q + z1 * z1));
  const V r2 = square_root<T>(V(q + z2 * z2));
  vertical.x = x;
  vertical.y = y;
  vertical.r1 = r1;
  vertical.r2 = r2;
  vertical.less = path_excess(r1, r2, z1, z2, q, height);
  vertical.more = r1 + r2 + V(height);
}

/// Fills the face's geometry, and the arguments. Each integral keeps its relative accuracy at any
/// distance.
template <class V, Real T>
[[gnu::always_inline]] inline void measure(const Edge<T>& edge, T height, const VerticalEdge<V>& a,
                                           const VerticalEdge<V>& b, const V& z1, const V& z2,
                                           Face<V>& face, Arguments<V>& arguments) {
  const V s1 = face.s1 = a.x * V(edge.tx) + a.y * V(edge.ty);
  const V s2 = face.s2 = b.x * V(edge.tx) + b.y * V(edge.ty);
  const V d = face.d = a.y * V(edge.tx) - a.x * V(edge.ty);
  face.top_less = path_excess(a.r1, b.r1, s1, s2, V(d * d + z1 * z1), edge.length);
  face.bottom_less = path_excess(a.r2, b.r2, s1, s2, V(d * d + z2 * z2), edge.length);

  // Along a segment, the integral of 1/R is ln(more / less). Opposite edges need one logarithm.
  const V top = a.r1 + b.r1;
  const V bottom = a.r2 + b.r2;
  const V common = V(-2 * edge.length * height) * (top + bottom);
  auto& [along, down, sine, cosine] = arguments;
  along.over = b.more * a.less;
  along.under = b.less * a.more;
  along.excess = common * (s1 + s2);
  along.divisor = top * bottom;
  down.over = (bottom + V(edge.length)) * face.top_less;
  down.under = (top + V(edge.length)) * face.bottom_less;
  down.excess = common * (z1 + z2);
  down.divisor = (a.r1 + a.r2) * (b.r1 + b.r2);

  // The face's two triangles (van Oosterom and Strackee 1983), merged into one angle.
  const V diagonal(edge.length * edge.length + height * height);
  const V rising = a.r2 - b.r1;
  const V falling = a.r1 - b.r2;
  sine = V(-2) * d * common;
  cosine = down.over * down.under + along.over * along.under -
           (diagonal - rising * rising) * (diagonal - falling * falling);
}

/// Takes the logarithms and the angles of some packs.
template <Real T, class V>
[[gnu::always_inline]] inline void integrate(const Arguments<V>* arguments, Index packs,
                                             Face<V>* faces) {
  for (Index k = 0; k < packs; ++k) faces[k].along = half_log<T>(arguments[k].along);
  for (Index k = 0; k < packs; ++k) faces[k].down = half_log<T>(arguments[k].down);
  for (Index k = 0; k < packs; ++k)
    faces[k].angle = angle<T>(arguments[k].sine, arguments[k].cosine);
}

/// Calls `visit(i, edge, a, b, face)` for each side face and the pack of points at each i.
/// A few packs go through each step together: one alone would wait on its roots and divisions.
template <class V, Real T, class Visit>
[[gnu::always_inline]] inline void for_each_face(const Shape<T>& shape, const Offsets<T>& offsets,
                                                 Index padded, Visit visit) {
  constexpr Index width = lanes::width<V>;
  constexpr Index group = 8;
  std::array<VerticalEdge<V>, group> closing;  // where the outline begins and ends
  std::array<std::array<VerticalEdge<V>, group>, 2> between;
  std::array<Face<V>, group> faces;
  std::array<Arguments<V>, group> arguments;
  const T height = shape.height;
  for (Index first = 0; first < padded; first += group * width) {
    const Index packs = std::min(group, (padded - first) / width);
    const auto at = [first](Index k) { return first + k * width; };
    VerticalEdge<V>* a = closing.data();
    for (Index k = 0; k < packs; ++k) locate(shape.edges.back(), height, offsets, at(k), a[k]);
    for (std::size_t e = 0; e < shape.edges.size(); ++e) {
      const Edge<T> edge = shape.edges[e];  // a copy, which no store can alias
      VerticalEdge<V>* b = closing.data();
      if (e + 1 < shape.edges.size()) {
        b = between[e % 2].data();
        for (Index k = 0; k < packs; ++k) locate(edge, height, offsets, at(k), b[k]);
      }
      for (Index k = 0; k < packs; ++k) {
        measure(edge, height, a[k], b[k], lanes::load<V>(&offsets.z1[at(k)]),
                lanes::load<V>(&offsets.z2[at(k)]), faces[k], arguments[k]);
      }
      integrate<T>(arguments.data(), packs, faces.data());
      for (Index k = 0; k < packs; ++k) visit(at(k), edge, a[k], b[k], faces[k]);
      a = b;
    }
  }
}

}  // namespace tellus::mag::detail
