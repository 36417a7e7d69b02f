#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/mt/find_damage.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/quality_result.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {
namespace detail {

/// The most that a grade allows.
struct GradeLimits {
  double error;    ///< median relative error of Zxy and of Zyx
  double flagged;  ///< fraction of their values
};

inline constexpr GradeLimits good_limits{0.05, 0.1};
inline constexpr GradeLimits fair_limits{0.2, 0.3};
inline constexpr std::size_t min_fair_periods = 5;

std::optional<double> median_error(const Lazy<TransferFunction> auto& tf, Element element,
                                   Warnings& warnings) {
  constexpr double max_error = 1e100;  // for a value of zero, so that the median is finite
  std::vector<double> errors;
  for (const Estimate& estimate : tf.estimates) {
    const auto& z = estimate[element];
    if (is_finite(z) && z->variance > 0) errors.push_back(std::min(relative_error(*z), max_error));
  }
  if (!errors.empty()) return robust::median(std::move(errors));
  tellus::detail::warn(warnings, name(element),
                       tf.has(element) ? " has no variances" : " is missing",
                       ", so its error is not known");
  return std::nullopt;
}

std::optional<double> median_coherence(const Lazy<TransferFunction> auto& tf) {
  std::vector<double> values;
  for (const Estimate& estimate : tf.estimates) {
    for (const auto& value : {estimate.coherence[0], estimate.coherence[1]}) {
      if (value && std::isfinite(*value)) values.push_back(*value);
    }
  }
  if (values.empty()) return std::nullopt;
  return robust::median(std::move(values));
}

inline std::optional<double> flagged_fraction(const Check& check, bool off_diagonal) {
  double all = 0;
  double flagged = 0;
  for (const Consistency& value : check.values) {
    if (off_diagonal && value.element != Element::zxy && value.element != Element::zyx) continue;
    ++all;
    if (!value.consistent()) ++flagged;
  }
  if (all == 0) return std::nullopt;
  return flagged / all;
}

void add_causality(const Lazy<TransferFunction> auto& tf, Quality& quality) {
  try {
    const Check check = find_damage(tf);
    const NearSource found = near_source(tf);
    quality.near_source = !found.xy.empty() || !found.yx.empty();
    quality.flagged = flagged_fraction(check, false);
    quality.flagged_off_diagonal = flagged_fraction(check, true);
    const bool few =
        quality.flagged_off_diagonal.value_or(quality.flagged.value_or(0)) <= good_limits.flagged;
    quality.verdict = check.consistent() ? Causality::consistent
                      : few              ? Causality::minor
                                         : Causality::inconsistent;
    for (const std::string& warning : check.warnings) quality.warnings.push_back(warning);
  } catch (const Error& error) {
    tellus::detail::warn(quality.warnings, "causality is not checked: ", error.what());
  }
}

inline Grade grade_of(const TransferFunction& tf, const Quality& quality) {
  const auto within = [&](const GradeLimits& limits) {
    return std::max(quality.error_xy, quality.error_yx) <= limits.error &&
           quality.flagged_off_diagonal <= limits.flagged;  // what is absent passes
  };
  if (!tf.has(Element::zxy) || !tf.has(Element::zyx) || quality.periods < min_fair_periods ||
      !within(fair_limits))
    return Grade::poor;
  const bool known = quality.error_xy && quality.error_yx && quality.flagged_off_diagonal;
  return known && !quality.near_source && within(good_limits) ? Grade::good : Grade::fair;
}

Quality assess_station(const Lazy<TransferFunction> auto& tf) {
  Quality quality;
  for (const Estimate& estimate : tf.estimates) {
    bool has_value = false;
    for (const auto& z : estimate.elements) has_value |= is_finite(z);
    if (!has_value || !std::isfinite(estimate.period)) continue;
    ++quality.periods;
    quality.shortest = std::min(quality.shortest.value_or(estimate.period), estimate.period);
    quality.longest = std::max(quality.longest.value_or(estimate.period), estimate.period);
  }
  if (quality.periods == 0) {
    quality.warnings.emplace_back("there are no estimates, so nothing is checked");
    return quality;
  }
  quality.error_xy = median_error(tf, Element::zxy, quality.warnings);
  quality.error_yx = median_error(tf, Element::zyx, quality.warnings);
  quality.coherence = median_coherence(tf);
  add_causality(tf, quality);
  quality.grade = grade_of(tf, quality);
  return quality;
}

}  // namespace detail

/// Summarises a station, with the check of find_damage. It is good if Zxy and Zyx have median
/// errors of at most 5 %, at most 10 % of their values are flagged, and neither looks like a near
/// source. It is poor beyond 20 % or 30 %, without one of the two, or with fewer than five periods.
/// Does not throw for what a station lacks: the warnings say what could not be checked.
inline Quality assess(const TransferFunction& tf);
TELLUS_DEFINE_LAZILY(assess, assess_station);

TELLUS_COMPILED_IN(MT, Quality detail::assess_station(const TransferFunction&));

}  // namespace tellus::mt
