#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/relaxations.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk {

inline constexpr std::size_t max_fit_samples = 2000;

struct FitOptions {
  /// The response is expected to go as w^exponent outside the band: 0.5 for diffusion, 0 for a
  /// ratio of like fields. From 0 to below 1.
  double exponent = 0.5;
  /// The roughness of m is the likeliest from this value up. A larger one widens errors in gaps.
  double min_roughness = 0.03;
  /// The rough size of the response at each sample; if empty, that of the known parts.
  std::vector<double> sizes{};
};

/// The causal response that best explains some samples, at any frequency, with its errors:
///
///     Z(w) = Int m(s) i w / (exp(s) + i w) ds,    m real, of either sign, with a Gaussian prior.
///
/// This covers diffusion and relaxation, but not a sharp resonance.
class CausalFit {
 public:
  /// The samples may come in any order, and may repeat a frequency. Throws InvalidArgument for a
  /// value that is not finite or a negative error, and UnusableData if no part is known.
  explicit CausalFit(std::span<const Sample> samples, const FitOptions& options = {})
      : parts_(2 * std::ssize(samples)) {
    detail::validate(samples, max_fit_samples, options.exponent);
    tellus::detail::require_positive(options.min_roughness, "the least roughness");
    tellus::detail::require(options.sizes.empty() || options.sizes.size() == samples.size(),
                            samples.size(), " samples cannot have ", options.sizes.size(),
                            " sizes");
    for (Index i = 0; i < parts_; ++i) {
      if (error_of(samples, i) != unknown) used_.push_back(i);
    }
    if (used_.empty()) throw UnusableData("a causal fit needs a sample with a finite error");
    model_ = {detail::log_frequencies_of(samples),
              options.sizes.empty() ? sizes_of(samples) : options.sizes, options.exponent};
    solve(samples, options.min_roughness);
  }

  /// @param omega  rad/s, inside the band or outside it
  std::complex<double> operator()(double omega) const { return value(basis(omega)); }

  /// The same, with standard errors.
  Sample at(double omega) const {
    const Eigen::MatrixXd rows = basis(omega);
    const Eigen::MatrixXd half = rows * covariance_;
    const auto error = [&](Index i) { return std::sqrt(std::abs(half.row(i).dot(rows.row(i)))); };
    return {.omega = omega, .value = value(rows), .real_error = error(0), .imag_error = error(1)};
  }

  /// The fit is linear in the samples. Rows: the real parts at `omegas`, then the imaginary parts.
  /// Columns: the real parts of the samples, then the imaginary parts.
  Eigen::MatrixXd gain(std::span<const double> omegas) const {
    for (const double omega : omegas) tellus::detail::require_positive(omega, "a frequency");
    const Eigen::MatrixXd by_sample = model_.basis(omegas) * gain_;
    const auto by_part = [](Index i, Index parts) { return i / 2 + i % 2 * (parts / 2); };
    Eigen::MatrixXd result = Eigen::MatrixXd::Zero(by_sample.rows(), parts_);
    for (Index j = 0; j < by_sample.cols(); ++j) {
      for (Index i = 0; i < result.rows(); ++i)
        result(by_part(i, result.rows()), by_part(used_[j], parts_)) = by_sample(i, j);
    }
    return result;
  }

  /// Sum of the squared residuals over their errors.
  double chi_squared() const { return chi_squared_; }
  /// Logarithm of the marginal likelihood of the samples.
  double log_evidence() const { return log_evidence_; }
  /// Of m, relative to its smooth part: 0.03 for a half-space, about 1 for strong layering.
  double roughness() const { return roughness_; }

 private:
  static double error_of(std::span<const Sample> samples, Index part) {
    return part % 2 == 0 ? samples[part / 2].real_error : samples[part / 2].imag_error;
  }

  static std::vector<double> sizes_of(std::span<const Sample> samples) {
    std::vector<double> sizes(samples.size());
    std::ranges::transform(samples, sizes.begin(), [](const Sample& sample) {
      return std::hypot(sample.real_error == unknown ? 0 : sample.value.real(),
                        sample.imag_error == unknown ? 0 : sample.value.imag());
    });
    return sizes;
  }

  void solve(std::span<const Sample> samples, double min_roughness) {
    const Eigen::MatrixXd all = model_.basis(detail::frequencies_of(samples));
    Eigen::MatrixXd rows(std::ssize(used_), all.cols());
    Eigen::VectorXd y(rows.rows());
    Eigen::VectorXd variances(rows.rows());
    for (Index i = 0; i < rows.rows(); ++i) {
      const std::complex<double> z = samples[used_[i] / 2].value;
      rows.row(i) = all.row(used_[i]);
      y(i) = used_[i] % 2 == 0 ? z.real() : z.imag();
      variances(i) = std::pow(std::min(error_of(samples, used_[i]), 1e100), 2);
    }
    const detail::Kernel kernel = model_.kernel(rows);
    std::vector candidates{min_roughness};
    for (const double roughness : {0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0}) {
      if (roughness > min_roughness) candidates.push_back(roughness);
    }
    roughness_ = detail::first_peak(candidates, [&](double roughness) {
      return detail::Gaussian(kernel(roughness), variances).log_density(y);
    });

    const detail::Gaussian data(kernel(roughness_), variances);
    const Eigen::MatrixXd prior = model_.prior()(roughness_);
    const Eigen::MatrixXd cross = rows * prior;
    gain_ = data.solve(cross).transpose();
    covariance_ = prior - Eigen::MatrixXd(gain_ * cross);
    const Eigen::MatrixXd weights = data.solve(y);
    mean_ = Eigen::MatrixXd(cross.transpose()) * weights;
    log_evidence_ = data.log_density(y);
    for (Index i = 0; i < y.size(); ++i) chi_squared_ += variances(i) * weights(i) * weights(i);
  }

  Eigen::MatrixXd basis(double omega) const {
    tellus::detail::require_positive(omega, "a frequency");
    return model_.basis(std::array{omega});
  }

  std::complex<double> value(const Eigen::MatrixXd& rows) const {
    std::complex<double> sum;
    for (Index k = 0; k < rows.cols(); ++k) sum += mean_(k) * std::complex(rows(0, k), rows(1, k));
    return sum;
  }

  Index parts_;
  std::vector<Index> used_;  ///< the parts that are known
  detail::Relaxations model_;
  Eigen::MatrixXd gain_;  ///< from the known parts to m
  Eigen::MatrixXd mean_;  ///< of m; one column
  Eigen::MatrixXd covariance_;
  double roughness_ = 0;
  double chi_squared_ = 0;
  double log_evidence_ = 0;
};

}  // namespace tellus::kk
