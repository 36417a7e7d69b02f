#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>

namespace tellus::mt {
namespace detail {

/// I_n(z) exp(-z) and K_n(z) exp(z) for n = 0 and 1, where z has a phase of 45 degrees. They are
/// integrals of smooth functions that die away, for which the trapezoid rule is nearly exact.
struct ScaledBessel {
  std::array<std::complex<double>, 2> i{};
  std::array<std::complex<double>, 2> k{};

  explicit ScaledBessel(std::complex<double> z) {
    constexpr int steps = 160;
    constexpr double last_exponent =
        40;  // the integrands are cut where they have fallen by exp(-40)
    const double end = last_exponent / z.real();
    const double angle_step = (end < 2 ? std::acos(1 - end) : pi) / steps;
    const double step = std::acosh(1 + end) / steps;
    for (int n = 0; n <= steps; ++n) {
      const double weight = n == 0 || n == steps ? 0.5 : 1;
      const double c = std::cos(n * angle_step);
      const double ch = std::cosh(n * step);
      const auto of_i = weight * angle_step / pi * std::exp(z * (c - 1));
      const auto of_k = weight * step * std::exp(z * (1 - ch));
      i = {i[0] + of_i, i[1] + of_i * c};
      k = {k[0] + of_k, k[1] + of_k * ch};
    }
  }
};

}  // namespace detail

/// A short grounded wire on a half-space, as a station on the surface sees it. Within a skin depth
/// its impedance is real and constant. Many skin depths away it is that of the half-space.
struct GroundedDipole {
  double distance = 30e3;    ///< m
  double bearing = 0;        ///< of the station from the wire, degrees clockwise from north
  double azimuth = 45;       ///< of the current, likewise
  double resistivity = 100;  ///< ohm m

  /// Hx, Hy, Hz [nT] and Ex, Ey [mV/km] at a period [s], for a moment of 1 A m and exp(+i w t).
  /// Source: Ward and Hohmann (1988). Throws InvalidArgument unless the distance, resistivity and
  /// period are positive.
  std::array<std::complex<double>, 5> fields(double period) const {
    using tellus::detail::require_positive;
    require_positive(distance, "a dipole's distance");
    require_positive(resistivity, "a dipole's resistivity");
    require_positive(period, "the period");
    const std::complex<double> a =
        std::polar(distance * std::sqrt(2 * pi / period * mu0 / resistivity), pi / 4);
    const detail::ScaledBessel bessel(a / 2.0);
    const auto [i0, i1] = bessel.i;
    const auto [k0, k1] = bessel.k;
    const double c = std::cos(radians(bearing - azimuth));
    const double s = std::sin(radians(bearing - azimuth));
    const double magnetic = 1e9 * mu0 / (2 * pi * distance * distance);
    const double electric = 1e6 * resistivity / (2 * pi * distance * distance * distance);
    const auto decay = std::exp(-a) * (1.0 + a);
    // Its closed form cancels near the source.
    constexpr double near = 1e-2;
    const auto vertical = std::abs(a) < near ? 0.5 - a * a / 8.0
                                             : (3.0 - 3.0 * decay - std::exp(-a) * a * a) / (a * a);
    const auto h_radial = -magnetic * s * (3.0 * i1 * k1 + a / 2.0 * (i1 * k0 - i0 * k1));
    const auto h_around = magnetic * c * i1 * k1;
    const auto e_radial = electric * c * (1.0 + decay);
    const auto e_around = electric * s * (2.0 - decay);
    const double north = std::cos(radians(bearing));
    const double east = std::sin(radians(bearing));
    return {h_radial * north - h_around * east, h_radial * east + h_around * north,
            magnetic * s * vertical, e_radial * north - e_around * east,
            e_radial * east + e_around * north};
  }
};

}  // namespace tellus::mt
