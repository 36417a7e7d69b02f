#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace cli::survey {

/// A short text that changes with anything added to it: the 64-bit FNV-1a hash, which unlike
/// std::hash is the same on every machine.
class Fingerprint {
 public:
  Fingerprint& add(std::string_view text) {
    for (const char c : text) mix(static_cast<unsigned char>(c));
    mix(0);
    return *this;
  }

  /// A file counts by its name, size and time of change, as it does for make and rsync.
  Fingerprint& add_file(const std::filesystem::path& file) {
    std::error_code ignored;
    add(file.filename().string()).add(std::to_string(file_size(file, ignored)));
    return add(std::to_string(last_write_time(file, ignored).time_since_epoch().count()));
  }

  std::string text() const {
    std::array<char, 16> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), hash_, 16).ptr};
  }

 private:
  void mix(std::uint64_t byte) { hash_ = (hash_ ^ byte) * 0x100000001b3U; }

  std::uint64_t hash_ = 0xcbf29ce484222325U;
};

}  // namespace cli::survey
