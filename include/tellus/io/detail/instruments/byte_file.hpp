#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <tellus/io/detail/recordings/binary_run.hpp>

/// The bytes of an instrument's file, and the numbers in them.
namespace tellus::io::detail {

/// Any part of a file, without holding the whole.
class ByteFile {
 public:
  explicit ByteFile(const std::filesystem::path& path)
      : path_(path), file_(open_binary(path)), size_(size_in_bytes(path)) {}

  const std::filesystem::path& path() const noexcept { return path_; }
  Index size() const noexcept { return size_; }

  /// Fewer bytes at the end of the file. They are valid until the next call.
  std::string_view at(Index offset, Index count) {
    constexpr Index min_read = 8192;  // serves the next few headers too
    count = std::min(count, size_ - offset);
    if (count <= 0) return {};
    if (offset < first_ || offset + count > first_ + held_) {
      first_ = offset;
      held_ = std::min(std::max(count, min_read), size_ - offset);
      if (std::ssize(bytes_) < held_) bytes_.resize(static_cast<std::size_t>(held_));
      if (!file_.seekg(offset).read(bytes_.data(), held_))
        fail_in_file(path_, "cannot read at byte ", offset, "; the file may have changed");
    }
    return {bytes_.data() + (offset - first_), static_cast<std::size_t>(count)};
  }

  /// The first place of a mark from an offset on; the size of the file if there is none.
  Index find(std::string_view mark, Index offset) {
    constexpr Index step = 4096;
    for (; offset < size_; offset += step) {
      const std::size_t found = at(offset, step + std::ssize(mark)).find(mark);
      if (found != std::string_view::npos) return offset + static_cast<Index>(found);
    }
    return size_;
  }

 private:
  std::filesystem::path path_;
  std::ifstream file_;
  Index size_;
  std::string bytes_;
  Index first_ = 0;
  Index held_ = 0;
};

/// A little-endian number; 0 if the bytes end before it does.
template <class T>
T number_at(std::string_view bytes, std::size_t offset) {
  return offset + sizeof(T) <= bytes.size() ? load_little_endian<T>(bytes.data() + offset) : T();
}

inline int byte_at(std::string_view bytes, std::size_t offset) {
  return number_at<std::uint8_t>(bytes, offset);
}

/// A field of fixed width, up to its first NUL and without its padding.
inline std::string text_at(std::string_view bytes, std::size_t offset, std::size_t width) {
  const std::string_view field = bytes.substr(std::min(offset, bytes.size()), width);
  return std::string(trimmed(field.substr(0, field.find('\0'))));
}

/// Notes bytes that hold no whole record: the end that a power failure leaves, or damage.
inline void warn_of_lost_bytes(const ByteFile& file, Index lost, Warnings& warnings) {
  if (lost > 0)
    tellus::detail::warn(
        warnings, file.path().string(), ": ", lost,
        " bytes are damaged or cut short, and are left out; the whole records are read");
}

}  // namespace tellus::io::detail
