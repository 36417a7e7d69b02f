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
inline constexpr double sheet_ratio = 2.5;         ///< of the depths of two sheets in turn

/// The survey without repeats. Throws UnusableData unless it covers an area and holds an anomaly.
inline DistinctSurvey areal_survey(const Survey& survey) {
  DistinctSurvey distinct = merge_repeats(survey);
  const Points& points = distinct.survey.points;
  if (points.rows() < min_points) {
    throw UnusableData(
        message("an equivalent layer needs ", min_points, " distinct points, not ", points.rows()));
  }
  check_survey(distinct.survey);
  const Vector<double> x = points.col(0).array() - points.col(0).mean();
  const Vector<double> y = points.col(1).array() - points.col(1).mean();
  if (x.dot(x) * y.dot(y) - std::pow(x.dot(y), 2) < 1e-5 * std::pow(x.dot(x) + y.dot(y), 2)) {
    throw UnusableData(
        "the points lie along one line, or one is far from all the others: an "
        "equivalent layer needs a survey that covers an area");
  }
  return distinct;
}

/// A square grid of places, `depth` below the points and `margin` squares beyond them.
inline std::vector<Eigen::Vector3d> draped_sheet(const PointsView& points, double spacing,
                                                 double depth, int margin) {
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
        std::max(above.weighted_z / above.weight + depth, above.lowest + 0.6 * depth));
  }
  return places;
}

/// Sheets ever deeper and coarser. The deep ones carry the long wavelengths, which one sheet could
/// give only by large moments that cancel.
struct Sheets {
  Points positions;
  std::vector<Index> ends;  ///< of each sheet's rows
  Vector<double> scales;    ///< the expected size of each dipole's weight [m^3]

  /// @param across  of the whole survey [m]
  Sheets(const PointsView& points, double top_depth, double across) {
    for (int k = 0; k < 7; ++k) {
      const double depth = top_depth * std::pow(sheet_ratio, k);
      if (k > 0 && depth > 1.5 * across) break;
      const auto places = draped_sheet(points, depth / depth_over_spacing, depth, 2);
      // The first five sheets are expected to give anomalies of one size. Deeper ones give less,
      // as otherwise they would slow the iteration.
      const double size = std::pow(sheet_ratio, -std::max(0, k - 4));
      Index row = positions.rows();
      ends.push_back(row + std::ssize(places));
      positions.conservativeResize(ends.back(), 3);
      scales.conservativeResize(ends.back());
      for (const Eigen::Vector3d& place : places) {
        positions.row(row) = place.transpose();
        scales[row++] = size * std::pow(depth, 3) / depth_over_spacing;
      }
    }
  }
};

/// Up to 500 points about the strongest anomaly, no closer together than need be.
inline Survey trial_patch(const Survey& survey, double filled) {
  constexpr std::size_t most = 500;
  const Survey thin = decimated(survey, filled / 5);
  const double mean = thin.anomaly.mean();
  std::vector<Index> rows(thin.anomaly.size());
  std::iota(rows.begin(), rows.end(), Index{0});
  const Index peak =
      std::ranges::max(rows, {}, [&](Index i) { return std::abs(thin.anomaly[i] - mean); });
  std::ranges::sort(rows, {}, [&](Index i) {
    return std::pair((thin.points.row(i) - thin.points.row(peak)).squaredNorm(), i);
  });
  rows.resize(std::min(rows.size(), most));
  return survey_rows(thin, rows);
}

struct LayerChoice {
  double depth = 0;
  double damping = 0;
  double cost = std::numeric_limits<double>::infinity();  ///< -2 ln of the marginal likelihood
};

/// The likeliest damping at one depth, where moments and noise are Gaussian and their common scale
/// is the likeliest too (MacKay 1992).
inline LayerChoice likeliest_damping(const Survey& patch, const LayerOptions& options, double depth,
                                     double across) {
  const Sheets sheets(patch.points, depth, across);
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
  for (int step = 0; step < (options.damping ? 1 : 11); ++step) {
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
    if (cost > best.cost + 10) break;
    if (cost < best.cost) best = {depth, damping, cost};
  }
  return best;
}

/// Fills in the depth and damping: the depth grows for as long as the likelihood does.
inline LayerChoice choose_layer(const Survey& survey, const LayerOptions& options, double filled) {
  if (options.depth && options.damping) return {*options.depth, *options.damping};
  const Survey patch = trial_patch(survey, filled);
  const double across = extent(survey.points);
  if (options.depth) return likeliest_damping(patch, options, *options.depth, across);
  // Points that are close along their lines can resolve a sheet shallower than the lines' spacing.
  const double crowding = static_cast<double>(survey.points.rows()) /
                          static_cast<double>(occupied_cells(survey.points, filled).size());
  const double least = filled * std::max(0.5, 1.2 / std::sqrt(crowding));
  constexpr int steps = 8;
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
