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

/// Tails from the causal fit to both parts, weighted by their errors. For the fit alone, errors
/// shrink tenfold, up to three times, while that explains the samples better; smooth samples thus
/// get close tails. If no sample has an error, all start from 10 % of their size.
struct CausalTails {
  static constexpr bool causal = true;

  static std::string name() { return "causal"; }

  static CausalFit fit(std::span<const Sample> samples, double exponent) {
    std::vector<Sample> weighted(samples.begin(), samples.end());
    const auto has_error = [](const Sample& s) {
      return std::min(s.real_error, s.imag_error) < unknown;
    };
    if (std::ranges::none_of(samples, has_error)) assume_errors(weighted, exponent);

    CausalFit best(weighted, {.exponent = exponent});
    for (int step = 0; step < 3; ++step) {
      // A fit that needs its errors cannot gain.
      if (best.chi_squared() > 0.5 * static_cast<double>(samples.size())) break;
      for (Sample& s : weighted) {
        s.real_error /= 10;
        s.imag_error /= 10;
      }
      CausalFit next(weighted, {.exponent = exponent});
      if (!(next.log_evidence() > best.log_evidence())) break;
      best = std::move(next);
    }
    return best;
  }

 private:
  static void assume_errors(std::vector<Sample>& samples, double exponent) {
    double largest = 0;
    for (const Sample& s : samples)
      largest = std::max(largest, std::abs(s.value) / std::pow(s.omega, exponent));
    if (largest == 0) largest = 1;
    for (Sample& s : samples) {
      s.real_error = s.imag_error =
          0.1 * std::max(std::abs(s.value), 0.01 * largest * std::pow(s.omega, exponent));
    }
  }
};

}  // namespace tellus::kk
