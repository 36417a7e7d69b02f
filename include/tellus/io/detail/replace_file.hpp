#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <string_view>
#include <system_error>

#if defined(__unix__) || defined(__APPLE__)
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

// What write_file asks of the operating system.

namespace tellus::io::detail {

inline std::error_code last_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

#if defined(__unix__) || defined(__APPLE__)
/// Waits until the bytes are on the disk, if the file system can. Sets errno on failure.
inline bool sync_to_disk(std::FILE* file) { return fsync(fileno(file)) == 0 || errno == EINVAL; }

/// Waits until the names in a folder are on the disk. Not every file system can do that.
inline void sync_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

/// Sets errno if the answer is no.
inline bool may_write(const std::filesystem::path& path) { return access(path.c_str(), W_OK) == 0; }

/// Opens a file that must not exist yet. Null on failure, with errno set.
/// @param is_private  no other user may read it
inline std::FILE* create_file(const std::filesystem::path& path, bool is_private) {
  const int descriptor =
      open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, is_private ? 0600 : 0666);
  std::FILE* const file = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
  if (descriptor >= 0 && file == nullptr) close(descriptor);
  return file;
}

/// Gives a file the owner and the group of another, and says whether it now has them.
inline bool copy_owner(const std::filesystem::path& from, const std::filesystem::path& to) {
  struct stat wanted{};
  struct stat present{};
  if (stat(from.c_str(), &wanted) != 0 || stat(to.c_str(), &present) != 0) return false;
  return (wanted.st_uid == present.st_uid && wanted.st_gid == present.st_gid) ||
         lchown(to.c_str(), wanted.st_uid, wanted.st_gid) == 0;
}
#else
// Standard C++ knows neither disks nor owners, so a failure shows only when the file is written.
inline bool sync_to_disk(std::FILE*) { return true; }
inline void sync_folder(const std::filesystem::path&) {}
inline bool may_write(const std::filesystem::path&) { return true; }
inline std::FILE* create_file(const std::filesystem::path& path, bool) {
  return std::fopen(path.string().c_str(), "wbx");
}
inline bool copy_owner(const std::filesystem::path&, const std::filesystem::path&) { return true; }
#endif

/// Writes to a file and closes it.
/// @param file     null if it could not be opened
/// @param durable  wait until the bytes are on the disk
inline std::error_code write_and_close(std::FILE* file, std::string_view bytes, bool durable) {
  if (file == nullptr) return last_error();
  const bool written = (bytes.empty() || std::fwrite(bytes.data(), bytes.size(), 1, file) == 1) &&
                       std::fflush(file) == 0 && (!durable || sync_to_disk(file));
  const std::error_code error = written ? std::error_code() : last_error();
  return std::fclose(file) != 0 && !error ? last_error() : error;
}

}  // namespace tellus::io::detail
