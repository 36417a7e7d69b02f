#pragma once

#include <cmath>
#include <complex>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <vector>

namespace tellus::mt {

/// Horizontal layers over a half-space, from the surface down.
struct LayeredEarth {
  std::vector<double> resistivities{100};  ///< ohm m; the last is the half-space's
  std::vector<double> thicknesses{};       ///< m; one fewer

  /// Zxy at the surface [(mV/km)/nT], for exp(+i w t); Zyx is its negative.
  /// Source: de Padua (2019), the recursion of equation 2.23.
  /// @param period  s
  std::complex<double> impedance(double period) const {
    using tellus::detail::require_positive;
    tellus::detail::require(thicknesses.size() + 1 == resistivities.size(), resistivities.size(),
                            " resistivities need one thickness fewer, not ", thicknesses.size());
    require_positive(period, "the period");
    for (const double rho : resistivities) require_positive(rho, "a resistivity");
    for (const double h : thicknesses) require_positive(h, "a thickness");

    const std::complex<double> i_omega_mu(0, 2 * pi / period * mu0);
    std::complex<double> z = std::sqrt(i_omega_mu * resistivities.back());  // ohm
    for (std::size_t n = thicknesses.size(); n-- > 0;) {
      const std::complex<double> intrinsic = std::sqrt(i_omega_mu * resistivities[n]);
      const std::complex<double> t = std::tanh(intrinsic / resistivities[n] * thicknesses[n]);
      z = intrinsic * (z + intrinsic * t) / (intrinsic + z * t);
    }
    return z * 1e-3 / mu0;
  }

  /// The tensor, which is the same in any axes.
  Eigen::Matrix2cd operator()(double period) const {
    const std::complex<double> z = impedance(period);
    Eigen::Matrix2cd tensor;
    tensor(0, 0) = tensor(1, 1) = 0;
    tensor(0, 1) = z;
    tensor(1, 0) = -z;
    return tensor;
  }
};

}  // namespace tellus::mt
