#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/grid.hpp>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/kk/transform_options.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

using tellus::detail::zeros;

template <class T>
concept CausalModel = T::causal;

/// The real parts of the samples, then the imaginary parts, as one column.
inline Eigen::MatrixXd stacked(std::span<const Sample> samples) {
  const Index n = std::ssize(samples);
  Eigen::MatrixXd parts(2 * n, 1);
  for (Index i = 0; i < n; ++i) {
    parts(i) = samples[i].value.real();
    parts(n + i) = samples[i].value.imag();
  }
  return parts;
}

/// The derivatives of the stacked samples by themselves, and then a column of their values.
inline Eigen::MatrixXd stacked_with_derivatives(std::span<const Sample> samples) {
  const Eigen::MatrixXd parts = stacked(samples);
  const Index count = parts.rows();
  Eigen::MatrixXd result = zeros<double>(count, count + 1);
  for (Index i = 0; i < count; ++i) {
    result(i, i) = 1;
    result(i, count) = parts(i);
  }
  return result;
}

template <Real T>
void append_column(Matrix<T>& matrix, const Matrix<T>& column) {
  matrix.conservativeResize(Eigen::NoChange, matrix.cols() + 1);
  std::copy_n(column.data(), column.size(), &matrix(0, matrix.cols() - 1));
}

/// The tails at the grid's knots, stacked; zero where they need not hold.
template <Tails T>
Eigen::MatrixXd tail_values(const Grid& grid, const auto& continuation) {
  const Index n = grid.knots.size();
  Eigen::MatrixXd parts = zeros<double>(2 * n, 1);
  for (Index k = 0; k < n; ++k) {
    if (!CausalModel<T> && k > grid.first && k < grid.last) continue;
    const std::complex<double> value = continuation(grid.omegas[k]);
    tellus::detail::require(std::isfinite(value.real() + value.imag()),
                            "the tails are not finite at ", grid.omegas[k], " rad/s");
    parts(k) = value.real();
    parts(n + k) = value.imag();
  }
  return parts;
}

/// The derivatives of tail_values by the stacked samples.
template <Tails T>
Eigen::MatrixXd tail_gain(const Grid& grid, const T& tails, const auto& continuation,
                          double exponent) {
  if constexpr (requires { continuation.gain(grid.omegas); }) {
    Eigen::MatrixXd gain = continuation.gain(grid.omegas);
    const Index rows = 2 * std::ssize(grid.omegas);
    const Index columns = 2 * std::ssize(grid.samples);
    tellus::detail::require(gain.rows() == rows && gain.cols() == columns,
                            "the gain of the tails must have ", rows, " rows and ", columns,
                            " columns");
    return gain;
  } else {
    constexpr double relative_step = 1e-7;  // of the finite differences
    const Index n = std::ssize(grid.samples);
    const Eigen::MatrixXd base = tail_values<T>(grid, continuation);
    Eigen::MatrixXd gain(base.size(), 2 * n);
    std::vector<Sample> moved = grid.samples;
    for (Index j = 0; j < 2 * n; ++j) {
      std::complex<double>& value = moved[j % n].value;
      const double step = relative_step * (value == 0.0 ? 1 : std::abs(value));
      value += j < n ? std::complex(step, 0.0) : std::complex(0.0, step);
      const Eigen::MatrixXd changed = tail_values<T>(grid, tails.fit(moved, exponent));
      for (Index i = 0; i < base.size(); ++i) gain(i, j) = (changed(i) - base(i)) / step;
      value = grid.samples[j % n].value;
    }
    return gain;
  }
}

/// Clears the weights of the values that lie far from the shortest interval that holds half of them
/// (Rousseeuw and Leroy 1987).
template <Real T>
void keep_majority(const Vector<T>& values, Vector<T>& weights) {
  // In lengths of that interval. Gaussian values are kept up to four standard deviations.
  constexpr T max_distance = 2.5;
  std::vector<T> used;
  for (Index i = 0; i < values.size(); ++i) {
    if (weights[i] > 0) used.push_back(values[i]);
  }
  used = sorted(std::move(used));
  const Index half = std::ssize(used) / 2;
  Index best = 0;
  for (Index i = 1; i + half < std::ssize(used); ++i) {
    if (used[i + half] - used[i] < used[best + half] - used[best]) best = i;
  }
  const T margin = max_distance * (used[best + half] - used[best]);
  for (Index i = 0; i < values.size(); ++i) {
    if (values[i] < used[best] - margin || values[i] > used[best + half] + margin) weights[i] = 0;
  }
}

