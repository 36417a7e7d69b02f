#pragma once

#include <cmath>
#include <complex>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/detail/analysis/propagation.hpp>
#include <tellus/mt/strike.hpp>

namespace tellus::mt {

/// Phi = (Re Z)^-1 Im Z, which galvanic distortion of E leaves unchanged (Caldwell, Bibby and
/// Brown 2004). Angles are in degrees.
struct PhaseTensor {
  Quantity xx{}, xy{}, yx{}, yy{};  ///< in the estimate's axes
  Quantity max_phase{};             ///< arctangent of the major semi-axis
  Quantity min_phase{};             ///< of the minor; negative where det Phi is
  Quantity skew{};                  ///< beta; 0 in one and two dimensions
  /// (max - min) / (max + min) of the semi-axes.
  std::optional<Quantity> ellipticity{};
  /// Of the major axis, alpha - beta, clockwise from north, 0 to 180; none for a circle.
  std::optional<Quantity> azimuth{};
};

namespace detail {

struct PhaseMatrix {
  double xx, xy, yx, yy;

  explicit PhaseMatrix(const Elements& z) {
    const double det = z.xx.real() * z.yy.real() - z.xy.real() * z.yx.real();
    xx = (z.yy.real() * z.xx.imag() - z.xy.real() * z.yx.imag()) / det;
    xy = (z.yy.real() * z.xy.imag() - z.xy.real() * z.yy.imag()) / det;
    yx = (z.xx.real() * z.yx.imag() - z.yx.real() * z.xx.imag()) / det;
    yy = (z.xx.real() * z.yy.imag() - z.yx.real() * z.xy.imag()) / det;
  }

  /// Half the difference of the semi-axes, at the angle 2 alpha.
  std::complex<double> rotating() const { return {(xx - yy) / 2, (xy + yx) / 2}; }
  /// Their mean, at the angle 2 beta.
  std::complex<double> invariant() const { return {(xx + yy) / 2, (xy - yx) / 2}; }
};

}  // namespace detail

/// Nothing if the impedance is incomplete or its real part is singular.
inline std::optional<PhaseTensor> phase_tensor(const Estimate& estimate) {
  constexpr double singular = 1e-12;  // det Re Z over its first term
  constexpr double min_sigmas = 3;    // by which the semi-axes must differ for an azimuth
  using Phi = detail::PhaseMatrix;
  using std::abs, std::arg, std::atan;
  const detail::Propagation errors(estimate);
  if (!errors.estimate().impedance()) return std::nullopt;
  const detail::Elements& z = errors.values();
  const double diagonal = z.xx.real() * z.yy.real();
  const Phi phi(z);
  if (!(abs(diagonal - z.xy.real() * z.yx.real()) > singular * abs(diagonal)) ||
      !std::isfinite(abs(phi.rotating()) + abs(phi.invariant())))
    return std::nullopt;

  const auto of = [&](double (*function)(const Phi&), double cycle = 0) {
    return errors(
        impedance_elements, [&](const detail::Elements& e) { return function(Phi(e)); }, cycle);
  };
  PhaseTensor tensor{
      .xx = *of([](const Phi& p) { return p.xx; }),
      .xy = *of([](const Phi& p) { return p.xy; }),
      .yx = *of([](const Phi& p) { return p.yx; }),
      .yy = *of([](const Phi& p) { return p.yy; }),
      .max_phase = *of(
          [](const Phi& p) { return degrees(atan(abs(p.invariant()) + abs(p.rotating()))); }, 180),
      .min_phase = *of(
          [](const Phi& p) { return degrees(atan(abs(p.invariant()) - abs(p.rotating()))); }, 180),
      .skew = *of([](const Phi& p) { return degrees(arg(p.invariant())) / 2; }, 180),
      .ellipticity = of([](const Phi& p) { return abs(p.rotating()) / abs(p.invariant()); })};

  const auto stretch = of([](const Phi& p) { return abs(p.rotating()); });
  if (stretch->value > detail::min_anisotropy * abs(phi.invariant()) &&
      stretch->value > min_sigmas * stretch->error.value_or(0)) {
    tensor.azimuth =
        of([](const Phi& p) { return degrees(arg(p.rotating()) - arg(p.invariant())) / 2; }, 180);
    tensor.azimuth->value = detail::wrapped(tensor.azimuth->value + estimate.azimuth, 180);
  }
  return tensor;
}

}  // namespace tellus::mt
