#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/error.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt {

/// One period as it is plotted: Zxy, then Zyx. An impedance that is missing or zero is absent.
struct SectionValues {
  std::array<std::optional<Quantity>, 2> resistivity{};  ///< ohm m
  /// Degrees, -135 to 225. That of Zyx is turned by 180, so both are 45 over a half-space.
  std::array<std::optional<Quantity>, 2> phase{};
  std::array<std::optional<Measurement>, 2> tipper{};  ///< Tx, Ty
};

/// The values in axes whose x points to `azimuth` [degrees]; none if they cannot be turned there.
inline SectionValues section_values(const Estimate& estimate, double azimuth) {
  constexpr double min_phase = -135;  // degrees, opposite to the phase of a half-space
  Estimate turned;
  try {
    turned = rotate(estimate, azimuth);
  } catch (const InvalidArgument&) {
    return {};
  }
  SectionValues values{.tipper = {turned[Element::tx], turned[Element::ty]}};
  for (const std::size_t mode : {0, 1}) {
    auto& z = turned[mode == 0 ? Element::zxy : Element::zyx];
    if (!z) continue;
    if (mode == 1) z->value = -z->value;
    const Quantity rho = apparent_resistivity(*z, turned.period);
    if (!(rho.value > 0) || !std::isfinite(rho.value)) continue;
    values.resistivity[mode] = rho;
    values.phase[mode] = phase(*z);
    if (values.phase[mode]->value < min_phase) values.phase[mode]->value += 360;
  }
  return values;
}

}  // namespace tellus::mt
