#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/envelope.hpp>
#include <tellus/kk/detail/fault_search.hpp>
#include <tellus/kk/detail/relaxations.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk {

inline constexpr std::size_t max_fault_samples = 500;

struct FaultOptions {
  double exponent = 0.5;  ///< as in FitOptions
  /// The least error of each part while faults are searched for, as a fraction of the scale.
  double error_floor = 0.02;
  /// What a fault must add to the logarithm of the marginal likelihood.
  double threshold = 8;
  /// The size to which errors and faults refer, for each sample; if empty, the response's own.
  std::vector<double> scales{};
};

struct [[nodiscard]] Diagnosis {
  /// The input, ready for a CausalFit. The error of a part that breaks causality is `unknown`;
  /// where either part could be the one, both are. The others are at least `scatter`.
  std::vector<Sample> samples{};
  std::vector<double> sizes{};  ///< of the response without its faults; see FitOptions
  double scatter = 0;  ///< the error floor that the valid parts need, as a fraction of the scale
};

namespace detail {

/// The least error floor, as a fraction of the scale.
inline constexpr double min_error_floor = 1e-4;

/// Alternates between the search for faults, and estimates of the noise and prior that it assumes.
template <Real T>
class FaultFinder {
 public:
  FaultFinder(std::span<const Sample> samples, const FaultOptions& options)
      : samples_(samples),
        options_(options),
        sizes_(samples.size()),
        y_(2 * std::ssize(samples)),
        errors_(y_.size()),
        scales_(y_.size()),
        fault_scales_(y_.size()),
        floor_(options.error_floor) {
    for (Index i = 0; i < std::ssize(samples); ++i) {
      const Sample& sample = samples[i];
      y_(2 * i) = sample.real_error == unknown ? 0 : sample.value.real();
      y_(2 * i + 1) = sample.imag_error == unknown ? 0 : sample.value.imag();
      errors_(2 * i) = sample.real_error;
      errors_(2 * i + 1) = sample.imag_error;
      sizes_[i] = std::hypot(y_(2 * i), y_(2 * i + 1));
    }
    const std::vector<T> scales =
        options.scales.empty() ? smoothed_sizes(samples, sizes_, options.exponent) : options.scales;
    for (Index i = 0; i < y_.size(); ++i) {
      scales_(i) = scales[i / 2];
      const double limit = max_value * (scales_(i) + errors_(i));
      y_(i) = std::clamp(y_(i), -limit, limit);
      fault_scales_(i) = std::max(scales_(i), std::abs(y_(i)));
    }
    set_sizes(y_);
  }

  Diagnosis diagnose() {
    std::vector<Fault> faults;
    for (int pass = 1;; ++pass) {
      const Relaxations<T> model(log_frequencies_of(samples_), sizes_, options_.exponent);
      const Kernel<T> kernel = model.kernel(model.basis(frequencies_of(samples_)));
      FaultSearch<T> search(Gaussian<T>(kernel(roughness_), noise(floor_)), y_, fault_scales_);
      faults = search.find(faults, options_.threshold);
      if (faults.empty() || pass == passes) return conclude(faults, search, kernel(roughness_));
      adapt(kernel, search.extra());
    }
  }

 private:
  static constexpr int passes = 3;
  /// The values of the roughness that are tried.
  static constexpr std::array roughnesses{0.5, 1.0, 2.0};
  /// The lead in log likelihood that names one part rather than the other.
  static constexpr double clear_lead = 12;
  /// Samples. A fault this short shows its part by standing out from its neighbours.
  static constexpr Index max_isolated = 2;

  // The rest are multiples of the scale.
  /// The error floors that are tried.
  static constexpr std::array floors{0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2};
  /// A floor above this is penalised a little, which ends the search where it makes no difference.
  static constexpr double max_free_floor = 0.01;
  /// Stated errors are raised to no more than this; greater scatter is a fault.
  static constexpr double max_raised_error = 0.03;
  /// Greater errors are lowered to this.
  static constexpr double max_error = 1e3;
  /// An outlier is clipped here. It is still clearly wrong, and it biases the rest less.
  static constexpr double max_value = 10;
  /// A response far below its scale may still grow to this.
  static constexpr double min_size = 0.1;

  void set_sizes(const auto& parts) {
    for (Index i = 0; i < std::ssize(sizes_); ++i)
      sizes_[i] = std::hypot(parts(2 * i), parts(2 * i + 1), min_size * scales_(2 * i));
  }

