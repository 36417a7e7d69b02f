#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
#include <vector>

namespace tellus::kk {

/// Tails from the causal fit to both parts, weighted by their errors. If no sample has an error,
/// all get the one relative error that explains them best.
struct CausalTails {
  static constexpr bool causal = true;

  static std::string name() { return "causal"; }

  static CausalFit fit(std::span<const Sample> samples, double exponent) {
    const auto weighted = [](const Sample& s) {
      return std::min(s.real_error, s.imag_error) < unknown;
    };
    if (std::ranges::any_of(samples, weighted)) return CausalFit(samples, {.exponent = exponent});

    double largest = 0;
    for (const Sample& s : samples) {
      largest = std::max(largest, std::abs(s.value) / std::pow(s.omega, exponent));
    }
    if (largest == 0) largest = 1;
    const auto fit_with = [&](double share) {
      std::vector<Sample> assumed(samples.begin(), samples.end());
      for (Sample& s : assumed) {
        const double floor = 0.01 * largest * std::pow(s.omega, exponent);
        s.real_error = s.imag_error = share * std::max(std::abs(s.value), floor);
      }
      return CausalFit(assumed, {.exponent = exponent});
    };
    CausalFit best = fit_with(1e-4);
    for (const double share : {1e-3, 1e-2, 1e-1}) {
      CausalFit next = fit_with(share);
      if (next.log_evidence() > best.log_evidence()) best = std::move(next);
    }
    return best;
  }
};

}  // namespace tellus::kk
