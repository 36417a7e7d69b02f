#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/bias_search.hpp>
#include <tellus/kk/detail/envelope.hpp>
#include <tellus/kk/detail/fault_search.hpp>
#include <tellus/kk/detail/relaxations.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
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
  /// Where a smooth bias, such as a loss of amplitude, explains a fault better than noise does,
  /// subtract it. This suits a response that is well above its errors, so that it has a phase.
  bool remove_biases = false;
};

struct [[nodiscard]] Diagnosis {
  /// The input, ready for a CausalFit. The error of a part that breaks causality is `unknown`;
  /// where either part could be the one, both are. The others are at least `scatter`.
  std::vector<Sample> samples{};
  std::vector<double> sizes{};  ///< of the response without its faults; see FitOptions
  double scatter = 0;  ///< the error floor that the valid parts need, as a fraction of the scale
  /// What was subtracted from each sample; see FaultOptions::remove_biases. Its error is shared
  /// with the neighbours, so it is not in those of `samples`: add it to that of a fit.
  std::vector<Bias> biases{};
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
        u_(log_frequencies_of(samples)),
        sizes_(samples.size()),
        biases_(samples.size()),
        magnifications_(samples.size(), 1),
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
    measured_ = y_;
    set_sizes(y_);
  }

  Diagnosis diagnose() {
    std::vector<Fault> faults;
    for (int pass = 1;; ++pass) {
      const Kernel<T> kernel = model_kernel();
      FaultSearch<T> search = start(kernel, faults);
      faults = search.find(faults, options_.threshold);
      if (faults.empty() || pass == passes) {
        Diagnosis as_noise = conclude(faults, search, kernel(roughness_));
        if (!options_.remove_biases) return as_noise;
        return without_biases(faults, search, kernel).value_or(std::move(as_noise));
      }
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

  Kernel<T> model_kernel() const {
    const Relaxations<T> model(u_, sizes_, options_.exponent);
    return model.kernel(model.basis(frequencies_of(samples_)));
  }

  FaultSearch<T> start(const Kernel<T>& kernel, const std::vector<Fault>& known) const {
    FaultSearch<T> search(Gaussian<T>(kernel(roughness_), noise(floor_)), measured_, fault_scales_);
    search.accept(known);
    return search;
  }

  /// The diagnosis after biases are subtracted, or nothing if there are none. They are estimated
  /// twice, because at first they inflate the noise and the prior.
  std::optional<Diagnosis> without_biases(const std::vector<Fault>& faults, FaultSearch<T>& search,
                                          const Kernel<T>& kernel) {
    if (!remove_biases(faults, search)) return std::nullopt;
    adapt(kernel, search.extra());
    const Kernel<T> adapted = model_kernel();
    FaultSearch<T> again = start(adapted, faults);
    const auto rest = remove_biases(faults, again);
    if (!rest) return std::nullopt;
    return conclude(*rest, again, adapted(roughness_));
  }

  /// Subtracts a bias in place of each group of faults that it explains better. Returns the faults
  /// that are then left, or nothing if there is no such group.
  std::optional<std::vector<Fault>> remove_biases(const std::vector<Fault>& faults,
                                                  FaultSearch<T>& search) {
    y_ = measured_;
    biases_.assign(biases_.size(), {});
    magnifications_.assign(biases_.size(), 1);
    std::vector<Fault> rest;
    std::vector<Fault> wide;
    for (const Fault& fault : faults)
      (fault.end - fault.first > max_isolated ? wide : rest).push_back(fault);
    for (const FaultGroup& group : groups_of(wide, u_)) {
      const double gain = search.withdraw(group.faults);
      if (const auto found = BiasSearch<T>(group, u_, search.precision(), y_, scales_).find(gain)) {
        subtract(*found, group.first, group.end);
        search.set_data(y_);
      } else {
        search.accept(group.faults);
        for (const Fault& fault : group.faults) rest.push_back(fault);
      }
    }
    if (rest.size() == faults.size()) return std::nullopt;
    return search.find(rest, options_.threshold);
  }

  /// The bias is a fault from `first` to before `end`, and outwards from there while it is clear.
  void subtract(const std::vector<Bias>& biases, Index first, Index end) {
    const auto is_clear = [&](Index i) {
      return std::abs(biases[i].value) >
             std::max(options_.error_floor * scales_(2 * i), biases[i].error);
    };
    while (first > 0 && is_clear(first - 1)) --first;
    while (end < std::ssize(biases) && is_clear(end)) ++end;
    for (Index i = 0; i < std::ssize(biases); ++i) {
      y_(2 * i) -= biases[i].value.real();
      y_(2 * i + 1) -= biases[i].value.imag();
      biases_[i].value += biases[i].value;
      biases_[i].error = std::hypot(biases_[i].error, biases[i].error);
      biases_[i].is_fault |= first <= i && i < end;
      magnifications_[i] =
          magnification({measured_(2 * i), measured_(2 * i + 1)}, biases_[i].value);
    }
  }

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
      variances(i) = std::pow(fraction * scales_(i) * magnifications_[i / 2], 2);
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
                     .scatter = likeliest_floor(signal, search.extra(), min_error_floor),
                     .biases = biases_};
    for (std::size_t i = 0; i < biases_.size(); ++i) result.samples[i].value -= biases_[i].value;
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
  std::vector<double> u_;  ///< ln w
  std::vector<double> sizes_;
  std::vector<Bias> biases_;
  std::vector<double> magnifications_;  ///< of the noise, by the removal of the biases
  Vector<T> measured_;
  Vector<T> y_;  ///< less the biases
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
