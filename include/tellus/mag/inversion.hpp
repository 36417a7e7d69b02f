#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/mag/inversion_result.hpp>

namespace tellus::mag {

/// Fits a radial body at each node of the grid of tops and intensities (Vital 2020, chapter 3).
template <Executor E = OpenMP>
Inversion invert(const Survey& survey, const InversionOptions& options, const E& executor = {});

}  // namespace tellus::mag
