#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <span>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/inner_product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk::detail {

/// Where a bias points in the complex plane. `amplitude` is along the value itself, as for a real
/// factor, and `phase` is across it. All but `any` leave one component valid.
enum class Direction : std::uint8_t { real, imag, amplitude, phase, any };

/// Neighbouring samples that share a smooth bias.
struct BiasedRange {
  Index first = 0;
  Index end = 0;  ///< one past the last
  Direction direction = Direction::any;
  double strength = 0;   ///< the change of the bias over one unit of u, as a fraction of the scale
  bool is_open = false;  ///< whether the bias may go on beyond an end of the band
  double gain = 0;       ///< in the logarithm of the marginal likelihood

  /// Unknowns at each sample.
  Index stride() const { return direction == Direction::any ? 2 : 1; }
};

/// A smooth bias V c. The columns of V are its directions at the samples of a range, times the
/// scale, and c is a random walk in u = ln w that is zero beside the range. With Q the precision of
/// the data y and P that of c, the bias gains
///     g^T A^-1 g / 2 - ln(det A / det P) / 2,    A = V^T Q V + P,    g = V^T Q y,
/// and c is A^-1 g with the covariance A^-1. P is banded, and that of a shorter range is its
/// leading block, so one Cholesky factor gives the gains of all ranges with the same start.
template <Real T>
class BiasModel {
 public:
  /// @param precision  Q, without the damage that is to be explained
  /// @param scales     of each part
  BiasModel(std::span<const T> u, const Matrix<T>& precision, const Vector<T>& y,
            const Vector<T>& scales)
      : u_(u), precision_(precision), weighted_(y.size()) {
    for (Index i = 0; i < y.size(); ++i)
      weighted_(i) = tellus::detail::inner_product(&precision(0, i), y.data(), y.size());
    for (Index i = 0; i < y.size(); i += 2)
      radial_.push_back(std::polar(scales(i), std::atan2(y(i + 1), y(i))));
  }

  /// Cuts a range where its gain is highest.
  [[gnu::noinline]] BiasedRange best_length(const BiasedRange& range) const {
    System s = system(range);
    tellus::detail::substitute_forward(s.factor, s.g.data(), s.g.size());
    BiasedRange found = range;
    double gain = 0;
    double pivot = 0;  // of P
    for (Index k = 0; k < s.g.size(); ++k) {
      const Index i = range.first + k / range.stride();
      if (k % range.stride() == 0)
        pivot = prior_diagonal(range, i) - (k == 0 ? 0 : std::pow(link(range, i), 2) / pivot);
      gain += (s.g(k) * s.g(k) - std::log(s.factor(k, k) * s.factor(k, k) / pivot)) / 2;
      if ((k + 1) % range.stride() == 0 && gain > found.gain) {
        found.gain = gain;
        found.end = i + 1;
      }
    }
    return found;
  }

  /// The bias of every sample; zero outside the range.
  [[gnu::noinline]] std::vector<Bias> estimate(const BiasedRange& range) const {
    std::vector<Bias> biases(u_.size());
    System s = system(range);
    tellus::detail::substitute(s.factor, s.g);
    for (Index k = 0; k < s.g.size(); ++k) {
      std::vector<T> row(s.g.size());  // of U^-1, whose squares add up to (A^-1)_kk
      row[k] = 1;
      tellus::detail::substitute_forward(s.factor, row.data(), s.g.size());
      const T variance = tellus::detail::inner_product(row.data(), row.data(), s.g.size());
      Bias& bias = biases[range.first + k / range.stride()];
      bias.value += s.g(k) * column(range, k);
      bias.error = std::hypot(bias.error, std::sqrt(variance) * std::abs(column(range, k)));
    }
    return biases;
  }

 private:
  // All are in u.
  static constexpr double min_step = 0.02;         // keeps P finite where a frequency is repeated
  static constexpr double outer_step = 0.4;        // from an end of the band to where c is zero
  static constexpr double correlation_length = 3;  // beyond which the walk returns to zero

  struct System {
    Matrix<T> factor{};  ///< U, where A = U^T U
    Vector<T> g{};
  };

  Index last() const { return std::ssize(u_) - 1; }
  double step(Index i, Index j) const { return std::max(std::abs(u_[i] - u_[j]), min_step); }

  /// Column k of V, at the one sample where it is not zero.
  std::complex<T> column(const BiasedRange& range, Index k) const {
    const std::complex<T> radial = radial_[range.first + k / range.stride()];
    if (range.direction == Direction::amplitude) return radial;
    if (range.direction == Direction::phase) return {-radial.imag(), radial.real()};
    const T scale = std::sqrt(std::norm(radial));
    if (range.direction == Direction::imag || k % range.stride() == 1) return {0, scale};
    return {scale, 0};
  }

  /// The precision of the step of c to sample i from the one before.
  double link(const BiasedRange& range, Index i) const {
    const bool outside = i == 0 || i > last();
    if (outside && range.is_open) return 0;
    return 1 / (range.strength * range.strength * (outside ? outer_step : step(i - 1, i)));
  }

  /// P_ii.
  double prior_diagonal(const BiasedRange& range, Index i) const {
    const double width = step(std::max<Index>(i - 1, 0), std::min(i + 1, last())) / 2;
    return link(range, i) + link(range, i + 1) +
           width / std::pow(range.strength * correlation_length, 2);
  }

  static T along(std::complex<T> v, T real, T imag) { return v.real() * real + v.imag() * imag; }
  static T along(std::complex<T> v, const T* parts) { return along(v, parts[0], parts[1]); }

  /// It is empty where rounding leaves A singular.
  [[gnu::noinline]] System system(const BiasedRange& range) const {
    const Index stride = range.stride();
    const Index size = (range.end - range.first) * stride;
    System s{Matrix<T>(size, size), Vector<T>(size)};
    std::vector<std::complex<T>> v(size);
    for (Index j = 0; j < size; ++j) {
      v[j] = column(range, j);
      const Index sample = range.first + j / stride;
      const T* const real = &precision_(2 * range.first, 2 * sample);
      const T* const imag = &precision_(2 * range.first, 2 * sample + 1);
      for (Index i = 0; i <= j; ++i) {
        const Index part = stride == 1 ? 2 * i : i - i % 2;
        s.factor(i, j) = along(v[j], along(v[i], real + part), along(v[i], imag + part));
      }
      s.factor(j, j) += prior_diagonal(range, sample);
      if (j >= stride) s.factor(j - stride, j) -= link(range, sample);
      s.g(j) = along(v[j], &weighted_(2 * sample));
    }
    if (!tellus::detail::factorise(s.factor)) return {};
    return s;
  }

  std::span<const T> u_;
  const Matrix<T>& precision_;
  Vector<T> weighted_;                   ///< Q y
  std::vector<std::complex<T>> radial_;  ///< along each value, and as long as its scale
};

}  // namespace tellus::kk::detail
