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
#include <tellus/io/detail/replace_file.hpp>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {
namespace detail {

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

/// Gives a file the bytes that a temporary one holds, and keeps its links, owner and permissions.
/// Throws FileError if the file is left damaged; the temporary one must then stay.
inline std::error_code put_in_place(const std::filesystem::path& temporary,
                                    const std::filesystem::path& file, std::string_view bytes) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::file_status old = fs::status(file, ignored);
  if (fs::exists(old) && (fs::hard_link_count(file, ignored) > 1 || !copy_owner(file, temporary))) {
    if (const auto error = write_and_close(std::fopen(file.string().c_str(), "wb"), bytes, true))
      fail_to_write(file, message(error.message(), "; the new content is in ", temporary.string()));
    return {};
  }
  if (fs::exists(old)) fs::permissions(temporary, old.permissions(), ignored);
  std::error_code error;
  fs::rename(temporary, file, error);
  return error;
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
/// Links, owner, group and permissions are kept. Where a new file cannot keep them, as with hard
/// links, the old one is overwritten once a whole copy of the new bytes lies beside it. A device or
/// a pipe is written to in place. Throws FileError.
inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  namespace fs = std::filesystem;
  check_writable(path);
  const auto file = detail::replaceable_file(path);
  if (!file) {
    if (const auto error =
            detail::write_and_close(std::fopen(path.string().c_str(), "ab"), bytes, false))
      detail::fail_to_write(path, error.message());
    return;
  }
  std::random_device random;
  const fs::path temporary =
      file->parent_path() / detail::message(".tellus-", random(), '-', random());
  std::error_code ignored;
  std::error_code error = detail::write_and_close(
      detail::create_file(temporary, fs::exists(*file, ignored)), bytes, true);
  if (!error) error = detail::put_in_place(temporary, *file, bytes);
  fs::remove(temporary, ignored);
  if (error) detail::fail_to_write(path, error.message());
  detail::sync_folder(file->parent_path());
}

}  // namespace tellus::io
