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
#include <tellus/kk/detail/relaxations.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk {

inline constexpr std::size_t max_fit_samples = 2000;

struct FitOptions {
  /// The response is expected to be proportional to w^exponent outside the band: 0.5 for
  /// diffusion, 0 for a ratio of fields of the same kind. From 0 to below 1.
  double exponent = 0.5;
  /// The roughness of m is the likeliest from this value up. A larger one widens errors in gaps.
  double min_roughness = 0.03;
  /// The approximate size of the response at each sample; if empty, that of the known parts.
  std::vector<double> sizes{};
};

namespace detail {

struct FitSummary {
  double roughness = 0;
  double chi_squared = 0;
  double log_evidence = 0;
};

/// The distribution of m, given the samples: the work behind CausalFit.
template <Real T>
class Posterior {
 public:
  std::complex<T> operator()(T omega) const { return value(basis(omega)); }

  Sample at(T omega) const {
    const Matrix<T> rows = basis(omega);
    const Matrix<T> half = product<T>(rows, covariance_);
    const auto error = [&](Index i) {
      T variance = 0;
      for (Index k = 0; k < rows.cols(); ++k) variance += half(i, k) * rows(i, k);
      return std::sqrt(std::abs(variance));
    };
    return {.omega = omega, .value = value(rows), .real_error = error(0), .imag_error = error(1)};
  }

  Matrix<T> gain(std::span<const T> omegas) const {
    for (const T omega : omegas) tellus::detail::require_positive(omega, "a frequency");
    const Matrix<T> by_sample = product<T>(model_.basis(omegas), gain_);
    const auto by_part = [](Index i, Index parts) { return i / 2 + i % 2 * (parts / 2); };
    Matrix<T> result = zeros<T>(by_sample.rows(), parts_);
    for (Index j = 0; j < by_sample.cols(); ++j) {
      for (Index i = 0; i < result.rows(); ++i)
        result(by_part(i, result.rows()), by_part(used_[j], parts_)) = by_sample(i, j);
    }
    return result;
  }

 protected:
  FitSummary fit(std::span<const Sample> samples, const FitOptions& options);

 private:
  /// The values of the roughness that are tried.
  static constexpr std::array<T, 7> roughnesses{0.1, 0.25, 0.5, 1, 2, 4, 8};
  /// Greater errors are lowered to this, so that their squares do not overflow.
  static constexpr T max_error = 1e100;

  static T error_of(std::span<const Sample> samples, Index part) {
    return part % 2 == 0 ? samples[part / 2].real_error : samples[part / 2].imag_error;
  }

  static std::vector<T> sizes_of(std::span<const Sample> samples) {
    std::vector<T> sizes;
    for (const Sample& sample : samples) {
      sizes.push_back(std::hypot(sample.real_error == unknown ? 0 : sample.value.real(),
                                 sample.imag_error == unknown ? 0 : sample.value.imag()));
    }
    return sizes;
  }

  FitSummary solve(std::span<const Sample> samples, T min_roughness) {
    const Matrix<T> all = model_.basis(frequencies_of(samples));
    Matrix<T> rows(std::ssize(used_), all.cols());
    Vector<T> y(rows.rows());
    Vector<T> variances(rows.rows());
    for (Index i = 0; i < rows.rows(); ++i) {
      const std::complex<T> z = samples[used_[i] / 2].value;
      for (Index k = 0; k < all.cols(); ++k) rows(i, k) = all(used_[i], k);
      y(i) = used_[i] % 2 == 0 ? z.real() : z.imag();
      variances(i) = std::pow(std::min(error_of(samples, used_[i]), max_error), 2);
    }
    const Kernel<T> kernel = model_.kernel(rows);
    FitSummary summary;
    summary.roughness = first_peak(min_roughness, roughnesses, [&](T roughness) {
      return Gaussian<T>(kernel(roughness), variances).log_density(y);
    });

    const Gaussian<T> data(kernel(summary.roughness), variances);
    covariance_ = model_.prior()(summary.roughness);
    const Matrix<T> cross = product<T>(rows, covariance_);  // of the data with m
    const Vector<T> weights = data.solve(y);
    mean_ = product<T>(transposed(cross), weights);
    gain_ = data.solve_rows(transposed(cross));
    tellus::detail::subtract_product<T>(covariance_, gain_, cross);
    summary.log_evidence = data.log_density(y);
    for (Index i = 0; i < y.size(); ++i)
      summary.chi_squared += variances(i) * weights(i) * weights(i);
    return summary;
  }

