#pragma once

#include <complex>
#include <limits>

namespace tellus::kk {

/// The error of a part that is not to be used.
inline constexpr double unknown = std::numeric_limits<double>::infinity();

/// A response at one frequency, for exp(+i w t), with the standard error of each part.
///
/// Take care with braces: `Sample{w, re, im}` compiles, but it has the real value `re` with the
/// error `im`. For a complex value write `Sample{w, {re, im}}`.
struct Sample {
  double omega = 0;  ///< rad/s
  std::complex<double> value{};
  double real_error = unknown;
  double imag_error = unknown;
};

}  // namespace tellus::kk
