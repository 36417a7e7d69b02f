#pragma once

#include <fast_float/fast_float.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <system_error>
#include <tellus/io/detail/text/strings.hpp>

// The fast path for rows of plain numbers. Eight characters are handled as one word, so that
// neither the sign nor the length of a number costs a mispredicted branch.
namespace tellus::io::detail {

constexpr std::uint64_t each_byte(std::uint64_t byte) { return byte * 0x0101010101010101U; }

/// Eight characters, the first in the lowest byte.
inline std::uint64_t load_word(const char* text) {
  std::uint64_t word = 0;
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(&word, text, sizeof word);
  } else {
    for (unsigned i = 0; i < 8; ++i)
      word |= std::uint64_t{static_cast<unsigned char>(text[i])} << 8 * i;
  }
  return word;
}

inline unsigned leading_zero_bytes(std::uint64_t word) {
  return static_cast<unsigned>(std::countr_zero(word)) / 8;
}

/// For a word whose digits have become 0 to 9: the top bit of each byte that was no digit.
constexpr std::uint64_t non_digits(std::uint64_t word) {
  return (word | (word + each_byte(0x76))) & each_byte(0x80);
}

/// The number in the first 1 to 8 bytes, each 0 to 9: pairs, then fours, then all eight.
constexpr std::int64_t join_digits(std::uint64_t word, unsigned count) {
  word <<= 64 - 8 * count;
  word = (word * 10 + (word >> 8U)) & 0x00FF00FF00FF00FFU;
  word = (word * 100 + (word >> 16U)) & 0x0000FFFF0000FFFFU;
  return static_cast<std::int64_t>((word * 10000 + (word >> 32U)) & 0xFFFFFFFFU);
}

inline const char* skip_spaces(const char* text) {
  while (*text == ' ') text += leading_zero_bytes(load_word(text) ^ each_byte(' '));
  return text;
}

/// The powers of ten that a double holds exactly.
inline constexpr std::array exact_powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                         1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                         1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/// Reads what follows the digits of `value`: a fraction of up to 7 places, an exponent like e-05.
/// Digits and power of ten are exact, so the result is correctly rounded (Clinger 1990).
/// Returns the end, or nullptr where that would not hold.
inline const char* read_short_tail(const char* text, char decimal_mark, double& value) {
  int exponent = 0;
  if (*text == decimal_mark) {
    const std::uint64_t word = load_word(++text) ^ each_byte('0');
    const unsigned places = leading_zero_bytes(non_digits(word));
    if (places == 0 || places == 8) return nullptr;
    value = value * exact_powers[places] + static_cast<double>(join_digits(word, places));
    exponent = -static_cast<int>(places);
    text += places;
  }
  if (*text == 'e' || *text == 'E' || *text == 'D') {
    const int sign = ',' - text[1];  // the comma lies between + and - in ASCII
    if (sign * sign != 1 || !is_digit(text[2]) || !is_digit(text[3])) return nullptr;
    exponent += sign * (10 * (text[2] - '0') + (text[3] - '0'));
    text += 4;
  }
  const auto power = static_cast<std::size_t>(std::abs(exponent));
  if (power >= exact_powers.size()) return nullptr;
  value = exponent < 0 ? value / exact_powers[power] : value * exact_powers[power];
  return text;
}

/// Reads a number of at most 8 characters before the mark, and returns its end or nullptr.
inline const char* read_short_number(const char* text, char decimal_mark, double& value) {
  static constexpr std::array<double, 2> signs{1, -1};
  std::uint64_t word = load_word(text) ^ each_byte('0');
  const unsigned length = leading_zero_bytes(non_digits(word) & ~std::uint64_t{0xFF});
  const auto negative = static_cast<unsigned>(*text == '-');
  word &= ~(std::uint64_t{negative} * 0xFFU);  // the sign becomes a leading 0
  if ((word & 0xFFU) > 9 || length == negative) return nullptr;
  auto magnitude = static_cast<double>(join_digits(word, length));
  text += length;
  if (*text == decimal_mark || *text >= 'D') text = read_short_tail(text, decimal_mark, magnitude);

  value = signs[negative] * magnitude;
  return text;
}

/// Reads any finite number in C's notation and returns its end, or nullptr if there is none.
inline const char* read_long_number(const char* text, const char* end, char decimal_mark,
                                    double& value) {
  const auto [stop, error] = fast_float::from_chars_advanced(
      text, end, value, fast_float::parse_options(fast_float::chars_format::general, decimal_mark));
  return error == std::errc() && std::isfinite(value) ? stop : nullptr;
}

/// Whether the line is exactly `values.size()` plain numbers, which are then in `values`.
/// @param line  from a TextReader, whose padding is read
inline bool read_plain_row(std::string_view line, char separator, char decimal_mark,
                           std::span<double> values) {
  const char* at = line.data();
  const char* const end = at + line.size();
  for (double& value : values) {
    const char* const start = skip_spaces(at);
    at = read_short_number(start, decimal_mark, value);
    if (at == nullptr || *at != separator) [[unlikely]] {
      if (at != end) at = read_long_number(start, end, decimal_mark, value);
      if (at == nullptr) return false;
      if (*at != separator) return &value == &values.back() && skip_spaces(at) == end;
    }
    ++at;
  }
  return skip_spaces(at) == end;
}

}  // namespace tellus::io::detail
