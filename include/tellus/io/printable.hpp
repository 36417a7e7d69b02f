#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {

/// Text from a file, safe to show on one line of a terminal: control codes are URL-encoded.
inline std::string printable(std::string_view text) {
  return detail::percent_escaped(text, [](std::size_t) { return false; });
}

}  // namespace tellus::io
