#pragma once

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {
namespace detail {

inline std::optional<double> parse_c_number(std::string_view text, char decimal_mark) {
  double value = 0;
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  const auto [stop, error] = fast_float::from_chars_advanced(
      begin, end, value,
      fast_float::parse_options(fast_float::chars_format::general, decimal_mark));
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// Whether the cell says that there is no value.
inline bool is_missing(std::string_view cell) {
  return cell.empty() ||
         (cell.size() <= 4 && !is_digit(cell.back()) &&
          is_one_of(lower_case(cell), {"nan", "-nan", "+nan", "na", "n/a", "#n/a", "null"}));
}

/// Whether the mark in a number such as 1,234 might separate thousands.
inline bool may_group_thousands(std::string_view number, char mark) {
  number.remove_prefix(std::min(number.size(), number.find_first_of("0123456789")));
  const std::size_t at = number.find(mark);
  return at >= 1 && at <= 3 && number.size() == at + 4 && number.front() != '0' &&
         std::ranges::all_of(number.substr(at + 1), is_digit);
}

}  // namespace detail

/// The finite number that is the whole text, correctly rounded, whatever the locale.
/// It may have blanks around it, a leading +, a typographic minus and a Fortran D exponent.
inline std::optional<double> parse_number(std::string_view text, char decimal_mark = '.') {
  if (const auto value = detail::parse_c_number(text, decimal_mark)) return value;
  std::string plain = detail::replaced(detail::lower_case(detail::trimmed(text)), "d", "e");
  for (const std::string_view minus : {"\u2212", "\u2013"})
    plain = detail::replaced(plain, minus, "-");
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  return detail::parse_c_number(plain, decimal_mark);
}

/// The shortest text that reads back as the same number, whatever the locale.
inline std::string format_number(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace tellus::io
