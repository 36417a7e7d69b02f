#pragma once

#include <cmath>
#include <map>
#include <tellus/core/executor.hpp>
#include <tellus/mag/detail/sheets.hpp>
#include <tellus/mag/detail/threads.hpp>
#include <tellus/mag/dipole.hpp>
#include <utility>
#include <vector>

namespace tellus::mag {

inline constexpr Index max_layer_points = 1'000'000;

/// Sheets of parallel dipoles that give the field of the true sources at and above a survey
/// (Dampney 1969; Emilia 1973). `fit_layer` makes one.
class EquivalentLayer {
 public:
  /// @cond
  EquivalentLayer(detail::Sheets sheets, Vector<double> weights, const LayerOptions& options)
      : sheets_(std::move(sheets)),
        weights_(std::move(weights)),
        field_(options.field),
        magnetization_(options.magnetization),
        depth_(options.depth.value_or(0)) {}
  /// @endcond

  /// The total-field anomaly [nT]: continued if the points are at other heights, and gridded if
  /// they are from `grid_over`. Throws InvalidArgument for a point as low as the dipoles.
  template <Executor E = Serial>
  Vector<double> anomaly(const PointsView& points, const E& executor = {}) const;

  /// The same, reduced to the pole (Vital 2020, equation 2.11).
  template <Executor E = Serial>
  Vector<double> reduced(const PointsView& points, const E& executor = {}) const;

  /// The layer as a source for `mag::field`, which sums every pair in double.
  std::vector<Dipole> dipoles() const {
    const Eigen::Vector3d unit = magnetization_.unit();
    std::vector<Dipole> all(weights_.size());
    for (Index j = 0; j < weights_.size(); ++j) {
      for (Index axis = 0; axis < 3; ++axis) {
        all[j].position[axis] = sheets_.positions(j, axis);
        all[j].moment[axis] = weights_[j] * (unit[axis] / mu0_over_4pi);
      }
    }
    return all;
  }

 private:
  Vector<double> sum(const Lazy<PointsView> auto& points, const Direction& field,
                     const Direction& magnetization, const detail::Threads& threads) const {
    if (points.rows() == 0) return {};
    require_above(points);
    return detail::DipoleSum<>(points, sheets_.positions, sheets_.ends,
                               {field.unit(), magnetization.unit()})
        .at_points(weights_, threads);
  }

  void require_above(const Lazy<PointsView> auto& points) const {
    const double spacing = depth_ / detail::depth_over_spacing;
    std::map<detail::MapCell, double> lowest;
    for (Index j = 0; j < sheets_.ends.front(); ++j) {
      lowest[detail::map_cell(sheets_.positions, j, spacing)] =
          sheets_.positions(j, 2) - depth_ / 2;
    }
    for (Index i = 0; i < points.rows(); ++i) {
      detail::require(points.row(i).allFinite(), "point ", i + 1, " is not finite");
      const auto below = lowest.find(detail::map_cell(points, i, spacing));
      if (below == lowest.end()) continue;
      detail::require(points(i, 2) <= below->second, "point ", i + 1, " is at z = ", points(i, 2),
                      ", but the layer is valid there only above z = ", below->second,
                      " (z is down): raise the points, or deepen the layer");
    }
  }

