#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

// Chooses among the estimates of several runs.

namespace tellus::mt::detail {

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
inline std::vector<Estimate> keep_most_precise(std::vector<std::pair<Estimate, double>> sourced,
                                               double ratio) {
  std::ranges::sort(sourced, {}, [](const auto& one) { return relative_variance(one.first); });
  std::vector<Estimate> kept;
  std::vector<double> sources;
  for (auto& [estimate, source] : sourced) {
    bool rivalled = false;
    for (std::size_t i = 0; i < kept.size(); ++i) {
      rivalled |= sources[i] != source &&
                  std::abs(std::log(kept[i].period / estimate.period)) < std::log(ratio);
    }
    if (rivalled) continue;
    kept.push_back(std::move(estimate));
    sources.push_back(source);
  }
  std::ranges::sort(kept, {}, &Estimate::period);
  return kept;
}

}  // namespace tellus::mt::detail
