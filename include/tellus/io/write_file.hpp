#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>

#if defined(__unix__) || defined(__APPLE__)
#include <unistd.h>
#endif

namespace tellus::io {
namespace detail {

inline std::error_code last_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

[[noreturn]] inline void fail_to_write(const std::filesystem::path& path, std::string_view cause) {
  throw FileError(path.string(), 0, message("cannot write: ", cause));
}

/// The file behind any links; nothing for a device, a pipe or an open descriptor.
inline std::optional<std::filesystem::path> replaceable_file(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::is_other(path, ignored)) return std::nullopt;
  fs::path file = fs::absolute(path, ignored);
  constexpr int max_links = 40;  // as Linux allows
  for (int links = 0; links < max_links; ++links) {
    const std::string folder = fs::weakly_canonical(file.parent_path(), ignored).generic_string();
    if (folder == "/dev/fd" || (folder.starts_with("/proc/") && folder.ends_with("/fd")))
      return std::nullopt;
    if (!fs::is_symlink(file, ignored)) return file;
    file = file.parent_path() / fs::read_symlink(file, ignored);
  }
  fail_to_write(path, "its links form a loop");
}

#if defined(__unix__) || defined(__APPLE__)
/// Waits until the bytes are on the disk, if the file system can. Sets errno on failure.
inline bool sync_to_disk(std::FILE* file) { return fsync(fileno(file)) == 0 || errno == EINVAL; }

/// Sets errno if the answer is no.
inline bool may_write(const std::filesystem::path& path) { return access(path.c_str(), W_OK) == 0; }
#else
// Standard C++ can ask neither question, so a failure shows only when the file is written.
inline bool sync_to_disk(std::FILE*) { return true; }
inline bool may_write(const std::filesystem::path&) { return true; }
#endif

/// @param durable  wait until the bytes are on the disk
inline std::error_code write_bytes(const std::filesystem::path& path, const char* mode,
                                   std::string_view bytes, bool durable) {
  std::FILE* const file = std::fopen(path.string().c_str(), mode);
  if (file == nullptr) return last_error();
  const bool written = (bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, file) == 1) &&
                       std::fflush(file) == 0 && (!durable || sync_to_disk(file));
  const std::error_code error = written ? std::error_code() : last_error();
  return std::fclose(file) != 0 && !error ? last_error() : error;
}

}  // namespace detail

/// Throws FileError if write_file is certain to fail, so that a program can stop early.
inline void check_writable(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!path.has_filename() || std::filesystem::is_directory(path, ignored)) {
    detail::fail_to_write(path, "a file's name is needed, not a folder's");
  }
  const auto file = detail::replaceable_file(path);
  if (!file) return;
  if (!std::filesystem::is_directory(file->parent_path(), ignored)) {
    detail::fail_to_write(path, "there is no folder " + file->parent_path().string());
  }
  if (!detail::may_write(file->parent_path()) || (!detail::may_write(*file) && errno != ENOENT))
    detail::fail_to_write(path, detail::last_error().message());
}

/// Writes a file whole or not at all: an old one stays as it was until the new one is on the disk.
/// Links and permissions are kept; a device or a pipe is written to in place. Throws FileError.
inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  namespace fs = std::filesystem;
  check_writable(path);
  const auto file = detail::replaceable_file(path);
  if (!file) {
    if (const auto error = detail::write_bytes(path, "ab", bytes, false))
      detail::fail_to_write(path, error.message());
    return;
  }
  std::random_device random;
  const fs::path temporary =
      file->parent_path() / detail::message(".tellus-", random(), '-', random());
  std::error_code error = detail::write_bytes(temporary, "wbx", bytes, true);
  std::error_code ignored;
  if (!error) {
    if (const auto old = fs::status(*file, ignored); fs::exists(old))
      fs::permissions(temporary, old.permissions(), ignored);
    fs::rename(temporary, *file, error);
  }
  if (error) {
    fs::remove(temporary, ignored);
    detail::fail_to_write(path, error.message());
  }
}

}  // namespace tellus::io
