#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/histogram.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct GridValue {
  double x = 0;
  double y = 0;
  double value = 0;  ///< grey if not finite
};

struct HeatMapOptions {
  std::string x_label{};
  std::string y_label{};
  std::string value_label{};
};

namespace detail {

/// For each distinct coordinate, the ends of its cell: half way to its neighbours.
inline std::map<double, Place> cell_edges(std::span<const GridValue> nodes,
                                          double GridValue::* coordinate) {
  std::vector<double> at;
  for (const GridValue& node : nodes) {
    tellus::detail::require(std::isfinite(node.*coordinate), "a heat map has a node at ",
                            node.*coordinate);
    at.push_back(node.*coordinate);
  }
  std::ranges::sort(at);
  at.erase(std::ranges::unique(at).begin(), at.end());
  if (at.size() == 1) return {{at[0], {at[0] - 0.5, at[0] + 0.5}}};
  std::map<double, Place> edges;
  for (std::size_t i = 0; i < at.size(); ++i) {
    const double before = i > 0 ? at[i - 1] : 2 * at[0] - at[1];
    const double after = i + 1 < at.size() ? at[i + 1] : 2 * at[i] - before;
    edges[at[i]] = {(before + at[i]) / 2, (at[i] + after) / 2};
  }
  return edges;
}

/// From the smallest to the largest value; logarithmic if they are positive and far apart.
inline Axis value_axis(std::span<const GridValue> nodes, const std::string& label) {
  constexpr double min_log_ratio = 5;  // below this, a logarithmic scale looks linear anyway
  std::vector<double> values;
  for (const GridValue& node : nodes) {
    if (std::isfinite(node.value)) values.push_back(node.value);
  }
  const auto [low, high] = std::ranges::minmax_element(values);
  if (values.empty() || *high - *low <= 1e-6 * std::abs(*high)) return fitted({label}, values);
  return {label, *low > 0 && *high > min_log_ratio * *low ? Scale::log : Scale::linear, *low,
          *high};
}

}  // namespace detail

/// Values on the nodes of a rectangular grid, in any order, as coloured cells.
/// Throws InvalidArgument if there is no node.
inline Panel heat_map_panel(std::span<const GridValue> nodes, const HeatMapOptions& options = {}) {
  tellus::detail::require(!nodes.empty(), "a heat map needs at least one node");
  const auto columns = detail::cell_edges(nodes, &GridValue::x);
  const auto rows = detail::cell_edges(nodes, &GridValue::y);
  const auto axis = [](const std::string& label, const std::map<double, detail::Place>& edges) {
    return Axis{label, Scale::linear, edges.begin()->second[0], edges.rbegin()->second[1]};
  };
  const ColourScale colours{detail::value_axis(nodes, options.value_label)};
  Panel panel{
      .x = axis(options.x_label, columns), .y = axis(options.y_label, rows), .colour_bar = colours};
  for (const auto& [x, y, value] : nodes) {
    const auto [left, right] = columns.at(x);
    const auto [bottom, top] = rows.at(y);
    panel.patches.push_back(detail::rectangle(left, right, bottom, top, colours.colour(value),
                                              detail::message(x, ", ", y, ": ", value)));
  }
  return panel;
}

}  // namespace tellus::plot
