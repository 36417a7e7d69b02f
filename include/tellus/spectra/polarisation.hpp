#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>

namespace tellus::spectra {

/// The ellipse that the polarised part of a two-component field draws.
struct Polarisation {
  double degree = 0;       ///< polarised fraction of the power, 0 to 1
  double direction = 0;    ///< of the major axis, degrees from x towards y, -90 to 90
  double ellipticity = 0;  ///< minor over major axis; positive if the field turns from x to y
};

/// From the spectra of channels x and y, for exp(+i w t) (Fowler, Kotick and Elliott 1967).
/// Absent where they have no power.
inline std::optional<Polarisation> polarisation(const Eigen::MatrixXcd& spectra, Index x, Index y) {
  const double power = spectra(x, x).real() + spectra(y, y).real();
  if (!(power > 0)) return std::nullopt;
  const double along = spectra(x, x).real() - spectra(y, y).real();
  const double diagonal = 2 * spectra(x, y).real();
  const double circular = 2 * spectra(x, y).imag();
  return Polarisation{
      .degree = std::min(1.0, std::hypot(along, diagonal, circular) / power),
      .direction = degrees(std::atan2(diagonal, along)) / 2,
      .ellipticity = std::tan(std::atan2(circular, std::hypot(along, diagonal)) / 2)};
}

}  // namespace tellus::spectra
