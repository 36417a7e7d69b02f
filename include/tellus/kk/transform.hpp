#pragma once

// For exp(+i w t), with Y = F / w^a, u = ln w and principal values:
//   Im Y(u) = +(1/pi) Int Re Y(u + t) exp(a t) / sinh(t) dt
//   Re Y(u) = -(1/pi) Int Im Y(u + t) exp((a - 1) t) / sinh(t) dt
// Source: de Padua (2019), equations 4.3, whose printed signs are those of exp(-i w t).

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/dispersion.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/kk/spline_quadrature.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/kk/transform_options.hpp>
#include <vector>

namespace tellus::kk {

/// A transform prepared for one set of frequencies: computed = matrix() x + offset(), where x holds
/// the real parts of the samples, in the caller's order, and then their imaginary parts.
/// It is exact for any x with half-space tails. Other tails keep the weights or slopes that they
/// took from the samples given here, and exponent 0 keeps the samples that set the real constant.
class Transform {
 public:
  /// The samples may come in any order, and may repeat a frequency. Throws InvalidArgument for too
  /// few or too many, for a value that is not finite, or for an error that is not positive.
  template <Tails T = HalfSpaceTails, Integrator I = SplineQuadrature>
  explicit Transform(std::span<const Sample> samples, const TransformOptions& options = {},
                     const T& tails = {}, const I& integrator = {})
      : from_(options.from) {
    const detail::Dispersion dispersion(samples, options, detail::CausalModel<T>);
    const detail::Grid& grid = dispersion.grid();
    const auto continuation = tails.fit(grid.samples, options.exponent);
    // A column for each derivative, and a last one for the samples themselves.
    const Index n = std::ssize(samples);
    Eigen::MatrixXd data = Eigen::MatrixXd::Identity(2 * n, 2 * n + 1);
    data.col(2 * n) = detail::stacked(grid.samples);
    Eigen::MatrixXd beyond = detail::tail_gain(grid, tails, continuation, options.exponent);
    beyond.conservativeResize(Eigen::NoChange, 2 * n + 1);
    beyond.col(2 * n) = detail::tail_values<T>(grid, continuation);
    adopt(dispersion(data, beyond, integrator), grid.order, detail::stacked(samples));
  }
  template <class T, class I = SplineQuadrature>
    requires(!Tails<T> || !Integrator<I>)
  Transform(std::span<const Sample>,  // T is no Tails, or I is no Integrator
            const TransformOptions&, const T&, const I& = {}) = delete;

  Index size() const { return matrix_.rows(); }
  const Eigen::MatrixXd& matrix() const { return matrix_; }
  const Eigen::VectorXd& offset() const { return offset_; }  ///< zero for linear tails
  bool converged() const { return converged_; }

  /// The computed part of other values at the same frequencies.
  Eigen::VectorXd operator()(std::span<const std::complex<double>> values) const {
    const Index n = size();
    tellus::detail::require(std::ssize(values) == n, "the transform was prepared for ", n,
                            " values, not ", values.size());
    Eigen::VectorXd x(2 * n);
    for (Index i = 0; i < n; ++i) {
      x[i] = values[i].real();
      x[n + i] = values[i].imag();
    }
    Eigen::VectorXd computed = offset_;
    computed.noalias() += matrix_ * x;
    return computed;
  }

  /// R such that R x + offset() is the computed part less the measured one. The sum of the squared
  /// residuals is thus a quadratic form in x.
  Eigen::MatrixXd residual_matrix() const {
    Eigen::MatrixXd r = matrix_;
    for (Index i = 0; i < size(); ++i) r(i, from_ == Part::real ? size() + i : i) -= 1;
    return r;
  }

  /// The covariance of the computed part, from that of x.
  Eigen::MatrixXd propagate(const Eigen::MatrixXd& covariance) const {
    tellus::detail::require(covariance.rows() == 2 * size() && covariance.cols() == 2 * size(),
                            "the covariance must have ", 2 * size(), " rows and columns, not ",
                            covariance.rows(), " and ", covariance.cols());
    const Eigen::MatrixXd half = matrix_ * covariance;
    const Eigen::MatrixXd transposed = matrix_.transpose();
    return half * transposed;
  }

