#pragma once

#include <algorithm>
#include <array>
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

// Chosen bounds let the sizes of a start shrink by these factors, and grow by at least these.
inline constexpr double radius_shrinkage = 100;
inline constexpr double thickness_shrinkage = 20;
inline constexpr double radius_growth = 3;
inline constexpr double thickness_growth = 2;

/// A power of ten that leaves `size` with this many significant digits.
inline double rounding_step(double size, int digits) {
  return std::pow(10.0, std::floor(std::log10(size)) + 1 - digits);
}

inline double round_to(double value, double step) {
  const double count = std::round(value / step) + 0.0;  // never -0
  return step >= 1 ? count * step : count / std::round(1 / step);
}

inline double two_digits(double size) { return round_to(size, rounding_step(size, 2)); }

/// Where an anomaly reduced to the pole is (Vital 2020, section 4.1).
struct Footprint {
  Cylinder core{};  ///< the circle with the centre and the area of the part above half its peak
  double outer_radius = 0;  ///< that of a circle with the area of the whole anomaly [m]
};

std::optional<Footprint> footprint(const Lazy<Points> auto& points,
                                   const Lazy<Vector<double>> auto& reduced) {
  constexpr double peak_quantile = 0.995;  // not the maximum, which may be an outlier
  constexpr double peak_over_edge = 20;
  const double peak = robust::quantile({reduced.begin(), reduced.end()}, peak_quantile);
  if (!(peak > 0)) return std::nullopt;
  const auto range = [&](Index k) { return points.col(k).maxCoeff() - points.col(k).minCoeff(); };
  const double area_of_point = range(0) * range(1) / static_cast<double>(points.rows());
  std::vector<double> x;
  std::vector<double> y;
  double above_edge = 0;
  for (Index i = 0; i < points.rows(); ++i) {
    above_edge += reduced[i] > peak / peak_over_edge ? 1 : 0;
    if (reduced[i] < peak / 2) continue;
    x.push_back(points(i, 0));
    y.push_back(points(i, 1));
  }
  if (area_of_point == 0) return std::nullopt;
  const auto radius = [&](double count) { return std::sqrt(count * area_of_point / pi); };
  return Footprint{{radius(static_cast<double>(x.size())), 0, robust::median(x), robust::median(y)},
                   radius(above_edge)};
}

/// Square roots keep a few outliers from hiding a smooth field.
bool is_noise(const Lazy<SurveyContext> auto& context) {
  auto values = context.survey.anomaly;
  const double middle = robust::median({values.begin(), values.end()});
  for (double& value : values)
    value = std::copysign(std::sqrt(std::abs(value - middle)), value - middle);
  return context.coherence.correlation(values) < context.coherence.threshold();
}

void choose_start_and_grid(const Lazy<SurveyContext> auto& context,
                           const std::optional<Cylinder>& seed, InversionOptions& o,
                           std::vector<std::string>& chosen) {
  // Multiples of the cylinder's own depth and intensity.
  constexpr std::array depth_factors{0.3, 0.65, 1.0, 1.35};
  constexpr std::array intensity_factors{0.5, 0.75, 1.0, 1.5};
  const CylinderFit fit = CylinderSearch(context.survey, o).best_fit(seed);
  if (fit.unexplained == HUGE_VAL) {
    throw UnusableData(
        "no cylinder that is clear of the observations explains any of the anomaly: check the two "
        "directions, the start, and that the top is below the observations (z is down)");
  }
  if (!o.start) {
    const Cylinder& c = fit.cylinder;
    const double step = rounding_step(c.radius, 2);
    o.start = {within(two_digits(c.radius), o.radius_bounds),
               within(two_digits(c.thickness), o.thickness_bounds),
               within(round_to(c.x, step), o.x_bounds), within(round_to(c.y, step), o.y_bounds)};
    chosen.emplace_back("start");
  }
  if (o.tops.empty()) {
    const double depth = fit.top - fit.ground;
    for (const double factor : depth_factors) {
      o.tops.push_back(round_to(fit.ground + factor * depth, rounding_step(depth / 4, 2)));
    }
    chosen.emplace_back("top");
  }
  if (o.intensities.empty()) {
    for (const double factor : intensity_factors) {
      o.intensities.push_back(two_digits(factor * fit.intensity));
    }
    chosen.emplace_back("intensity");
  }
}

/// Fills the start, the grid and the bounds, where they are empty.
void choose_defaults(const Lazy<SurveyContext> auto& context, const Threads& threads,
                     Inversion& result) {
  constexpr Index min_points_to_test = 100;  // for noise
  const auto& survey = context.survey;
  InversionOptions& o = result.options;
  std::vector<std::string>& chosen = result.chosen;
  std::optional<Footprint> outline;
  if (!o.start) {
    if (survey.points.rows() >= min_points_to_test && is_noise(context)) {
      throw UnusableData(
          "there is no anomaly in the survey: its values resemble their neighbours no more than "
          "noise does");
    }
    const Reduction reduction = reduce_to_pole(
        survey,
        LayerOptions{.field = o.field, .magnetization = o.magnetization, .monitor = o.monitor},
        threads.over(survey.points));
    result.positivity = reduction.positivity;
    result.warnings.insert(result.warnings.end(), reduction.warnings.begin(),
                           reduction.warnings.end());
    outline = footprint(survey.points, reduction.anomaly);
  }
  if (!o.start || o.tops.empty() || o.intensities.empty())
    choose_start_and_grid(context, outline ? std::optional(outline->core) : std::nullopt, o,
                          chosen);
  const auto fill = [&](std::optional<Interval>& bounds, const char* name, Interval choice) {
    if (bounds) return;
    bounds = choice;
    chosen.emplace_back(name);
  };
  const auto [radius, thickness, x, y] = *o.start;
  const double across = two_digits(extent(survey.points));
  constexpr double footprint_margin = 1.5;  // the largest radius over that of the anomaly
  const double widest = outline ? footprint_margin * outline->outer_radius : across / 4;
  const double max_radius = two_digits(std::max(radius_growth * radius, widest));
  const double shift = std::max(max_radius, across / 2);
  fill(o.radius_bounds, "radius-bounds", {radius / radius_shrinkage, max_radius});
  fill(o.x_bounds, "x-bounds", {x - shift, x + shift});
  fill(o.y_bounds, "y-bounds", {y - shift, y + shift});
  // A survey sees little below a depth of its own width.
  const double thickest = two_digits(across / static_cast<double>(*o.prisms));
  fill(o.thickness_bounds, "thickness-bounds",
       {thickness / thickness_shrinkage, std::max(thickness_growth * thickness, thickest)});
}

}  // namespace tellus::mag::detail
