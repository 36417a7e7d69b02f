#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <tellus/mag/detail/cells.hpp>
#include <vector>

// Which points of a survey to work with.

namespace tellus::mag {

/// A rectangle of the map [m], with its edges.
struct Window {
  double south = 0;  ///< least x
  double north = 0;
  double west = 0;  ///< least y
  double east = 0;
};

struct [[nodiscard]] DistinctSurvey {
  Survey survey{};
  Warnings warnings{};  ///< how many points were repeats, and how far they disagreed
};

inline constexpr double max_grid_points = 4e6;

namespace detail {

Survey keep_window(const Lazy<Survey> auto& survey, const Window& window) {
  check_values(survey);
  const auto [south, north, west, east] = window;
  require(south < north && west < east, "a window must go from low to high, not x from ", south,
          " to ", north, " and y from ", west, " to ", east);
  const auto x = survey.points.col(0);
  const auto y = survey.points.col(1);
  require(x.size() > 0, "the survey has no points");
  std::vector<Index> rows;
  for (Index i = 0; i < x.size(); ++i) {
    if (south <= x[i] && x[i] <= north && west <= y[i] && y[i] <= east) rows.push_back(i);
  }
  if (rows.empty()) {
    throw UnusableData(message("no point is in the window: the survey has x (north) from ",
                               x.minCoeff(), " to ", x.maxCoeff(), " and y (east) from ",
                               y.minCoeff(), " to ", y.maxCoeff()));
  }
  return survey_rows(survey, rows);
}

Survey keep_one_per_cell(const Lazy<Survey> auto& survey, double spacing) {
  check_values(survey);
  require_positive(spacing, "the spacing");
  std::vector<bool> keep(survey.points.rows());
  for (const auto& rows : rows_by_cell(survey.points, spacing)) {
    Eigen::RowVector3d middle(0, 0, 0);
    for (const Index i : rows) middle += survey.points.row(i);
    middle /= static_cast<double>(rows.size());
    const auto distance = [&](Index i) { return (survey.points.row(i) - middle).squaredNorm(); };
    keep[std::ranges::min(rows, {}, distance)] = true;
  }
  return kept_rows(survey, keep);
}

DistinctSurvey average_repeats(Lazy<Survey> auto survey) {
  check_values(survey);
  const Points& points = survey.points;
  const auto place = [&](Index i) { return std::array{points(i, 0), points(i, 1), points(i, 2)}; };
  std::vector<bool> keep(points.rows());
  double disagreement = 0;
  for (const auto& rows : rows_by(points.rows(), place)) {
    const auto value = [&](Index i) { return survey.anomaly[i]; };
    const auto [low, high] = std::ranges::minmax(rows, {}, value);
    disagreement = std::max(disagreement, value(high) - value(low));
    double excess = 0;
    for (const Index i : rows) excess += value(i) - value(rows.front());
    survey.anomaly[rows.front()] += excess / static_cast<double>(rows.size());
    keep[rows.front()] = true;
  }
  DistinctSurvey result{kept_rows(survey, keep)};
  if (const Index repeats = points.rows() - result.survey.points.rows(); repeats > 0) {
    warn(result.warnings, "repeated points: ", repeats,
         " merged into the mean at their place; the values differed by up to ",
         rounded(disagreement, 4), " nT");
  }
  return result;
}

Points grid_nodes(const Lazy<PointsView> auto& points, double spacing, double z) {
  require_positive(spacing, "the spacing of a grid");
  require(std::isfinite(z) && points.allFinite() && extent(points) > 0,
          "a grid needs a finite z, and finite points in more than one place");
  const auto first = [&](Index axis) { return std::ceil(points.col(axis).minCoeff() / spacing); };
  const auto count = [&](Index axis) {
    return std::floor(points.col(axis).maxCoeff() / spacing) - first(axis) + 1;
  };
  const double nodes = count(0) * count(1);
  require(nodes >= 1 && nodes <= max_grid_points, "a spacing of ", spacing, " m makes ", nodes,
          " nodes; a grid has from 1 to ", max_grid_points);
  const double side = survey_spacing(points);
  const auto cells = occupied_cells(points, side);
  Points grid(static_cast<Index>(nodes), 3);
  const auto among_points = [&](Index row) {
    const MapCell cell = map_cell(grid, row, side);
    return std::ranges::any_of(std::array{-1.0, 0.0, 1.0}, [&](double step) {
      const auto next = std::ranges::lower_bound(cells, MapCell{cell[0] + step, cell[1] - 1});
      return next != cells.end() && *next <= MapCell{cell[0] + step, cell[1] + 1};
    });
  };
  const Eigen::Vector2d corner(first(0), first(1));
  const auto columns = static_cast<Index>(count(1));
  Index kept = 0;
  for (Index node = 0; node < grid.rows(); ++node) {
    const Index row = node / columns;
    grid(kept, 0) = spacing * (corner.x() + static_cast<double>(row));
    grid(kept, 1) = spacing * (corner.y() + static_cast<double>(node % columns));
    grid(kept, 2) = z;
    if (among_points(kept)) ++kept;
  }
  return grid.topRows(kept);
}

}  // namespace detail

/// The points in the window, in their order. Throws UnusableData if there are none.
inline Survey windowed(const Survey& survey, const Window& window);
TELLUS_DEFINE_LAZILY(windowed, keep_window);

/// Keeps one observation in each square of the given side [m]: the nearest to the middle of those
/// in it. Nothing is averaged, so no anomaly is smoothed.
inline Survey decimated(const Survey& survey, double spacing);
TELLUS_DEFINE_LAZILY(decimated, keep_one_per_cell);

/// Replaces the observations at one x, y and z by their mean, in the place of the first.
inline DistinctSurvey merge_repeats(Survey survey);
TELLUS_DEFINE_LAZILY(merge_repeats, average_repeats);

/// The nodes at whole multiples of `spacing` [m] and at one z that lie among the points, row by
/// row from the south. Holes much wider than the survey's own spacing get none.
inline Points grid_over(const PointsView& points, double spacing, double z);
TELLUS_DEFINE_LAZILY(grid_over, grid_nodes);

}  // namespace tellus::mag
