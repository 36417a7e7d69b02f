#pragma once

#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// The estimates whose periods [s] lie in a range. Throws UnusableData if there are none.
inline TransferFunction within_periods(TransferFunction tf, Interval periods) {
  std::erase_if(tf.estimates,
                [&](const Estimate& estimate) { return !periods.contains(estimate.period); });
  if (!tf.estimates.empty()) return tf;
  using tellus::detail::rounded;
  throw UnusableData(tellus::detail::message(tf.site.name, tf.site.name.empty() ? "" : ": ",
                                             "no period lies from ", rounded(periods.low, 3),
                                             " to ", rounded(periods.high, 3), " s"));
}

}  // namespace tellus::mt
