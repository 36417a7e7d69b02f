#pragma once

#include <complex>
#include <cstddef>
#include <limits>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {
namespace detail {

Check check_by_repair(const Lazy<TransferFunction> auto& station, const RepairOptions& options) {
  TransferFunction values{.estimates = station.estimates};
  for (Estimate& estimate : values.estimates) estimate.repairs = {};
  const TransferFunction tf = ready_for_repair(values);
  const Repair repaired = repair(tf, options);
  const TransferFunction& causal = repaired.response;

  Check check{.warnings = causal.warnings};
  if (axes_vary(station)) check.azimuth = tf.estimates.front().azimuth;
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
           .size = residual_size(tf.estimates[i], element, measured->value),
           .flag = record->flag});
    }
  }
  return check;
}

}  // namespace detail

/// The check that agrees with the repair: each value has the flag that `repair` would give it, and
/// its residual is to the causal estimate. Of a station that was repaired before, the repaired
/// values are checked. Takes its input, warns and throws as `repair` does.
inline Check find_damage(const TransferFunction& station, const RepairOptions& options = {});
TELLUS_DEFINE_LAZILY(find_damage, check_by_repair);

TELLUS_COMPILED_IN(MT,
                   Check detail::check_by_repair(const TransferFunction&, const RepairOptions&));

}  // namespace tellus::mt
