#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// The least standard error of each part, real or imaginary, which is how ModEM reads an error.
struct ErrorFloors {
  double impedance = 0.05;  ///< fraction of sqrt|Zxy Zyx|
  double tipper = 0.03;
};

struct CommonPeriodOptions {
  double per_decade = 5;
  double azimuth = 0;  ///< of the x axis, degrees clockwise from north
  ErrorFloors floors{};
  double max_gap = 0.5;  ///< decades; see at_periods
};

namespace detail {

/// Within this fraction of its own period, a value is used without interpolation. That shifts its
/// period, so the fraction is a tenth of what merging allows, where each value keeps its period.
inline constexpr double period_tolerance = 1e-4;

inline bool periods_match(double a, double b) { return std::abs(a - b) <= period_tolerance * b; }

inline bool is_usable_period(double period) {
  constexpr double shortest = 1e-30;  // s; the limits keep ratios of periods finite
  constexpr double longest = 1e30;
  return period > shortest && period < longest;
}

inline bool is_usable(const std::optional<Measurement>& z) {
  return z && std::isfinite(std::abs(z->value));
}

inline std::optional<double> usable_variance(const Measurement& z) {
  return z.variance > 0 && std::isfinite(*z.variance) ? z.variance : std::nullopt;
}

/// Sets an element from two estimates, which are the same one where nothing is interpolated.
inline void interpolate(Estimate& result, Element element, const Estimate& a, const Estimate& b) {
  const auto scaled = [&](const Estimate& from) {
    const double factor = row(element) < 2 ? std::sqrt(from.period / result.period) : 1;
    Measurement z{factor * from[element]->value, usable_variance(*from[element])};
    if (z.variance) *z.variance *= factor * factor;
    return z;
  };
  const double fraction =
      &a == &b ? 0 : std::log(result.period / a.period) / std::log(b.period / a.period);
  const Measurement low = scaled(a);
  const Measurement high = scaled(b);
  result[element] = {low.value + fraction * (high.value - low.value),
                     low.variance && high.variance
                         ? std::lerp(*low.variance, *high.variance, fraction)
                         : std::max(low.variance, high.variance)};
  if (&a == &b) {
    result.repair(element) = a.repair(element);
  } else if (a.repair(element) || b.repair(element)) {
    result.repair(element) = {mixed_flag(a.repair(element).value_or(RepairRecord{}).flag,
                                         b.repair(element).value_or(RepairRecord{}).flag)};
  }
}

/// Sets one element of the results, whose periods ascend, wherever it can be interpolated.
void sample_element(const Lazy<TransferFunction> auto& tf, Element element, double max_gap,
                    std::vector<Estimate>& results) {
  const auto& estimates = tf.estimates;
  std::vector<std::pair<double, std::size_t>> known;  // period and index
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    if (is_usable_period(estimates[i].period) && is_usable(estimates[i][element]))
      known.emplace_back(estimates[i].period, i);
  }
  std::ranges::sort(known);
  std::size_t next = 0;
  for (Estimate& result : results) {
    while (next < known.size() && known[next].first < result.period * (1 - period_tolerance))
      ++next;
    if (next == known.size()) return;
    const Estimate& above = estimates[known[next].second];
    if (periods_match(above.period, result.period)) {
      interpolate(result, element, above, above);
    } else if (next > 0) {
      const Estimate& below = estimates[known[next - 1].second];
      if (std::log10(above.period / below.period) <= max_gap + period_tolerance)
        interpolate(result, element, below, above);
    }
  }
}

/// sqrt|Zxy Zyx|; the larger element of Z where that is missing or zero.
inline double floor_scale(const Estimate& estimate) {
  const auto size = [&](Element e) {
    return is_usable(estimate[e]) ? std::abs(estimate[e]->value) : 0;
  };
  using enum Element;
  const double mean = std::sqrt(size(zxy) * size(zyx));
  return mean > 0 ? mean : std::max({size(zxx), size(zxy), size(zyx), size(zyy)});
}

inline void require_floors(const ErrorFloors& floors) {
  for (const double floor : {floors.impedance, floors.tipper})
    tellus::detail::require(floor >= 0 && std::isfinite(floor), "an error floor cannot be ", floor);
}

/// The usable periods, ascending. Of several that match, the shortest is kept.
std::vector<double> distinct_periods(const Lazy<TransferFunction> auto& tf) {
  std::vector<double> usable;
  for (const Estimate& e : tf.estimates) {
    if (is_usable_period(e.period)) usable.push_back(e.period);
  }
  std::vector<double> distinct;
  for (const std::size_t i : tellus::detail::ascending_order(usable)) {
    if (distinct.empty() || !periods_match(distinct.back(), usable[i]))
      distinct.push_back(usable[i]);
  }
  return distinct;
}

