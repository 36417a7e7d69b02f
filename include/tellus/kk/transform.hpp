#pragma once

// For exp(+i w t), with Y = F / w^a, u = ln w and principal values:
//   Im Y(u) = +(1/pi) Int Re Y(u + t) exp(a t) / sinh(t) dt
//   Re Y(u) = -(1/pi) Int Im Y(u + t) exp((a - 1) t) / sinh(t) dt
// Source: de Padua (2019), equations 4.3, whose printed signs are those of exp(-i w t).

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/dispersion.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/kk/spline_quadrature.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/kk/transform_options.hpp>
#include <vector>

namespace tellus::kk {
namespace detail {

/// The map x -> matrix x + offset of stacked samples: the work behind Transform.
template <Real T>
class AffineMap {
 public:
  Vector<T> operator()(std::span<const std::complex<T>> values) const {
    const Index n = matrix_.rows();
    tellus::detail::require(std::ssize(values) == n, "the transform was prepared for ", n,
                            " values, not ", values.size());
    Vector<T> x(2 * n);
    for (Index i = 0; i < n; ++i) {
      x[i] = values[i].real();
      x[n + i] = values[i].imag();
    }
    Vector<T> computed = offset_;
    tellus::detail::add_product<T>(computed, matrix_, x);
    return computed;
  }

  Matrix<T> propagate(const Matrix<T>& covariance) const {
    using tellus::detail::product;
    const Index parts = matrix_.cols();
    tellus::detail::require(covariance.rows() == parts && covariance.cols() == parts,
                            "the covariance must have ", parts, " rows and columns, not ",
                            covariance.rows(), " and ", covariance.cols());
    return product<T>(product<T>(matrix_, covariance), tellus::detail::transposed(matrix_));
  }

 protected:
  const Matrix<T>& linear_part() const { return matrix_; }
  const Vector<T>& constant_part() const { return offset_; }

  /// @param sorted  in the grid's order: the derivatives of the map at x, and then its value there
  /// @param order   see Grid
  [[gnu::noinline]] void linearise(const Matrix<T>& sorted, const std::vector<std::size_t>& order,
                                   const Matrix<T>& x) {
    const Index n = std::ssize(order);
    const auto place = [&](Index i) { return static_cast<Index>(order[i]); };
    matrix_.resize(n, 2 * n);
    offset_.resize(n);
    for (Index j = 0; j < 2 * n; ++j) {
      const Index column = j < n ? place(j) : n + place(j - n);
      for (Index i = 0; i < n; ++i) matrix_(place(i), column) = sorted(i, j);
    }
    for (Index i = 0; i < n; ++i) offset_[place(i)] = sorted(i, 2 * n);
    tellus::detail::subtract_product<T>(offset_, matrix_, x);
  }

 private:
  Matrix<T> matrix_;
  Vector<T> offset_;
};

}  // namespace detail

/// A transform prepared for one set of frequencies: computed = matrix() x + offset(), where x holds
/// the real parts of the samples, in the caller's order, and then their imaginary parts.
/// It is exact for any x with half-space tails. Other tails keep the weights or slopes that they
/// took from the samples given here, and exponent 0 keeps the samples that set the real constant.
class Transform : public detail::AffineMap<double> {
 public:
  /// The samples may come in any order, and may repeat a frequency. Throws InvalidArgument for too
  /// few or too many, for a value that is not finite, or for an error that is not positive.
  template <Tails T = HalfSpaceTails, Integrator I = SplineQuadrature>
  explicit Transform(std::span<const Sample> samples, const TransformOptions& options = {},
                     const T& tails = {}, const I& integrator = {})
      : from_(options.from) {
    const detail::Dispersion<> dispersion(samples, options, detail::CausalModel<T>);
    const detail::Grid& grid = dispersion.grid();
    const auto continuation = tails.fit(grid.samples, options.exponent);
    // A column for each derivative, and a last one for the samples themselves.
    const Eigen::MatrixXd data = detail::stacked_with_derivatives(grid.samples);
    auto beyond = detail::tail_gain(grid, tails, continuation, options.exponent);
    detail::append_column(beyond, detail::tail_values<T>(grid, continuation));
    const Integrals sorted = dispersion(data, beyond, integrator);
    converged_ = sorted.converged;
    linearise(sorted.values, grid.order, detail::stacked(samples));
  }
  template <class T, class I = SplineQuadrature>
    requires(!Tails<T> || !Integrator<I>)
  Transform(std::span<const Sample>,  // T is no Tails, or I is no Integrator
            const TransformOptions&, const T&, const I& = {}) = delete;

  Index size() const { return matrix().rows(); }
  const Eigen::MatrixXd& matrix() const { return linear_part(); }
  const Eigen::VectorXd& offset() const { return constant_part(); }  ///< zero for linear tails
  bool converged() const { return converged_; }

  /// `Eigen::VectorXd operator()(std::span<const std::complex<double>> values) const`: the computed
  /// part of other values at the same frequencies.
  using AffineMap::operator();

  /// R such that R x + offset() is the computed part less the measured one. The sum of the squared
  /// residuals is thus a quadratic form in x.
  Eigen::MatrixXd residual_matrix() const {
    Eigen::MatrixXd r = matrix();
    for (Index i = 0; i < size(); ++i) r(i, from_ == Part::real ? size() + i : i) -= 1;
    return r;
  }

  /// `Eigen::MatrixXd propagate(const Eigen::MatrixXd& covariance) const`: the covariance of the
  /// computed part, from that of x.
  using AffineMap::propagate;

 private:
  Part from_;
  bool converged_ = true;
};

namespace detail {

/// The standard errors of `map` times the stacked samples, taken as independent.
inline std::vector<double> mapped_errors(const Eigen::MatrixXd& map,
                                         std::span<const Sample> samples) {
  const Index n = std::ssize(samples);
  std::vector<double> sums(map.rows());
  for (Index j = 0; j < 2 * n; ++j) {
    const double error = j < n ? samples[j].real_error : samples[j - n].imag_error;
    for (Index i = 0; i < map.rows(); ++i) {
      if (map(i, j) != 0) sums[i] += map(i, j) * error * map(i, j) * error;
    }
  }
  for (double& sum : sums) sum = std::sqrt(sum);
  return sums;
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
  const detail::Dispersion<> dispersion(samples, options, detail::CausalModel<T>);
  const detail::Grid& grid = dispersion.grid();
  const Integrals computed = dispersion(
      detail::stacked(grid.samples),
      detail::tail_values<T>(grid, tails.fit(grid.samples, options.exponent)), integrator);

  const bool from_real = options.from == Part::real;
  const auto has_error = [&](const Sample& s) {
    return (from_real ? s.real_error : s.imag_error) < unknown;
  };
  std::vector<double> errors(samples.size(), unknown);
  if (std::ranges::all_of(samples, has_error)) {
    errors = detail::mapped_errors(Transform(samples, options, tails).matrix(), samples);
  }

  Transformed result{{samples.begin(), samples.end()}, computed.converged};
  for (Index i = 0; i < std::ssize(errors); ++i) {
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
  const detail::Dispersion<> to_real(samples, {Part::imag, exponent}, detail::CausalModel<T>);
  const detail::Dispersion<> to_imag(samples, {Part::real, exponent}, detail::CausalModel<T>);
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
