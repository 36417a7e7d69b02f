#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <span>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/fault_search.hpp>
#include <tellus/kk/detail/relaxations.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk {

inline constexpr std::size_t max_fault_samples = 500;

struct FaultOptions {
  double exponent = 0.5;  ///< as in FitOptions
  /// The least error of each part while faults are sought, as a share of the scale.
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
  double scatter = 0;  ///< the error floor that the sound parts call for, as a share of the scale
};

namespace detail {

/// Alternates between the search for faults, and the noise and prior under which it runs.
class Diagnostician {
 public:
  Diagnostician(std::span<const Sample> samples, const FaultOptions& options)
      : samples_(samples),
        options_(options),
        u_(log_frequencies_of(samples)),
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
    const Envelope own(u_, sizes_, options.exponent, 0.4);
    for (Index i = 0; i < y_.size(); ++i) {
      scales_(i) = options.scales.empty() ? own(u_[i / 2]) : options.scales[i / 2];
      // A wild value is as plainly wrong at ten times the scale, and drags the rest less.
      const double limit = 10 * (scales_(i) + errors_(i));
      y_(i) = std::clamp(y_(i), -limit, limit);
      fault_scales_(i) = std::max(scales_(i), std::abs(y_(i)));
    }
    set_sizes(y_);
  }

  Diagnosis run() {
    std::vector<Fault> faults;
    for (int pass = 1;; ++pass) {
      const Relaxations model(u_, sizes_, options_.exponent);
      const Kernel kernel = model.kernel(model.basis(frequencies_of(samples_)));
      FaultSearch search(Gaussian(kernel(roughness_), noise(floor_)), y_, fault_scales_);
      faults = search.settle(faults, options_.threshold);
      if (faults.empty() || pass == passes) return conclude(faults, search, kernel(roughness_));
      adapt(kernel, search.extra());
    }
  }

 private:
  static constexpr int passes = 3;
  static constexpr std::array floors{0.0, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2};
  /// Stated errors are raised to no more than this share; greater scatter is a fault.
  static constexpr double most_excess = 0.03;
  /// The lead in log likelihood that names one part rather than the other.
  static constexpr double clear_lead = 12;

  /// A response far below its scale may still grow to a tenth of it.
  void set_sizes(const VectorXd& parts) {
    for (Index i = 0; i < std::ssize(sizes_); ++i)
      sizes_[i] = std::hypot(parts(2 * i), parts(2 * i + 1), 0.1 * scales_(2 * i));
  }

  VectorXd noise(double floor) const {
    VectorXd variances(y_.size());
    for (Index i = 0; i < y_.size(); ++i) {
      const double most = errors_(i) > 0 ? std::max(most_excess, options_.error_floor) : 1;
      const double share = std::clamp(errors_(i) / scales_(i), std::min(floor, most), 1e3);
      variances(i) = std::pow(share * scales_(i), 2);
    }
    return variances;
  }

  double likeliest_floor(const MatrixXd& signal, const VectorXd& extra, double least) const {
    std::vector candidates{least};
    for (const double floor : floors) {
      if (floor > least) candidates.push_back(floor);
    }
    // The small charge ends the climb where the floor makes no difference.
    return first_peak(candidates, [&](double floor) {
      const double charge = floor > 0.01 ? floor : 0;
      return Gaussian(signal, noise(floor) + extra).log_density(y_) - charge;
    });
  }

  void adapt(const Kernel& kernel, const VectorXd& extra) {
    floor_ = likeliest_floor(kernel(roughness_), extra, options_.error_floor);
    const VectorXd variances = noise(floor_) + extra;
    roughness_ = first_peak(std::array{0.5, 1.0, 2.0}, [&](double roughness) {
      return Gaussian(kernel(roughness), variances).log_density(y_);
    });
    const MatrixXd signal = kernel(roughness_);
    set_sizes(MatrixXd(signal * Gaussian(signal, variances).solve(y_)));
  }

  Diagnosis conclude(const std::vector<Fault>& faults, FaultSearch& search,
                     const MatrixXd& signal) const {
    Diagnosis result{.samples = {samples_.begin(), samples_.end()},
                     .sizes = sizes_,
                     .scatter = likeliest_floor(signal, search.extra(), 1e-4)};
    const VectorXd variances = noise(result.scatter);
    for (Index i = 0; i < y_.size(); ++i) {
      double& error = error_of(result, i);
      if (error != unknown) error = std::max(error, std::sqrt(variances(i)));
    }
    for (Fault fault : faults) {
      // A lone value shows its part by standing out from its neighbours.
      if (fault.parts != Parts::both && fault.size() > 2 &&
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
  FaultOptions options_;
  std::vector<double> u_;
  std::vector<double> sizes_;
  VectorXd y_;
  VectorXd errors_;
  VectorXd scales_;
  VectorXd fault_scales_;
  double floor_;
  double roughness_ = 1;
};

}  // namespace detail

/// The check by the errors: finds the runs of samples, and their parts, that no causal response
/// explains together with the rest. An error of zero is one not stated, and is taken from the
/// scatter. Throws InvalidArgument unless the samples are in order of frequency, up or down.
inline Diagnosis find_faults(std::span<const Sample> samples, const FaultOptions& options = {}) {
  using tellus::detail::require;
  using tellus::detail::require_positive;
  detail::validate(samples, max_fault_samples, options.exponent);
  require(!samples.empty(), "there are no samples to check");
  require(std::ranges::is_sorted(samples, std::less{}, &Sample::omega) ||
              std::ranges::is_sorted(samples, std::greater{}, &Sample::omega),
          "the samples must be in order of frequency");
  require(options.error_floor >= 1e-4 && options.error_floor < 1,
          "the error floor must be from 0.0001 to below 1, not ", options.error_floor);
  require_positive(options.threshold, "the threshold");
  require(options.scales.empty() || options.scales.size() == samples.size(), samples.size(),
          " samples cannot have ", options.scales.size(), " scales");
  for (const double scale : options.scales) require_positive(scale, "a scale");
  return detail::Diagnostician(samples, options).run();
}

}  // namespace tellus::kk