/// The periods that all stations share, or else the powers of ten that span them all.
std::vector<double> common_periods(Lazy<std::span<const TransferFunction>> auto stations,
                                   double per_decade) {
  std::vector<double> periods;
  bool shared = true;
  double shortest = std::numeric_limits<double>::infinity();
  double longest = 0;
  for (const auto& tf : stations) {
    const auto own = distinct_periods(tf);
    if (own.empty()) continue;
    if (periods.empty()) periods = own;
    shared = shared && std::ranges::equal(own, periods, periods_match);
    shortest = std::min(shortest, own.front());
    longest = std::max(longest, own.back());
  }
  if (shared) return periods;
  periods.clear();
  const auto last = static_cast<int>(std::ceil(per_decade * std::log10(longest)));
  for (auto k = static_cast<int>(std::floor(per_decade * std::log10(shortest))); k <= last; ++k)
    periods.push_back(std::pow(10.0, k / per_decade));
  return periods;
}

TransferFunction interpolate_periods(Lazy<TransferFunction> auto tf,
                                     Lazy<std::span<const double>> auto periods, double max_gap) {
  using tellus::detail::require;
  require(max_gap >= 0, "the widest gap cannot be ", max_gap, " decades");
  const Estimate first = tf.estimates.empty() ? Estimate{} : tf.estimates.front();
  const bool turn =
      !std::ranges::all_of(tf.estimates, [&](const Estimate& e) { return same_axes(e, first); });
  if (turn) tf = rotate_leniently(std::move(tf), first.azimuth);
  std::vector<Estimate> results;
  for (const double period : periods) {
    require(is_usable_period(period), "a period cannot be ", period, " s");
    require(results.empty() || period > results.back().period,
            "periods must ascend, but do not at ", period, " s");
    results.push_back({.period = period,
                       .azimuth = first.azimuth,
                       .oblique = turn ? std::nullopt : first.oblique});
  }
  for (const Element element : all_elements) sample_element(tf, element, max_gap, results);
  tellus::detail::erase_where(
      results, [](const auto& e) { return std::ranges::none_of(e.elements, is_usable); });
  tf.estimates = std::move(results);
  return tf;
}

}  // namespace detail

/// The response at other periods [s], which must ascend. Z / sqrt(omega), the tipper and their
/// variances are linear in log period, so a half-space is exact and no error shrinks. An element
/// is missing beyond its own periods, and between two that are over `max_gap` decades apart; a
/// period with no element is left out. Axes that vary with period are turned to the first.
/// Flags of repairs are kept; covariances and coherences are not.
inline TransferFunction at_periods(TransferFunction tf, std::span<const double> periods,
                                   double max_gap = CommonPeriodOptions{}.max_gap);
TELLUS_DEFINE_LAZILY(at_periods, interpolate_periods);

/// Raises each error to its floor; an element without a variance gets the floor. Where Zxy or Zyx
/// is missing, the floor is a fraction of the largest element of Z.
/// Throws InvalidArgument for a floor that is negative or not finite.
inline TransferFunction with_error_floors(TransferFunction tf, const ErrorFloors& floors = {}) {
  detail::require_floors(floors);
  for (Estimate& estimate : tf.estimates) {
    const double impedance = floors.impedance * detail::floor_scale(estimate);
    for (const Element element : all_elements) {
      auto& z = estimate[element];
      const double least = 2 * std::pow(row(element) < 2 ? impedance : floors.tipper, 2);
      if (!z || detail::usable_variance(*z).value_or(0) >= least) continue;
      z->variance = least;
      estimate.covariance.reset();
    }
  }
  return tf;
}

namespace detail {

std::vector<TransferFunction> align_stations(Lazy<std::span<const TransferFunction>> auto stations,
                                             const CommonPeriodOptions& options) {
  using tellus::detail::require, tellus::detail::warn;
  constexpr double max_per_decade = 100;
  require(options.per_decade > 0 && options.per_decade <= max_per_decade,
          "the periods per decade must be above 0 and at most ", max_per_decade, ", not ",
          options.per_decade);
  require(std::isfinite(options.azimuth), "the azimuth cannot be ", options.azimuth);
  require(options.max_gap >= 0, "the widest gap cannot be ", options.max_gap, " decades");
  require_floors(options.floors);
  auto periods = common_periods(stations, options.per_decade);
  tellus::detail::erase_where(periods, [](double period) { return !is_usable_period(period); });
  std::vector<TransferFunction> results(stations.begin(), stations.end());
  for (TransferFunction& tf : results) {
    try {
      tf = with_error_floors(
          at_periods(rotate_leniently(tf, options.azimuth), periods, options.max_gap),
          options.floors);
      if (tf.estimates.empty())
        warn(tf.warnings, "the station has no value at any of the common periods");
    } catch (const Error& error) {
      tf.estimates.clear();
      warn(tf.warnings, "the station cannot be put on common periods: ", error.what());
    }
  }
  return results;
}

}  // namespace detail

/// The stations, in their order, as an inversion takes them: in one frame, at the periods
/// 10^(k / per_decade) s unless all have the same ones already, and with error floors. A station
/// that has no usable value gets no estimates, and a warning that says why.
/// Throws InvalidArgument for an option out of range, and never for a station.
inline std::vector<TransferFunction> on_common_periods(std::span<const TransferFunction> stations,
                                                       const CommonPeriodOptions& options = {});
TELLUS_DEFINE_LAZILY(on_common_periods, align_stations);

}  // namespace tellus::mt
