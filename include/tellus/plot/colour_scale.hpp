#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <tellus/plot/axis.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

enum class Palette : std::uint8_t {
  sequential,   ///< light yellow to dark blue
  diverging,    ///< blue, white, red
  red_to_blue,  ///< through yellow, so that no value looks blank
  blue_to_red,
};

namespace detail {

using Rgb = std::array<double, 3>;  ///< 0 to 255

inline Rgb mixed(const Rgb& from, const Rgb& to, double fraction) {
  return {std::lerp(from[0], to[0], fraction), std::lerp(from[1], to[1], fraction),
          std::lerp(from[2], to[2], fraction)};
}

inline std::string hex_colour(const Rgb& rgb) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  std::string text = "#";
  for (const double channel : rgb) {
    const auto byte = static_cast<std::size_t>(std::lround(std::clamp(channel, 0.0, 255.0)));
    text += {digits[byte / 16], digits[byte % 16]};
  }
  return text;
}

/// After the YlGnBu, RdBu and RdYlBu schemes of Harrower and Brewer (2003).
/// @param fraction  0 to 1
inline Rgb shade(Palette palette, double fraction) {
  constexpr std::array<Rgb, 7> sequential{{{255, 255, 204},
                                           {199, 233, 180},
                                           {127, 205, 187},
                                           {65, 182, 196},
                                           {29, 145, 192},
                                           {34, 94, 168},
                                           {12, 44, 132}}};
  constexpr std::array<Rgb, 7> diverging{{{12, 66, 124},
                                          {60, 138, 190},
                                          {160, 203, 226},
                                          {247, 246, 243},
                                          {246, 178, 145},
                                          {208, 85, 70},
                                          {128, 8, 36}}};
  constexpr std::array<Rgb, 7> red_to_blue{{{165, 0, 38},
                                            {226, 74, 51},
                                            {253, 165, 92},
                                            {252, 240, 170},
                                            {160, 212, 228},
                                            {84, 138, 192},
                                            {44, 54, 145}}};
  const auto& stops = palette == Palette::sequential  ? sequential
                      : palette == Palette::diverging ? diverging
                                                      : red_to_blue;
  if (palette == Palette::blue_to_red) fraction = 1 - fraction;
  const double place = 6 * std::clamp(fraction, 0.0, 1.0);
  const auto below = std::min<std::size_t>(static_cast<std::size_t>(place), 5);
  return mixed(stops[below], stops[below + 1], place - static_cast<double>(below));
}

}  // namespace detail

/// Colours for the values along an axis.
struct ColourScale {
  Axis axis{};
  Palette palette = Palette::sequential;

  /// Beyond an end, that end's colour; grey for a value that the axis cannot show.
  std::string colour(double value) const {
    const double fraction = axis.position(value);
    if (!axis.admits(value) || std::isnan(fraction)) return "#BBBBBB";
    return detail::hex_colour(detail::shade(palette, fraction));
  }
};

/// A diverging scale, white at zero, that holds the given fraction of the finite values.
inline ColourScale centred_scale(std::string label, std::span<const double> values,
                                 double fraction = 1) {
  std::vector<double> sizes;
  for (const double value : values) {
    if (std::isfinite(value)) sizes.push_back(std::abs(value));
  }
  std::ranges::sort(sizes);
  const double rank =
      std::ceil(std::clamp(fraction, 1e-9, 1.0) * static_cast<double>(sizes.size()));
  const double size = sizes.empty() ? 0 : sizes[static_cast<std::size_t>(rank) - 1];
  const double end = size > 0 ? size : 1;
  return {{.label = std::move(label), .low = -end, .high = end}, Palette::diverging};
}

}  // namespace tellus::plot
