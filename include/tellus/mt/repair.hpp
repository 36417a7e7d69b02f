#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/faults.hpp>
#include <tellus/mt/detail/repair/element_repair.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/detail/repair/near_source_warning.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

/// Errors are fractions of the norm of the element's row of Z; for the tipper they are absolute.
struct RepairOptions {
  /// The least error of each part during the search for damage.
  double error_floor = 0.02;
  /// What a damaged range must add to the logarithm of the marginal likelihood.
  double threshold = 8;
  /// A replacement whose standard error is greater than this is unrecoverable, and so is
  /// any value where that of the fit is over twice as great.
  double max_error = 0.2;
};

/// A range of neighbouring periods of one element with the same flag, other than ok.
struct Damage {
  Element element = Element::zxy;
  Flag flag = Flag::both;
  double shortest = 0;  ///< s
  double longest = 0;   ///< s, included
  int count = 0;        ///< of periods
};

struct [[nodiscard]] Repair {
  /// The input's periods and axes. The elements are the causal estimate, and Estimate::repairs has
  /// the flags and what was measured. An unrecoverable element is missing.
  TransferFunction response{};
  std::vector<Damage> damage{};  ///< by element, then period
};

namespace detail {

/// The measured values by ascending period, in one frame, without those that are not finite.
TransferFunction ready_for_repair(Lazy<TransferFunction> auto tf) {
  using tellus::detail::require;
  constexpr double min_period = 1e-20;  // s
  constexpr double max_period = 1e20;
  require(tf.estimates.size() <= kk::max_fault_samples, "at most ", kk::max_fault_samples,
          " periods can be searched for damage, not ", tf.estimates.size());
  for (Estimate& estimate : tf.estimates) {
    require(estimate.period > min_period && estimate.period < max_period, "a period cannot be ",
            estimate.period, " s");
    for (const Element element : all_elements) {
      auto& z = estimate[element];
      // An earlier repair is undone, so that its values are not taken for measurements.
      auto& earlier = estimate.repair(element);
      if (earlier && (earlier->measured || earlier->flag != Flag::ok)) z = earlier->measured;
      earlier.reset();
      if (!is_finite(z)) z.reset();
    }
  }
  return in_one_frame(tf);
}

/// The series as kk::find_faults takes it: an error that is not stated is zero. The sizes are the
/// smoothed norm of the element's row, or 1 for the tipper; there are none if that is all zero.
ElementSeries series_for_repair(const Lazy<TransferFunction> auto& tf, Element element) {
  // Modelling programs write huge placeholders for errors. This is a multiple of the largest size.
  constexpr double min_placeholder = 1e6;
  auto series = series_of(tf, element);
  std::vector<double> norms;
  for (const std::size_t at : series.rows) {
    const auto modulus = [&](Index input) {
      const auto& z = tf.estimates[at][element_at(row(element), input)];
      return z ? std::abs(z->value) : 0;
    };
    const Index own = column(element);
    norms.push_back(row(element) < 2 ? std::hypot(modulus(own), modulus(1 - own)) : 1);
  }
  series.sizes.clear();
  if (norms.empty() || std::ranges::max(norms) == 0) return series;
  series.sizes = kk::detail::smoothed_sizes(series.samples, norms, series.exponent());

  const double placeholder = min_placeholder * std::ranges::max(series.sizes);
  bool all_placeholders = true;
  for (const kk::Sample& s : series.samples)
    all_placeholders &= s.real_error > placeholder && s.real_error < kk::unknown;
  for (kk::Sample& s : series.samples) {
    if (all_placeholders || s.real_error == kk::unknown) s.real_error = s.imag_error = 0;
  }
  return series;
}

/// Writes the causal estimate and the flag wherever the element can be recovered.
/// @param suspects  the periods [s] at which it looks like a near source
void repair_element(TransferFunction& tf, const Lazy<ElementSeries> auto& series,
                    std::vector<double> suspects, const RepairOptions& options) {
  for (double& period : suspects) period = 2 * pi / period;  // now in rad/s, as the samples are
  const std::vector<RepairedValue> values = ElementRepair(series, suspects, options).recover();
  for (std::size_t i = 0; i < values.size(); ++i) {
    Estimate& estimate = tf.estimates[series.rows[i]];
    estimate[series.element] = values[i].estimate;
    estimate.repair(series.element)->flag = values[i].flag;
  }
}

inline std::vector<double> periods_of(const NearSource& suspects, Element element) {
  if (element == Element::zxy) return suspects.xy;
  return element == Element::zyx ? suspects.yx : std::vector<double>{};
}

void list_damage(const ElementSeries& series, Lazy<Repair> auto& result) {
  Flag previous = Flag::ok;
  int lost = 0;
  for (const std::size_t at : series.rows) {
    const Estimate& estimate = result.response.estimates[at];
    const Flag flag = estimate.repair(series.element)->flag;
    if (flag != Flag::ok) {
      if (flag != previous) result.damage.push_back({series.element, flag, estimate.period});
      result.damage.back().longest = estimate.period;
      ++result.damage.back().count;
    }
    lost += flag == Flag::unrecoverable ? 1 : 0;
    previous = flag;
  }
  if (lost == 0) return;
  tellus::detail::warn(
      result.response.warnings, name(series.element), " is unrecoverable at ", lost, " of ",
      series.rows.size(), " periods",
      can_be_repaired(series) ? "" : ": it has too few to be checked, or is zero throughout");
}

Repair repair_station(const Lazy<TransferFunction> auto& measured, const RepairOptions& options) {
  tellus::detail::require_positive(options.max_error, "the greatest error of a replacement");
  Repair result{.response = ready_for_repair(measured)};
  auto& tf = result.response;
  warn_of_near_source(tf, tf.warnings);
  const NearSource suspects = near_source(tf);
  std::array<ElementSeries, all_elements.size()> all;
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = series_for_repair(tf, all_elements[i]);
  for (Estimate& estimate : tf.estimates) {
    estimate.covariance.reset();
    for (const Element element : all_elements) {
      if (estimate[element]) put_computed(estimate, element, std::nullopt, Flag::unrecoverable);
    }
  }
  bool checked = false;
  for (const ElementSeries& series : all) {
    if (can_be_repaired(series)) {
      repair_element(tf, series, periods_of(suspects, series.element), options);
      checked = true;
    }
    list_damage(series, result);
  }
  if (!checked) {
    throw UnusableData(
        tellus::detail::message("finding damage needs an element at five or more periods over half "
                                "a decade; the station has ",
                                measured.estimates.size(), " periods"));
  }
  return result;
}

}  // namespace detail

/// Checks every element against causality by its errors, and replaces what is damaged.
/// Periods come out in ascending order. Axes that vary with period are rotated to the azimuth of
/// the middle period, as in every check and transform.
/// A variance that is absent, zero or negative is taken from the scatter; a missing element stays
/// missing. Warns of what looks like a near source. Throws UnusableData if no element has five
/// periods over half a decade.
inline Repair repair(const TransferFunction& measured, const RepairOptions& options = {});
TELLUS_DEFINE_LAZILY(repair, repair_station);

TELLUS_COMPILED_IN(MT,
                   Repair detail::repair_station(const TransferFunction&, const RepairOptions&));

}  // namespace tellus::mt
