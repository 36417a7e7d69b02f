#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/transfer/conventions.hpp>
#include <tellus/mt/transfer_function.hpp>

// What a source file says of its origin; see TransferFunction::provenance.

namespace tellus::io::detail {

/// The key of each line of free text.
inline constexpr std::string_view note_key = "NOTE";

/// Empty if the key is absent.
inline std::string provenance_of(const mt::TransferFunction& tf, std::string_view key) {
  const auto found = std::ranges::find(tf.provenance, key, &Settings::value_type::first);
  return found == tf.provenance.end() ? "" : found->second;
}

/// Gathers the header of another program's file.
class SourceHeader {
 public:
  /// A declared time factor is not kept, because it is no longer true after reading.
  void add(std::string_view key, std::string_view value) {
    value = trimmed(value);
    if (value.empty()) return;
    if (declares_minus_sign(message(key, '=', value))) {
      has_minus_sign_ = true;
    } else if (entries_.size() == max_entries || bytes_ + key.size() + value.size() > max_bytes) {
      is_cut_ = true;
    } else {
      entries_.emplace_back(key, value);
      bytes_ += key.size() + value.size();
    }
  }

  void add_note(std::string_view line) { add(note_key, line); }

  bool has_minus_sign() const { return has_minus_sign_; }

  void give_to(mt::TransferFunction& tf) const {
    tf.provenance.insert(tf.provenance.end(), entries_.begin(), entries_.end());
    if (is_cut_)
      tf.warnings.push_back(message("only ", max_entries, " lines and ", max_bytes,
                                    " bytes of the header's text are kept"));
  }

 private:
  // Some formats hold all entries in one line, which must stay within TextReader::max_line_bytes.
  static constexpr std::size_t max_entries = 2000;
  static constexpr std::size_t max_bytes = 100'000;

  Settings entries_;
  std::size_t bytes_ = 0;
  bool has_minus_sign_ = false;
  bool is_cut_ = false;
};

}  // namespace tellus::io::detail
