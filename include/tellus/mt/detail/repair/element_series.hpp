#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/grid.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// One element where it is there, by ascending period, as the Kramers-Kronig transforms take it.
struct ElementSeries {
  Element element = Element::zxy;
  std::vector<std::size_t> rows{};  ///< among the estimates
  std::vector<kk::Sample> samples{};
  /// What a residual is a share of: the element or, if larger, the RMS of Zxy and Zyx; 1 for a
  /// tipper.
  std::vector<double> sizes{};
  bool has_errors = false;

  double exponent() const { return row(element) == 2 ? 0 : 0.5; }

  bool can_be_transformed() const {
    std::vector<double> u(samples.size());
    std::ranges::transform(samples, u.rbegin(), [](const auto& s) { return std::log(s.omega); });
    return std::ssize(kk::detail::knot_runs(u)) > kk::min_transform_frequencies;
  }
};

inline bool is_finite(const std::optional<Measurement>& z) {
  return z && std::isfinite(std::abs(z->value));
}

/// By ascending period, and in the same axes throughout.
inline TransferFunction in_one_frame(TransferFunction tf) {
  auto& all = tf.estimates;
  tellus::detail::require(std::ssize(all) <= kk::max_transform_samples,
                          "a transform takes at most ", kk::max_transform_samples, " periods, not ",
                          all.size());
  for (const Estimate& e : all) tellus::detail::require_positive(e.period, "a period");
  if (!std::ranges::is_sorted(all, {}, &Estimate::period))
    std::ranges::sort(all, {}, &Estimate::period);
  if (std::ranges::all_of(all, [&](const Estimate& e) { return same_axes(e, all.front()); }))
    return tf;
  const double azimuth = all.front().azimuth;
  tf.warnings.push_back(tellus::detail::message(
      "the axes vary with period, which breaks causality, so all are turned to ", azimuth,
      " degrees"));
  return rotate_leniently(std::move(tf), azimuth);
}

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

/// Gives the samples without an error the median relative error of the others.
inline void fill_errors(ElementSeries& series, Warnings& warnings) {
  std::vector<double> shares;
  for (std::size_t i = 0; i < series.samples.size(); ++i) {
    const double error = series.samples[i].real_error;
    if (error < kk::unknown) shares.push_back(error / series.sizes[i]);
  }
  series.has_errors = !shares.empty();
  if (shares.empty() || shares.size() == series.samples.size()) return;
  std::ranges::sort(shares);
  for (std::size_t i = 0; i < series.samples.size(); ++i) {
    kk::Sample& s = series.samples[i];
    if (s.real_error == kk::unknown)
      s.real_error = s.imag_error = shares[shares.size() / 2] * series.sizes[i];
  }
  warnings.push_back(tellus::detail::message(
      name(series.element), " has no positive variance at ", series.samples.size() - shares.size(),
      " periods, which take the median relative error of the others"));
}

/// The series of each element that has enough periods; warnings name the others.
/// Throws UnusableData if there is none.
inline std::vector<ElementSeries> element_series(const TransferFunction& tf, Warnings& warnings) {
  using tellus::detail::message;
  std::vector<ElementSeries> usable;
  for (const Element element : all_elements) {
    if (!tf.has(element)) continue;
    ElementSeries series{element};
    double gap = 1;
    for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
      const Estimate& estimate = tf.estimates[i];
      const auto& z = estimate[element];
      if (!z || !is_finite(z)) continue;
      const double variance = z->variance.value_or(0);
      const double error = variance > 0 ? std::sqrt(variance / 2) : kk::unknown;
      if (!series.rows.empty())
        gap = std::max(gap, estimate.period / tf.estimates[series.rows.back()].period);
      series.rows.push_back(i);
      series.samples.push_back({2 * pi / estimate.period, z->value, error, error});
      series.sizes.push_back(residual_size(estimate, element, z->value));
    }
    if (!series.can_be_transformed()) {
      warnings.push_back(message(name(element), " has fewer than ", kk::min_transform_frequencies,
                                 " distinct periods, too few for a transform"));
      continue;
    }
    if (gap > 10.01) {
      warnings.push_back(message(name(element), " has a gap of ",
                                 tellus::detail::rounded(std::log10(gap), 2),
                                 " decades, across which it is interpolated"));
    }
    fill_errors(series, warnings);
    usable.push_back(std::move(series));
  }
  if (usable.empty()) {
    throw UnusableData(message("too few periods: no element has the ",
                               kk::min_transform_frequencies,
                               " distinct periods that a Kramers-Kronig transform needs"));
  }
  return usable;
}

/// Puts a computed value, or nothing, in an element's place, and keeps what was first measured.
inline void put_computed(Estimate& estimate, Element element, std::optional<Measurement> value,
                         Flag flag) {
  auto& record = estimate.repair(element);
  if (!record) record = RepairRecord{flag, estimate[element]};
  if (flag != Flag::ok) record->flag = flag;
  estimate[element] = value;
  estimate.covariance.reset();
}

}  // namespace tellus::mt::detail
