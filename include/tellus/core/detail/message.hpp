#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace tellus::detail {

/// A number to so many significant digits, whatever the locale. Below ten million it is written
/// out: 18320, not 1.832e+04.
[[gnu::noinline]] inline std::string rounded(double value, int digits) {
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

/// A view of text, or a number, on its way into a message.
class MessagePart {
 public:
  MessagePart(std::string_view text) : text_(text) {}
  MessagePart(char letter) : kind_(Kind::letter), natural_(static_cast<unsigned char>(letter)) {}
  MessagePart(std::signed_integral auto number) : kind_(Kind::integer), integer_(number) {}
  MessagePart(std::unsigned_integral auto number) : kind_(Kind::natural), natural_(number) {}
  MessagePart(std::floating_point auto number)
      : kind_(Kind::real), real_(static_cast<double>(number)) {}

  void append_to(std::string& text) const {
    constexpr int digits = 7;  // as many as a float holds
    if (kind_ == Kind::text) text += text_;
    if (kind_ == Kind::letter) text += static_cast<char>(natural_);
    if (kind_ == Kind::integer) text += std::to_string(integer_);
    if (kind_ == Kind::natural) text += std::to_string(natural_);
    if (kind_ == Kind::real) text += rounded(real_, digits);
  }

 private:
  enum class Kind : std::uint8_t { text, letter, integer, natural, real };

  Kind kind_ = Kind::text;
  union {
    std::string_view text_;
    long long integer_;
    unsigned long long natural_;
    double real_;
  };
};

// Hundreds of messages use this. Inlined into each, it would only slow the compiler.
[[gnu::noinline]] inline std::string join_parts(std::initializer_list<MessagePart> parts) {
  std::string text;
  for (const MessagePart& part : parts) part.append_to(text);
  return text;
}

/// Joins text and numbers, whatever the locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  return join_parts({MessagePart(parts)...});
}

}  // namespace tellus::detail
