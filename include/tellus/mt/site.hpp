#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <tellus/core/constants.hpp>

namespace tellus::mt {

/// Where a station stands. Whatever is not known is absent.
struct Site {
  std::string name{};
  std::optional<double> latitude{};         ///< degrees north
  std::optional<double> longitude{};        ///< degrees east, within +-180
  std::optional<double> elevation{};        ///< m above sea level
  std::optional<double> declination{};      ///< degrees; for information, as azimuths include it
  std::optional<double> model_x{};          ///< m north of the origin of an inversion model
  std::optional<double> model_y{};          ///< m east of it
  std::optional<double> model_z{};          ///< m below it
  std::optional<double> origin_latitude{};  ///< of that origin
  std::optional<double> origin_longitude{};
};

/// The great-circle distance [m] on a sphere of the Earth's mean radius, by the haversine formula.
/// Nothing unless both sites have a latitude and a longitude.
inline std::optional<double> distance(const Site& a, const Site& b) {
  if (!a.latitude || !a.longitude || !b.latitude || !b.longitude) return std::nullopt;
  constexpr double earth_radius = 6'371'008.8;  // m
  const double north = std::sin(radians(*b.latitude - *a.latitude) / 2);
  const double east = std::sin(radians(*b.longitude - *a.longitude) / 2);
  const double haversine =
      north * north + std::cos(radians(*a.latitude)) * std::cos(radians(*b.latitude)) * east * east;
  return 2 * earth_radius * std::asin(std::sqrt(std::clamp(haversine, 0.0, 1.0)));
}

namespace detail {

/// Whether a site has the position 0, 0 that stands for none, as another far from there shows.
inline bool is_placeholder_beside(const Site& site, const Site& other) {
  constexpr double min_distance = 500e3;  // m; the nearest land is further from 0, 0 than this
  return site.latitude == 0 && site.longitude == 0 && distance(site, other) > min_distance;
}

}  // namespace detail
}  // namespace tellus::mt
