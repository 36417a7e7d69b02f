#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/mag/layer_options.hpp>

namespace tellus::mag {

/// 1 less the deepest trough of a reduced anomaly over its range: near 1 for the right direction.
inline double positivity(const Vector<double>& reduced);

/// Reduces a survey to the pole at its own points.
template <Executor E = OpenMP>
Reduction reduce_to_pole(const Survey& survey, const LayerOptions& options, const E& executor = {});

}  // namespace tellus::mag
