#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/mag/layer.hpp>

namespace tellus::mag {
namespace detail {

double positive_fraction(const Lazy<Vector<double>> auto& values) {
  const double all = values.squaredNorm();
  return all > 0 ? values.cwiseMax(0).squaredNorm() / all : 0;
}

}  // namespace detail

/// The fraction of a reduced anomaly's sum of squares that comes from positive values. It is near 1
/// for the right direction of magnetization (Vital 2020, section 4.1), and near 0 for the opposite.
inline double positivity(const Vector<double>& reduced);
TELLUS_DEFINE_LAZILY(positivity, positive_fraction);

/// Below this positivity, the data contradict the direction.
inline constexpr double min_positivity = 0.8;

/// Reduces a survey to the pole at its own points, by the layer that was fitted to it.
template <Executor E = Serial>
Reduction reduce_to_pole(const Survey& survey, const LayerFit& fit, const E& executor = {}) {
  Reduction result{
      fit.layer.reduced(survey.points, executor), 0, fit.rms, fit.depth, fit.damping, fit.warnings};
  result.positivity = positivity(result.anomaly);
  if (result.positivity < min_positivity) {
    detail::warn(
        result.warnings, "the reduced anomaly is only ", std::lround(100 * result.positivity),
        " % positive: the data contradict the direction of magnetization, or hold a regional "
        "field or several sources");
  }
  return result;
}

/// Fits the layer too.
template <Executor E = Serial>
Reduction reduce_to_pole(const Survey& survey, const LayerOptions& options,
                         const E& executor = {}) {
  return reduce_to_pole(survey, fit_layer(survey, options, executor), executor);
}

}  // namespace tellus::mag
