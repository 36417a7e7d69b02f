#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/mag/detail/prism_kernel.hpp>
#include <tellus/mag/forward.hpp>
#include <tellus/mag/polygon.hpp>

namespace tellus::mag {

struct Prism;
inline void validate(const Prism& prism);

/// A uniformly magnetized vertical prism (Vital 2020, equations 2.7 to 2.9).
///
/// Inside, the field is the flux density mu0 (H + M). On the top and the bottom it is the limit
/// from above, and on a side the limit from outside. On an edge it is infinite, which is an error.
struct Prism {
  Polygon vertices{};
  double top = 0;                          ///< [m], z down
  double bottom = 0;                       ///< [m], greater than `top`
  Eigen::Vector3d magnetization{0, 0, 0};  ///< [A/m]

  /// [m^3]
  double volume() const { return std::abs(signed_area(vertices)) * (bottom - top); }

  /// Whether the point is inside or on the surface.
  bool contains(const Eigen::Vector3d& point) const {
    return top <= point.z() && point.z() <= bottom &&
           mag::contains(vertices, {point.x(), point.y()});
  }

  template <Real T, Lanes L>
  auto kernel() const {
    validate(*this);
    return detail::PrismKernel<T, L>{{vertices, top, bottom}, magnetization};
  }

  /// [nT] at one point; for many, `mag::field` is far faster.
  template <Lanes L = SimdLanes>
  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    return detail::field_by_kernel(kernel<double, L>(), point);
  }
};

/// Throws InvalidArgument if the outline crosses itself, has no area, or top is not above bottom.
inline void validate(const Prism& prism) {
  validate(prism.vertices);
  detail::require(prism.top < prism.bottom && std::isfinite(prism.bottom - prism.top),
                  "the top of a prism must be above its bottom (z is down), not at ", prism.top,
                  " with the bottom at ", prism.bottom);
  const Eigen::Vector3d& m = prism.magnetization;
  detail::require(std::isfinite(m.x()) && std::isfinite(m.y()) && std::isfinite(m.z()),
                  "the magnetization of a prism is not finite");
}

/// Second derivatives of the integral of 1/R over the prism (Vital 2020, equation 2.8), without
/// units: columns xx, xy, xz, yy, yz, zz. The trace is 0 outside and -4 pi inside.
template <Real T = double, Lanes L = SimdLanes, Executor E = Serial>
Eigen::Matrix<T, Eigen::Dynamic, 6> tensor(const Prism& prism, const PointsView& points,
                                           const E& executor = {}) {
  validate(prism);
  const detail::PrismTensor<T, L> kernel(prism.vertices, prism.top, prism.bottom);
  Eigen::Matrix<T, Eigen::Dynamic, 6> result(points.rows(), 6);
  detail::for_each_block(points.rows(), executor, [&](Index first) {
    const PointBlock block(points, first);
    detail::TensorBlock<T> values;
    kernel(block, values);
    for (Index i = 0; i < block.count; ++i) {
      detail::require_finite_at(values.parts[0][i] + values.parts[2][i], points, first + i);
      for (Index k = 0; k < 6; ++k) result(first + i, k) = values.parts[k][i];
    }
  });
  return result;
}

TELLUS_COMPILED_IN(MAGNETICS, Points field<double, SimdLanes>(const std::vector<Prism>&,
                                                              const PointsView&, const OpenMP&));
TELLUS_COMPILED_IN(MAGNETICS, Points detail::field_where_finite(const std::vector<Prism>&,
                                                                const PointsView&, const OpenMP&));
TELLUS_COMPILED_IN(MAGNETICS,
                   Vector<double> anomaly<double, SimdLanes>(const std::vector<Prism>&,
                                                             const PointsView&, const Direction&,
                                                             const Serial&));

}  // namespace tellus::mag
