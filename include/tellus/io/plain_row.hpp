#pragma once

#include <fast_float/fast_float.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <system_error>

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

/// Reads a number of at most 8 characters before the mark and 7 after it, and returns its end, or
/// nullptr if there is none. Its digits and the power of ten are exact, so their quotient is
/// correctly rounded (Clinger 1990).
inline const char* read_short_number(const char* text, char decimal_mark, double& value) {
  static constexpr std::array<double, 8> powers{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7};
  static constexpr std::array<double, 2> signs{1, -1};
  std::uint64_t word = load_word(text) ^ each_byte('0');
  const unsigned length = leading_zero_bytes(non_digits(word & ~std::uint64_t{0xFF}));
  const auto negative = static_cast<unsigned>(*text == '-');
  word ^= std::uint64_t{negative} * (unsigned{'-'} ^ unsigned{'0'});  // the sign becomes a 0
  if ((word & 0xFFU) > 9 || length == negative) return nullptr;
  value = static_cast<double>(join_digits(word, length));
  text += length;
  if (*text == decimal_mark) {
    word = load_word(++text) ^ each_byte('0');
    const unsigned places = leading_zero_bytes(non_digits(word));
    if (places == 0 || places == 8) return nullptr;
    value =
        (value * powers[places] + static_cast<double>(join_digits(word, places))) / powers[places];
    text += places;
  }
  value *= signs[negative];
  return text;
}

/// Reads any finite number in C's notation and returns its end, or nullptr if there is none.
inline const char* read_long_number(const char* text, const char* end, char decimal_mark,
                                    double& value) {
  const auto [stop, error] = fast_float::from_chars_advanced(
      text, end, value, fast_float::parse_options(fast_float::general, decimal_mark));
  return error == std::errc() && std::isfinite(value) ? stop : nullptr;
}

/// Whether the line is exactly `values.size()` plain numbers, which are then in `values`.
/// @param line  from a TextReader, whose padding is read
inline bool read_plain_row(std::string_view line, char separator, char decimal_mark,
                           std::span<double> values) {
  const char* at = line.data();
  const char* const end = at + line.size();
  bool separated = true;
  for (double& value : values) {
    if (!separated) return false;
    const char* const start = skip_spaces(at);
    at = read_short_number(start, decimal_mark, value);
    if (at == nullptr || (*at != separator && at != end)) [[unlikely]] {
      at = read_long_number(start, end, decimal_mark, value);
      if (at == nullptr) return false;
    }
    separated = *at == separator;
    if (separated) ++at;
  }
  return skip_spaces(at) == end;
}

}  // namespace tellus::io::detail
