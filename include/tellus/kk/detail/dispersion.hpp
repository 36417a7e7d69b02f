#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/detail/grid.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/kk/transform_options.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

template <class T>
concept CausalModel = T::causal;

/// The real parts of the samples, then the imaginary parts.
inline Eigen::VectorXd stacked(std::span<const Sample> samples) {
  const Index n = std::ssize(samples);
  Eigen::VectorXd parts(2 * n);
  for (Index i = 0; i < n; ++i) {
    parts[i] = samples[i].value.real();
    parts[n + i] = samples[i].value.imag();
  }
  return parts;
}

/// The tails at the grid's knots, stacked; zero where they need not hold.
template <Tails T>
Eigen::VectorXd tail_values(const Grid& grid, const auto& continuation) {
  const Index n = grid.knots.size();
  Eigen::VectorXd parts = Eigen::VectorXd::Zero(2 * n);
  for (Index k = 0; k < n; ++k) {
    if (!CausalModel<T> && k > grid.first && k < grid.last) continue;
    const std::complex<double> value = continuation(grid.omegas[k]);
    tellus::detail::require(std::isfinite(value.real() + value.imag()),
                            "the tails are not finite at ", grid.omegas[k], " rad/s");
    parts[k] = value.real();
    parts[n + k] = value.imag();
  }
  return parts;
}

/// The derivatives of tail_values by the stacked samples.
template <Tails T>
Eigen::MatrixXd tail_gain(const Grid& grid, const T& tails, const auto& continuation,
                          double exponent) {
  if constexpr (requires { continuation.gain(grid.omegas); }) {
    return continuation.gain(grid.omegas);
  } else {
    const Index n = std::ssize(grid.samples);
    const Eigen::VectorXd base = tail_values<T>(grid, continuation);
    Eigen::MatrixXd gain(base.size(), 2 * n);
    std::vector<Sample> moved = grid.samples;
    for (Index j = 0; j < 2 * n; ++j) {
      std::complex<double>& value = moved[j % n].value;
      const double step = 1e-7 * (value == 0.0 ? 1 : std::abs(value));
      value += j < n ? std::complex(step, 0.0) : std::complex(0.0, step);
      gain.col(j) = (tail_values<T>(grid, tails.fit(moved, exponent)) - base) / step;
      value = grid.samples[j % n].value;
    }
    return gain;
  }
}

/// Clears the weights of the values that lie far from the shortest interval that holds half of them
/// (Rousseeuw and Leroy 1987); of Gaussian values, those beyond four standard deviations.
inline void keep_majority(const Eigen::VectorXd& values, Eigen::VectorXd& weights) {
  std::vector<double> sorted;
  for (Index i = 0; i < values.size(); ++i) {
    if (weights[i] > 0) sorted.push_back(values[i]);
  }
  std::ranges::sort(sorted);
  const Index half = std::ssize(sorted) / 2;
  Index best = 0;
  for (Index i = 1; i + half < std::ssize(sorted); ++i) {
    if (sorted[i + half] - sorted[i] < sorted[best + half] - sorted[best]) best = i;
  }
  const double reach = 2.5 * (sorted[best + half] - sorted[best]);
  for (Index i = 0; i < values.size(); ++i) {
    if (values[i] < sorted[best] - reach || values[i] > sorted[best + half] + reach) weights[i] = 0;
  }
}

/// The transform's own errors run over many samples, so a few precise ones must not decide.
inline void cap_at_median(Eigen::VectorXd& weights) {
  std::vector<double> sorted(weights.begin(), weights.end());
  std::erase(sorted, 0.0);
  std::ranges::sort(sorted);
  for (double& weight : weights) weight = std::min(weight, sorted[sorted.size() / 2]);
}

/// The transform as a linear map of stacked samples and stacked tails, column by column.
class Dispersion {
 public:
  Dispersion(std::span<const Sample> samples, const TransformOptions& options, bool causal)
      : grid_(samples),
        exponent_(options.exponent),
        from_real_(options.from == Part::real),
        causal_(causal) {
    tellus::detail::require(exponent_ >= 0 && exponent_ < 1,
                            "the exponent must be from 0 to below 1, not ", exponent_);
  }

  const Grid& grid() const { return grid_; }

  /// The computed part, a row for each of the grid's samples.
  Integrals operator()(const Eigen::MatrixXd& data, const Eigen::MatrixXd& tails,
                       const Integrator auto& integrator) const {
    Integrals result = integrate(integrand(data, tails), integrator);
    if (causal_) {
      const Index other = from_real_ ? grid_.knots.size() : 0;
      for (Index k = grid_.first; k <= grid_.last; ++k) {
        result.values.row(k - grid_.first) += tails.row(other + k) / scale(grid_.omegas[k]);
      }
    }
    result.values = at_samples(result.values);
    if (exponent_ == 0 && !from_real_) match_level(result.values, data);
    return result;
  }

