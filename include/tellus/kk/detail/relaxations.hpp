#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/inner_product.hpp>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/envelope.hpp>
#include <utility>
#include <vector>

// Vectors of parts hold the real, then the imaginary part of each sample in turn.
// T is always double. The classes are templates so that they are compiled only where they are used.

namespace tellus::kk::detail {

using tellus::detail::inner_product;
using tellus::detail::product;
using tellus::detail::transposed;
using tellus::detail::zeros;

/// A covariance that depends on the roughness of m.
template <Real T>
struct Kernel {
  Matrix<T> smooth;
  Matrix<T> white;

  [[gnu::noinline]] Matrix<T> operator()(T roughness) const {
    return smooth + roughness * roughness * white;
  }
};

/// Z(w) = 1/pi Int m(s) a(s) i w / (exp(s) + i w) ds, as a sum over a grid of s, where a is the
/// envelope. The Gaussian prior on m is a constant, a Matern process, and white noise.
template <Real T>
class Relaxations {
 public:
  Relaxations() = default;
  [[gnu::noinline]] Relaxations(const std::vector<T>& u, const std::vector<T>& sizes, T exponent) {
    const Envelope envelope(u, sizes, exponent, envelope_width);
    const auto [low, high] = std::ranges::minmax(u);
    const auto count = static_cast<Index>((high - low + 2 * margin) / step) + 1;
    prior_.smooth.resize(count, count);
    prior_.white = zeros<T>(count, count);
    for (Index k = 0; k < count; ++k) {
      const T s = low - margin + step * static_cast<T>(k);
      poles_.push_back(std::exp(s));
      strengths_.push_back(envelope(s) * step / pi);
      const T lag = step * static_cast<T>(k) / correlation_length;
      const T covariance = 1 + (1 + lag) * std::exp(-lag);
      for (Index i = k; i < count; ++i)
        prior_.smooth(i, i - k) = prior_.smooth(i - k, i) = covariance;
      prior_.white(k, k) = 1 / step;
    }
  }

  /// The covariance of m.
  const Kernel<T>& prior() const { return prior_; }

  /// Maps m to the parts at some frequencies.
  [[gnu::noinline]] Matrix<T> basis(std::span<const T> omegas) const {
    Matrix<T> result(2 * std::ssize(omegas), std::ssize(poles_));
    for (Index k = 0; k < result.cols(); ++k) {
      for (Index i = 0; i < std::ssize(omegas); ++i) {
        const T x = poles_[k] / omegas[i];
        result(2 * i, k) = strengths_[k] / (1 + x * x);
        result(2 * i + 1, k) = strengths_[k] / (x + 1 / x);
      }
    }
    return result;
  }

  /// The covariance of the parts to which a basis maps.
  [[gnu::noinline]] Kernel<T> kernel(const Matrix<T>& basis) const {
    const Matrix<T> columns = transposed(basis);
    Kernel<T> result{product<T>(product<T>(basis, prior_.smooth), columns),
                     product<T>(basis, columns)};
    result.white /= step;
    return result;
  }

 private:
  // All are in ln w.
  static constexpr T step = 0.5;              // a pole between two nodes is matched to about 1e-5
  static constexpr T margin = 16;             // of the grid beyond the band
  static constexpr T correlation_length = 3;  // of the Matern process
  static constexpr T envelope_width = 0.8;    // of the smoothing of a

  std::vector<T> poles_;
  std::vector<T> strengths_;
  Kernel<T> prior_;
};

/// A zero-mean Gaussian whose covariance C is that of a signal plus independent noise.
template <Real T>
class Gaussian {
 public:
  [[gnu::noinline]] Gaussian(Matrix<T> signal, const Vector<T>& variances)
      : factor_(std::move(signal)) {
    for (Index i = 0; i < factor_.rows(); ++i)
      factor_(i, i) += variances(i) + ridge * factor_(i, i);
    if (!tellus::detail::factorise_by_blocks(factor_))
      throw UnusableData("the values or their errors are too large or too small for a causal fit");
  }

  /// C^-1 b.
  [[gnu::noinline]] Vector<T> solve(Vector<T> b) const {
    tellus::detail::substitute(factor_, b);
    return b;
  }

  /// B C^-1.
  Matrix<T> solve_rows(Matrix<T> b) const {
    tellus::detail::substitute_rows(factor_, b);
    return b;
  }

  [[gnu::noinline]] T log_density(Vector<T> y) const {
    tellus::detail::substitute_forward(factor_, y.data(), y.size());
    T sum = 0;
    for (Index j = 0; j < y.size(); ++j)
      sum -= y(j) * y(j) / 2 + std::log(std::sqrt(2 * pi) * factor_(j, j));
    return sum;
  }

 private:
  /// A fraction of the diagonal. It keeps C positive definite where the errors are near rounding.
  static constexpr T ridge = 1e-13;

  Matrix<T> factor_;
};

/// Tries `least`, and then each greater candidate until the score falls. Returns the best.
double first_peak(double least, const auto& ascending_candidates, auto score) {
  double best = least;
  double highest = score(best);
  for (const double candidate : ascending_candidates) {
    if (candidate <= least) continue;
    const double next = score(candidate);
    if (next < highest) break;
    best = candidate;
    highest = next;
  }
  return best;
}

}  // namespace tellus::kk::detail
