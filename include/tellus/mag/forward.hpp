#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/core/lanes.hpp>
#include <tellus/mag/prism.hpp>

namespace tellus::mag {

/// bx, by, bz [nT] at each point. `source` is a Prism, a RadialBody or a std::vector of either.
template <Real T = double, Lanes L = SimdLanes, class S, Executor E = OpenMP>
Eigen::Matrix<T, Eigen::Dynamic, 3> field(const S& source, const PointsView& points,
                                          const E& executor = {});

/// The total-field anomaly [nT] at each point.
template <Real T = double, Lanes L = SimdLanes, class S, Executor E = OpenMP>
Vector<T> anomaly(const S& source, const PointsView& points, const Direction& main_field,
                  const E& executor = {});

/// The rows of `points` that lie inside the source or on its surface.
template <class S>
std::vector<Index> points_inside(const S& source, const PointsView& points);

}  // namespace tellus::mag
