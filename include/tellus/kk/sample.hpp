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

/// What a smooth fault added to a sample.
struct Bias {
  std::complex<double> value{};
  double error = 0;       ///< the standard error of the complex value
  bool is_fault = false;  ///< false where the bias is too small or uncertain to tell from none
};

}  // namespace tellus::kk
