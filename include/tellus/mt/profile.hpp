#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/site.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// The stations of a survey on a plane.
struct SurveyPlan {
  /// For each station, north + i east [m] of the origin; absent where its position is not known.
  std::vector<std::optional<std::complex<double>>> places{};
  std::optional<double> latitude{};  ///< of the origin, degrees
  std::optional<double> longitude{};
  bool from_model = false;  ///< whether the places are the sites' own model coordinates
};

/// The stations of a survey along a line.
struct Profile {
  /// For each station, m from the first along the line; without an azimuth, 1, 2, 3, ...
  std::vector<double> positions{};
  /// Of the line, degrees clockwise from north, -45 to 135: it points northward or eastward.
  /// Absent if a station has no position, or all stand at one place.
  std::optional<double> azimuth{};
};

namespace detail {

inline bool is_located(const Site& site) {
  return site.latitude && site.longitude && std::isfinite(*site.latitude + *site.longitude);
}

/// Whether a position of 0, 0 stands for none, because every other station is far from there.
inline bool is_zero_a_placeholder(std::span<const TransferFunction> stations) {
  const Site zero{.latitude = 0, .longitude = 0};
  bool has_other = false;
  for (const TransferFunction& tf : stations) {
    if (!is_located(tf.site) || (tf.site.latitude == 0 && tf.site.longitude == 0)) continue;
    if (!is_placeholder_beside(zero, tf.site)) return false;
    has_other = true;
  }
  return has_other;
}

/// Whether all stations have model coordinates about the same origin.
bool have_common_model(Lazy<std::span<const TransferFunction>> auto stations) {
  return !stations.empty() && std::ranges::all_of(stations, [&](const TransferFunction& tf) {
    const Site& site = tf.site;
    return site.model_x && site.model_y && std::isfinite(*site.model_x + *site.model_y) &&
           site.origin_latitude == stations.front().site.origin_latitude &&
           site.origin_longitude == stations.front().site.origin_longitude;
  });
}

/// North + i east [m], by the orthographic projection of a sphere about an origin [degrees].
inline std::complex<double> projected(const Site& site, double latitude, double longitude) {
  constexpr double radius = 6'371'000;  // m
  const double phi = radians(*site.latitude);
  const double lambda = radians(*site.longitude - longitude);
  return radius * std::complex(std::cos(radians(latitude)) * std::sin(phi) -
                                   std::sin(radians(latitude)) * std::cos(phi) * std::cos(lambda),
                               std::cos(phi) * std::sin(lambda));
}

/// The azimuth [radians] of the line with the least sum of squared distances to the places.
double best_line(const Lazy<SurveyPlan> auto& plan) {
  std::complex<double> sum;
  std::complex<double> squares;
  double count = 0;
  for (const auto& place : plan.places) {
    if (!place) continue;
    sum += *place;
    squares += *place * *place;
    ++count;
  }
  const double azimuth = std::arg(squares - sum * sum / std::max(count, 1.0)) / 2;
  return azimuth < -pi / 4 ? azimuth + pi : azimuth;
}

SurveyPlan place_on_plane(Lazy<std::span<const TransferFunction>> auto stations) {
  SurveyPlan plan{.from_model = have_common_model(stations)};
  if (plan.from_model) {
    for (const TransferFunction& tf : stations)
      plan.places.emplace_back(std::complex(*tf.site.model_x, *tf.site.model_y));
    plan.latitude = stations.front().site.origin_latitude;
    plan.longitude = stations.front().site.origin_longitude;
    return plan;
  }
  plan.places.resize(stations.size());
  double latitudes = 0;
  std::complex<double> meridian;
  int located = 0;
  const bool has_placeholders = is_zero_a_placeholder(stations);
  const auto has_place = [&](const Site& site) {
    return is_located(site) && !(has_placeholders && site.latitude == 0 && site.longitude == 0);
  };
  for (const TransferFunction& tf : stations) {
    if (!has_place(tf.site)) continue;
    latitudes += *tf.site.latitude;
    meridian += std::polar(1.0, radians(*tf.site.longitude));
    ++located;
  }
  if (located == 0) return plan;
  plan.latitude = latitudes / located;
  plan.longitude = degrees(std::arg(meridian));
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (has_place(stations[i].site))
      plan.places[i] = projected(stations[i].site, *plan.latitude, *plan.longitude);
  }
  return plan;
}

Profile place_on_line(Lazy<std::span<const TransferFunction>> auto stations) {
  constexpr double min_length = 1;  // m; on a shorter line, all stations stand at one place
  const auto plan = place_on_plane(stations);
  const double azimuth = best_line(plan);
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (const auto& place = plan.places[i])
      order.emplace_back((*place * std::polar(1.0, -azimuth)).real(), i);
  }
  std::ranges::sort(order);
  Profile line{.positions = std::vector<double>(stations.size())};
  if (!order.empty() && order.size() == stations.size() &&
      order.back().first - order.front().first >= min_length) {
    for (const auto& [along, i] : order) line.positions[i] = along - order.front().first;
    line.azimuth = degrees(azimuth);
    return line;
  }
  double number = 0;
  for (const auto& [along, i] : order) line.positions[i] = ++number;
  for (double& position : line.positions) {
    if (position == 0) position = ++number;
  }
  return line;
}

}  // namespace detail

/// Model coordinates are kept if all stations have them about one origin. Otherwise the stations
/// are projected about the middle of them all, also across the date line.
inline SurveyPlan survey_plan(std::span<const TransferFunction> stations);
TELLUS_DEFINE_LAZILY(survey_plan, place_on_plane);

/// Projects the stations on the line that fits them best. Where that gives no distances they are
/// numbered: first those with a position, along the line, then the others in their order.
inline Profile profile(std::span<const TransferFunction> stations);
TELLUS_DEFINE_LAZILY(profile, place_on_line);

/// The azimuth of x [degrees] in which stations are compared: their own if all share it, else 0.
inline double common_azimuth(std::span<const TransferFunction> stations) {
  std::optional<double> azimuth;
  for (const TransferFunction& tf : stations) {
    for (const Estimate& estimate : tf.estimates) {
      if (!azimuth) azimuth = estimate.azimuth;
      if (!detail::same_azimuth(estimate.azimuth, *azimuth)) return 0;
    }
  }
  return azimuth.value_or(0);
}

}  // namespace tellus::mt
