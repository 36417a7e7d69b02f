#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <random>
#include <tellus/core/constants.hpp>

namespace tellus {

/// Seeded draws that, unlike std's distributions, are the same with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Uniform on [low, high).
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }

  /// Circular Gaussian with mean |z|^2 = 1.
  std::complex<double> complex_normal() {
    const double modulus = std::sqrt(-std::log(1 - uniform()));
    return std::polar(modulus, uniform(0, 2 * pi));
  }

  /// Gaussian with mean 0 and variance 1.
  double normal() { return std::numbers::sqrt2 * complex_normal().real(); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace tellus
