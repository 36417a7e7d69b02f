#pragma once

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <system_error>

namespace tellus::io::detail {

/// Whether two paths lead to one file or folder, by any spelling or link.
inline bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b) {
  std::error_code absent;
  return a == b || std::filesystem::equivalent(a, b, absent);
}

/// Whether two files are one, or copies of each other.
inline bool has_same_bytes(const std::filesystem::path& a, const std::filesystem::path& b) {
  if (is_same_file(a, b)) return true;
  std::error_code absent;
  if (!std::filesystem::is_regular_file(a, absent) ||
      !std::filesystem::is_regular_file(b, absent) ||
      std::filesystem::file_size(a, absent) != std::filesystem::file_size(b, absent))
    return false;
  std::ifstream first(a, std::ios::binary);
  std::ifstream second(b, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return first && second && std::equal(Bytes(first), Bytes(), Bytes(second), Bytes());
}

}  // namespace tellus::io::detail
