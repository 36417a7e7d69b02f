#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <tellus/mag/inversion_options.hpp>
#include <tellus/mag/radial_body.hpp>
#include <vector>

/// A start, bounds and a grid for the caller who gives none, from the one cylinder that fits best.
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

inline double within(double value, const std::optional<Interval>& bounds) {
  return bounds ? std::clamp(value, bounds->low, bounds->high) : value;
}

inline double within(double value, const std::vector<double>& grid) {
  return grid.empty() ? value : std::clamp(value, std::ranges::min(grid), std::ranges::max(grid));
}

/// Finds the cylinder by a coarse scan and a pattern search, keeping to what the options give.
class CylinderSearch {
 public:
  struct Fit {
    Cylinder cylinder{};
    double ground = 0;  ///< z of the lowest observation over it
    double top = 0;
    double intensity = 0;
    double misfit = HUGE_VAL;
  };

  CylinderSearch(const Survey& survey, const InversionOptions& options)
      : options_(options), extent_(extent(survey.points)) {
    const Index total = survey.points.rows();
    const Index count = std::min<Index>(total, 1500);
    sample_ = {Points(count, 3), Vector<double>(count)};
    for (Index i = 0; i < count; ++i) {
      // One from each equal stretch, off any regular beat of the survey's lines.
      const Index first = i * total / count;
      const Index row = first + (i * 7919 % 1009) % ((i + 1) * total / count - first);
      sample_.points.row(i) = survey.points.row(row);
      sample_.anomaly[i] = survey.anomaly[row];
    }
  }

  Fit run() {
    const auto x = sample_.points.col(0);
    const auto y = sample_.points.col(1);
    for (const double radius : {extent_ / 40, extent_ / 16, extent_ / 6}) {
      Index peak = 0;
      sample_.anomaly.cwiseAbs().maxCoeff(&peak);
      consider({x[peak], y[peak], radius, radius / 2, 2 * radius});
      for (int cell = 0; cell < 64; ++cell) {
        const int row = cell / 8;
        consider({std::lerp(x.minCoeff(), x.maxCoeff(), (row + 0.5) / 8),
                  std::lerp(y.minCoeff(), y.maxCoeff(), (cell % 8 + 0.5) / 8), radius, radius / 2,
                  2 * radius});
      }
    }
    if (best_.misfit == HUGE_VAL) return best_;
    double step = 0.5;
    for (int round = 0; round < 100 && step > 0.02; ++round) {
      const double before = best_.misfit;
      for (std::size_t k = 0; k < at_.size(); ++k) {
        for (const double move : {step, -step}) {
          Trial trial = at_;
          trial[k] = k < 2 ? trial[k] + move * trial[2] : trial[k] * std::exp(move);
          consider(trial);
        }
      }
      if (!(best_.misfit < 0.999 * before)) step /= 2;
    }
    return best_;
  }

 private:
  using Trial = std::array<double, 5>;  ///< x, y, radius, depth of the top below ground, height

  void consider(const Trial& trial) {
    const auto [x, y, radius, depth, height] = trial;
    // Past these the data hardly tell sizes apart, and the search would wander.
    if (radius > extent_ || depth > 3 * radius || depth < radius / 20 || height > 6 * radius ||
        height < radius / 4) {
      return;
    }
    const auto prisms = static_cast<double>(options_.prisms);
    Fit fit{options_.start.value_or(Cylinder{
        within(radius, options_.radius_bounds), within(height / prisms, options_.thickness_bounds),
        within(x, options_.x_bounds), within(y, options_.y_bounds)})};
    const Cylinder& c = fit.cylinder;
    fit.ground = ground(c);
    fit.top = within(fit.ground + depth, options_.tops);
    const RadialBody body{Matrix<double>::Constant(12, 1, c.radius),
                          Eigen::Vector2d(c.x, c.y),
                          fit.top,
                          c.thickness * prisms,
                          1,
                          options_.magnetization};
    if (fit.top <= fit.ground && !points_inside(body, sample_.points).empty()) return;
    const Vector<double> unit = anomaly(body, sample_.points, options_.field, Serial{});
    const double intensity = unit.dot(sample_.anomaly) / unit.squaredNorm();
    if (!(intensity > 0)) return;
    fit.intensity = within(intensity, options_.intensities);
    fit.misfit = (sample_.anomaly - fit.intensity * unit).squaredNorm();
    if (fit.misfit < best_.misfit) {
      best_ = fit;
      at_ = trial;
    }
  }

  /// The lowest observation within half a radius of the cylinder, or of the nearest observation.
  double ground(const Cylinder& c) const {
    const Eigen::ArrayXd squares = (sample_.points.col(0).array() - c.x).square() +
                                   (sample_.points.col(1).array() - c.y).square();
    const double reach = std::max(2.25 * c.radius * c.radius, squares.minCoeff());
    double lowest = -HUGE_VAL;
    for (Index i = 0; i < squares.size(); ++i) {
      if (squares[i] <= reach) lowest = std::max(lowest, sample_.points(i, 2));
    }
    return lowest;
  }

  const InversionOptions& options_;
  double extent_;
  Survey sample_;
  Trial at_{};
  Fit best_;
};

inline void choose_start_and_grid(const Survey& survey, InversionOptions& o,
                                  std::vector<std::string>& chosen) {
  const CylinderSearch::Fit fit = CylinderSearch(survey, o).run();
  if (fit.misfit == HUGE_VAL) {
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
    for (const double share : {0.25, 0.5, 0.75, 1.0, 1.25, 1.5}) {
      o.tops.push_back(round_to(fit.ground + share * depth, grain(depth / 4, 2)));
    }
    chosen.emplace_back("top");
  }
  if (o.intensities.empty()) {
    for (const double share : {0.6, 0.8, 1.0, 1.25, 1.6, 2.0}) {
      o.intensities.push_back(two_digits(share * fit.intensity));
    }
    chosen.emplace_back("intensity");
  }
}

/// Fills what is empty but the noise, and returns the names of those settings.
inline std::vector<std::string> choose_defaults(const Survey& survey, InversionOptions& o) {
  std::vector<std::string> chosen;
  if (!o.start || o.tops.empty() || o.intensities.empty()) choose_start_and_grid(survey, o, chosen);
  const auto fill = [&](std::optional<Interval>& bounds, const char* name, Interval choice) {
    if (bounds) return;
    bounds = choice;
    chosen.emplace_back(name);
  };
  const auto [radius, thickness, x, y] = *o.start;
  const double reach = std::max(3 * radius, two_digits(extent(survey.points) / 4));
  fill(o.radius_bounds, "radius-bounds", {radius / 100, reach});
  fill(o.x_bounds, "x-bounds", {x - reach, x + reach});
  fill(o.y_bounds, "y-bounds", {y - reach, y + reach});
  fill(o.thickness_bounds, "thickness-bounds", {thickness / 20, 4 * thickness});
  return chosen;
}

}  // namespace tellus::mag::detail
