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

// Which periods causality speaks against, and what the others say of them.

namespace tellus::mt::detail {

using Periods = std::set<double>;

/// The estimates that have some of Z, less some periods, and without records of repairs.
inline TransferFunction without(const TransferFunction& tf, const Periods& periods) {
  TransferFunction rest;
  for (const Estimate& e : tf.estimates) {
    if (!periods.contains(e.period) && (e[Element::zxy] || e[Element::zyx]))
      rest.estimates.push_back({e.period, e.azimuth, e.elements});
  }
  return rest;
}

/// Causality says nothing of fewer than five periods, or of less than half a decade.
inline bool can_be_checked(const TransferFunction& tf) {
  return std::ranges::any_of(std::array{Element::zxy, Element::zyx}, [&](Element element) {
    std::vector<double> periods;
    for (const Estimate& e : tf.estimates) {
      if (e[element]) periods.push_back(e.period);
    }
    return periods.size() >= 5 && periods.back() > 3.2 * periods.front();
  });
}

/// The periods without which Z is causal. Damage shows in its neighbours' residuals too, so runs of
/// it are located first, and then the worst period of kk_check is dropped until the rest pass.
inline Periods acausal_periods(const TransferFunction& tf, const CheckOptions& options) {
  Periods found;
  TransferFunction rest = without(tf, found);
  if (!can_be_checked(rest)) return found;
  for (Estimate& e : rest.estimates) e[Element::tx] = e[Element::ty] = std::nullopt;
  Warnings unused;
  for (const ElementSeries& series : element_series(rest, unused)) {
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
    const Check check = kk_check(rest, options);
    if (check.consistent()) return found;
    found.insert(std::ranges::max(check.values, {}, excess).period);
  }
  for (const Estimate& e : rest.estimates) found.insert(e.period);
  return found;
}

inline Periods near_source_periods(const TransferFunction& tf) {
  const NearSource near = near_source(tf);
  Periods found(near.xy.begin(), near.xy.end());
  found.insert(near.yx.begin(), near.yx.end());
  return found;
}

/// Two estimates of Z over the elements that both have, as shares of the Frobenius norm of the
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
    for (double* share : {&distance, &first_error, &second_error})
      *share = std::sqrt(*share / power);
  }
};

/// The causal fit to every element of some trusted estimates.
class CausalCurve {
 public:
  CausalCurve(const TransferFunction& trusted, double error_floor) {
    Warnings unused;
    for (ElementSeries& series : element_series(trusted, unused)) {
      for (std::size_t i = 0; i < series.samples.size(); ++i) {
        kk::Sample& s = series.samples[i];
        s.real_error = s.imag_error =
            std::max(series.has_errors ? s.real_error : 0, error_floor * series.sizes[i]);
      }
      fits_[static_cast<std::size_t>(series.element)].emplace(
          series.samples, kk::FitOptions{.exponent = series.exponent(), .min_roughness = 0.25});
    }
  }

  Estimate operator()(double period) const {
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
