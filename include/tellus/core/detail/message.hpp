#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>

namespace tellus::detail {

/// A number to so many significant digits, whatever the locale.
inline std::string rounded(double value, int digits) {
  std::array<char, 40> text{};
  const auto result = std::to_chars(text.data(), text.data() + text.size(), value,
                                    std::chars_format::general, digits);
  return {text.data(), result.ptr};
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
