#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/text/json.hpp>

/// Values of other programs' JSON, in which any key may be absent or have another type.
namespace tellus::io::detail {

/// Throws FileError if the file is not JSON.
inline Json read_json(const std::filesystem::path& path) {
  const std::string text = header_text(path);
  try {
    return parse_json(text);
  } catch (const Json::parse_error& error) {
    throw FileError(path.string(), line_at_offset(text, error.byte),
                    "the JSON is faulty or cut short");
  } catch (const Json::exception&) {
    fail_in_file(path, "the JSON holds a number that is out of range");
  } catch (const InvalidArgument& error) {
    fail_in_file(path, error.what());
  }
}

/// The value at a path such as timing/gps_lat; null if there is none.
inline const Json& json_at(const Json& json, std::string_view path) {
  static const Json none;
  if (path.empty()) return json;  // NOLINT(bugprone-return-const-ref-from-parameter): a view
  const std::size_t slash = std::min(path.size(), path.find('/'));
  const auto found = json.find(std::string(path.substr(0, slash)));
  return found == json.end() ? none
                             : json_at(*found, path.substr(std::min(path.size(), slash + 1)));
}

/// A text, or a number as text; else empty.
inline std::string json_text(const Json& json, std::string_view path = {}) {
  const Json& value = json_at(json, path);
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "1" : "0";
  if (value.is_number_integer()) return std::to_string(value.get<long long>());
  return value.is_number() ? format_number(value.get<double>()) : "";
}

/// NaN if there is none.
inline double json_number(const Json& json, std::string_view path = {}) {
  return parse_number(json_text(json, path)).value_or(NAN);
}

/// The item of a list whose key has this text; null if there is none.
inline const Json& json_item(const Json& list, std::string_view key, std::string_view text) {
  static const Json none;
  for (const Json& item : list) {
    if (json_text(item, key) == text) return item;
  }
  return none;
}

}  // namespace tellus::io::detail
