#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <span>
#include <string>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/sample.hpp>

namespace tellus::kk {

/// Continues a response beyond its band. `fit` gets the samples by ascending frequency and the
/// transform's exponent, and returns a function of w [rad/s], which is called at the band's ends
/// and outside them. Where it misses an end's sample, the difference fades out over an octave.
///
/// That function may have `gain(omegas)`, as CausalFit has; otherwise errors are propagated by
/// finite differences. Tails with `static constexpr bool causal = true` promise a causal function
/// that holds inside the band too; only the samples' departure from it is then integrated.
template <class T>
concept Tails = requires(const T& tails, std::span<const Sample> samples, double x) {
  { tails.fit(samples, x)(x) } -> std::convertible_to<std::complex<double>>;
};

/// The sample at each end continues as w^exponent: for 0.5, a half-space (de Padua 2019,
/// equation 4.4).
struct HalfSpaceTails {
  struct Continuation {
    Sample low;
    Sample high;
    Index count;
    double exponent;

    std::complex<double> operator()(double omega) const {
      const Sample& end = is_low(omega) ? low : high;
      return end.value * std::pow(omega / end.omega, exponent);
    }

    Eigen::MatrixXd gain(std::span<const double> omegas) const {
      const Index rows = std::ssize(omegas);
      Eigen::MatrixXd result = tellus::detail::zeros<double>(2 * rows, 2 * count);
      for (Index i = 0; i < rows; ++i) {
        const Index end = is_low(omegas[i]) ? 0 : count - 1;
        result(i, end) = result(rows + i, count + end) =
            std::pow(omegas[i] / (end == 0 ? low : high).omega, exponent);
      }
      return result;
    }

    bool is_low(double omega) const { return omega / low.omega < high.omega / omega; }
  };

  static std::string name() { return "half-space"; }

  static Continuation fit(std::span<const Sample> samples, double exponent) {
    return {samples.front(), samples.back(), std::ssize(samples), exponent};
  }
};

/// Each part continues with the slope of its logarithm over the band's end, within limits that keep
/// the integrals finite. A part that changes sign there continues as w^exponent.
struct PowerLawTails {
  double decades = 0.5;  ///< of the band that set a slope; never fewer than three samples

  static std::string name() { return "power-law"; }

  auto fit(std::span<const Sample> samples, double exponent) const {
    tellus::detail::require_positive(decades, "the decades of a power law");
    const auto flat = HalfSpaceTails::fit(samples, exponent);
    const auto low = growth(samples.begin(), samples.end(), exponent);
    const auto high = growth(samples.rbegin(), samples.rend(), exponent);
    return [=](double omega) {
      const bool below = flat.is_low(omega);
      const double distance = std::abs(std::log(omega / (below ? flat.low : flat.high).omega));
      const auto [real, imag] = below ? low : high;
      const std::complex<double> value = flat(omega);
      return std::complex(value.real() * std::exp(real * distance),
                          value.imag() * std::exp(imag * distance));
    };
  }

 private:
  static constexpr double min_samples = 3;  // that set a slope
  static constexpr double min_slope = -1;
  /// As a fraction of the slope at which an integral becomes infinite.
  static constexpr double max_slope = 0.8;

  /// The outward slope of the logarithm of each part over w^exponent. The samples are given from
  /// an end of the band inwards.
  std::array<double, 2> growth(const auto& end, const auto& stop, double exponent) const {
    const auto depth = [&](const Sample& s) { return std::abs(std::log(s.omega / end->omega)); };
    const double steepest = max_slope * std::min(exponent, 1 - exponent);
    std::array<double, 2> slopes{};
    for (std::size_t part = 0; part < 2; ++part) {
      const auto scaled = [&](const Sample& s) {
        return (part == 0 ? s.value.real() : s.value.imag()) / std::pow(s.omega, exponent);
      };
      double n = 0;
      double sx = 0;
      double sy = 0;
      double sxx = 0;
      double sxy = 0;
      for (auto s = end; s != stop && (n < min_samples || depth(*s) <= decades * std::log(10.0));
           ++s) {
        const double x = depth(*s);
        const double y = std::log(scaled(*s) / scaled(*end));
        n += 1;
        sx += x;
        sy += y;
        sxx += x * x;
        sxy += x * y;
      }
      const double slope = -(n * sxy - sx * sy) / (n * sxx - sx * sx);
      slopes[part] = std::isfinite(slope) ? std::clamp(slope, min_slope, steepest) : 0;
    }
    return slopes;
  }
};

}  // namespace tellus::kk
