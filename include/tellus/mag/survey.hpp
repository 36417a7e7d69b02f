#pragma once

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

/// Throws InvalidArgument, which speaks of `name`, unless the angles are those of a direction.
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

/// Whether x and y seem to be latitude and longitude: within their range, and a few units across.
inline bool looks_like_degrees(const PointsView& points) {
  if (points.rows() < 2) return false;
  const auto plan = points.leftCols<2>();
  const Eigen::Array2d reach = plan.cwiseAbs().colwise().maxCoeff();
  const double extent = (plan.colwise().maxCoeff() - plan.colwise().minCoeff()).maxCoeff();
  return reach.minCoeff() <= 90 && reach.maxCoeff() <= 360 && extent > 0 && extent < 5;
}

}  // namespace tellus::mag
