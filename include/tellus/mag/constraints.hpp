#pragma once

#include <algorithm>
#include <initializer_list>
#include <tellus/mag/inversion_options.hpp>
#include <tellus/mag/radial_body.hpp>
#include <tellus/optimize/regulariser.hpp>
#include <vector>

namespace tellus::mag {
namespace detail {

/// The distance from a point inside a polygon to the last crossing of its outline along `outward`.
double distance_to_outline(const Lazy<Polygon> auto& outline, const Eigen::Vector2d& origin,
                           const Eigen::Vector2d& outward) {
  double distance = 0;
  for (std::size_t i = 0; i < outline.size(); ++i) {
    const Eigen::Vector2d a = outline[i] - origin;
    const Eigen::Vector2d b = after(outline, i) - origin;
    const double side_a = turn({0, 0}, outward, a);
    const double side_b = turn({0, 0}, outward, b);
    if ((side_a > 0) == (side_b > 0) && side_a != 0) continue;
    const double fraction = side_a == 0 ? 0 : side_a / (side_a - side_b);
    distance = std::max(distance, outward.dot(a + fraction * (b - a)));
  }
  return distance;
}

/// The radii, x and y of a radial prism with the outcrop's outline.
Vector<double> outcrop_parameters(const Lazy<Outcrop> auto& outcrop, Index vertices) {
  validate(outcrop.outline);
  const Eigen::Vector2d origin = outcrop.point.value_or(centroid(outcrop.outline));
  require(contains(outcrop.outline, origin),
          outcrop.point
              ? "the outcrop's point is outside its outline"
              : "the outcrop's outline does not contain its own centroid: give a point in it");
  Vector<double> p(vertices + 2);
  for (Index j = 0; j < vertices; ++j) {
    p[j] = distance_to_outline(outcrop.outline, origin, spoke(j, vertices));
  }
  p[vertices] = origin.x();
  p[vertices + 1] = origin.y();
  return p;
}

template <Real T = double>
std::vector<optimize::Regulariser<T>> make_constraints(Index vertices, Index prisms,
                                                       const Lazy<Outcrop> auto& outcrop) {
  require(vertices >= 3, "a prism needs at least 3 vertices, not ", vertices);
  require(prisms >= 1, "a body needs at least 1 prism, not ", prisms);
  const Index stride = vertices + 2;
  const Index count = stride * prisms + 1;
  std::vector<optimize::Regulariser<T>> terms;
  for (const Index rows :
       {prisms * vertices, (prisms - 1) * vertices, (prisms - 1) * 2, prisms * vertices, Index{1},
        outcrop.outline.empty() ? 0 : stride, Index{outcrop.point ? 2 : 0}}) {
    terms.push_back({.matrix = Matrix<T>::Zero(rows, count)});
  }
  const auto difference = [&](std::size_t term, Index row, Index plus, Index minus) {
    terms[term].matrix(row, plus) = 1;
    terms[term].matrix(row, minus) = -1;
  };
  for (Index k = 0; k < prisms; ++k) {
    for (Index j = 0; j < vertices; ++j) {
      const Index row = k * vertices + j;
      const Index radius = k * stride + j;
      difference(0, row, radius, k * stride + (j + 1) % vertices);
      if (k + 1 < prisms) difference(1, row, radius + stride, radius);
      terms[3].matrix(row, radius) = 1;
    }
    for (Index axis = 0; axis < 2 && k + 1 < prisms; ++axis) {
      const Index origin = k * stride + vertices + axis;
      difference(2, 2 * k + axis, origin + stride, origin);
    }
  }
  terms[4].matrix(0, count - 1) = 1;
  if (outcrop.point) {
    require(outcrop.point->allFinite(), "the outcrop's point is not finite");
    terms[6].matrix(0, vertices) = terms[6].matrix(1, vertices + 1) = 1;
    terms[6].target = *outcrop.point;
  }
  if (!outcrop.outline.empty()) {
    terms[5].matrix.setIdentity();
    terms[5].target = outcrop_parameters(outcrop, vertices);
  }
  return terms;
}

template <Real T>
void scale_by_traces(std::vector<optimize::Regulariser<T>>& terms,
                     const PerConstraint& dimensionless, const Matrix<T>& jacobian) {
  const double misfit_trace = jacobian.squaredNorm() / static_cast<double>(jacobian.rows());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double trace = terms[i].matrix.squaredNorm();
    terms[i].weight = trace > 0 ? dimensionless.at(i) * misfit_trace / trace : 0;
  }
}

}  // namespace detail

/// The constraints on RadialBody::parameters(), in the order of `constraint_names`, each with
/// weight 1 (Vital 2020, equations 3.7 to 3.24). One that does not apply has no rows.
inline std::vector<optimize::Regulariser<double>> constraints(Index vertices, Index prisms,
                                                              const Outcrop& outcrop = {});
TELLUS_DEFINE_LAZILY(constraints, make_constraints);

/// Sets each weight to its dimensionless value times the trace of the misfit's Hessian over that of
/// its own (Vital 2020, equation 4.1). `jacobian` is that of the starting body.
inline void normalise_weights(std::vector<optimize::Regulariser<double>>& terms,
                              const PerConstraint& dimensionless, const Matrix<double>& jacobian);
TELLUS_DEFINE_LAZILY(normalise_weights, scale_by_traces);

}  // namespace tellus::mag
