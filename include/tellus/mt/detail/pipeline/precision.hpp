#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/core/detail/sort.hpp>
#include <tellus/mt/detail/pipeline/finding_text.hpp>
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

/// Whether Zxy or Zyx of `a` differs from that of a more coherent `b` by more than their errors and
/// periods explain. One then has a bias that its errors do not show, so precision is no guide. Low
/// coherence allows the larger bias.
inline bool is_contradicted(const Estimate& a, const Estimate& b) {
  constexpr double max_errors = 3;
  const auto coherence = [](const Estimate& e) {
    return e.coherence[0].value_or(NAN) + e.coherence[1].value_or(NAN);
  };
  // |Z| sqrt(T) of a layered earth changes at most as the square root of the period T.
  const double stretch = std::sqrt(b.period / a.period);
  const double slack = std::abs(stretch - 1);
  bool found = false;
  for (const Element element : {Element::zxy, Element::zyx}) {
    const auto& x = a[element];
    const auto& y = b[element];
    if (!x || !y || !x->variance || !y->variance) continue;
    found |= std::sqrt(std::norm(x->value - stretch * y->value)) >
             max_errors * std::sqrt(*x->variance + *y->variance) +
                 slack * std::sqrt(std::norm(x->value));
  }
  return found && a.azimuth == b.azimuth && coherence(b) > coherence(a);
}

void drop_contradicted(Lazy<std::vector<Rival>> auto& rivals, double ratio, Warnings& warnings) {
  std::vector<double> periods;
  const std::vector<Rival> all = rivals;
  tellus::detail::erase_where(rivals, [&](const Rival& one) {
    const Estimate& own = *one.estimate;
    for (const auto& [other, source] : all) {
      if (source == one.source || other->period >= ratio * own.period ||
          own.period >= ratio * other->period || !is_contradicted(own, *other))
        continue;
      periods.push_back(own.period);
      return true;
    }
    return false;
  });
  if (!periods.empty())
    tellus::detail::warn(warnings, "the runs disagree beyond their errors at ",
                         describe_periods(periods), ", where the more coherent one is used");
}

/// Of estimates from different sources whose periods are within a ratio, keeps the more precise.
std::vector<Estimate> keep_most_precise(Lazy<std::vector<Rival>> auto rivals, double ratio,
                                        Warnings& warnings) {
  drop_contradicted(rivals, ratio, warnings);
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