  Matrix<T> basis(T omega) const {
    tellus::detail::require_positive(omega, "a frequency");
    return model_.basis({&omega, 1});
  }

  std::complex<T> value(const Matrix<T>& rows) const {
    std::complex<T> sum;
    for (Index k = 0; k < rows.cols(); ++k) sum += mean_(k) * std::complex(rows(0, k), rows(1, k));
    return sum;
  }

  Index parts_ = 0;
  std::vector<Index> used_;  ///< the parts that are known
  Relaxations<T> model_;
  Matrix<T> gain_;  ///< from the known parts to m
  Matrix<T> mean_;  ///< of m; one column
  Matrix<T> covariance_;
};

template <Real T>
FitSummary Posterior<T>::fit(std::span<const Sample> samples, const FitOptions& options) {
  validate(samples, max_fit_samples, options.exponent);
  tellus::detail::require_positive(options.min_roughness, "the least roughness");
  tellus::detail::require(options.sizes.empty() || options.sizes.size() == samples.size(),
                          samples.size(), " samples cannot have ", options.sizes.size(), " sizes");
  parts_ = 2 * std::ssize(samples);
  for (Index i = 0; i < parts_; ++i) {
    if (error_of(samples, i) != unknown) used_.push_back(i);
  }
  if (used_.empty()) throw UnusableData("a causal fit needs a sample with a finite error");
  model_ = {log_frequencies_of(samples), options.sizes.empty() ? sizes_of(samples) : options.sizes,
            options.exponent};
  return solve(samples, options.min_roughness);
}

}  // namespace detail

/// The causal response that best explains some samples, at any frequency, with its errors:
///
///     Z(w) = Int m(s) i w / (exp(s) + i w) ds,    m real, of either sign, with a Gaussian prior.
///
/// This covers diffusion and relaxation, but not a sharp resonance.
class CausalFit : public detail::Posterior<double> {
 public:
  /// The samples may come in any order, and may repeat a frequency. Throws InvalidArgument for a
  /// value that is not finite or a negative error, and UnusableData if no part is known.
  template <class = void>
  explicit CausalFit(std::span<const Sample> samples, const FitOptions& options = {}) {
    summary_ = fit(samples, options);
  }

  /// `std::complex<double> operator()(double omega) const`: the response at a frequency [rad/s],
  /// inside the band or outside it.
  using Posterior::operator();

  /// `Sample at(double omega) const`: the same, with standard errors.
  using Posterior::at;

  /// `Eigen::MatrixXd gain(std::span<const double> omegas) const`: the fit as a linear map of the
  /// samples. Rows: the real parts at `omegas`, then the imaginary parts. Columns: the real parts
  /// of the samples, then the imaginary parts.
  using Posterior::gain;

  /// Sum of the squared residuals over their errors.
  double chi_squared() const { return summary_.chi_squared; }
  /// Logarithm of the marginal likelihood of the samples.
  double log_evidence() const { return summary_.log_evidence; }
  /// Of m, relative to its smooth part: 0.03 for a half-space, about 1 for strong layering.
  double roughness() const { return summary_.roughness; }

 private:
  detail::FitSummary summary_;
};

TELLUS_COMPILED_IN(MT, detail::FitSummary detail::Posterior<double>::fit(std::span<const Sample>,
                                                                         const FitOptions&));

}  // namespace tellus::kk
