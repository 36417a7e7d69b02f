#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/core/error.hpp>

/// What a build without the HDF5 library knows of MTH5.
namespace tellus::io::detail {

inline constexpr std::string_view hdf5_signature = "\x89HDF\r\n\x1A\n";

/// A pipe is not looked into, because that would consume it.
inline bool is_hdf5(const std::filesystem::path& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::string bytes(hdf5_signature.size(), '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes == hdf5_signature;
}

[[noreturn]] inline void fail_without_hdf5(const std::filesystem::path& path) {
  throw FileError(path.string(), 0,
                  "this is an HDF5 file, such as MTH5, and Tellus was built without HDF5; install "
                  "libhdf5-dev and build again, and in your own program link tellus::hdf5");
}

}  // namespace tellus::io::detail
