#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/survey.hpp>
#include <vector>

// Points sorted into the squares of a map.

namespace tellus::mag::detail {

/// The whole numbers of a square, north and east.
using MapCell = std::array<double, 2>;

inline MapCell map_cell(const PointsView& points, Index row, double side) {
  return {std::floor(points(row, 0) / side), std::floor(points(row, 1) / side)};
}

/// The rows that share a key, in the order of the keys.
template <class Key>
std::vector<std::vector<Index>> rows_by(Index count, const Key& key) {
  std::vector<std::pair<decltype(key(count)), Index>> keyed;
  keyed.reserve(count);
  for (Index i = 0; i < count; ++i) keyed.emplace_back(key(i), i);
  std::ranges::sort(keyed);
  std::vector<std::vector<Index>> groups;
  for (std::size_t i = 0; i < keyed.size(); ++i) {
    if (i == 0 || keyed[i].first != keyed[i - 1].first) groups.emplace_back();
    groups.back().push_back(keyed[i].second);
  }
  return groups;
}

inline std::vector<std::vector<Index>> rows_by_cell(const PointsView& points, double side) {
  return rows_by(points.rows(), [&](Index i) { return map_cell(points, i, side); });
}

/// Sorted, each once.
inline std::vector<MapCell> occupied_cells(const PointsView& points, double side) {
  std::vector<MapCell> cells(points.rows());
  for (Index i = 0; i < points.rows(); ++i) cells[i] = map_cell(points, i, side);
  std::ranges::sort(cells);
  cells.erase(std::ranges::unique(cells).begin(), cells.end());
  return cells;
}

/// The side [m] of the least squares that the points fill, so that doubling it leaves a third as
/// many or fewer: about the spacing of a grid, or of the lines of a survey.
inline double filled_side(const PointsView& points) {
  const double across = extent(points);
  const auto side = [&](int step) { return across * std::exp2(-step / 2.0); };
  std::vector<double> counts;
  for (int step = 0; step < 48; ++step) {
    counts.push_back(static_cast<double>(occupied_cells(points, side(step)).size()));
    if (counts.back() > 0.9 * static_cast<double>(points.rows()) && step > 2) break;
  }
  const auto gain = [&](int step) { return counts[step] / counts[step - 2]; };
  int best = 2;
  for (int step = 3; step < std::ssize(counts); ++step) {
    if (gain(step) >= std::min(2.8, gain(best))) best = step;
  }
  return side(best);
}

inline Survey survey_rows(const Survey& survey, const std::vector<Index>& rows) {
  Survey part{Points(std::ssize(rows), 3), Vector<double>(std::ssize(rows))};
  for (Index i = 0; i < std::ssize(rows); ++i) {
    part.points.row(i) = survey.points.row(rows[i]);
    part.anomaly[i] = survey.anomaly[rows[i]];
  }
  return part;
}

inline void check_values(const Survey& survey) {
  const Index count = survey.points.rows();
  require(survey.anomaly.size() == count, "the survey has ", count, " points but ",
          survey.anomaly.size(), " values");
  for (Index i = 0; i < count; ++i) {
    require(survey.points.row(i).allFinite() && std::isfinite(survey.anomaly[i]), "point ", i + 1,
            " of the survey holds a value that is not finite");
  }
}

}  // namespace tellus::mag::detail
