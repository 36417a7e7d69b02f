#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <tellus/core/detail/message.hpp>
#include <tellus/core/detail/utf8.hpp>

namespace tellus::plot::detail {

/// Text that is safe in XML and HTML, as content or as a quoted attribute. Control codes and
/// bytes that are not UTF-8 become U+FFFD.
inline std::string escape(std::string_view text) {
  constexpr std::string_view special = "&<>\"'";
  constexpr std::array<std::string_view, 5> entities{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
  std::string safe;
  while (!text.empty()) {
    const std::string_view character = text.substr(0, tellus::detail::utf8_length(text));
    const char c = text.front();
    const bool control = static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\n';
    if (character.empty() || control || character == "\xEF\xBF\xBE" ||
        character == "\xEF\xBF\xBF") {
      safe += "\uFFFD";
    } else {
      safe += special.find(c) < entities.size() ? entities[special.find(c)] : character;
    }
    text.remove_prefix(std::max<std::size_t>(1, character.size()));
  }
  return safe;
}

using tellus::detail::message;

/// A length to a hundredth of a pixel, whatever the locale.
inline std::string pixels(double value) {
  return tellus::detail::rounded(std::round(100 * value) / 100 + 0.0, 9);
}

inline std::size_t character_count(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(
      text, [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80; }));
}

/// An overestimate in pixels, since the viewer chooses the font.
inline double text_width(std::string_view text, double size) {
  constexpr double character_width = 0.58;  // of the font's size; digits in Helvetica have 0.56
  return character_width * size * static_cast<double>(character_count(text));
}

inline std::string shortened(std::string text, double size, double room) {
  if (text_width(text, size) <= room) return text;
  std::size_t end = 0;
  for (std::size_t kept = 1;
       static_cast<double>(kept + 1) * text_width("m", size) <= room && end < text.size(); ++kept) {
    end +=
        std::max<std::size_t>(1, tellus::detail::utf8_length(std::string_view(text).substr(end)));
  }
  return text.substr(0, end) + "\u2026";
}

struct Attribute {
  Attribute(std::string_view key, std::string_view text) : name(key), value(escape(text)) {}
  Attribute(std::string_view key, double length) : name(key), value(pixels(length)) {}

  std::string_view name;
  std::string value;
};

using Attributes = std::initializer_list<Attribute>;

/// Writes SVG elements. All text and all attribute values are escaped.
class Svg {
 public:
  void open(std::string_view tag, Attributes attributes = {}) { start(tag, attributes, ">"); }
  void close(std::string_view tag) { markup_ += message("</", tag, tag == "tspan" ? ">" : ">\n"); }
  void element(std::string_view tag, Attributes attributes) { start(tag, attributes, "/>\n"); }
  void text(std::string_view content) { markup_ += escape(content); }

  void element(std::string_view tag, Attributes attributes, std::string_view content) {
    open(tag, attributes);
    text(content);
    close(tag);
  }

  const std::string& markup() const noexcept { return markup_; }

 private:
  void start(std::string_view tag, Attributes attributes, std::string_view end) {
    markup_ += message('<', tag);
    for (const auto& [name, value] : attributes) markup_ += message(' ', name, "=\"", value, '"');
    markup_ += end;
  }

  std::string markup_;
};

}  // namespace tellus::plot::detail