/// The transform's own errors extend over many samples, so a few precise ones must not dominate.
template <Real T>
void cap_at_median(Vector<T>& weights) {
  std::vector<T> used;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] != 0) used.push_back(weights[i]);
  }
  const T median = sorted(used)[used.size() / 2];
  for (Index i = 0; i < weights.size(); ++i) weights[i] = std::min(weights[i], median);
}

/// The transform as a linear map of stacked samples and stacked tails, column by column.
template <Real T = double>
class Dispersion {
 public:
  Dispersion(std::span<const Sample> samples, const TransformOptions& options, bool causal)
      : grid_(samples),
        exponent_(options.exponent),
        from_real_(options.from == Part::real),
        causal_(causal) {
    validate_exponent(exponent_);
  }

  const Grid& grid() const { return grid_; }

  /// The computed part, a row for each of the grid's samples.
  [[gnu::noinline]] Integrals operator()(const Matrix<T>& data, const Matrix<T>& tails,
                                         const Integrator auto& integrator) const {
    Integrals result = integrate(integrand(data, tails), integrator);
    if (causal_) {
      const Index other = from_real_ ? grid_.knots.size() : 0;
      for (Index k = grid_.first; k <= grid_.last; ++k) {
        const T divisor = scale(grid_.omegas[k]);
        for (Index j = 0; j < tails.cols(); ++j)
          result.values(k - grid_.first, j) += tails(other + k, j) / divisor;
      }
    }
    result.values = at_samples(result.values);
    if (exponent_ == 0 && !from_real_) match_level(result.values, data);
    return result;
  }

 private:
  /// The distance in ln w over which a tail's misfit at an end of the band falls by a factor e.
  /// A step there would make the integral infinite.
  static constexpr T fade_distance = 0.5;

  T scale(T omega) const { return std::pow(omega, exponent_); }

  /// The given part over w^exponent at every knot.
  Matrix<T> integrand(const Matrix<T>& data, const Matrix<T>& tails) const {
    const Index knots = grid_.knots.size();
    const Index given = from_real_ ? 0 : std::ssize(grid_.samples);
    Vector<T> factors(knots);
    for (Index k = 0; k < knots; ++k) factors[k] = 1 / scale(grid_.omegas[k]);
    const auto model = [&](Index k, Index j) {
      return tails(from_real_ ? k : knots + k, j) * factors[k];
    };
    Matrix<T> y = zeros<T>(knots, data.cols());
    for (Index k = grid_.first; k <= grid_.last; ++k) {
      const Index begin = grid_.groups[k - grid_.first];
      const Index end = grid_.groups[k - grid_.first + 1];
      for (Index i = begin; i < end; ++i) {
        const T divisor = static_cast<T>(end - begin) * scale(grid_.samples[i].omega);
        for (Index j = 0; j < y.cols(); ++j) y(k, j) += data(given + i, j) / divisor;
      }
    }
    for (Index k = 0; k < knots; ++k) {
      const Index end = std::clamp(k, grid_.first, grid_.last);
      if (k == end) continue;
      const T fade = std::exp(-std::abs(grid_.knots[k] - grid_.knots[end]) / fade_distance);
      for (Index j = 0; j < y.cols(); ++j)
        y(k, j) = model(k, j) + fade * (y(end, j) - model(end, j));
    }
    for (Index k = 0; causal_ && k < knots; ++k) {
      for (Index j = 0; j < y.cols(); ++j) y(k, j) -= model(k, j);
    }
    return y;
  }

  static void copy_column(const Matrix<T>& from, Index j, Matrix<T>& to, Index k) {
    std::copy_n(&from(0, j), from.rows(), &to(0, k));
  }

