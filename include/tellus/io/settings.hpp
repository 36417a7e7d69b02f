#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <tellus/core/settings.hpp>
#include <tellus/io/strings.hpp>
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

/// One value, bare or quoted, or a list of them in brackets; a remark may follow.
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

/// Reads lines of `name = value`; see docs/formats.md. Names come back in lower case with hyphens,
/// and a list comes back as one entry for each value. Throws FileError.
inline Settings read_settings(TextReader text) {
  Settings settings;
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
      settings.emplace_back(name, std::move(value));
    }
  }
  return settings;
}

inline Settings read_settings(const std::filesystem::path& path) {
  return read_settings(TextReader(path));
}

/// The text that read_settings takes back. Throws InvalidArgument for a value of several lines.
inline std::string format_settings(const Settings& settings) {
  std::string text = detail::message(detail::settings_banner, "1\n");
  for (const auto& [name, value] : settings) {
    tellus::detail::require(value.find_first_of("\r\n") == std::string::npos, "setting ", name,
                            " spans lines");
    const bool is_plain =
        value == detail::trimmed(value) && value.find_first_of("\"'#[") == std::string::npos;
    text += detail::message(
        name, " = ", is_plain ? value : '"' + detail::replaced(value, "\"", "\"\"") + '"', '\n');
  }
  return text;
}

}  // namespace tellus::io
