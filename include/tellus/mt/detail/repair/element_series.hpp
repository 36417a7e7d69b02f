#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/grid.hpp>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// One element at the periods that have it, in ascending order, as the functions of kk take it.
struct ElementSeries {
  Element element = Element::zxy;
  std::vector<std::size_t> rows{};  ///< among the estimates
  std::vector<kk::Sample> samples{};
  std::vector<double> sizes{};  ///< of which errors and residuals are fractions
  bool has_errors = false;      ///< whether any sample states one

  double exponent() const { return row(element) == 2 ? 0 : 0.5; }
  bool is_off_diagonal() const { return element == Element::zxy || element == Element::zyx; }

  /// The samples from `first` to before `end`.
  ElementSeries slice(Index first, Index end) const {
    return {.element = element,
            .rows = {rows.begin() + first, rows.begin() + end},
            .samples = {samples.begin() + first, samples.begin() + end},
            .sizes = {sizes.begin() + first, sizes.begin() + end},
            .has_errors = has_errors};
  }

  bool can_be_transformed() const {
    std::vector<double> u(samples.size());  // ascending
    for (std::size_t i = 0; i < u.size(); ++i) u[u.size() - 1 - i] = std::log(samples[i].omega);
    return std::ssize(kk::detail::knot_groups(u)) > kk::min_transform_frequencies;
  }
};

/// Causality says nothing of fewer than five periods, or of less than half a decade.
inline bool can_be_repaired(const ElementSeries& series) {
  constexpr int min_periods = 5;
  constexpr double min_ratio = 3;  // of the longest period to the shortest
  const std::vector<kk::Sample>& samples = series.samples;
  int distinct = 1;
  for (std::size_t i = 1; i < samples.size(); ++i)
    distinct += samples[i].omega < samples[i - 1].omega ? 1 : 0;
  return !series.sizes.empty() && distinct >= min_periods &&
         samples.front().omega > min_ratio * samples.back().omega;
}

inline bool is_finite(const std::optional<Measurement>& z) {
  return z && std::isfinite(std::abs(z->value));
}

inline bool axes_vary(const TransferFunction& tf) {
  bool vary = false;
  for (const Estimate& estimate : tf.estimates) vary |= !same_axes(estimate, tf.estimates.front());
  return vary;
}

/// By ascending period, and in the same axes throughout, as causality needs. Axes that vary are
/// rotated to the azimuth of the middle period. A rotation mixes the elements and loses an
/// incomplete tensor; with this choice, a range that holds most of the periods is not rotated.
TransferFunction in_one_frame(const Lazy<TransferFunction> auto& given) {
  const std::size_t count = given.estimates.size();
  tellus::detail::require(std::ssize(given.estimates) <= kk::max_transform_samples,
                          "a transform takes at most ", kk::max_transform_samples, " periods, not ",
                          count);
  std::vector<double> periods(count);
  for (std::size_t i = 0; i < count; ++i) {
    periods[i] = given.estimates[i].period;
    tellus::detail::require_positive(periods[i], "a period");
  }
  const std::vector<std::size_t> order = kk::detail::stable_order(periods);
  auto tf = given;
  for (std::size_t i = 0; i < count; ++i) {
    if (order[i] != i) tf.estimates[i] = given.estimates[order[i]];
  }
  if (!axes_vary(tf)) return tf;
  const double azimuth = tf.estimates[count / 2].azimuth;
  tellus::detail::warn(tf.warnings, "the axes vary with period, so all periods are rotated to ",
                       azimuth, " degrees");
  return rotate_leniently(std::move(tf), azimuth);
}

/// The modulus of the element or, if larger, the RMS of Zxy and Zyx; 1 for a tipper.
inline double residual_size(const Estimate& estimate, Element element, std::complex<double> value) {
  if (row(element) == 2) return 1;
  double power = 0;
  int count = 0;
  for (const Element e : {Element::zxy, Element::zyx}) {
    if (const auto& z = estimate[e]; z && is_finite(z)) {
      power += std::norm(z->value);
      ++count;
    }
  }
  const double size = std::max(std::abs(value), std::sqrt(power / std::max(count, 1)));
  return size > 0 ? size : 1;
}

