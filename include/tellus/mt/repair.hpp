#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/faults.hpp>
#include <tellus/mt/detail/repair/near_source_warning.hpp>
#include <tellus/mt/detail/repair/recovery.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Shares are of the norm of the element's row of Z; for the tipper they are absolute.
struct RepairOptions {
  /// The least error of each part while damage is sought, as a share.
  double error_floor = 0.02;
  /// What a damaged run must add to the logarithm of the marginal likelihood.
  double threshold = 8;
  /// A replacement whose standard error is a greater share than this is unrecoverable, and so is
  /// any value where that of the fit is over twice as great.
  double max_error = 0.2;
};

/// A run of neighbouring periods of one element with the same flag, other than ok.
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

/// The measured values by ascending period, in one frame, without what is not a number.
inline TransferFunction ready_for_repair(const TransferFunction& input) {
  using tellus::detail::require;
  require(input.estimates.size() <= kk::max_fault_samples, "at most ", kk::max_fault_samples,
          " periods can be searched for damage, not ", input.estimates.size());
  std::vector<std::pair<double, std::size_t>> order;
  for (const Estimate& estimate : input.estimates) {
    require(estimate.period > 1e-20 && estimate.period < 1e20, "a period cannot be ",
            estimate.period, " s");
    order.emplace_back(estimate.period, order.size());
  }
  std::ranges::sort(order);
  TransferFunction tf = input;
  for (std::size_t i = 0; i < order.size(); ++i) {
    Estimate& estimate = tf.estimates[i] = input.estimates[order[i].second];
    for (const Element element : all_elements) {
      auto& z = estimate[element];
      // An earlier repair is undone, so that its values are not taken for measurements.
      if (const auto earlier = std::exchange(estimate.repair(element), std::nullopt);
          earlier && (earlier->measured || earlier->flag != Flag::ok))
        z = earlier->measured;
      if (z && !std::isfinite(std::abs(z->value))) z.reset();
    }
  }
  if (std::ranges::all_of(tf.estimates,
                          [&](const Estimate& e) { return same_axes(e, tf.estimates.front()); }))
    return tf;
  const double azimuth = tf.estimates[order.size() / 2].azimuth;
  tf.warnings.push_back(tellus::detail::message(
      "the axes vary with period, so all periods are rotated to ", azimuth, " degrees"));
  return rotate_leniently(std::move(tf), azimuth);
}

/// One element, at the periods that have it.
struct ElementCurve {
  std::vector<Estimate*> estimates{};
  std::vector<kk::Sample> samples{};  ///< an error that is not stated is zero
  std::vector<double> scales{};       ///< the smoothed norm of the row; 1 for the tipper
  double exponent = 0;

  ElementCurve(TransferFunction& tf, Element element) : exponent(row(element) < 2 ? 0.5 : 0) {
    for (Estimate& estimate : tf.estimates) {
      const auto& record = estimate.repair(element);
      if (!record || !record->measured) continue;
      const double variance = record->measured->variance.value_or(0);
      const double error = variance > 0 && std::isfinite(variance) ? std::sqrt(variance / 2) : 0;
      estimates.push_back(&estimate);
      samples.push_back({2 * pi / estimate.period, record->measured->value, error, error});
      const auto& other = estimate.repair(element_at(row(element), 1 - column(element)));
      const double norm =
          std::hypot(std::abs(record->measured->value),
                     other && other->measured ? std::abs(other->measured->value) : 0);
      scales.push_back(row(element) < 2 ? norm : 1);
    }
    if (std::ranges::all_of(scales, [](double scale) { return scale == 0; })) scales.clear();
    if (scales.empty()) return;
    const std::vector<double> u = kk::detail::log_frequencies_of(samples);
    std::ranges::transform(u, scales.begin(), kk::detail::Envelope(u, scales, exponent, 0.4));
    // Modelling programs write placeholders for errors.
    const auto is_huge = [&](const kk::Sample& z) {
      return z.real_error > 1e6 * std::ranges::max(scales);
    };
    if (!std::ranges::all_of(samples, is_huge)) return;
    for (kk::Sample& sample : samples) sample.real_error = sample.imag_error = 0;
  }

  /// Causality says nothing of fewer than five periods, or of less than half a decade.
  bool can_be_checked() const {
    int distinct = 1;
    for (std::size_t i = 1; i < samples.size(); ++i)
      distinct += samples[i].omega < samples[i - 1].omega ? 1 : 0;
    return !scales.empty() && distinct >= 5 && samples.front().omega > 3 * samples.back().omega;
  }
};

/// The estimate at a sample, or nothing if it is too uncertain. Smoothing adds no information, so
/// the variance never falls below the measurement's; a replacement adds twice the fit's to it.
/// @param noise  standard error of each measured part
/// @param doubt  distance to a value that cannot be ruled out, and must lie within two errors
inline std::optional<Measurement> causal_estimate(const kk::Sample& fitted, Flag flag, double noise,
                                                  double doubt, double max_error) {
  const double error = std::hypot(fitted.real_error, fitted.imag_error);
  if (error > (flag == Flag::ok ? 2 : 1) * max_error) return std::nullopt;
  const double variance = std::pow(std::max(error, doubt / 2), 2);
  const double measured = 2 * noise * noise;
  return Measurement{fitted.value,
                     flag == Flag::ok ? std::max(measured, variance) : measured + 2 * variance};
}

