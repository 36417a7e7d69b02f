#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/core/executor.hpp>
#include <tellus/mag/source.hpp>
#include <vector>

namespace tellus::mag {
namespace detail {

/// Calls `visit(first, block)` for each block of points, with its first row.
template <Real T, Lanes L, Sources S, Executor E, class Take>
void evaluate(const S& source, const PointsView& points, const E& executor, const Take& visit) {
  const auto kernel = kernel_of<T, L>(source);
  for_each_block(points.rows(), executor, [&](Index first) {
    Block<T> block(points, first);
    kernel(block);
    require_finite(block, points, first);
    visit(first, block);
  });
}

/// As `field`, but with a row of NaN for each point at which the field is infinite.
template <Sources S, Executor E>
Eigen::Matrix<double, Eigen::Dynamic, 3> field_where_finite(const S& source,
                                                            const PointsView& points,
                                                            const E& executor) {
  Eigen::Matrix<double, Eigen::Dynamic, 3> result(points.rows(), 3);
  const auto kernel = kernel_of<double, SimdLanes>(source);
  for_each_block(points.rows(), executor, [&](Index first) {
    Block<double> block(points, first);
    kernel(block);
    for (Index i = 0; i < block.count; ++i) {
      const bool is_finite = std::isfinite(block.bx[i] + block.by[i] + block.bz[i]);
      for (Index axis = 0; const double value : {block.bx[i], block.by[i], block.bz[i]})
        result(first + i, axis++) = is_finite ? value : std::numeric_limits<double>::quiet_NaN();
    }
  });
  return result;
}

}  // namespace detail

/// The flux density bx, by, bz [nT] at each point; every executor gives the same bits.
/// Throws InvalidArgument for a malformed source, or a point at which its field is infinite.
template <Real T = double, Lanes L = SimdLanes, Sources S, Executor E = Serial>
Eigen::Matrix<T, Eigen::Dynamic, 3> field(const S& source, const PointsView& points,
                                          const E& executor = {}) {
  Eigen::Matrix<T, Eigen::Dynamic, 3> result(points.rows(), 3);
  detail::evaluate<T, L>(source, points, executor, [&](Index first, const Block<T>& block) {
    std::copy_n(block.bx.begin(), block.count, &result(first, 0));
    std::copy_n(block.by.begin(), block.count, &result(first, 1));
    std::copy_n(block.bz.begin(), block.count, &result(first, 2));
  });
  return result;
}

/// The total-field anomaly [nT] at each point: the field along the main field (Vital 2020,
/// equation 2.6). Fails as `field` does.
template <Real T = double, Lanes L = SimdLanes, Sources S, Executor E = Serial>
Vector<T> anomaly(const S& source, const PointsView& points, const Direction& main_field,
                  const E& executor = {}) {
  validate(main_field, "main field");
  const Eigen::Vector3d f = main_field.unit();
  Vector<T> result(points.rows());
  detail::evaluate<T, L>(source, points, executor, [&](Index first, const Block<T>& block) {
    for (Index i = 0; i < block.count; ++i)
      result[first + i] = T(f.x()) * block.bx[i] + T(f.y()) * block.by[i] + T(f.z()) * block.bz[i];
  });
  return result;
}

/// The rows of `points` that lie inside the source or on its surface.
template <Sources S>
std::vector<Index> points_inside(const S& source, const PointsView& points) {
  if constexpr (requires { source.prisms(); }) {
    return points_inside(source.prisms(), points);
  } else {
    std::vector<Index> rows;
    for (Index i = 0; i < points.rows(); ++i) {
      if (detail::source_contains(source, {points(i, 0), points(i, 1), points(i, 2)}))
        rows.push_back(i);
    }
    return rows;
  }
}

}  // namespace tellus::mag
