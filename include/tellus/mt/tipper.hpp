#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/mt/detail/analysis/propagation.hpp>

namespace tellus::mt {

/// For exp(+i w t). Both arrows change sign together.
enum class ArrowConvention : std::uint8_t {
  parkinson,  ///< -(Tx, Ty): the real arrow points towards a conductor
  wiese,      ///< +(Tx, Ty): it points away
};

constexpr std::string_view name(ArrowConvention convention) {
  return convention == ArrowConvention::parkinson ? "parkinson" : "wiese";
}

struct InductionArrow {
  Quantity length{};
  std::optional<Quantity> azimuth{};  ///< degrees clockwise from north; none at zero length
};

struct TipperAnalysis {
  Quantity magnitude{};             ///< sqrt(|Tx|^2 + |Ty|^2)
  std::optional<Quantity> phase{};  ///< atan(|Im T| / |Re T|), 0 to 90 degrees; none if T is 0
  InductionArrow real{};
  InductionArrow imag{};
};

/// Nothing unless both Tx and Ty are there, and finite.
inline std::optional<TipperAnalysis> analyze_tipper(
    const Estimate& estimate, ArrowConvention convention = ArrowConvention::parkinson) {
  using detail::Elements;
  const detail::Propagation errors(estimate);
  if (!errors.estimate().tipper()) return std::nullopt;
  const auto magnitude = errors(tipper_elements, [](const Elements& t) {
    return std::hypot(std::abs(t.tx), std::abs(t.ty));
  });
  if (!magnitude) return std::nullopt;

  // An arrow as a complex number, x + i y.
  const double sign = convention == ArrowConvention::parkinson ? -1 : 1;
  const auto tip = [&](const Elements& t, bool real) {
    return sign *
           (real ? std::complex(t.tx.real(), t.ty.real()) : std::complex(t.tx.imag(), t.ty.imag()));
  };
  const auto arrow = [&](bool real) {
    const auto length = [&](const Elements& t) { return std::abs(tip(t, real)); };
    const auto angle = [&](const Elements& t) { return degrees(std::arg(tip(t, real))); };
    InductionArrow result{*errors(tipper_elements, length)};
    if (result.length.value > 0) {
      result.azimuth = errors.azimuth(tipper_elements, angle, 360);
    } else {
      result.length.error.reset();  // a length has no derivative at zero
    }
    return result;
  };
  TipperAnalysis result{.magnitude = *magnitude, .real = arrow(true), .imag = arrow(false)};
  if (magnitude->value > 0) {
    const auto angle = [&](const Elements& t) {
      return degrees(std::atan2(std::abs(tip(t, false)), std::abs(tip(t, true))));
    };
    result.phase = errors(tipper_elements, angle, 180);
  }
  return result;
}

}  // namespace tellus::mt
