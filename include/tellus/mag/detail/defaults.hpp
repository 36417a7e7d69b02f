#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <tellus/mag/detail/cylinder_search.hpp>
#include <tellus/mag/detail/joint_fit.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/mag/reduction.hpp>
#include <vector>

/// A start, bounds and a grid for the caller who gives none, from the anomaly reduced to the pole
/// and the one cylinder that fits best.
namespace tellus::mag::detail {

/// A power of ten that leaves `size` with so many significant digits.
inline double grain(double size, int digits) {
  return std::pow(10.0, std::floor(std::log10(size)) + 1 - digits);
}

inline double round_to(double value, double step) {
  const double count = std::round(value / step) + 0.0;  // never -0
  return step >= 1 ? count * step : count / std::round(1 / step);
}

inline double two_digits(double size) { return round_to(size, grain(size, 2)); }

/// Where an anomaly reduced to the pole is (Vital 2020, section 4.1).
struct Footprint {
  Cylinder core{};   ///< the circle with the centre and the area of its upper half
  double reach = 0;  ///< the radius of the area where it passes a twentieth of its peak [m]
};

inline std::optional<Footprint> footprint(const Points& points, const Vector<double>& reduced) {
  const double peak = robust::quantile({reduced.begin(), reduced.end()}, 0.995);
  if (!(peak > 0)) return std::nullopt;
  const auto range = [&](Index k) { return points.col(k).maxCoeff() - points.col(k).minCoeff(); };
  const double area_of_point = range(0) * range(1) / static_cast<double>(points.rows());
  std::vector<double> x;
  std::vector<double> y;
  double skirt = 0;
  for (Index i = 0; i < points.rows(); ++i) {
    skirt += reduced[i] > peak / 20 ? 1 : 0;
    if (reduced[i] < peak / 2) continue;
    x.push_back(points(i, 0));
    y.push_back(points(i, 1));
  }
  if (area_of_point == 0) return std::nullopt;
  const auto radius = [&](double count) { return std::sqrt(count * area_of_point / pi); };
  return Footprint{{radius(static_cast<double>(x.size())), 0, robust::median(x), robust::median(y)},
                   radius(skirt)};
}

/// Square roots keep a few wild values from hiding a smooth field.
inline bool is_noise(const Setting& setting) {
  Vector<double> values = setting.survey.anomaly;
  const double middle = robust::median({values.begin(), values.end()});
  for (double& value : values)
    value = std::copysign(std::sqrt(std::abs(value - middle)), value - middle);
  return setting.coherence.correlation(values) < setting.coherence.threshold();
}

inline void choose_start_and_grid(const Setting& setting, const std::optional<Cylinder>& seed,
                                  InversionOptions& o, std::vector<std::string>& chosen) {
  const CylinderSearch::Fit fit = CylinderSearch(setting.survey, o).run(seed);
  if (fit.unexplained == HUGE_VAL) {
    throw UnusableData(
        "no cylinder that is clear of the observations explains any of the anomaly: check the two "
        "directions, the start, and that the top is below the observations (z is down)");
  }
  if (!o.start) {
    const Cylinder& c = fit.cylinder;
    const double step = grain(c.radius, 2);
    o.start = {within(two_digits(c.radius), o.radius_bounds),
               within(two_digits(c.thickness), o.thickness_bounds),
               within(round_to(c.x, step), o.x_bounds), within(round_to(c.y, step), o.y_bounds)};
    chosen.emplace_back("start");
  }
  if (o.tops.empty()) {
    const double depth = fit.top - fit.ground;
    for (const double share : {0.3, 0.65, 1.0, 1.35}) {
      o.tops.push_back(round_to(fit.ground + share * depth, grain(depth / 4, 2)));
    }
    chosen.emplace_back("top");
  }
  if (o.intensities.empty()) {
    for (const double share : {0.5, 0.75, 1.0, 1.5}) {
      o.intensities.push_back(two_digits(share * fit.intensity));
    }
    chosen.emplace_back("intensity");
  }
}

/// Fills the start, the grid and the bounds, where they are empty.
inline void choose_defaults(const Setting& setting, const Threads& threads, Inversion& result) {
  const Survey& survey = setting.survey;
  InversionOptions& o = result.options;
  std::vector<std::string>& chosen = result.chosen;
  std::optional<Footprint> seen;
  if (!o.start) {
    if (survey.points.rows() >= 100 && is_noise(setting)) {
      throw UnusableData(
          "there is no anomaly in the survey: its values resemble their neighbours no more than "
          "noise does");
    }
    const Reduction reduction = reduce_to_pole(
        survey, {.field = o.field, .magnetization = o.magnetization, .monitor = o.monitor},
        threads.over(survey.points));
    result.positivity = reduction.positivity;
    result.warnings.insert(result.warnings.end(), reduction.warnings.begin(),
                           reduction.warnings.end());
    seen = footprint(survey.points, reduction.anomaly);
  }
  if (!o.start || o.tops.empty() || o.intensities.empty())
    choose_start_and_grid(setting, seen ? std::optional(seen->core) : std::nullopt, o, chosen);
  const auto fill = [&](std::optional<Interval>& bounds, const char* name, Interval choice) {
    if (bounds) return;
    bounds = choice;
    chosen.emplace_back(name);
  };
  const auto [radius, thickness, x, y] = *o.start;
  const double across = two_digits(extent(survey.points));
  const double reach = two_digits(std::max(3 * radius, seen ? 1.5 * seen->reach : across / 4));
  const double shift = std::max(reach, across / 2);
  fill(o.radius_bounds, "radius-bounds", {radius / 100, reach});
  fill(o.x_bounds, "x-bounds", {x - shift, x + shift});
  fill(o.y_bounds, "y-bounds", {y - shift, y + shift});
  // A survey sees little below a depth of its own width.
  const double thickest = two_digits(across / static_cast<double>(*o.prisms));
  fill(o.thickness_bounds, "thickness-bounds", {thickness / 20, std::max(2 * thickness, thickest)});
}

}  // namespace tellus::mag::detail
