#pragma once

#include <cstdint>
#include <string_view>

namespace tellus::kk {

enum class Part : std::uint8_t { real, imag };

constexpr Part other(Part part) { return part == Part::real ? Part::imag : Part::real; }
constexpr std::string_view name(Part part) { return part == Part::real ? "real" : "imag"; }

struct TransformOptions {
  Part from = Part::real;  ///< the part that is given; the other is computed
  /// The response is interpolated over w^exponent, from 0 to below 1: 0.5 for diffusion, 0 for one
  /// that levels off. Above 0 its real part must vanish at w = 0, unless the tails are causal.
  /// At 0 the real part's constant is the one on which most samples agree.
  double exponent = 0.5;
};

}  // namespace tellus::kk
