#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/survey.hpp>
#include <utility>
#include <vector>

// Points sorted into the squares of a map.

namespace tellus::mag::detail {

/// The integer coordinates of a square, north and east.
using MapCell = std::array<double, 2>;

inline MapCell map_cell(const PointsView& points, Index row, double side) {
  return {std::floor(points(row, 0) / side), std::floor(points(row, 1) / side)};
}

/// A row of a table, after the numbers by which it is sorted.
using KeyedRow = std::pair<std::array<double, 3>, Index>;

/// The rows in the order of `key(row)`, which is up to three numbers; ties keep their order.
/// All keys have one type, so that the sort is compiled once.
template <class Key>
std::vector<KeyedRow> sorted_rows(Index count, const Key& key) {
  std::vector<KeyedRow> rows(count);
  for (Index i = 0; i < count; ++i) rows[i] = {key(i), i};
  std::ranges::sort(rows);
  return rows;
}

/// The groups of rows that have the same key, in the order of the keys.
template <class Key>
std::vector<std::vector<Index>> rows_by(Index count, const Key& key) {
  const auto rows = sorted_rows(count, key);
  std::vector<std::vector<Index>> groups;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (i == 0 || rows[i].first != rows[i - 1].first) groups.emplace_back();
    groups.back().push_back(rows[i].second);
  }
  return groups;
}

template <class = void>
std::vector<std::vector<Index>> rows_by_cell(const PointsView& points, double side) {
  return rows_by(points.rows(), [&](Index i) {
    const MapCell cell = map_cell(points, i, side);
    return std::array{cell[0], cell[1], 0.0};
  });
}

/// Sorted, each once.
template <class = void>
std::vector<MapCell> occupied_cells(const PointsView& points, double side) {
  std::vector<MapCell> cells(points.rows());
  for (Index i = 0; i < points.rows(); ++i) cells[i] = map_cell(points, i, side);
  std::ranges::sort(cells);
  cells.erase(std::ranges::unique(cells).begin(), cells.end());
  return cells;
}

/// About the spacing [m] of a grid, or of the lines of a survey: the side of the smallest squares
/// that the points fill.
template <class = void>
double survey_spacing(const PointsView& points) {
  constexpr int max_steps = 48;  // two steps halve the side
  // Halving the side gives 4 times as many occupied squares over an area, but 2 along lines.
  constexpr double areal_gain = 2.8;
  constexpr double max_cells_per_point = 0.9;  // smaller squares can hardly be more numerous
  const double across = extent(points);
  const auto side = [&](int step) { return across * std::exp2(-step / 2.0); };
  std::vector<double> counts;
  for (int step = 0; step < max_steps; ++step) {
    counts.push_back(static_cast<double>(occupied_cells(points, side(step)).size()));
    if (counts.back() > max_cells_per_point * static_cast<double>(points.rows()) && step > 2) break;
  }
  const auto gain = [&](int step) { return counts[step] / counts[step - 2]; };
  int best = 2;
  for (int step = 3; step < std::ssize(counts); ++step) {
    if (gain(step) >= std::min(areal_gain, gain(best))) best = step;
  }
  return side(best);
}

Survey survey_rows(const Lazy<Survey> auto& survey, const std::vector<Index>& rows) {
  Survey part{Points(std::ssize(rows), 3), Vector<double>(std::ssize(rows))};
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index axis = 0; axis < 3; ++axis) part.points(i, axis) = survey.points(rows[i], axis);
    part.anomaly[i] = survey.anomaly[rows[i]];
  }
  return part;
}

/// The points whose flag is set, in their order.
Survey kept_rows(const Lazy<Survey> auto& survey, const std::vector<bool>& keep) {
  std::vector<Index> rows;
  for (Index i = 0; i < std::ssize(keep); ++i) {
    if (keep[i]) rows.push_back(i);
  }
  return survey_rows(survey, rows);
}

void check_values(const Lazy<Survey> auto& survey) {
  const Index count = survey.points.rows();
  require(survey.anomaly.size() == count, "the survey has ", count, " points but ",
          survey.anomaly.size(), " values");
  for (Index i = 0; i < count; ++i) {
    require(survey.points.row(i).allFinite() && std::isfinite(survey.anomaly[i]), "point ", i + 1,
            " of the survey holds a value that is not finite");
  }
}

}  // namespace tellus::mag::detail
