#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <utility>

// Station names for formats that hold only ASCII.

namespace tellus::io::detail {

/// The letters from U+00C0 and from U+1E00 without their accents; _ where there is none.
inline constexpr std::string_view latin_letters =
    "AAAAAA_CEEEEIIIIDNOOOOO_OUUUUY__aaaaaa_ceeeeiiiidnooooo_ouuuuy_y"
    "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"
    "lLlNnNnNn_NnOoOoOo__RrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";
inline constexpr std::string_view more_latin_letters =
    "AaBbBbBbCcDdDdDdDdDdEeEeEeEeEeFfGgHhHhHhHhHhIiIiKkKkKkLlLlLlLlMm"
    "MmMmNnNnNnNnOoOoOoOoPpPpRrRrRrRrSsSsSsSsSsTtTtTtTtUuUuUuUuUuVvVv"
    "WwWwWwWwWwXxXxYyZzZzZzhtwyas____AaAaAaAaAaAaAaAaAaAaAaAaEeEeEeEe"
    "EeEeEeEeIiIiOoOoOoOoOoOoOoOoOoOoOoOoUuUuUuUuUuUuUuYyYyYyYy______";

/// The letters from U+0430 and from U+03B1.
inline constexpr std::array<std::string_view, 48> cyrillic_letters{
    "a",  "b",    "v",  "g",  "d", "e",  "zh", "z",  "i",  "j",  "k",  "l",
    "m",  "n",    "o",  "p",  "r", "s",  "t",  "u",  "f",  "kh", "ts", "ch",
    "sh", "shch", "hh", "y",  "h", "eh", "yu", "ya", "e",  "yo", "dj", "gj",
    "ye", "dz",   "i",  "yi", "j", "lj", "nj", "c",  "kj", "i",  "w",  "dzh"};
inline constexpr std::array<std::string_view, 25> greek_letters{
    "a", "v", "g", "d", "e", "z", "i", "th", "i", "k",  "l",  "m", "n",
    "x", "o", "p", "r", "s", "s", "t", "y",  "f", "ch", "ps", "o"};

/// A letter outside ASCII as it is usually spelt in ASCII; empty if there is no such spelling.
inline std::string transliterated(char32_t code) {
  constexpr std::array<std::pair<char32_t, std::string_view>, 38> special{
      {{0xA0, " "},     {0xB0, "deg"}, {0xB5, "u"},    {0x2013, "-"},  {0x2014, "-"},
       {0x2018, "'"},   {0x2019, "'"}, {0x201C, "\""}, {0x201D, "\""}, {0x2116, "No"},
       {0x2126, "ohm"}, {0x2212, "-"}, {0xC4, "Ae"},   {0xC5, "Aa"},   {0xC6, "AE"},
       {0xD6, "Oe"},    {0xDC, "Ue"},  {0xDE, "Th"},   {0xDF, "ss"},   {0xE4, "ae"},
       {0xE5, "aa"},    {0xE6, "ae"},  {0xF6, "oe"},   {0xFC, "ue"},   {0xFE, "th"},
       {0x152, "OE"},   {0x153, "oe"}, {0x218, "S"},   {0x219, "s"},   {0x21A, "T"},
       {0x21B, "t"},    {0x3AC, "a"},  {0x3AD, "e"},   {0x3AE, "i"},   {0x3AF, "i"},
       {0x3CC, "o"},    {0x3CD, "y"},  {0x3CE, "o"}}};
  for (const auto& [letter, spelling] : special) {
    if (code == letter) return std::string(spelling);
  }
  const auto capital = [](std::string_view word) {
    return upper_case(word.substr(0, 1)).append(word.substr(1));
  };
  const auto is_from = [&](char32_t first, std::size_t count) {
    return code >= first && code - first < count;
  };
  if (is_from(0x3B1, greek_letters.size())) return std::string(greek_letters[code - 0x3B1]);
  if (is_from(0x391, greek_letters.size())) return capital(greek_letters[code - 0x391]);
  if (is_from(0x430, cyrillic_letters.size())) return std::string(cyrillic_letters[code - 0x430]);
  if (is_from(0x410, 32)) return capital(cyrillic_letters[code - 0x410]);
  if (is_from(0x400, 16)) return capital(cyrillic_letters[code - 0x400 + 32]);
  char letter = '_';
  if (is_from(0xC0, latin_letters.size())) letter = latin_letters[code - 0xC0];
  if (is_from(0x1E00, more_latin_letters.size())) letter = more_latin_letters[code - 0x1E00];
  return letter == '_' ? std::string() : std::string(1, letter);
}

/// Removes the first character of a text, and returns its code. A stray byte is read as Latin-1.
inline char32_t take_character(std::string_view& text) {
  const std::size_t length = std::max<std::size_t>(1, tellus::detail::utf8_length(text));
  char32_t code = static_cast<unsigned char>(text.front());
  if (length > 1) code &= 0x7FU >> length;
  for (const char c : text.substr(1, length - 1))
    code = code << 6U | (static_cast<unsigned char>(c) & 0x3FU);
  text.remove_prefix(length);
  return code;
}

/// The name in ASCII. A word in a script without an ASCII spelling becomes u and four hexadecimal
/// digits that depend on all its characters.
inline std::string ascii_name(std::string_view name) {
  std::string ascii;
  std::uint32_t word = 0;
  const auto end_word = [&](bool has_more) {
    if (word == 0) return;
    ascii += 'u';
    for (const unsigned shift : {12U, 8U, 4U, 0U}) ascii += hex_digits[word >> shift & 0xFU];
    if (has_more) ascii += '_';
    word = 0;
  };
  while (!name.empty()) {
    const char32_t code = take_character(name);
    if (code >= 0x300 && code < 0x370) continue;  // an accent that stands after its letter
    const std::string spelling =
        code < 0x80 ? std::string(1, static_cast<char>(code)) : transliterated(code);
    if (spelling.empty()) {
      constexpr std::uint32_t multiplier = 40'503;  // 2^16 over the golden ratio
      word = word * multiplier + code;
    } else {
      end_word(is_letter(spelling.front()) || is_digit(spelling.front()));
      ascii += spelling;
    }
  }
  end_word(false);
  return ascii;
}

/// The name with _ for each character at which some readers stop.
inline std::string underscored(std::string_view name) {
  constexpr std::size_t max_length = 64;  // keeps the line of a name within 80 characters
  std::string plain;
  while (!name.empty() && plain.size() < max_length) {
    const char c = name.front();
    const bool safe =
        is_letter(c) || is_digit(c) || std::string_view(" +-.").find(c) != std::string_view::npos;
    plain += safe ? c : '_';
    take_character(name);
  }
  return trimmed(plain).empty() ? "unnamed" : plain;
}

inline std::string plain_name(std::string_view name) { return underscored(ascii_name(name)); }

/// The same with letters, digits and _ alone.
inline std::string identifier(std::string_view name) {
  std::string word = plain_name(trimmed(name));
  std::ranges::replace_if(word, [](char c) { return !is_letter(c) && !is_digit(c); }, '_');
  return word;
}

}  // namespace tellus::io::detail
