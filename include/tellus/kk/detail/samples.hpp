#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <tellus/core/error.hpp>
#include <tellus/kk/sample.hpp>
#include <vector>

namespace tellus::kk::detail {

/// The range of frequencies [rad/s] that is accepted.
inline constexpr double min_omega = 1e-30;
inline constexpr double max_omega = 1e30;

inline void validate_exponent(double exponent) {
  tellus::detail::require(exponent >= 0 && exponent < 1,
                          "the exponent must be from 0 to below 1, not ", exponent);
}

/// Throws InvalidArgument, naming the first value that a fit cannot take.
inline void validate(std::span<const Sample> samples, std::size_t max_count, double exponent) {
  using tellus::detail::require;
  require(samples.size() <= max_count, "at most ", max_count, " samples can be fitted, not ",
          samples.size());
  validate_exponent(exponent);
  for (const Sample& sample : samples) {
    require(sample.omega > min_omega && sample.omega < max_omega, "a frequency cannot be ",
            sample.omega);
    const auto validate_part = [&](double part, double error) {
      require(error >= 0, "the error at ", sample.omega, " rad/s cannot be ", error);
      require(std::isfinite(part) || error == unknown, "the value at ", sample.omega,
              " rad/s cannot be ", part);
    };
    validate_part(sample.value.real(), sample.real_error);
    validate_part(sample.value.imag(), sample.imag_error);
  }
}

inline std::vector<double> frequencies_of(std::span<const Sample> samples) {
  std::vector<double> omegas(samples.size());
  for (std::size_t i = 0; i < omegas.size(); ++i) omegas[i] = samples[i].omega;
  return omegas;
}

inline std::vector<double> log_frequencies_of(std::span<const Sample> samples) {
  std::vector<double> u = frequencies_of(samples);
  for (double& omega : u) omega = std::log(omega);
  return u;
}

}  // namespace tellus::kk::detail
