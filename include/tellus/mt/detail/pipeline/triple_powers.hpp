#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/scalar.hpp>

namespace tellus::mt::detail {

/// The coefficients of an output on two inputs.
using Gains = std::array<std::complex<double>, 2>;

/// The powers of two inputs and an output, and their cross-powers.
template <Real T = double>
struct TriplePowers {
  std::array<T, 3> power{};                ///< x, y, output
  std::array<std::complex<T>, 3> cross{};  ///< x y*, y output*, output x*

  void add(const std::array<std::complex<T>, 3>& values) {
    const auto& [x, y, output] = values;
    add_pair(0, x, y);
    add_pair(1, y, output);
    add_pair(2, output, x);
  }

  template <Real U>
  void add(const TriplePowers<U>& other, T weight) {
    for (std::size_t c = 0; c < 3; ++c) {
      power[c] += weight * static_cast<T>(other.power[c]);
      cross[c] += weight * std::complex<T>(other.cross[c]);
    }
  }

  double input_power() const { return power[0] + power[1]; }
  double output_power() const { return power[2]; }

  /// The least-squares fit; nothing where the inputs are collinear.
  std::optional<Gains> solve() const
    requires std::same_as<T, double>
  {
    constexpr double min_incoherence = 1e-6;  // of the inputs; less is the rounding of floats
    const double determinant = power[0] * power[1] - std::norm(cross[0]);
    if (!(determinant > min_incoherence * power[0] * power[1])) return std::nullopt;
    return Gains{(cross[2] * power[1] - std::conj(cross[1] * cross[0])) / determinant,
                 (std::conj(cross[1]) * power[0] - cross[2] * cross[0]) / determinant};
  }

  /// The fraction of the output's power that both inputs predict.
  double coherence() const {
    const double explained = std::norm(cross[2]) * power[1] + std::norm(cross[1]) * power[0] -
                             2 * (cross[0] * cross[1] * cross[2]).real();
    const double whole = (power[0] * power[1] - std::norm(cross[0])) * power[2];
    return whole > 0 ? std::clamp(explained / whole, 0.0, 1.0) : 0;
  }

 private:
  void add_pair(std::size_t c, std::complex<T> a, std::complex<T> b) {
    power[c] += a.real() * a.real() + a.imag() * a.imag();
    cross[c] += std::complex(a.real() * b.real() + a.imag() * b.imag(),
                             a.imag() * b.real() - a.real() * b.imag());
  }
};

}  // namespace tellus::mt::detail
