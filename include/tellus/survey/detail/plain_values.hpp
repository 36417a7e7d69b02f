#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/number.hpp>
#include <utility>
#include <vector>

// Numbers, switches and lists from the text of a setting. A fault throws InvalidArgument, to which
// the caller adds the name of the setting.

namespace tellus::survey::detail {

using tellus::detail::message;
using tellus::detail::require;

/// The parts between separators. An empty last part is left out.
inline std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  while (!text.empty()) {
    const std::size_t end = std::min(text.size(), text.find(separator));
    parts.emplace_back(text.substr(0, end));
    text.remove_prefix(std::min(text.size(), end + 1));
  }
  return parts;
}

inline double parse_finite(const std::string& text) {
  const auto value = io::parse_number(text);
  require(value.has_value(), "'", text, "' is not a number");
  return *value;
}

/// Also takes what only C can spell, such as inf.
inline double parse_real(const std::string& text) {
  if (const auto value = io::parse_number(text)) return *value;
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  require(!text.empty() && *end == '\0', "'", text, "' is not a number");
  return value;
}

inline double parse_within(const std::string& text, double low, double high) {
  const auto value = io::parse_number(text);
  require(value && *value >= low && *value <= high, "expected a number from ",
          io::format_number(low), " to ", io::format_number(high), ", not '", text, "'");
  return *value;
}

/// As C spells it, so 0x100 is 256.
inline int parse_integer(const std::string& text) {
  char* end = nullptr;
  const long long value = std::strtoll(text.c_str(), &end, 0);
  require(!text.empty() && *end == '\0', "'", text, "' is not a whole number");
  require(std::in_range<int>(value), "'", text, "' is out of range");
  return static_cast<int>(value);
}

/// A word for yes or no, or a number, of which a positive one means yes.
inline bool parse_switch(const std::string& text) {
  const std::string word = io::detail::lower_case(text);
  if (io::detail::is_one_of(word, {"true", "t", "yes", "y", "on", "enable", "+"})) return true;
  if (io::detail::is_one_of(word, {"false", "f", "no", "n", "off", "disable", "-"})) return false;
  const auto value = io::parse_number(text);
  require(value.has_value(), "expected true or false, not '", text, "'");
  return *value >= 1;
}

/// A or A:B.
inline std::pair<double, std::optional<double>> parse_one_or_two(const std::string& text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos) return {parse_finite(text), std::nullopt};
  return {parse_finite(text.substr(0, colon)), parse_finite(text.substr(colon + 1))};
}

/// The text NAME[:NUMBER...] of a policy, such as dpss:2:1.
class PolicyText {
 public:
  explicit PolicyText(std::string_view text) : parts_(split(text, ':')) {}

  bool is(std::string_view name, std::size_t max_numbers = 0) const {
    return !parts_.empty() && parts_[0] == name && parts_.size() <= max_numbers + 1;
  }

  /// @param place  1 for the first number after the name
  template <class T>
  T number_or(std::size_t place, T absent) const {
    constexpr double limit = 1e6;  // more than any policy needs, and safe to convert to int
    if (place >= parts_.size()) return absent;
    const double value = parse_finite(parts_[place]);
    require(std::abs(value) < limit, "'", parts_[place], "' is out of range");
    require(!std::integral<T> || value == std::round(value), "'", parts_[place],
            "' is not a whole number");
    return static_cast<T>(value);
  }

 private:
  std::vector<std::string> parts_;
};

}  // namespace tellus::survey::detail