  /// Leaves out the columns of zeros, as the derivatives by the other part mostly are.
  Integrals integrate(Matrix<T> y, const Integrator auto& integrator) const {
    Integrals result{zeros<T>(grid_.last - grid_.first + 1, y.cols())};
    std::vector<Index> kept;
    for (Index j = 0; j < y.cols(); ++j) {
      const T* const column = &y(0, j);
      if (std::all_of(column, column + y.rows(), [](T value) { return value == 0; })) continue;
      if (std::ssize(kept) < j) copy_column(y, j, y, std::ssize(kept));
      kept.push_back(j);
    }
    if (kept.empty()) return result;

    const CauchyKernel kernel =
        from_real_ ? CauchyKernel{1 / pi, exponent_} : CauchyKernel{-1 / pi, exponent_ - 1};
    y.conservativeResize(Eigen::NoChange, std::ssize(kept));
    const Curves curves = grid_.splines(std::move(y));
    Integrals sums = integrator.integrate(curves, kernel);
    tellus::detail::require(
        sums.values.rows() == curves.count && sums.values.cols() == std::ssize(kept),
        "the integrator must return ", curves.count, " rows and ", kept.size(), " columns");
    add_remainders(sums.values, curves, kernel);
    for (Index j = 0; j < std::ssize(kept); ++j)
      copy_column(sums.values, j, result.values, kept[j]);
    result.converged = sums.converged;
    return result;
  }

  /// Beyond the outermost knots the curves stay level, and the kernel is an exponential.
  void add_remainders(Matrix<T>& sums, const Curves& curves, CauchyKernel kernel) const {
    for (const T side : {-1.0, 1.0}) {
      const Index end = side < 0 ? 0 : grid_.knots.size() - 1;
      const T decay = 1 - side * kernel.rate;
      if (decay == 0) continue;  // the same at all frequencies, so match_level sets it
      for (Index i = 0; i < sums.rows(); ++i) {
        const T distance = std::abs(grid_.knots[end] - grid_.knots[grid_.first + i]);
        const T weight = 2 * side * kernel.factor * std::exp(-decay * distance) / decay;
        for (Index j = 0; j < sums.cols(); ++j) sums(i, j) += weight * curves.values(end, j);
      }
    }
  }

  /// From the band's knots to the samples, which lie on them or very near.
  Matrix<T> at_samples(const Matrix<T>& y) const {
    Matrix<T> values(std::ssize(grid_.samples), y.cols());
    for (Index k = 0; k < y.rows(); ++k) {
      const T knot = grid_.knots[grid_.first + k];
      for (Index i = grid_.groups[k]; i < grid_.groups[k + 1]; ++i) {
        const T omega = grid_.samples[i].omega;
        const T offset = std::log(omega) - knot;
        const Index next = k == 0 || (offset > 0 && k + 1 < y.rows()) ? k + 1 : k - 1;
        const T fraction = offset / (grid_.knots[grid_.first + next] - knot);
        const T on_knot = scale(omega) * (1 - fraction);
        const T on_next = scale(omega) * fraction;
        for (Index j = 0; j < y.cols(); ++j)
          values(i, j) = on_knot * y(k, j) + on_next * y(next, j);
      }
    }
    return values;
  }

  /// An imaginary part does not determine a real constant. That is the weighted mean of what the
  /// real parts need, over the majority that agree on it. The last column holds the samples.
  void match_level(Matrix<T>& real, const Matrix<T>& data) const {
    Vector<T> weights(real.rows());
    Vector<T> levels(real.rows());
    for (Index i = 0; i < real.rows(); ++i) {
      weights[i] = std::pow(grid_.samples[i].real_error, -2);
      levels[i] = data(i, data.cols() - 1) - real(i, real.cols() - 1);
    }
    if (weights.sum() == 0) weights.setOnes();
    keep_majority(levels, weights);
    cap_at_median(weights);
    weights /= weights.sum();
    for (Index j = 0; j < real.cols(); ++j) {
      T level = 0;
      for (Index i = 0; i < real.rows(); ++i) level += weights[i] * (data(i, j) - real(i, j));
      for (Index i = 0; i < real.rows(); ++i) real(i, j) += level;
    }
  }

  Grid grid_;
  T exponent_;
  bool from_real_;
  bool causal_;
};

}  // namespace tellus::kk::detail
