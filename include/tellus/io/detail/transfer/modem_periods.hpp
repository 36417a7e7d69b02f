#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <set>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

// ModEM takes periods within 1e-6 s of each other for one, in whatever station they are.

namespace tellus::io::detail {

/// The next period [s] that ModEM tells from this one, also after both are cut to ten digits.
inline double next_modem_period(double period) {
  constexpr double tolerance = 1.01e-6;  // s
  constexpr double rounding = 2e-9;      // relative
  return period * (1 + rounding) + tolerance;
}

/// Moves apart the periods of a station that ModEM would merge, or else keeps only the first.
inline void separate_periods(mt::TransferFunction& tf, int& moved, int& dropped) {
  constexpr double min_step = 2e-6;  // relative; single precision still resolves it
  constexpr double max_move = 1e-3;  // relative; it changes Z by less than any error bar
  std::vector<mt::Estimate> kept;
  for (mt::Estimate& estimate : tf.estimates) {
    const double before = kept.empty() ? 0 : kept.back().period;
    const double shortest =
        kept.empty() ? 0 : std::max(next_modem_period(before), before * (1 + min_step));
    if (shortest > estimate.period * (1 + max_move)) {
      ++dropped;
      continue;
    }
    moved += shortest > estimate.period ? 1 : 0;
    estimate.period = std::max(estimate.period, shortest);
    kept.push_back(std::move(estimate));
  }
  tf.estimates = std::move(kept);
}

/// Gives the stations the periods that ModEM will use, so that it loses no row and the counts hold.
inline void fit_periods_to_modem(std::vector<mt::TransferFunction>& stations, Warnings& warnings) {
  constexpr double negligible = 1e-5;  // a relative change of period that needs no warning
  int moved = 0;
  int dropped = 0;
  std::set<double> all;
  for (mt::TransferFunction& tf : stations) {
    separate_periods(tf, moved, dropped);
    for (const mt::Estimate& estimate : tf.estimates) all.insert(estimate.period);
  }
  std::set<double> distinct;
  for (const double period : all) {
    if (distinct.empty() || period >= next_modem_period(*distinct.rbegin()))
      distinct.insert(period);
  }
  double largest_change = 0;
  for (mt::TransferFunction& tf : stations) {
    for (mt::Estimate& estimate : tf.estimates) {
      const double used = *std::prev(distinct.upper_bound(estimate.period));
      largest_change = std::max(largest_change, 1 - used / estimate.period);
      estimate.period = used;
    }
  }
  const char* const cause = "ModEM takes periods within 1e-6 s for one, so ";
  if (moved > 0) warnings.push_back(message(cause, "one that repeats is moved by at most 0.1 %"));
  if (dropped > 0) warnings.push_back(message(cause, dropped, " short periods are left out"));
  if (largest_change > negligible)
    warnings.push_back(
        message(cause, "those of different stations are made equal, which changes them by up to ",
                tellus::detail::rounded(100 * largest_change, 2), " %"));
}

}  // namespace tellus::io::detail