/// The finite values of an element. Sizes are those of residual_size, and the error is kk::unknown
/// where a variance is absent or not positive.
ElementSeries series_of(const Lazy<TransferFunction> auto& tf, Element element) {
  ElementSeries series{element};
  for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
    const Estimate& estimate = tf.estimates[i];
    const auto& z = estimate[element];
    if (!z || !is_finite(z)) continue;
    const double variance = z->variance.value_or(0);
    const double error = variance > 0 ? std::sqrt(variance / 2) : kk::unknown;
    series.rows.push_back(i);
    series.samples.push_back({2 * pi / estimate.period, z->value, error, error});
    series.sizes.push_back(residual_size(estimate, element, z->value));
    series.has_errors |= error < kk::unknown;
  }
  return series;
}

/// Gives the samples without an error the median relative error of the others.
void fill_errors(Lazy<ElementSeries> auto& series, Warnings& warnings) {
  std::vector<double> relative;
  for (std::size_t i = 0; i < series.samples.size(); ++i) {
    const double error = series.samples[i].real_error;
    if (error < kk::unknown) relative.push_back(error / series.sizes[i]);
  }
  if (relative.empty() || relative.size() == series.samples.size()) return;
  const double median = kk::detail::sorted(relative)[relative.size() / 2];
  for (std::size_t i = 0; i < series.samples.size(); ++i) {
    kk::Sample& s = series.samples[i];
    if (s.real_error == kk::unknown) s.real_error = s.imag_error = median * series.sizes[i];
  }
  tellus::detail::warn(warnings, name(series.element), " has no positive variance at ",
                       series.samples.size() - relative.size(),
                       " periods, which take the median relative error of the others");
}

void warn_of_gap(const Lazy<TransferFunction> auto& tf, const ElementSeries& series,
                 Warnings& warnings) {
  constexpr double max_gap = 10.01;  // as a ratio of periods: a decade, and room for rounding
  double gap = 1;
  for (std::size_t i = 1; i < series.rows.size(); ++i)
    gap = std::max(gap,
                   tf.estimates[series.rows[i]].period / tf.estimates[series.rows[i - 1]].period);
  if (gap <= max_gap) return;
  tellus::detail::warn(warnings, name(series.element), " has a gap of ",
                       tellus::detail::rounded(std::log10(gap), 2),
                       " decades, across which it is interpolated");
}

/// The series of each element that has enough periods for a transform; warnings name the others.
/// Throws UnusableData if there is none.
std::vector<ElementSeries> element_series(const Lazy<TransferFunction> auto& tf,
                                          Warnings& warnings) {
  std::vector<ElementSeries> usable;
  for (const Element element : all_elements) {
    if (!tf.has(element)) continue;
    auto series = series_of(tf, element);
    if (!series.can_be_transformed()) {
      tellus::detail::warn(warnings, name(element), " has fewer than ",
                           kk::min_transform_frequencies,
                           " distinct periods, too few for a transform");
      continue;
    }
    warn_of_gap(tf, series, warnings);
    fill_errors(series, warnings);
    usable.push_back(std::move(series));
  }
  if (usable.empty()) {
    throw UnusableData(tellus::detail::message(
        "too few periods: no element has the ", kk::min_transform_frequencies,
        " distinct periods that a Kramers-Kronig transform needs"));
  }
  return usable;
}

/// Puts a computed value, or nothing, in an element's place, and keeps what was first measured.
[[gnu::noinline]] inline void put_computed(Estimate& estimate, Element element,
                                           std::optional<Measurement> value, Flag flag) {
  auto& record = estimate.repair(element);
  if (!record) record = RepairRecord{flag, estimate[element]};
  if (flag != Flag::ok) record->flag = flag;
  estimate[element] = value;
  estimate.covariance.reset();
}

}  // namespace tellus::mt::detail
