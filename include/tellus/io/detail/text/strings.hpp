#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>

/// Helpers for UTF-8 text that, unlike <cctype>, ignore the locale.
namespace tellus::io::detail {

using tellus::detail::message;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }

constexpr bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices) {
  return std::ranges::find(choices, text) != choices.end();
}

/// The length of the blank that starts the text, no-break spaces included; 0 if there is none.
constexpr std::size_t blank_length(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text.front())) return is_blank(text.front()) ? 1 : 0;
  for (const std::string_view blank : {"\u00A0", "\u202F", "\u2009", "\u200B", "\u3000"}) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

constexpr std::string_view trimmed(std::string_view text) {
  while (const std::size_t length = blank_length(text)) text.remove_prefix(length);
  for (std::size_t length = 1; length <= std::min<std::size_t>(3, text.size());) {
    if (blank_length(text.substr(text.size() - length)) == length) {
      text.remove_suffix(length);
      length = 1;
    } else {
      ++length;
    }
  }
  return text;
}

inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

inline std::string upper_case(std::string_view text) {
  std::string upper(text);
  for (char& c : upper) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return upper;
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// A value in quotes for a message, cut short if it is long.
inline std::string cited(std::string_view text) {
  constexpr std::size_t max_bytes = 40;  // keeps a message on one line
  std::size_t length = max_bytes;
  if (text.size() <= length) return message('"', text, '"');
  while (length > 0 && !is_ascii(text[length])) --length;
  return message('"', text.substr(0, length), "...\"");
}

inline constexpr std::string_view hex_digits = "0123456789ABCDEF";

/// Writes as %XX each byte for which `is_unsafe(index)` holds, each control code, and each % that
/// would be read as an escape.
std::string percent_escaped(std::string_view text, auto is_unsafe) {
  std::string escaped;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::size_t byte = static_cast<unsigned char>(text[i]);
    const bool like_escape =
        byte == '%' && i + 1 < text.size() && hex_digits.find(text[i + 1]) != std::string::npos;
    if (byte < 0x20 || byte == 0x7F || like_escape || is_unsafe(i)) {
      escaped += {'%', hex_digits[byte / 16], hex_digits[byte % 16]};
    } else {
      escaped += text[i];
    }
  }
  return escaped;
}

inline std::string percent_unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool room = text[i] == '%' && i + 2 < text.size();
    const std::size_t high = room ? hex_digits.find(text[i + 1]) : std::string::npos;
    const std::size_t low = room ? hex_digits.find(text[i + 2]) : std::string::npos;
    if (high == std::string::npos || low == std::string::npos) {
      plain += text[i];
    } else {
      plain += static_cast<char>(16 * high + low);
      i += 2;
    }
  }
  return plain;
}

}  // namespace tellus::io::detail
