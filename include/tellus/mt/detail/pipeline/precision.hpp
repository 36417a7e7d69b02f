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

/// Of estimates from different sources whose periods are within a ratio, keeps the more precise.
/// @param sources  a number for each estimate, which is the same for those of one source
std::vector<Estimate> keep_most_precise(Lazy<std::vector<Estimate>> auto estimates,
                                        const std::vector<double>& sources, double ratio) {
  std::vector<double> variances(estimates.size());
  for (std::size_t i = 0; i < estimates.size(); ++i) variances[i] = relative_variance(estimates[i]);
  std::vector<std::size_t> kept;
  for (const std::size_t i : tellus::detail::ascending_order(variances)) {
    bool has_rival = false;
    for (const std::size_t k : kept) {
      has_rival |= sources[k] != sources[i] &&
                   std::abs(std::log(estimates[k].period / estimates[i].period)) < std::log(ratio);
    }
    if (!has_rival) kept.push_back(i);
  }
  tellus::detail::sort_by(kept, [&](std::size_t i) { return estimates[i].period; });
  std::vector<Estimate> chosen;
  chosen.reserve(kept.size());
  for (const std::size_t i : kept) chosen.push_back(std::move(estimates[i]));
  return chosen;
}

}  // namespace tellus::mt::detail
