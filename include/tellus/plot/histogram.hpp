#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/plot/figure.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct HistogramOptions {
  std::string label{};  ///< of the values
  std::size_t bins = 40;
  bool normal_curve = false;  ///< also draw the Gaussian with the same mean and variance
};

namespace detail {

inline Patch rectangle(double left, double right, double bottom, double top, std::string colour,
                       std::string hint) {
  return {{{left, bottom}, {right, bottom}, {right, top}, {left, top}},
          std::move(colour),
          std::move(hint)};
}

/// @param area  under the curve
inline Series normal_curve(std::span<const double> values, const Axis& axis, double area) {
  const auto count = static_cast<double>(values.size());
  double mean = 0;
  for (const double value : values) mean += value / count;
  double variance = 0;
  for (const double value : values) variance += (value - mean) * (value - mean) / count;
  Series curve{"normal, same mean and variance",
               {.colour = std::string(colour(0)), .marker = Marker::none, .line = Line::solid}};
  for (int i = 0; i <= 200 && variance > 0; ++i) {
    const double x = std::lerp(axis.low, axis.high, i / 200.0);
    curve.points.push_back({x, area * std::exp(-(x - mean) * (x - mean) / (2 * variance)) /
                                   std::sqrt(2 * pi * variance)});
  }
  return curve;
}

}  // namespace detail

/// Counts of the finite values in bins of one width, which span them all.
inline Panel histogram_panel(std::span<const double> values, const HistogramOptions& options = {}) {
  constexpr std::size_t max_bins = 10'000;  // far more than a panel has pixels
  tellus::detail::require(options.bins > 0 && options.bins <= max_bins, "a histogram has 1 to ",
                          max_bins, " bins, not ", options.bins);
  std::vector<double> finite(values.begin(), values.end());
  std::erase_if(finite, [](double value) { return !std::isfinite(value); });
  const Axis axis = fitted({options.label}, finite);
  const auto bins = static_cast<double>(options.bins);
  std::vector<double> counts(options.bins + 1);  // the last stays zero, for the foot of the axis
  for (const double value : finite)
    ++counts[static_cast<std::size_t>(std::clamp(axis.position(value) * bins, 0.0, bins - 1))];

  Panel panel{.x = axis, .y = fitted({"Count"}, counts)};
  const double width = (axis.high - axis.low) / bins;
  for (std::size_t bin = 0; bin < options.bins; ++bin) {
    if (counts[bin] == 0) continue;
    const double left = axis.low + width * static_cast<double>(bin);
    panel.patches.push_back(
        detail::rectangle(left + 0.08 * width, left + 0.92 * width, 0, counts[bin], "#6BA7CF",
                          detail::message(left, " to ", left + width, ": ", counts[bin])));
  }
  if (options.normal_curve)
    panel.series = {detail::normal_curve(finite, axis, width * static_cast<double>(finite.size()))};
  return panel;
}

}  // namespace tellus::plot
