#pragma once

#include <filesystem>
#include <random>
#include <string>
#include <system_error>
#include <tellus/io/write_file.hpp>
#include <vector>

namespace tellus::io {

struct NamedFile {
  std::string name{};
  std::string bytes{};
};

namespace detail {

/// The path itself, or the nearest above it, that exists.
inline std::filesystem::path existing_part(const std::filesystem::path& path) {
  std::error_code ignored;
  std::filesystem::path part = std::filesystem::absolute(path, ignored);
  while (part.has_relative_path() && !exists(part, ignored)) part = part.parent_path();
  return part;
}

}  // namespace detail

/// Throws FileError if the folder can be neither written to nor made. Makes nothing.
inline void check_writable_folder(const std::filesystem::path& folder) {
  const std::filesystem::path existing = detail::existing_part(folder);
  if (std::error_code ignored; !is_directory(existing, ignored))
    detail::fail_to_write(folder, existing.string() + " is not a folder");
  if (!detail::may_write(existing)) detail::fail_to_write(folder, detail::last_error().message());
}

/// Writes files that belong together into a folder, which is made if necessary. No old file is
/// replaced until all the new ones are on the disk; other files stay. Throws FileError.
inline void write_folder(const std::filesystem::path& folder, const std::vector<NamedFile>& files) {
  namespace fs = std::filesystem;
  check_writable_folder(folder);
  std::error_code ignored;
  for (const NamedFile& file : files) {
    if (is_directory(folder, ignored)) check_writable(folder / file.name);
  }
  std::random_device random;
  const fs::path staging =
      detail::existing_part(folder) / detail::message(".tellus-", random(), '-', random());
  std::error_code error;
  create_directory(staging, error);
  for (const auto& [name, bytes] : files) {
    if (!error)
      error = detail::write_and_close(
          detail::create_file(staging / name, exists(folder / name, ignored)), bytes, true);
  }
  if (!error) create_directories(folder, error);
  for (const NamedFile& file : files) {
    if (!error) error = detail::put_in_place(staging / file.name, folder / file.name, file.bytes);
  }
  remove_all(staging, ignored);
  if (error) detail::fail_to_write(folder, error.message());
  detail::sync_folder(folder);
}

}  // namespace tellus::io
