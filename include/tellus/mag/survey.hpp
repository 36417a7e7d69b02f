#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>

namespace tellus::mag {

/// mu0 / (4 pi) [nT m/A].
inline constexpr double mu0_over_4pi = 100;

/// A direction of the main field or of a magnetization.
struct Direction {
  double inclination = 90;  ///< [degrees], positive downward
  double declination = 0;   ///< [degrees], from north toward east

  /// The unit vector, x north, y east, z down (Vital 2020, equation 2.4).
  Eigen::Vector3d unit() const {
    const double i = radians(inclination);
    const double d = radians(declination);
    return {std::cos(i) * std::cos(d), std::cos(i) * std::sin(d), std::sin(i)};
  }
};

/// Throws InvalidArgument, with `name` in its message, unless the angles are those of a direction.
inline void validate(const Direction& direction, std::string_view name) {
  tellus::detail::require(std::abs(direction.inclination) <= 90, "the inclination of the ", name,
                          " must be from -90 to 90 degrees, not ", direction.inclination);
  tellus::detail::require(std::abs(direction.declination) <= 360, "the declination of the ", name,
                          " must be from -360 to 360 degrees, not ", direction.declination);
}

/// One point a row: x north, y east, z down [m]. Points in the air have negative z.
using Points = Eigen::Matrix<double, Eigen::Dynamic, 3>;
using PointsView = Eigen::Ref<const Points>;

/// Observations of the total-field anomaly.
struct Survey {
  Points points{};
  Vector<double> anomaly{};  ///< [nT], one for each point
};

/// The longer side [m] of the rectangle that contains the points on the map.
inline double extent(const PointsView& points) {
  if (points.rows() == 0) return 0;
  const auto side = [&](Index axis) {
    double low = points(0, axis);
    double high = low;
    for (Index i = 1; i < points.rows(); ++i) {
      low = std::min(low, points(i, axis));
      high = std::max(high, points(i, axis));
    }
    return high - low;
  };
  return std::max(side(0), side(1));
}

/// Whether x and y seem to be latitude and longitude: within their range, and a few units across.
inline bool looks_like_degrees(const PointsView& points) {
  constexpr double max_extent = 5;  // a large survey in degrees, but a tiny one in metres
  const double across = extent(points);
  if (!(across > 0 && across < max_extent)) return false;
  const double x = std::abs(points(0, 0));
  const double y = std::abs(points(0, 1));
  return std::min(x, y) <= 90 && std::max(x, y) <= 360;
}

}  // namespace tellus::mag
