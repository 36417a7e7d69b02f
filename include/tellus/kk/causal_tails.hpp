#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
#include <vector>

namespace tellus::kk {
namespace detail {

/// The work behind CausalTails.
template <Real T>
class TailFit {
 public:
  static CausalFit fit(std::span<const Sample> samples, T exponent);

 private:
  static constexpr int max_reductions = 3;  // of the errors
  static constexpr T reduction = 10;
  /// For each sample. A fit with a greater misfit cannot gain by smaller errors.
  static constexpr T max_chi_squared = 0.5;
  static constexpr T assumed_error = 0.1;  // as a fraction of a sample's size
  static constexpr T min_size = 0.01;      // as a fraction of the largest, so that no error is zero

  static void assume_errors(std::vector<Sample>& samples, T exponent) {
    T largest = 0;
    for (const Sample& s : samples)
      largest = std::max(largest, std::abs(s.value) / std::pow(s.omega, exponent));
    if (largest == 0) largest = 1;
    for (Sample& s : samples) {
      const T size = std::max(std::abs(s.value), min_size * largest * std::pow(s.omega, exponent));
      s.real_error = s.imag_error = assumed_error * size;
    }
  }
};

template <Real T>
CausalFit TailFit<T>::fit(std::span<const Sample> samples, T exponent) {
  std::vector<Sample> weighted(samples.begin(), samples.end());
  bool has_errors = false;
  for (const Sample& s : samples) has_errors |= std::min(s.real_error, s.imag_error) < unknown;
  if (!has_errors) assume_errors(weighted, exponent);

  CausalFit best(weighted, {.exponent = exponent});
  for (int step = 0; step < max_reductions; ++step) {
    if (best.chi_squared() > max_chi_squared * static_cast<T>(samples.size())) break;
    for (Sample& s : weighted) {
      s.real_error /= reduction;
      s.imag_error /= reduction;
    }
    CausalFit next(weighted, {.exponent = exponent});
    if (!(next.log_evidence() > best.log_evidence())) break;
    best = std::move(next);
  }
  return best;
}

}  // namespace detail

/// Tails from the causal fit to both parts, weighted by their errors. For the fit alone, errors
/// shrink tenfold, up to three times, while that explains the samples better; smooth samples thus
/// get close tails. If no sample has an error, all start from 10 % of their size.
struct CausalTails : detail::TailFit<double> {
  static constexpr bool causal = true;

  static std::string name() { return "causal"; }

  /// `static CausalFit fit(std::span<const Sample> samples, double exponent)`; see Tails.
  using TailFit::fit;
};

TELLUS_COMPILED_IN(MT, CausalFit detail::TailFit<double>::fit(std::span<const Sample>, double));

}  // namespace tellus::kk