 private:
  void adopt(const Integrals& sorted, const std::vector<Index>& order, const Eigen::VectorXd& x) {
    const Index n = std::ssize(order);
    converged_ = sorted.converged;
    matrix_.resize(n, 2 * n);
    offset_.resize(n);
    for (Index j = 0; j < 2 * n; ++j) {
      const Index column = j < n ? order[j] : n + order[j - n];
      for (Index i = 0; i < n; ++i) matrix_(order[i], column) = sorted.values(i, j);
    }
    for (Index i = 0; i < n; ++i) offset_[order[i]] = sorted.values(i, 2 * n);
    offset_.noalias() -= matrix_ * x;
  }

  Part from_;
  Eigen::MatrixXd matrix_;
  Eigen::VectorXd offset_;
  bool converged_ = true;
};

namespace detail {

/// The standard errors of `map` times the stacked samples, taken as independent.
inline Eigen::VectorXd mapped_errors(const Eigen::MatrixXd& map, std::span<const Sample> samples) {
  const Index n = std::ssize(samples);
  Eigen::VectorXd variances = Eigen::VectorXd::Zero(map.rows());
  for (Index j = 0; j < 2 * n; ++j) {
    const double error = j < n ? samples[j].real_error : samples[j - n].imag_error;
    for (Index i = 0; i < map.rows(); ++i) {
      if (map(i, j) != 0) variances[i] += map(i, j) * error * map(i, j) * error;
    }
  }
  return variances.cwiseSqrt();
}

}  // namespace detail

struct [[nodiscard]] Transformed {
  /// In the caller's order, with the computed part and its error in place of the measured ones.
  /// The error is that of the samples, propagated; it does not cover a wrong choice of tails.
  std::vector<Sample> samples;
  bool converged = true;  ///< whether the integrator met its tolerance
};

/// One part of a causal response from the other. Takes the samples as Transform does.
template <Tails T = HalfSpaceTails, Integrator I = SplineQuadrature>
Transformed transform(std::span<const Sample> samples, const TransformOptions& options = {},
                      const T& tails = {}, const I& integrator = {}) {
  const detail::Dispersion dispersion(samples, options, detail::CausalModel<T>);
  const detail::Grid& grid = dispersion.grid();
  const Integrals computed = dispersion(
      detail::stacked(grid.samples),
      detail::tail_values<T>(grid, tails.fit(grid.samples, options.exponent)), integrator);

  const bool from_real = options.from == Part::real;
  const auto has_error = [&](const Sample& s) {
    return (from_real ? s.real_error : s.imag_error) < unknown;
  };
  Eigen::VectorXd errors = Eigen::VectorXd::Constant(std::ssize(samples), unknown);
  if (std::ranges::all_of(samples, has_error)) {
    errors = detail::mapped_errors(Transform(samples, options, tails).matrix(), samples);
  }

  Transformed result{{samples.begin(), samples.end()}, computed.converged};
  for (Index i = 0; i < errors.size(); ++i) {
    Sample& s = result.samples[grid.order[i]];
    const double part = computed.values(i, 0);
    s.value = from_real ? std::complex(s.value.real(), part) : std::complex(part, s.value.imag());
    (from_real ? s.imag_error : s.real_error) = errors[grid.order[i]];
  }
  return result;
}

/// Each part as computed from the other, less the measured one, in the caller's order. The tails
/// are fitted once, and no errors are propagated. Takes the samples as Transform does.
template <Tails T = HalfSpaceTails>
std::vector<std::complex<double>> residuals(std::span<const Sample> samples, double exponent = 0.5,
                                            const T& tails = {}) {
  const detail::Dispersion to_real(samples, {Part::imag, exponent}, detail::CausalModel<T>);
  const detail::Dispersion to_imag(samples, {Part::real, exponent}, detail::CausalModel<T>);
  const detail::Grid& grid = to_real.grid();
  const Eigen::MatrixXd data = detail::stacked(grid.samples);
  const Eigen::MatrixXd beyond = detail::tail_values<T>(grid, tails.fit(grid.samples, exponent));
  const Integrals real = to_real(data, beyond, SplineQuadrature{});
  const Integrals imag = to_imag(data, beyond, SplineQuadrature{});
  std::vector<std::complex<double>> result(samples.size());
  for (Index i = 0; i < std::ssize(samples); ++i) {
    result[grid.order[i]] =
        std::complex(real.values(i, 0), imag.values(i, 0)) - grid.samples[i].value;
  }
  return result;
}

}  // namespace tellus::kk
