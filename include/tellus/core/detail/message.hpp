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
  MessagePart(std::string_view text) : value_{.text = text} {}
  // These two are measured when they are appended, so that their callers compile quickly.
  MessagePart(const char* literal) : kind_(Kind::literal), value_{.literal = literal} {}
  MessagePart(const std::string& string) : kind_(Kind::string), value_{.string = &string} {}
  MessagePart(char letter) : kind_(Kind::letter), value_{.letter = letter} {}
  MessagePart(std::signed_integral auto number) : kind_(Kind::integer), value_{.integer = number} {}
  MessagePart(std::unsigned_integral auto number)
      : kind_(Kind::natural), value_{.natural = number} {}
  MessagePart(std::floating_point auto number)
      : kind_(Kind::real), value_{.real = static_cast<double>(number)} {}

  void append_to(std::string& text) const {
    constexpr int digits = 7;  // as many as a float holds
    if (kind_ == Kind::text) text += value_.text;
    if (kind_ == Kind::literal) text += value_.literal;
    if (kind_ == Kind::string) text += *value_.string;
    if (kind_ == Kind::letter) text += value_.letter;
    if (kind_ == Kind::integer) text += std::to_string(value_.integer);
    if (kind_ == Kind::natural) text += std::to_string(value_.natural);
    if (kind_ == Kind::real) text += rounded(value_.real, digits);
  }

 private:
  enum class Kind : std::uint8_t { text, literal, string, letter, integer, natural, real };

  /// A std::variant would be slow to compile.
  union Value {
    std::string_view text;
    const char* literal;
    const std::string* string;
    char letter;
    long long integer;
    unsigned long long natural;
    double real;
  };

  Kind kind_ = Kind::text;
  Value value_;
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
