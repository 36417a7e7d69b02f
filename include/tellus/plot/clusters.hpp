#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <tellus/mt/pair_clusters.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/histogram.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {
namespace detail {

/// The closed convex outline of some points (Andrew 1979).
inline std::vector<Point> convex_outline(std::vector<Place> places) {
  std::ranges::sort(places);
  std::vector<Point> outline;
  for (int half = 0; half < 2; ++half) {
    const std::size_t start = outline.size();
    for (const auto& [x, y] : places) {
      for (; outline.size() >= start + 2; outline.pop_back()) {
        const Point& a = outline[outline.size() - 2];
        const Point& b = outline.back();
        if ((b.x - a.x) * (y - a.y) > (b.y - a.y) * (x - a.x)) break;
      }
      outline.push_back({x, y});
    }
    std::ranges::reverse(places);
  }
  return outline;
}

/// An axis for the real or imaginary part that spans 90 % of the solutions, and every centre.
inline Axis solution_axis(std::string label, const mt::PairClusters& found, std::size_t column,
                          bool real) {
  const auto part = [&](const mt::ResponseRow& row) {
    return real ? row[column].real() : row[column].imag();
  };
  std::vector<double> values;
  values.reserve(found.solutions.size());
  for (const mt::PairSolution& solution : found.solutions) values.push_back(part(solution.row));
  if (values.empty()) return {std::move(label)};
  std::vector ends{robust::quantile(values, 0.05), robust::quantile(values, 0.95)};
  for (const mt::Cluster& cluster : found.clusters) ends.push_back(part(cluster.centre));
  const auto [low, high] = std::ranges::minmax(ends);
  const double margin = std::max(0.15 * (high - low), 1e-6 * std::abs(high) + 1e-12);
  return {std::move(label), Scale::linear, low - margin, high + margin};
}

inline void shade_density(Panel& panel, const mt::PairClusters& found, std::size_t column) {
  constexpr double cells = 56;  // along each axis: about five pixels each
  std::map<Place, double> counts;
  double max_count = 10;  // so that the colours span at least a decade
  for (const mt::PairSolution& solution : found.solutions) {
    const double x = panel.x.position(solution.row[column].real());
    const double y = panel.y.position(solution.row[column].imag());
    if (is_inside(x) && is_inside(y))
      max_count = std::max(max_count, ++counts[{std::floor(cells * x), std::floor(cells * y)}]);
  }
  const ColourScale colours{{"pairs of windows in a cell", Scale::log, 1, max_count}};
  const auto edge = [](const Axis& axis, double cell) {
    return std::lerp(axis.low, axis.high, cell / cells);
  };
  for (const auto& [cell, count] : counts) {
    panel.patches.push_back(rectangle(edge(panel.x, cell[0]), edge(panel.x, cell[0] + 1),
                                      edge(panel.y, cell[1]), edge(panel.y, cell[1] + 1),
                                      colours.colour(count), {}));
  }
  panel.colour_bar = colours;
}

}  // namespace detail

/// The density of one element's pair solutions in the complex plane, with the outlines and centres
/// of the clusters and the chosen value. Outlines may overlap: clusters are of whole rows.
/// @param column  0 for the response to Hx, 1 for that to Hy
inline Panel cluster_panel(const mt::PairClusters& found, std::size_t column) {
  tellus::detail::require(column < 2, "the column must be 0 or 1, not ", column);
  const bool tipper = found.output == mt::Component::hz;
  const std::string element =
      detail::message(tipper                              ? "T"
                      : found.output == mt::Component::ex ? "Zx"
                                                          : "Zy",
                      column == 0 ? 'x' : 'y', tipper ? "" : " ((mV/km)/nT)");
  Panel panel{.x = detail::solution_axis("Re " + element, found, column, true),
              .y = detail::solution_axis("Im " + element, found, column, false),
              .height = 300,
              .note = found.solutions.empty() ? "no pair of windows has a solution" : ""};
  detail::shade_density(panel, found, column);
  std::vector<std::vector<detail::Place>> members(found.clusters.size());
  for (std::size_t i = 0; i < found.labels.size(); ++i) {
    const auto z = found.solutions.at(i).row[column];
    if (found.labels[i] >= 0) members.at(found.labels[i]).push_back({z.real(), z.imag()});
  }
  Series centres{"centre", {std::string(colour(6)), Marker::circle, Line::none, true}};
  for (std::size_t k = 0; k < members.size(); ++k) {
    panel.series.push_back({"cluster",
                            {std::string(colour(3)), Marker::none, Line::solid},
                            detail::convex_outline(std::move(members[k]))});
    const auto z = found.clusters[k].centre[column];
    centres.points.push_back({z.real(), z.imag()});
  }
  panel.series.push_back(std::move(centres));
  if (found.chosen) {
    const auto z = (*found.chosen)[column];
    panel.series.push_back(
        {"chosen", {std::string(colour(0)), Marker::diamond}, {{z.real(), z.imag()}}});
  }
  return panel;
}

/// A row of two panels for each output of one period: the first of those that is nearest to
/// `period` [s]. Throws InvalidArgument if there is none.
inline Figure cluster_figure(std::span<const mt::PairClusters> all, double period) {
  tellus::detail::require(!all.empty(), "there are no clusters to draw");
  tellus::detail::require_positive(period, "the period");
  const auto apart = [&](const mt::PairClusters& one) {
    return std::abs(std::log(one.period / period));
  };
  const double nearest = std::ranges::min_element(all, {}, apart)->period;
  Figure figure{
      .title = "Solutions from pairs of windows at " + tellus::detail::rounded(nearest, 4) + " s",
      .columns = 2,
      .width = 840};
  for (const mt::PairClusters& one : all) {
    if (one.period != nearest) continue;
    figure.subtitle +=
        detail::message(figure.subtitle.empty() ? "" : " \u00B7 ", name(one.output), ": pairs ",
                        one.solutions.size(), ", clusters ", one.clusters.size());
    for (const std::size_t column : {0U, 1U}) figure.panels.push_back(cluster_panel(one, column));
  }
  return figure;
}

}  // namespace tellus::plot
