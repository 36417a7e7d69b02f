#pragma once

#include <tellus/mt/near_source.hpp>

// In the near field of a grounded source, E is in phase with H. These are the angles from the real
// axis [degrees] below which a response is taken for such a source. The more data a wrong decision
// would lose, the smaller is the angle.

namespace tellus::mt::detail {

/// For one cluster of pair solutions: the angle at which near_source warns.
inline constexpr double source_cluster_phase = NearSourceOptions{}.max_phase;

/// For a population of windows in one band.
inline constexpr double source_population_phase = 8;

/// For a whole curve, whose periods are then given up. Sediments on a resistive basement reach 8
/// degrees, and must be kept.
inline constexpr double source_curve_phase = 6;

/// The phase of a half-space, which no such angle may reach.
inline constexpr double half_space_phase = 45;

}  // namespace tellus::mt::detail
