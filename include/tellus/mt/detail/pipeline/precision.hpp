#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/core/detail/sort.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

// Chooses among the estimates of several runs.

namespace tellus::mt::detail {

/// Estimates of different runs are rivals within this fraction of the step between periods. It is
/// above a half, so that every period has a rival where two runs overlap.
inline constexpr double rival_steps = 0.6;

/// Variance over squared size, of Z or else of the tipper; infinite where it is not known.
inline double relative_variance(const Estimate& estimate) {
  double variance = 0;
  double size = 0;
  for (const Element element : all_elements) {
    if (element == Element::tx && size > 0) break;
    if (const auto& z = estimate[element]) {
      variance += z->variance.value_or(std::numeric_limits<double>::infinity());
      size += std::norm(z->value);
    }
  }
  return size > 0 ? variance / size : std::numeric_limits<double>::infinity();
}

/// An estimate that competes with those of other sources.
struct Rival {
  const Estimate* estimate = nullptr;
  double source = 0;  ///< the same for all estimates of one source
};

/// Of estimates from different sources whose periods are within a ratio, keeps the more precise.
std::vector<Estimate> keep_most_precise(Lazy<std::vector<Rival>> auto rivals, double ratio) {
  tellus::detail::sort_by(rivals,
                          [](const Rival& one) { return relative_variance(*one.estimate); });
  std::size_t kept = 0;
  for (const Rival one : rivals) {
    bool is_beaten = false;
    for (std::size_t k = 0; k < kept; ++k) {
      is_beaten |=
          rivals[k].source != one.source &&
          std::abs(std::log(rivals[k].estimate->period / one.estimate->period)) < std::log(ratio);
    }
    if (!is_beaten) rivals[kept++] = one;
  }
  std::vector<double> periods(kept);
  for (std::size_t k = 0; k < kept; ++k) periods[k] = rivals[k].estimate->period;
  std::vector<Estimate> chosen;
  chosen.reserve(kept);
  for (const std::size_t i : tellus::detail::ascending_order(periods))
    chosen.push_back(*rivals[i].estimate);
  return chosen;
}

}  // namespace tellus::mt::detail
