#pragma once

// Where the dipoles of an equivalent layer lie, and how strongly they are damped.

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <tellus/mag/detail/checks.hpp>
#include <tellus/mag/detail/dipole_sum.hpp>
#include <tellus/mag/layer_options.hpp>
#include <tellus/mag/sampling.hpp>
#include <tellus/optimize/detail/dense.hpp>
#include <vector>

namespace tellus::mag::detail {

inline constexpr double depth_over_spacing = 1.5;  ///< of the dipoles of a sheet
inline constexpr double sheet_ratio = 2.5;         ///< of the depths of consecutive sheets

/// The survey without repeats. Throws UnusableData unless it covers an area and has an anomaly.
DistinctSurvey areal_survey(const Lazy<Survey> auto& survey) {
  // Of the variances across and along the survey, a lower ratio counts as a line.
  constexpr double min_variance_ratio = 1e-5;
  auto distinct = merge_repeats(survey);
  const auto& points = distinct.survey.points;
  if (points.rows() < min_points) {
    throw UnusableData(
        message("an equivalent layer needs ", min_points, " distinct points, not ", points.rows()));
  }
  check_survey(distinct.survey);
  const Vector<double> x = points.col(0).array() - points.col(0).mean();
  const Vector<double> y = points.col(1).array() - points.col(1).mean();
  if (x.dot(x) * y.dot(y) - std::pow(x.dot(y), 2) <
      min_variance_ratio * std::pow(x.dot(x) + y.dot(y), 2)) {
    throw UnusableData(
        "the points lie along one line, or one is far from all the others: an "
        "equivalent layer needs a survey that covers an area");
  }
  return distinct;
}

/// A square grid of places, `depth` below the points and `margin` squares beyond them.
template <class = void>
std::vector<Eigen::Vector3d> draped_sheet(const PointsView& points, double spacing, double depth,
                                          int margin) {
  constexpr double min_clearance = 0.6;  // below the lowest nearby point, as a fraction of `depth`
  struct Above {
    double weighted_z = 0;
    double weight = 0;
    double lowest = -std::numeric_limits<double>::infinity();
  };
  std::map<MapCell, Above> cells;
  for (const auto& rows : rows_by_cell(points, spacing)) {
    double mean = 0;
    double lowest = points(rows.front(), 2);
    for (const Index row : rows) {
      mean += points(row, 2) / static_cast<double>(rows.size());
      lowest = std::max(lowest, points(row, 2));
    }
    const auto [north, east] = map_cell(points, rows.front(), spacing);
    for (int i = -margin; i <= margin; ++i) {
      for (int j = -margin; j <= margin; ++j) {
        Above& above = cells[{north + i, east + j}];
        const double weight = std::exp(-(i * i + j * j));
        above.weighted_z += weight * mean;
        above.weight += weight;
        if (i * i + j * j <= 2) above.lowest = std::max(above.lowest, lowest);
      }
    }
  }
  std::vector<Eigen::Vector3d> places;
  places.reserve(cells.size());
  for (const auto& [cell, above] : cells) {
    places.emplace_back(
        (cell[0] + 0.5) * spacing, (cell[1] + 0.5) * spacing,
        std::max(above.weighted_z / above.weight + depth, above.lowest + min_clearance * depth));
  }
  return places;
}

/// Sheets of increasing depth and spacing. The deep ones give the long wavelengths, which one sheet
/// could give only by large moments that cancel.
struct Sheets {
  Points positions;
  std::vector<Index> ends;  ///< of each sheet's rows
  Vector<double> scales;    ///< the expected size of each dipole's weight [m^3]
};

/// @param across  the extent of the whole survey [m]
Sheets make_sheets(const Lazy<Points> auto& points, double top_depth, double across) {
  constexpr int max_sheets = 7;
  constexpr double max_depth = 1.5;  // as a multiple of the extent
  constexpr int margin = 2;          // squares beyond the points
  // So many sheets are expected to give anomalies of one size. Deeper ones give less, because
  // otherwise they would slow the iteration.
  constexpr int equal_sheets = 5;
  Sheets sheets;
  for (int k = 0; k < max_sheets; ++k) {
    const double depth = top_depth * std::pow(sheet_ratio, k);
    if (k > 0 && depth > max_depth * across) break;
    const auto places = draped_sheet(points, depth / depth_over_spacing, depth, margin);
    const double size = std::pow(sheet_ratio, -std::max(0, k + 1 - equal_sheets));
    Index row = sheets.positions.rows();
    sheets.ends.push_back(row + std::ssize(places));
    sheets.positions.conservativeResize(sheets.ends.back(), 3);
    sheets.scales.conservativeResize(sheets.ends.back());
    for (const auto& place : places) {
      for (Index axis = 0; axis < 3; ++axis) sheets.positions(row, axis) = place[axis];
      sheets.scales[row++] = size * std::pow(depth, 3) / depth_over_spacing;
    }
  }
  return sheets;
}

/// The points around the strongest anomaly, on which depths and dampings are tried.
Survey trial_patch(const Lazy<Survey> auto& survey, double spacing) {
  constexpr std::size_t max_points = 500;   // each trial factorises a matrix of this size
  constexpr double points_per_spacing = 5;  // closer ones are dropped
  const auto thin = decimated(survey, spacing / points_per_spacing);
  const double mean = thin.anomaly.mean();
  Index peak = 0;
  for (Index i = 1; i < thin.anomaly.size(); ++i) {
    if (std::abs(thin.anomaly[i] - mean) > std::abs(thin.anomaly[peak] - mean)) peak = i;
  }
  const auto distance = [&](Index i) {
    return std::array{(thin.points.row(i) - thin.points.row(peak)).squaredNorm(), 0.0, 0.0};
  };
  std::vector<Index> rows;
  for (const auto& [key, row] : sorted_rows(thin.anomaly.size(), distance)) {
    if (rows.size() < max_points) rows.push_back(row);
  }
  return survey_rows(thin, rows);
}

struct LayerChoice {
  double depth = 0;
  double damping = 0;
  double cost = std::numeric_limits<double>::infinity();  ///< -2 ln of the marginal likelihood
};

/// The likeliest damping at one depth, where moments and noise are Gaussian and their common scale
/// is the likeliest too (MacKay 1992).
LayerChoice likeliest_damping(const Lazy<Survey> auto& patch, const LayerOptions& options,
                              double depth, double across) {
  constexpr int dampings = 11;          // from 10 down, two to a decade
  constexpr double max_cost_rise = 10;  // above the best so far; then the search ends
  const Sheets sheets = make_sheets(patch.points, depth, across);
  const DipoleKernel<double> kernel(options.field.unit(), options.magnetization.unit());
  const Index count = patch.points.rows();
  const Index dipoles = sheets.scales.size();
  Matrix<double> fields(dipoles, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j < dipoles; ++j) {
      const auto offset = [&](Index axis) {
        return patch.points(i, axis) - sheets.positions(j, axis);
      };
      fields(j, i) = kernel(offset(0), offset(1), offset(2));
    }
  }
  optimize::detail::Gram<double> gram(dipoles, count);
  gram.assign(fields, sheets.scales, sheets.scales);

