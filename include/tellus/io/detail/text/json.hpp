#pragma once

#include <array>
#include <nlohmann/json.hpp>
#include <string>
#include <tellus/core/detail/lazy.hpp>
#include <tellus/core/error.hpp>

namespace tellus::io::detail {

/// The only kind of JSON value in Tellus, because each kind is slow to compile.
using Json = nlohmann::ordered_json;

/// Parses JSON, in which comments are allowed. Throws Json::exception if it is damaged, and
/// InvalidArgument if it is beyond the limits.
Json parse_json(const Lazy<std::string> auto& text) {
  constexpr int max_depth = 16;   // protects the stack; no format needs more than six
  constexpr int max_keys = 4096;  // in one object; the time to read it grows with their square
  std::array<int, max_depth + 2> keys{};
  const auto check = [&](int depth, Json::parse_event_t event, const Json&) {
    if (depth > max_depth) throw InvalidArgument("the JSON is nested too deeply");
    if (event == Json::parse_event_t::object_start) keys[depth + 1] = 0;
    if (event == Json::parse_event_t::key && ++keys[depth] > max_keys)
      throw InvalidArgument("an object of the JSON has too many keys");
    return true;
  };
  return Json::parse(text, check, /*allow_exceptions=*/true, /*ignore_comments=*/true);
}

}  // namespace tellus::io::detail
