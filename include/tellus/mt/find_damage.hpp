#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {

/// The check that agrees with the repair: each value has the flag that `repair` would give it, and
/// its residual is to the causal estimate. Of a station that was repaired before, the repaired
/// values are checked. Takes its input, warns and throws as `repair` does.
inline Check find_damage(const TransferFunction& station, const RepairOptions& options = {}) {
  TransferFunction tf{.estimates = station.estimates};
  for (Estimate& estimate : tf.estimates) estimate.repairs = {};
  tf = detail::ready_for_repair(tf);
  const TransferFunction causal = repair(tf, options).response;

  Check check{.warnings = causal.warnings};
  if (!std::ranges::all_of(station.estimates,
                           [&](const Estimate& e) { return same_axes(e, tf.estimates.front()); }))
    check.azimuth = tf.estimates.front().azimuth;
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  for (const Element element : all_elements) {
    for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
      const auto& measured = tf.estimates[i][element];
      const auto& fitted = causal.estimates[i][element];
      const auto& record = causal.estimates[i].repair(element);
      if (!measured || !record) continue;
      check.values.push_back(
          {.period = tf.estimates[i].period,
           .element = element,
           .residual = fitted ? fitted->value - measured->value : std::complex(nan, nan),
           .size = detail::residual_size(tf.estimates[i], element, measured->value),
           .flag = record->flag});
    }
  }
  return check;
}

}  // namespace tellus::mt