inline kk::CausalFit fit_sound_parts(kk::Diagnosis found, std::span<const Flag> flags,
                                     double exponent) {
  double roughness = 0.1;
  for (std::size_t i = 0; i < flags.size(); ++i) {
    if (flags[i] != Flag::both && flags[i] != Flag::unrecoverable) continue;
    found.samples[i].real_error = found.samples[i].imag_error = kk::unknown;
    roughness = 1;  // what a gap hides may be rougher than what is seen
  }
  return kk::CausalFit(found.samples,
                       {.exponent = exponent, .min_roughness = roughness, .sizes = found.sizes});
}

/// Writes the causal estimate and the flag wherever they can be had.
inline void repair_element(const ElementCurve& curve, Element element,
                           const RepairOptions& options) {
  const kk::Diagnosis found = kk::find_faults(curve.samples, {.exponent = curve.exponent,
                                                              .error_floor = options.error_floor,
                                                              .threshold = options.threshold,
                                                              .scales = curve.scales});
  const std::vector<Flag> flags =
      Recovery(found.samples).judge(element == Element::zxy || element == Element::zyx);
  if (std::ranges::count(flags, Flag::ok) == 0) return;
  const kk::CausalFit fit = fit_sound_parts(found, flags, curve.exponent);
  const auto shift = [&](Index i) {
    return std::abs(fit(curve.samples[i].omega) - curve.samples[i].value);
  };
  const PeriodStretch inner = anchored(found.samples, curve.scales);
  for (Index i = 0; i < std::ssize(flags); ++i) {
    if (flags[i] == Flag::unrecoverable) continue;
    const bool sound = flags[i] == Flag::ok;
    const bool adrift = !sound && flags[i] != Flag::both && !inner.contains(i);
    const double scale = curve.scales[i];
    if (adrift && shift(i) > 2 * options.max_error * scale) {
      // A bump that dies away before the band ends is still a fault of its own part.
      const Index end = i < inner.first ? 0 : std::ssize(flags) - 1;
      if (shift(end) / curve.scales[end] > 0.7 * shift(i) / scale) continue;
    }
    const double noise = sound ? found.samples[i].real_error
                               : std::max(curve.samples[i].real_error, found.scatter * scale);
    Estimate& estimate = *curve.estimates[i];
    estimate[element] = causal_estimate(fit.at(curve.samples[i].omega), flags[i], noise,
                                        sound || adrift ? shift(i) : 0, options.max_error * scale);
    if (estimate[element]) estimate.repair(element)->flag = flags[i];
  }
}

inline void list_damage(const ElementCurve& curve, Element element, Repair& result) {
  Flag previous = Flag::ok;
  int lost = 0;
  for (const Estimate* estimate : curve.estimates) {
    const Flag flag = estimate->repair(element).value_or(RepairRecord{}).flag;
    if (flag != Flag::ok) {
      if (flag != previous) result.damage.push_back({element, flag, estimate->period});
      result.damage.back().longest = estimate->period;
      ++result.damage.back().count;
    }
    lost += flag == Flag::unrecoverable ? 1 : 0;
    previous = flag;
  }
  if (lost == 0) return;
  result.response.warnings.push_back(tellus::detail::message(
      name(element), " is unrecoverable at ", lost, " of ", curve.estimates.size(), " periods",
      curve.can_be_checked() ? "" : ": it has too few to be checked, or is zero throughout"));
}

}  // namespace detail

/// Checks every element against causality by its errors, and replaces what is damaged.
/// Periods come out in ascending order; axes that vary with period are turned to one frame.
/// A variance that is absent, zero or negative is taken from the scatter; a missing element stays
/// missing. Warns of what looks like a near source. Throws UnusableData if no element has five
/// periods over half a decade.
inline Repair repair(const TransferFunction& measured, const RepairOptions& options = {}) {
  tellus::detail::require_positive(options.max_error, "the greatest error of a replacement");
  Repair result{.response = detail::ready_for_repair(measured)};
  detail::warn_of_near_source(result.response, result.response.warnings);
  for (Estimate& estimate : result.response.estimates) {
    estimate.covariance.reset();
    for (const Element element : all_elements) {
      if (!estimate[element]) continue;
      estimate.repair(element) = {Flag::unrecoverable,
                                  std::exchange(estimate[element], std::nullopt)};
    }
  }
  bool checked = false;
  for (const Element element : all_elements) {
    const detail::ElementCurve curve(result.response, element);
    if (curve.can_be_checked()) {
      detail::repair_element(curve, element, options);
      checked = true;
    }
    detail::list_damage(curve, element, result);
  }
  if (!checked) {
    throw UnusableData(
        tellus::detail::message("finding damage needs an element at five or more periods over half "
                                "a decade; the station has ",
                                measured.estimates.size(), " periods"));
  }
  return result;
}

}  // namespace tellus::mt
