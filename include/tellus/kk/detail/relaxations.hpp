#pragma once

#include <tellus/core/eigen.hpp>
// Eigen's modules come after its core.
#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/envelope.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

// Vectors of parts hold the real, then the imaginary part of each sample in turn.

namespace tellus::kk::detail {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A covariance that depends on the roughness of m.
struct Kernel {
  MatrixXd smooth;
  MatrixXd white;

  MatrixXd operator()(double roughness) const { return smooth + roughness * roughness * white; }
};

/// Z(w) = 1/pi Int m(s) a(s) i w / (exp(s) + i w) ds, as a sum over a grid of s, where a is the
/// envelope. The Gaussian prior on m is a constant, a Matern process, and white noise.
class Relaxations {
 public:
  Relaxations() = default;
  Relaxations(std::span<const double> u, std::span<const double> sizes, double exponent) {
    const Envelope envelope(u, sizes, exponent, 0.8);
    const auto [low, high] = std::ranges::minmax(u);
    const auto count = static_cast<Index>((high - low + 2 * margin) / step) + 1;
    MatrixXd smooth(count, count);
    for (Index k = 0; k < count; ++k) {
      const double s = low - margin + step * static_cast<double>(k);
      poles_.push_back(std::exp(s));
      strengths_.push_back(envelope(s) * step / pi);
      const double lag = step * static_cast<double>(k) / correlation_length;
      smooth.diagonal(k).setConstant(1 + (1 + lag) * std::exp(-lag));
      smooth.diagonal(-k) = smooth.diagonal(k);
    }
    prior_ = {smooth, MatrixXd::Identity(count, count) / step};
  }

  /// The covariance of m.
  const Kernel& prior() const { return prior_; }

  /// Maps m to the parts at some frequencies.
  MatrixXd basis(std::span<const double> omegas) const {
    MatrixXd result(2 * std::ssize(omegas), std::ssize(poles_));
    for (Index k = 0; k < result.cols(); ++k) {
      for (Index i = 0; i < std::ssize(omegas); ++i) {
        const double x = poles_[k] / omegas[i];
        result(2 * i, k) = strengths_[k] / (1 + x * x);
        result(2 * i + 1, k) = strengths_[k] / (x + 1 / x);
      }
    }
    return result;
  }

  /// The covariance of the parts to which a basis maps.
  Kernel kernel(const MatrixXd& basis) const {
    const MatrixXd transposed = basis.transpose();
    const MatrixXd half = basis * prior_.smooth;
    const MatrixXd white = basis * transposed;
    return {half * transposed, white / step};
  }

 private:
  static constexpr double step = 0.5;   // in s; a pole between two nodes is met to about 1e-5
  static constexpr double margin = 16;  // of the grid beyond the band
  static constexpr double correlation_length = 3;

  std::vector<double> poles_;
  std::vector<double> strengths_;
  Kernel prior_;
};

/// A zero-mean Gaussian whose covariance is that of a signal plus independent noise.
class Gaussian {
 public:
  Gaussian(MatrixXd signal, const VectorXd& variances) {
    // The ridge keeps the factor real where the errors are near rounding.
    for (Index i = 0; i < signal.rows(); ++i) signal(i, i) += variances(i) + 1e-13 * signal(i, i);
    factor_.compute(signal);
    if (factor_.info() != Eigen::Success || !std::isfinite(factor_.matrixLLT().trace()))
      throw UnusableData("the values or their errors are too large or too small for a causal fit");
  }

  /// The inverse of the covariance, times b.
  MatrixXd solve(const MatrixXd& b) const { return factor_.solve(b); }

  double log_density(const VectorXd& y) const {
    const MatrixXd& lower = factor_.matrixLLT();
    VectorXd rest = y;
    double sum = 0;
    for (Index j = 0; j < y.size(); ++j) {
      const double z = rest(j) / lower(j, j);
      for (Index i = j + 1; i < y.size(); ++i) rest(i) -= z * lower(i, j);
      sum -= z * z / 2 + std::log(std::sqrt(2 * pi) * lower(j, j));
    }
    return sum;
  }

 private:
  Eigen::LLT<MatrixXd> factor_;
};

/// Climbs from the first candidate until the score falls, and returns the best.
double first_peak(std::span<const double> candidates, auto score) {
  double best = candidates.front();
  double highest = score(best);
  for (const double candidate : candidates.subspan(1)) {
    const double next = score(candidate);
    if (next < highest) break;
    best = candidate;
    highest = next;
  }
  return best;
}

/// Throws InvalidArgument, naming the first value that a fit cannot take.
inline void validate(std::span<const Sample> samples, std::size_t most, double exponent) {
  using tellus::detail::require;
  require(samples.size() <= most, "at most ", most, " samples can be fitted, not ", samples.size());
  require(exponent >= 0 && exponent < 1, "the exponent must be from 0 to below 1, not ", exponent);
  for (const Sample& sample : samples) {
    require(sample.omega > 1e-30 && sample.omega < 1e30, "a frequency cannot be ", sample.omega);
    for (const auto& [part, error] : {std::pair(sample.value.real(), sample.real_error),
                                      std::pair(sample.value.imag(), sample.imag_error)}) {
      require(error >= 0, "the error at ", sample.omega, " rad/s cannot be ", error);
      require(std::isfinite(part) || error == unknown, "the value at ", sample.omega,
              " rad/s cannot be ", part);
    }
  }
}

inline std::vector<double> frequencies_of(std::span<const Sample> samples) {
  std::vector<double> omegas(samples.size());
  std::ranges::transform(samples, omegas.begin(), &Sample::omega);
  return omegas;
}

inline std::vector<double> log_frequencies_of(std::span<const Sample> samples) {
  std::vector<double> u = frequencies_of(samples);
  for (double& omega : u) omega = std::log(omega);
  return u;
}

}  // namespace tellus::kk::detail
