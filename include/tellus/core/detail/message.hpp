#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>

namespace tellus::detail {

/// A number to so many significant digits, whatever the locale. Below ten million it is written
/// out: 18320, not 1.832e+04.
inline std::string rounded(double value, int digits) {
  std::array<char, 40> text{};
  const auto result = std::to_chars(text.data(), text.data() + text.size(), value,
                                    std::chars_format::general, digits);
  std::string number(text.data(), result.ptr);
  const std::size_t exponent = number.find("e+0");
  if (exponent == std::string::npos || number.back() > '6') return number;
  const auto length = static_cast<std::size_t>(number.back() - '0') + (value < 0 ? 2 : 1);
  number.erase(exponent);
  std::erase(number, '.');
  number.resize(length, '0');
  return number;
}

// Hundreds of messages use these. Inlined into each, they would only slow the compiler.
[[gnu::noinline]] inline void append(std::string& text, std::string_view part) { text += part; }
[[gnu::noinline]] inline void append(std::string& text, char part) { text += part; }
[[gnu::noinline]] void append(std::string& text, std::integral auto part) {
  text += std::to_string(part);
}
[[gnu::noinline]] void append(std::string& text, std::floating_point auto part) {
  text += rounded(static_cast<double>(part), 7);
}

/// Joins text and numbers, whatever the locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

}  // namespace tellus::detail
