#pragma once

#include <cerrno>
#include <filesystem>
#include <tellus/core/error.hpp>

#if __has_include(<sys/file.h>) && !defined(_WIN32)
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#endif

namespace tellus::survey::detail {

/// Keeps other surveys from writing into a folder. The lock ends with the object or the process.
/// Where the system or the file system has no such locks, it does nothing.
class FolderLock {
 public:
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

#if __has_include(<sys/file.h>) && !defined(_WIN32)
  /// Throws FileError if another lock is held, unless both are shared.
  FolderLock(const std::filesystem::path& folder, bool shared)
      : descriptor_(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    if (::flock(descriptor_, (shared ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      ::close(descriptor_);
      throw FileError(folder.string(), 0, "another survey is writing here");
    }
  }
  ~FolderLock() { ::close(descriptor_); }

 private:
  int descriptor_;
#else
  FolderLock(const std::filesystem::path& /*folder*/, bool /*shared*/) {}
#endif
};

}  // namespace tellus::survey::detail
