#pragma once

#include <tellus/mag/polygon.hpp>
#include <tellus/mag/survey.hpp>
#include <vector>

namespace tellus::mag {

/// A uniformly magnetized vertical prism.
struct Prism {
  Polygon vertices{};
  double top = 0;                          ///< [m], z down
  double bottom = 0;                       ///< [m], greater than `top`
  Eigen::Vector3d magnetization{0, 0, 0};  ///< [A/m]

  double volume() const;  ///< [m^3]
  /// Whether the point is inside or on the surface.
  bool contains(const Eigen::Vector3d& point) const;
};

/// Throws InvalidArgument if the outline crosses itself, has no area, or top is not above bottom.
void validate(const Prism& prism);

}  // namespace tellus::mag
