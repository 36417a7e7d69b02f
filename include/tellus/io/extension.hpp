#pragma once

#include <filesystem>
#include <string>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {

/// The extension as it chooses a format: with its dot, in lower case; empty if there is none.
inline std::string extension(const std::filesystem::path& path) {
  return detail::lower_case(path.extension().string());
}

}  // namespace tellus::io
