#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <utility>

namespace tellus::io::detail {

/// Turns UTF-16 or UTF-32 into UTF-8, block by block. Other bytes pass unchanged.
class Decoder {
 public:
  Decoder() = default;

  /// Decides by the byte-order mark, else by the zero bytes that wide ASCII characters hold.
  explicit Decoder(std::string_view head) {
    using namespace std::string_view_literals;
    std::array<std::size_t, 2> zeros{};
    head = head.substr(0, 512);
    for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0 ? 1U : 0U;
    const auto mostly_zero = [&](std::size_t parity) {
      return 3 * zeros[parity] > head.size() && 8 * zeros[1 - parity] < zeros[parity];
    };
    if (head.starts_with("\xFF\xFE\0\0"sv) || head.starts_with("\0\0\xFE\xFF"sv)) {
      width_ = 4;
      big_endian_ = head.front() == 0;
    } else if (head.starts_with("\xFF\xFE") || mostly_zero(1)) {
      width_ = 2;
    } else if (head.starts_with("\xFE\xFF") || mostly_zero(0)) {
      width_ = 2;
      big_endian_ = true;
    }
  }

  /// Every block but the last must hold whole code units.
  void append(std::string& text, std::string_view block) {
    if (width_ == 1) {
      text += block;
      return;
    }
    for (; block.size() >= width_; block.remove_prefix(width_)) {
      char32_t unit = 0;
      for (std::size_t i = 0; i < width_; ++i) {
        unit = unit << 8U | static_cast<unsigned char>(block[big_endian_ ? i : width_ - 1 - i]);
      }
      append_unit(text, unit);
    }
    if (!block.empty()) tellus::detail::append_utf8(text, tellus::detail::replacement_character);
  }

 private:
  void append_unit(std::string& text, char32_t unit) {
    if (const char32_t high = std::exchange(high_surrogate_, 0); high != 0) {
      if (unit >= 0xDC00 && unit < 0xE000) {
        unit = 0x10000 + ((high - 0xD800) << 10U) + (unit - 0xDC00);
      } else {
        tellus::detail::append_utf8(text, tellus::detail::replacement_character);
      }
    }
    if (unit >= 0xD800 && unit < 0xDC00) {
      high_surrogate_ = unit;
    } else {
      tellus::detail::append_utf8(text, unit);
    }
  }

  std::size_t width_ = 1;
  bool big_endian_ = false;
  char32_t high_surrogate_ = 0;
};

/// Windows-1252, of which printable Latin-1 is a part, as UTF-8.
inline std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u16string_view from_0x80 =
      u"\u20AC\uFFFD\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\uFFFD"
      u"\u017D\uFFFD\uFFFD\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A"
      u"\u0153\uFFFD\u017E\u0178";
  std::string text;
  for (const char c : bytes) {
    const char32_t byte = static_cast<unsigned char>(c);
    const bool differs = byte >= 0x80 && byte < 0xA0;
    tellus::detail::append_utf8(text, differs ? char32_t{from_0x80[byte - 0x80]} : byte);
  }
  return text;
}

/// Whether a byte is a control code that no text holds.
constexpr bool is_binary(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return byte < '\t' || (byte > '\r' && byte < ' ');
}

/// The line with a blank for each NUL that is padding: in a line of a header, after the last line,
/// or alone at an end of a row. Any other stays, because it stands where text was lost.
/// @param is_last  the line ends the file
inline std::string blank_padding(std::string_view line, bool is_last) {
  constexpr std::size_t sector_bytes = 512;  // a disk loses at least so much
  const std::size_t first = line.find_first_not_of(std::string_view(" \t\0", 3));
  const bool is_empty = first == std::string_view::npos;
  const std::string_view before = line.substr(0, line.find('\0'));
  const bool is_header = (!is_empty && first < before.size() &&
                          std::string_view(">#<").find(line[first]) != std::string_view::npos) ||
                         before.find('=') != std::string_view::npos;
  const bool is_words = !is_empty && first < before.size() && is_letter(line[first]);
  std::string plain(line);
  for (std::size_t at = plain.find('\0'); at != std::string::npos; at = plain.find('\0', at)) {
    const std::size_t end = std::min(plain.size(), plain.find_first_not_of('\0', at));
    const bool ends_line = end == plain.size();
    const bool is_terminator = end - at == 1 && (at == 0 || ends_line);
    const bool pads_field = (is_header || (is_words && ends_line)) && end - at < sector_bytes;
    if (!is_terminator && !pads_field && !(is_last && ends_line && (is_empty || is_header))) break;
    plain.replace(at, end - at, end - at, ' ');
  }
  return plain;
}

/// Whether the text is ASCII and not binary. There is no early exit, so that the loop vectorises.
inline bool is_plain_ascii(std::string_view text) {
  const auto is_special = [](char c) {
    const auto above_space = static_cast<unsigned char>(c - ' ');
    const auto above_tab = static_cast<unsigned char>(c - '\t');
    return static_cast<unsigned char>(above_space >= 0x60 && above_tab > '\r' - '\t');
  };
  constexpr std::size_t stride = 256;
  unsigned char special = 0;
  for (; text.size() >= stride; text.remove_prefix(stride)) {
    for (std::size_t i = 0; i < stride; ++i) special |= is_special(text[i]);
  }
  for (const char c : text) special |= is_special(c);
  return special == 0;
}

}  // namespace tellus::io::detail
