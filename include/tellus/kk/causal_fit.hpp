#pragma once

#include <complex>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/kk/sample.hpp>

namespace tellus::kk {

struct FitOptions {
  /// The response is expected to go as w^exponent outside the band: 0.5 for diffusion, 0 for a
  /// ratio of like fields. From 0 to below 1.
  double exponent = 0.5;
};

/// The causal response that best explains some samples, at any frequency, with its errors.
class CausalFit {
 public:
  /// The samples may come in any order, and may repeat a frequency.
  explicit CausalFit(std::span<const Sample> samples, const FitOptions& options = {});

  /// @param omega  rad/s, inside the band or outside it
  std::complex<double> operator()(double omega) const;
  /// The same, with standard errors.
  Sample at(double omega) const;
  /// The fit is linear in the samples. Rows: the real parts at `omegas`, then the imaginary parts.
  /// Columns: the real parts of the samples, then the imaginary parts.
  Eigen::MatrixXd gain(std::span<const double> omegas) const;

  /// Sum of the squared residuals over their errors.
  double chi_squared() const;
  /// Logarithm of the marginal likelihood of the samples.
  double log_evidence() const;
};

}  // namespace tellus::kk
