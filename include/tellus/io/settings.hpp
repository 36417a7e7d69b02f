#pragma once

#include <concepts>
#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <tellus/core/settings.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/text_reader.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

inline constexpr std::string_view settings_banner = "# tellus settings ";

/// Takes a quoted string, in which a doubled quote stands for one, off the front of the text.
inline std::string take_quoted(std::string_view& rest, const TextReader& text) {
  const char quote = rest.front();
  std::string value;
  for (std::size_t i = 1; i < rest.size(); ++i) {
    if (rest[i] == quote && (++i == rest.size() || rest[i] != quote)) {
      rest = trimmed(rest.substr(i));
      return value;
    }
    value += rest[i];
  }
  text.fail("a quote is not closed");
}

/// One value, bare or quoted, or a list of them in brackets; a comment may follow.
inline std::vector<std::string> setting_values(std::string_view rest, const TextReader& text) {
  const bool is_list = rest.starts_with('[');
  std::vector<std::string> values;
  do {
    if (is_list) rest = trimmed(rest.substr(1));
    if (rest.starts_with('"') || rest.starts_with('\'')) {
      values.push_back(take_quoted(rest, text));
    } else {
      const std::string_view bare =
          rest.substr(0, is_list ? rest.find_first_of(",]") : rest.find(" #"));
      if (!is_list || !bare.empty()) values.emplace_back(trimmed(bare));
      rest = trimmed(rest.substr(bare.size()));
    }
  } while (is_list && rest.starts_with(','));
  if (is_list && !rest.starts_with(']')) text.fail("a list is not closed");
  if (is_list) rest = trimmed(rest.substr(1));
  if (!rest.empty() && !rest.starts_with('#'))
    text.fail("stray text after the value: ", cited(rest));
  return values;
}

}  // namespace detail

/// Calls `visit(name, value)` for each line of `name = value`, and for each value of a list; see
/// docs/formats/README.md. Names are in lower case with hyphens. Throws FileError.
inline void for_each_setting(TextReader& text,
                             std::invocable<const std::string&, std::string> auto visit) {
  while (const auto whole = text.next()) {
    const std::string_view line = detail::trimmed(*whole);
    if (line.starts_with(detail::settings_banner) &&
        line.substr(detail::settings_banner.size()) != "1") {
      text.fail("these settings are of a later version than this Tellus reads");
    }
    if (line.empty() || line.starts_with('#') || line.starts_with(';') || line.starts_with('['))
      continue;
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos)
      text.fail("expected name = value, not ", detail::cited(line));
    const std::string name =
        detail::replaced(detail::lower_case(detail::trimmed(line.substr(0, equals))), "_", "-");
    for (std::string& value :
         detail::setting_values(detail::trimmed(line.substr(equals + 1)), text)) {
      visit(name, std::move(value));
    }
  }
}

/// All that for_each_setting finds, in order.
inline Settings read_settings(TextReader text) {
  Settings settings;
  for_each_setting(text, [&](const std::string& name, std::string value) {
    settings.emplace_back(name, std::move(value));
  });
  return settings;
}

inline Settings read_settings(const std::filesystem::path& path) {
  return read_settings(TextReader(path));
}

/// One line of a settings file. Throws InvalidArgument for a value that would not read back.
inline std::string format_setting(const std::string& name, const std::string& value) {
  tellus::detail::require(value.find_first_of("\r\n") == std::string::npos, "setting ", name,
                          " spans lines");
  const bool is_plain =
      value == detail::trimmed(value) && value.find_first_of("\"'#[") == std::string::npos;
  return detail::message(
      name, " = ", is_plain ? value : '"' + detail::replaced(value, "\"", "\"\"") + '"', '\n');
}

/// The text that read_settings reads back.
inline std::string format_settings(const Settings& settings) {
  std::string text = detail::message(detail::settings_banner, "1\n");
  for (const auto& [name, value] : settings) text += format_setting(name, value);
  return text;
}

}  // namespace tellus::io