  detail::Sheets sheets_;
  Vector<double> weights_;  ///< mu0 / (4 pi) times each moment [nT m^3]
  Direction field_, magnetization_;
  double depth_;
};

// Outside the class these are not inline, so that `extern template` can leave them to a library.
template <Executor E>
Vector<double> EquivalentLayer::anomaly(const PointsView& points, const E& executor) const {
  return sum(points, field_, magnetization_, detail::threads_of(executor));
}

template <Executor E>
Vector<double> EquivalentLayer::reduced(const PointsView& points, const E& executor) const {
  return sum(points, {90, 0}, {90, 0}, detail::threads_of(executor));
}

struct [[nodiscard]] LayerFit {
  EquivalentLayer layer;
  double rms = 0;      ///< of the residuals [nT]
  double depth = 0;    ///< as used [m]
  double damping = 0;  ///< as used
  int iterations = 0;
  bool converged = false;  ///< if not, the shortest wavelengths are damped more than was asked
  Warnings warnings{};
};

namespace detail {

struct DampedSolution {
  Vector<double> weights{};
  Vector<double> residuals{};
  int iterations = 0;
  bool converged = false;
};

/// Minimises |d - A S p|^2 + damping^2 |p|^2, with S the sheets' scales, by conjugate gradients
/// (Hestenes and Stiefel 1952).
template <Real T = double>
DampedSolution solve_layer(const Lazy<Survey> auto& survey, const Sheets& sheets, double damping,
                           const LayerOptions& options, const Threads& threads) {
  constexpr int window = 10;                 // iterations
  constexpr double converged_ratio = 0.995;  // of the goals at the end and the start of a window
  const DipoleSum<> a(survey.points, sheets.positions, sheets.ends,
                      {options.field.unit(), options.magnetization.unit()});
  const double ridge = damping * damping;
  DampedSolution solution{.residuals = survey.anomaly};
  Vector<T>& r = solution.residuals;
  Vector<T> p = Vector<T>::Zero(sheets.scales.size());
  Vector<T> step = p;
  std::vector<double> goals;
  double last_slope = 1;
  tellus::detail::Stage stage(options.monitor, "fitting the layer", options.max_iterations);
  for (int& k = solution.iterations; k < options.max_iterations; ++k) {
    goals.push_back(r.squaredNorm() + ridge * p.squaredNorm());
    const Vector<T> descent = a.at_dipoles(r, threads).cwiseProduct(sheets.scales) - ridge * p;
    const double slope = descent.squaredNorm();
    solution.converged =
        slope == 0 || (k >= window && goals[k] > converged_ratio * goals[k - window]);
    if (solution.converged) break;
    step = descent + slope / std::exchange(last_slope, slope) * step;
    const Vector<T> change = a.at_points(step.cwiseProduct(sheets.scales), threads);
    const double length = slope / (change.squaredNorm() + ridge * step.squaredNorm());
    p += length * step;
    r -= length * change;
    stage.advance(1);
  }
  solution.weights = p.cwiseProduct(sheets.scales);
  return solution;
}

template <Real T = double>
double root_mean_square(const Vector<T>& values) {
  return values.norm() / std::sqrt(static_cast<double>(values.size()));
}

/// The fraction of the survey's variance that is explained by a fit with this rms residual.
double explained_fraction(const Lazy<Survey> auto& survey, double rms) {
  return 1 - std::pow(
                 rms / root_mean_square<double>(survey.anomaly.array() - survey.anomaly.mean()), 2);
}

LayerFit fit_sheets(const Lazy<Survey> auto& survey, LayerOptions options, const Threads& threads) {
  constexpr double min_explained = 0.5;  // of the variance; less gets a warning
  validate(options.field, "main field");
  validate(options.magnetization, "magnetization");
  require(survey.points.rows() <= max_layer_points, "a layer may have ", max_layer_points,
          " points, not ", survey.points.rows(), ": decimate the survey");
  require(options.max_iterations >= 1, "max_iterations must be at least 1, not ",
          options.max_iterations);
  if (options.damping) require_positive(*options.damping, "the damping");
  auto [distinct, warnings] = areal_survey(survey);
  const double spacing = survey_spacing(distinct.points);
  const double across = extent(distinct.points);
  if (options.depth) {
    const double min_depth = spacing / 4;
    const double max_depth = 2 * across;
    require(*options.depth >= min_depth && *options.depth <= max_depth,
            "for this survey the depth of the layer must be from ", rounded(min_depth, 4), " to ",
            max_depth, " m, not ", *options.depth);
  }

  const LayerChoice choice = choose_layer(distinct, options, spacing);
  options.depth = choice.depth;
  Sheets sheets = make_sheets(distinct.points, choice.depth, across);
  auto solution = solve_layer(distinct, sheets, choice.damping, options, threads);
  const double rms = root_mean_square(solution.residuals);
  if (!std::isfinite(rms)) throw UnusableData("the values are too large for an anomaly in nT");
  if (explained_fraction(distinct, rms) < min_explained) {
    warn(warnings, "the layer leaves ", rounded(rms, 4),
         " nT rms, most of the signal: there is no anomaly above the noise, "
         "or the layer is too deep or too damped");
  }
  return {{std::move(sheets), std::move(solution.weights), options},
          rms,
          choice.depth,
          choice.damping,
          solution.iterations,
          solution.converged,
          std::move(warnings)};
}

}  // namespace detail

/// Fits a layer to scattered points at any heights, in time and memory nearly proportional to their
/// number. Throws UnusableData if they do not cover an area or every value is the same.
template <Executor E = Serial>
LayerFit fit_layer(const Survey& survey, LayerOptions options, const E& executor = {}) {
  return detail::fit_sheets(survey, std::move(options), detail::threads_of(executor));
}

TELLUS_COMPILED_IN(MAGNETICS, LayerFit fit_layer(const Survey&, LayerOptions, const Serial&));
TELLUS_COMPILED_IN(MAGNETICS, LayerFit fit_layer(const Survey&, LayerOptions, const OpenMP&));
TELLUS_COMPILED_IN(MAGNETICS,
                   Vector<double> EquivalentLayer::anomaly(const PointsView&, const Serial&) const);
TELLUS_COMPILED_IN(MAGNETICS,
                   Vector<double> EquivalentLayer::anomaly(const PointsView&, const OpenMP&) const);
TELLUS_COMPILED_IN(MAGNETICS,
                   Vector<double> EquivalentLayer::reduced(const PointsView&, const Serial&) const);
TELLUS_COMPILED_IN(MAGNETICS,
                   Vector<double> EquivalentLayer::reduced(const PointsView&, const OpenMP&) const);

}  // namespace tellus::mag
