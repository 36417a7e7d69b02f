#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/dummies.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/site.hpp>

// A station's position as headers spell it. A flaw in it costs the position, and never the data.

namespace tellus::io::detail {

inline bool says_unknown(std::string_view text) {
  return is_missing(trimmed(text)) || is_one_of(lower_case(trimmed(text)), {"none", "unknown"});
}

/// The text, which is in lower case, with a blank for each mark of degrees, minutes or seconds.
inline std::string without_angle_marks(std::string text) {
  // In 12d30m15s the last letter means seconds.
  if (const auto m = text.find('m'); m != std::string::npos && text.find('d') < m) {
    text[m] = ' ';
    if (const auto s = text.find('s', m); s != std::string::npos && is_digit(text[s - 1]))
      text[s] = ' ';
  }
  for (const std::string_view mark : {"degrees", "deg", "d", "\u00B0", "\u00BA", "\u2032", "\u2033",
                                      "\u2019", "\u201D", "'", "\"", ":"})
    text = replaced(text, mark, " ");
  return text;
}

/// Degrees, from such as -12.5, -12:30:00, 12 30 S or W12°30'00". The sign covers all parts.
inline std::optional<double> parse_degrees(std::string_view text) {
  std::string plain = lower_case(unquoted(text));
  plain = replaced(replaced(replaced(plain, ",", "."), "\u2212", "-"), "\u2013", "-");
  if (plain.find("d+") != std::string::npos || plain.find("d-") != std::string::npos)
    return parse_number(plain);
  plain = without_angle_marks(plain);
  std::string_view rest = trimmed(plain);
  if (rest.empty()) return std::nullopt;
  bool is_negative = false;
  for (const char side : {'n', 's', 'e', 'w'}) {
    if (!rest.starts_with(side) && !rest.ends_with(side)) continue;
    rest = trimmed(rest.starts_with(side) ? rest.substr(1) : rest.substr(0, rest.size() - 1));
    is_negative = side == 's' || side == 'w';
    break;
  }
  if (rest.starts_with('-')) {
    is_negative = true;
    rest.remove_prefix(1);
  }
  const Cells parts = split_cells(rest, ' ');
  if (parts.empty() || parts.size() > 3) return std::nullopt;
  double sum = 0;
  for (double unit = 1; const std::string_view part : parts) {
    const auto value = parse_number(part);
    if (!value || (unit > 1 && std::abs(*value) > 60)) return std::nullopt;
    // Some writers put the sign of -0:07:28 on the minutes.
    is_negative |= sum == 0 && *value < 0;
    sum += std::abs(*value) / unit;
    unit *= 60;
  }
  return is_negative ? -sum : sum;
}

inline void warn_of_impossible(std::string_view what, std::string_view text, Warnings& warnings) {
  warnings.push_back(
      message("the ", what, " cannot be ", cited(trimmed(text)), ", and is left out"));
}

/// An angle up to a limit, in degrees within +-180.
inline std::optional<double> read_angle(std::string_view text, std::string_view what, double limit,
                                        Warnings& warnings) {
  if (says_unknown(text)) return std::nullopt;
  if (const auto angle = parse_degrees(text); angle && std::abs(*angle) <= limit)
    return std::remainder(*angle, 360) + 0.0;
  warn_of_impossible(what, text, warnings);
  return std::nullopt;
}

/// If one angle is impossible the other is left out too, because the two may have been swapped.
inline void read_position(mt::Site& site, std::string_view latitude, std::string_view longitude,
                          Warnings& warnings) {
  const std::size_t known = warnings.size();
  site.latitude = read_angle(latitude, "latitude", 90, warnings);
  site.longitude = read_angle(longitude, "longitude", 360, warnings);
  if (warnings.size() > known) site.latitude = site.longitude = std::nullopt;
}

/// Metres, from such as 224, 224 m a.s.l. or 735ft.
inline std::optional<double> read_elevation(std::string_view text, Warnings& warnings,
                                            bool is_in_feet = false) {
  constexpr double metres_per_foot = 0.3048;
  constexpr double max_elevation = 12'000;  // m, either way: beyond any mountain or trench
  if (says_unknown(text)) return std::nullopt;
  const std::string plain = replaced(lower_case(trimmed(text)), ",", ".");
  const std::size_t cut = std::min(plain.size(), plain.find_first_of("mfa"));
  const std::string unit = plain.substr(cut);
  const bool feet = unit.empty() || unit.starts_with('a') ? is_in_feet : unit.starts_with('f');
  const auto value = parse_number(plain.substr(0, cut));
  if (value && !is_like_dummy(*value)) {
    const double metres = *value * (feet ? metres_per_foot : 1);
    if (std::abs(metres) <= max_elevation) return metres;
  }
  warn_of_impossible("elevation", text, warnings);
  return std::nullopt;
}

}  // namespace tellus::io::detail