  /// The variance of each part.
  [[gnu::noinline]] Vector<T> noise(double floor) const {
    Vector<T> variances(y_.size());
    for (Index i = 0; i < y_.size(); ++i) {
      const double max_floor =
          errors_(i) > 0 ? std::max(max_raised_error, options_.error_floor) : 1;
      const double fraction =
          std::clamp(errors_(i) / scales_(i), std::min(floor, max_floor), max_error);
      variances(i) = std::pow(fraction * scales_(i), 2);
    }
    return variances;
  }

  double likeliest_floor(const Matrix<T>& signal, const Vector<T>& extra, double least) const {
    return first_peak(least, floors, [&](double floor) {
      const double penalty = floor > max_free_floor ? floor : 0;
      return Gaussian<T>(signal, noise(floor) + extra).log_density(y_) - penalty;
    });
  }

  void adapt(const Kernel<T>& kernel, const Vector<T>& extra) {
    floor_ = likeliest_floor(kernel(roughness_), extra, options_.error_floor);
    const Vector<T> variances = noise(floor_) + extra;
    roughness_ = first_peak(roughnesses.front(), roughnesses, [&](double roughness) {
      return Gaussian<T>(kernel(roughness), variances).log_density(y_);
    });
    const Matrix<T> signal = kernel(roughness_);
    set_sizes(product<T>(signal, Gaussian<T>(signal, variances).solve(y_)));
  }

  Diagnosis conclude(const std::vector<Fault>& faults, FaultSearch<T>& search,
                     const Matrix<T>& signal) const {
    Diagnosis result{.samples = {samples_.begin(), samples_.end()},
                     .sizes = sizes_,
                     .scatter = likeliest_floor(signal, search.extra(), min_error_floor)};
    const Vector<T> variances = noise(result.scatter);
    for (Index i = 0; i < y_.size(); ++i) {
      double& error = error_of(result, i);
      if (error != unknown) error = std::max(error, std::sqrt(variances(i)));
    }
    for (Fault fault : faults) {
      if (fault.parts != Parts::both && fault.size() > max_isolated &&
          search.lead_over_other_part(fault) < clear_lead)
        fault.parts = Parts::both;
      for (Index k = 0; k < fault.size(); ++k) error_of(result, fault[k]) = unknown;
    }
    return result;
  }

  static double& error_of(Diagnosis& diagnosis, Index part) {
    Sample& sample = diagnosis.samples[part / 2];
    return part % 2 == 0 ? sample.real_error : sample.imag_error;
  }

  std::span<const Sample> samples_;
  const FaultOptions& options_;
  std::vector<double> sizes_;
  Vector<T> y_;
  Vector<T> errors_;
  Vector<T> scales_;
  Vector<T> fault_scales_;
  double floor_;
  double roughness_ = 1;
};

inline bool is_monotonic(std::span<const Sample> samples) {
  bool rises = false;
  bool falls = false;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    rises |= samples[i].omega > samples[i - 1].omega;
    falls |= samples[i].omega < samples[i - 1].omega;
  }
  return !rises || !falls;
}

template <Real T = double>
Diagnosis diagnose(std::span<const Sample> samples, const FaultOptions& options) {
  using tellus::detail::require;
  using tellus::detail::require_positive;
  validate(samples, max_fault_samples, options.exponent);
  require(!samples.empty(), "there are no samples to check");
  require(is_monotonic(samples), "the samples must be in order of frequency");
  require(options.error_floor >= min_error_floor && options.error_floor < 1,
          "the error floor must be from ", min_error_floor, " to below 1, not ",
          options.error_floor);
  require_positive(options.threshold, "the threshold");
  require(options.scales.empty() || options.scales.size() == samples.size(), samples.size(),
          " samples cannot have ", options.scales.size(), " scales");
  for (const double scale : options.scales) require_positive(scale, "a scale");
  return FaultFinder<T>(samples, options).diagnose();
}

}  // namespace detail

/// The check by the errors: finds the ranges of samples, and their parts, that no causal response
/// explains together with the rest. An error of zero means that none is stated; it is taken from
/// the scatter. Throws InvalidArgument unless the samples are in order of frequency, up or down.
inline Diagnosis find_faults(std::span<const Sample> samples, const FaultOptions& options = {});
TELLUS_DEFINE_LAZILY(find_faults, diagnose);

TELLUS_COMPILED_IN(MT, Diagnosis detail::diagnose<double>(std::span<const Sample>,
                                                          const FaultOptions&));

}  // namespace tellus::kk
