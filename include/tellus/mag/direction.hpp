#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/mag/layer_options.hpp>

namespace tellus::mag {

/// The direction of magnetization with which a layer of positive dipoles fits the survey best.
template <Executor E = OpenMP>
DirectionEstimate estimate_direction(const Survey& survey, const DirectionOptions& options,
                                     const E& executor = {});

}  // namespace tellus::mag
