#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <set>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/faults.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/near_source.hpp>
#include <vector>

// Finds the periods that break causality, and predicts their values from the other periods.

namespace tellus::mt::detail {

using Periods = std::set<double>;

/// The estimates that have Zxy or Zyx, except at some periods. Records of repairs are dropped.
TransferFunction without(const Lazy<TransferFunction> auto& tf, const Periods& periods) {
  TransferFunction rest;
  for (const Estimate& e : tf.estimates) {
    if (!periods.contains(e.period) && (e[Element::zxy] || e[Element::zyx]))
      rest.estimates.push_back({e.period, e.azimuth, e.elements});
  }
  return rest;
}

/// Whether Zxy or Zyx has enough periods for a check of causality.
bool can_be_checked(const Lazy<TransferFunction> auto& tf) {
  constexpr std::size_t min_periods = 5;
  constexpr double min_period_ratio = 3.2;  // half a decade
  for (const Element element : {Element::zxy, Element::zyx}) {
    std::vector<double> periods;
    for (const Estimate& e : tf.estimates) {
      if (e[element]) periods.push_back(e.period);
    }
    if (periods.size() >= min_periods && periods.back() > min_period_ratio * periods.front())
      return true;
  }
  return false;
}

/// The periods without which Z is causal. A damaged value also raises the residuals of its
/// neighbours, so damaged ranges are located first. Then the worst period of kk_check is dropped
/// until the rest pass.
Periods acausal_periods(const Lazy<TransferFunction> auto& tf, const CheckOptions& options) {
  Periods found;
  auto rest = without(tf, found);
  if (!can_be_checked(rest)) return found;
  for (Estimate& e : rest.estimates) e[Element::tx] = e[Element::ty] = std::nullopt;
  Warnings unused;
  for (const auto& series : element_series(rest, unused)) {
    if (!series.has_errors) continue;
    const std::vector<double> u = kk::detail::log_frequencies_of(series.samples);
    kk::FaultOptions faults{.error_floor = options.error_floor, .scales = u};
    std::ranges::transform(u, faults.scales.begin(),
                           kk::detail::Envelope(u, series.sizes, faults.exponent, 0.4));
    const kk::Diagnosis diagnosis = kk::find_faults(series.samples, faults);
    for (std::size_t i = 0; i < series.rows.size(); ++i) {
      const kk::Sample& s = diagnosis.samples[i];
      if (std::max(s.real_error, s.imag_error) == kk::unknown)
        found.insert(rest.estimates[series.rows[i]].period);
    }
  }
  const auto excess = [](const Consistency& c) {
    return std::max(std::abs(c.residual.real()) / c.real_limit,
                    std::abs(c.residual.imag()) / c.imag_limit);
  };
  while (can_be_checked(rest = without(rest, found))) {
    const auto check = kk_check(rest, options);
    if (check.consistent()) return found;
    found.insert(std::ranges::max(check.values, {}, excess).period);
  }
  for (const Estimate& e : rest.estimates) found.insert(e.period);
  return found;
}

Periods near_source_periods(const Lazy<TransferFunction> auto& tf) {
  const auto flagged = near_source(tf);
  Periods found;
  for (const double period : flagged.xy) found.insert(period);
  for (const double period : flagged.yx) found.insert(period);
  return found;
}

/// Two estimates of Z over the elements that both have, as fractions of the Frobenius norm of the
/// second; all are NaN if there is no such element.
struct Comparison {
  double distance = 0;
  double first_error = 0;
  double second_error = 0;

  Comparison(const Estimate& first, const Estimate& second) {
    double power = 0;
    for (const Element element : impedance_elements) {
      const auto& a = first[element];
      const auto& b = second[element];
      if (!a || !b) continue;
      power += std::norm(b->value);
      distance += std::norm(a->value - b->value);
      first_error += a->variance.value_or(0);
      second_error += b->variance.value_or(0);
    }
    for (double* fraction : {&distance, &first_error, &second_error})
      *fraction = std::sqrt(*fraction / power);
  }
};

/// The causal fit to every element of some trusted estimates.
class CausalCurve {
 public:
  CausalCurve(const Lazy<TransferFunction> auto& trusted, double error_floor) {
    constexpr double min_roughness = 0.25;  // see kk::FitOptions
    Warnings unused;
    for (auto& series : element_series(trusted, unused)) {
      for (std::size_t i = 0; i < series.samples.size(); ++i) {
        kk::Sample& s = series.samples[i];
        s.real_error = s.imag_error =
            std::max(series.has_errors ? s.real_error : 0, error_floor * series.sizes[i]);
      }
      fits_[static_cast<std::size_t>(series.element)].emplace(
          series.samples,
          kk::FitOptions{.exponent = series.exponent(), .min_roughness = min_roughness});
    }
  }

  Estimate operator()(Lazy<double> auto period) const {
    Estimate estimate{.period = period};
    for (std::size_t i = 0; i < fits_.size(); ++i) {
      const auto& fit = fits_[i];
      if (!fit) continue;
      const kk::Sample s = fit->at(2 * pi / period);
      estimate.elements[i] = {s.value, s.real_error * s.real_error + s.imag_error * s.imag_error};
    }
    return estimate;
  }

 private:
  std::array<std::optional<kk::CausalFit>, 6> fits_;
};

}  // namespace tellus::mt::detail
