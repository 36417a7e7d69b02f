#pragma once

#include <tellus/mag/detail/prism_derivatives.hpp>
#include <tellus/mag/radial_body.hpp>
#include <vector>

namespace tellus::mag {
namespace detail {

/// Fills the columns of `body.parameters()`, and of top and intensity if `out` has two more.
template <Lanes L, Executor E>
void fill_jacobian(const RadialBody& body, const PointsView& points, const Eigen::Vector3d& f,
                   const E& executor, Eigen::Ref<Matrix<double>> out) {
  const Index vertices = body.radii.rows();
  const Index thickness = (vertices + 2) * body.radii.cols();
  std::vector<PrismDerivatives<L>> stack;
  for (const Prism& prism : body.prisms()) {
    stack.emplace_back(prism.vertices, prism.top, prism.bottom, body.direction.unit(), f);
  }
  Eigen::Matrix2Xd spokes(2, vertices);
  for (Index j = 0; j < vertices; ++j) spokes.col(j) = body.intensity * spoke(j, vertices);

  for_each_block(points.rows(), executor, [&](Index first) {
    using Column = Eigen::Matrix<double, PointBlock::capacity, 1>;
    const PointBlock block(points, first);
    const auto put = [&](Index column, const Column& values) {
      std::copy_n(values.data(), block.count, &out(first, column));
    };
    typename PrismDerivatives<L>::Table table;
    Column by_thickness = Column::Zero();
    Column by_top = Column::Zero();
    Column by_intensity = Column::Zero();
    for (Index k = 0; k < std::ssize(stack); ++k) {
      stack[k](block, table);
      Column by_x = Column::Zero();
      Column by_y = Column::Zero();
      for (Index j = 0; j < vertices; ++j) {
        put(k * (vertices + 2) + j,
            spokes(0, j) * table.col(2 * j) + spokes(1, j) * table.col(2 * j + 1));
        by_x += table.col(2 * j);
        by_y += table.col(2 * j + 1);
      }
      put(k * (vertices + 2) + vertices, body.intensity * by_x);
      put(k * (vertices + 2) + vertices + 1, body.intensity * by_y);
      // A thicker prism also pushes down all those below it.
      by_thickness += static_cast<double>(k) * table.col(2 * vertices) +
                      static_cast<double>(k + 1) * table.col(2 * vertices + 1);
      by_top += table.col(2 * vertices) + table.col(2 * vertices + 1);
      by_intensity += table.col(2 * vertices + 2);
    }
    for (Index i = 0; i < block.count; ++i) require_finite_at(by_intensity[i], points, first + i);
    put(thickness, body.intensity * by_thickness);
    if (out.cols() == thickness + 3) {
      put(thickness + 1, body.intensity * by_top);
      put(thickness + 2, by_intensity);
    }
  });
}

template <Sources S>
void require_outside(const S& source, const PointsView& points) {
  const std::vector<Index> inside = points_inside(source, points);
  if (inside.empty()) return;
  throw InvalidArgument(message("derivatives need points outside the body, and point ",
                                inside[0] + 1, " is inside it or on it"));
}

}  // namespace detail

/// Analytic derivatives of the total-field anomaly [nT/m], a row for each point. Columns: x and y
/// of each vertex in turn, then top and bottom. A repeated vertex is moved by its copies together.
/// Throws InvalidArgument for a point inside the prism or on it.
template <Lanes L = SimdLanes, Executor E = Serial>
Matrix<double> jacobian(const Prism& prism, const PointsView& points, const Direction& main_field,
                        const E& executor = {}) {
  validate(prism);
  validate(main_field, "main field");
  detail::require_outside(prism, points);
  const detail::PrismDerivatives<L> derivatives(prism.vertices, prism.top, prism.bottom,
                                                prism.magnetization, main_field.unit());
  Matrix<double> result(points.rows(), 2 * std::ssize(prism.vertices) + 2);
  detail::for_each_block(points.rows(), executor, [&](Index first) {
    const PointBlock block(points, first);
    typename detail::PrismDerivatives<L>::Table table;
    derivatives(block, table);
    for (Index i = 0; i < block.count; ++i) {
      detail::require_finite_at(table(i, result.cols()), points, first + i);
    }
    result.middleRows(first, block.count) = table.topLeftCorner(block.count, result.cols());
  });
  return result;
}

/// The same for a radial body. Columns: those of `body.parameters()`, then top, then intensity
/// [nT per A/m].
template <Lanes L = SimdLanes, Executor E = Serial>
Matrix<double> jacobian(const RadialBody& body, const PointsView& points,
                        const Direction& main_field, const E& executor = {}) {
  validate(main_field, "main field");
  detail::require_outside(body, points);
  Matrix<double> result(points.rows(), body.parameters().size() + 2);
  detail::fill_jacobian<L>(body, points, main_field.unit(), executor, result);
  return result;
}

}  // namespace tellus::mag
