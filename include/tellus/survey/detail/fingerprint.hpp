#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

namespace tellus::survey::detail {

/// A short text that changes with anything added to it: the 64-bit FNV-1a hash, which unlike
/// std::hash is the same on every machine.
class Fingerprint {
 public:
  Fingerprint& add(std::string_view text) {
    for (const char c : text) mix(static_cast<unsigned char>(c));
    mix(0);
    return *this;
  }

  /// Adds a file's name, size and time of change, which is also how make and rsync see a change.
  Fingerprint& add_file(const std::filesystem::path& file) {
    std::error_code ignored;
    add(file.filename().string()).add(std::to_string(file_size(file, ignored)));
    const auto changed = last_write_time(file, ignored).time_since_epoch().count();
    return add(std::to_string(static_cast<long long>(changed)));  // libc++ counts in 128 bits
  }

  std::string text() const {
    std::array<char, 16> digits{};
    return {digits.data(),
            std::to_chars(digits.data(), digits.data() + digits.size(), hash_, 16).ptr};
  }

 private:
  static constexpr std::uint64_t fnv_prime = 0x100000001b3U;
  static constexpr std::uint64_t fnv_offset = 0xcbf29ce484222325U;

  void mix(std::uint64_t byte) { hash_ = (hash_ ^ byte) * fnv_prime; }

  std::uint64_t hash_ = fnv_offset;
};

}  // namespace tellus::survey::detail