  LayerChoice best{depth, options.damping.value_or(10)};
  Matrix<double> covariance(count, count);
  for (int step = 0; step < (options.damping ? 1 : dampings); ++step) {
    const double damping = options.damping.value_or(std::pow(10, 1 - step / 2.0));
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i <= j; ++i) covariance(i, j) = gram(i, j);
      covariance(j, j) += damping * damping;
    }
    if (!tellus::detail::factorise(covariance)) break;
    Vector<double> whitened = patch.anomaly;
    tellus::detail::substitute_forward(covariance, whitened.data(), count);
    double cost = static_cast<double>(count) * std::log(whitened.squaredNorm());
    for (Index i = 0; i < count; ++i) cost += 2 * std::log(covariance(i, i));
    if (cost > best.cost + max_cost_rise) break;
    if (cost < best.cost) best = {depth, damping, cost};
  }
  return best;
}

/// Fills in the depth and damping: the depth grows for as long as the likelihood does.
LayerChoice choose_layer(const Lazy<Survey> auto& survey, const LayerOptions& options,
                         double spacing) {
  if (options.depth && options.damping) return {*options.depth, *options.damping};
  const Survey patch = trial_patch(survey, spacing);
  const double across = extent(survey.points);
  if (options.depth) return likeliest_damping(patch, options, *options.depth, across);
  // Points that are close along their lines can resolve a sheet shallower than the lines' spacing.
  const double crowding = static_cast<double>(survey.points.rows()) /
                          static_cast<double>(occupied_cells(survey.points, spacing).size());
  constexpr double least_grid_depth = 1.2;  // in spacings, with one point in each square
  constexpr double least_line_depth = 0.5;  // in spacings, however many there are
  const double least = spacing * std::max(least_line_depth, least_grid_depth / std::sqrt(crowding));
  constexpr int steps = 8;  // two steps double the depth
  tellus::detail::Stage stage(options.monitor, "choosing the layer", steps);
  LayerChoice best = likeliest_damping(patch, options, least, across);
  for (int step = 1; step < steps; ++step) {
    stage.advance(1);
    const LayerChoice next =
        likeliest_damping(patch, options, least * std::exp2(step / 2.0), across);
    if (next.cost >= best.cost) break;
    best = next;
  }
  return best;
}

}  // namespace tellus::mag::detail