 private:
  double scale(double omega) const { return std::pow(omega, exponent_); }

  /// The given part over w^exponent at every knot.
  Eigen::MatrixXd integrand(const Eigen::MatrixXd& data, const Eigen::MatrixXd& tails) const {
    const Index knots = grid_.knots.size();
    const Index given = from_real_ ? 0 : std::ssize(grid_.samples);
    const auto model = [&](Index k) {
      return tails.row(from_real_ ? k : knots + k) * (1 / scale(grid_.omegas[k]));
    };
    Eigen::MatrixXd y = Eigen::MatrixXd::Zero(knots, data.cols());
    for (Index k = grid_.first; k <= grid_.last; ++k) {
      const Index begin = grid_.runs[k - grid_.first];
      const Index end = grid_.runs[k - grid_.first + 1];
      for (Index i = begin; i < end; ++i) {
        y.row(k) += data.row(given + i) /
                    (static_cast<double>(end - begin) * scale(grid_.samples[i].omega));
      }
    }
    // A step at an end of the band would make the integral there infinite.
    constexpr double fade = 0.5;
    for (Index k = 0; k < knots; ++k) {
      const Index end = std::clamp(k, grid_.first, grid_.last);
      if (k == end) continue;
      const double share = std::exp(-std::abs(grid_.knots[k] - grid_.knots[end]) / fade);
      y.row(k) = model(k) + share * (y.row(end) - model(end));
    }
    for (Index k = 0; causal_ && k < knots; ++k) y.row(k) -= model(k);
    return y;
  }

  /// Leaves out the columns of zeros, as the derivatives by the other part mostly are.
  Integrals integrate(Eigen::MatrixXd y, const Integrator auto& integrator) const {
    Integrals result{Eigen::MatrixXd::Zero(grid_.last - grid_.first + 1, y.cols())};
    std::vector<Index> kept;
    for (Index j = 0; j < y.cols(); ++j) {
      if (y.col(j).isZero(0)) continue;
      y.col(std::ssize(kept)) = y.col(j);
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
    for (Index j = 0; j < std::ssize(kept); ++j) result.values.col(kept[j]) = sums.values.col(j);
    result.converged = sums.converged;
    return result;
  }

  /// Beyond the outermost knots the curves stay level, and the kernel is an exponential.
  void add_remainders(Eigen::MatrixXd& sums, const Curves& curves, CauchyKernel kernel) const {
    for (const double side : {-1.0, 1.0}) {
      const Index end = side < 0 ? 0 : grid_.knots.size() - 1;
      const double decay = 1 - side * kernel.rate;
      if (decay == 0) continue;  // the same at all frequencies, so match_level sets it
      for (Index i = 0; i < sums.rows(); ++i) {
        const double distance = std::abs(grid_.knots[end] - grid_.knots[grid_.first + i]);
        sums.row(i) +=
            2 * side * kernel.factor * std::exp(-decay * distance) / decay * curves.values.row(end);
      }
    }
  }

  /// From the band's knots to the samples, which lie on them or very near.
  Eigen::MatrixXd at_samples(const Eigen::MatrixXd& y) const {
    Eigen::MatrixXd values(std::ssize(grid_.samples), y.cols());
    for (Index k = 0; k < y.rows(); ++k) {
      const double knot = grid_.knots[grid_.first + k];
      for (Index i = grid_.runs[k]; i < grid_.runs[k + 1]; ++i) {
        const double omega = grid_.samples[i].omega;
        const double offset = std::log(omega) - knot;
        const Index next = k == 0 || (offset > 0 && k + 1 < y.rows()) ? k + 1 : k - 1;
        const double share = offset / (grid_.knots[grid_.first + next] - knot);
        values.row(i) = scale(omega) * (1 - share) * y.row(k) + scale(omega) * share * y.row(next);
      }
    }
    return values;
  }

  /// An imaginary part cannot see a real constant. It is the weighted mean of what the real parts
  /// call for, over the majority that agree on it. The last column holds the samples themselves.
  void match_level(Eigen::MatrixXd& real, const Eigen::MatrixXd& data) const {
    Eigen::VectorXd weights(real.rows());
    Eigen::VectorXd levels(real.rows());
    for (Index i = 0; i < real.rows(); ++i) {
      weights[i] = std::pow(grid_.samples[i].real_error, -2);
      levels[i] = data(i, data.cols() - 1) - real(i, real.cols() - 1);
    }
    if (weights.sum() == 0) weights.setOnes();
    keep_majority(levels, weights);
    cap_at_median(weights);
    weights /= weights.sum();
    Eigen::RowVectorXd level = Eigen::RowVectorXd::Zero(real.cols());
    for (Index i = 0; i < real.rows(); ++i) level += weights[i] * (data.row(i) - real.row(i));
    real.rowwise() += level;
  }

  Grid grid_;
  double exponent_;
  bool from_real_;
  bool causal_;
};

}  // namespace tellus::kk::detail
