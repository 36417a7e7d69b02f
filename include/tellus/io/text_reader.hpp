#pragma once

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <istream>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/core/detail/compiled.hpp>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/encoding.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/text/unread_formats.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// The lines of a text as UTF-8, read in blocks. Every text format uses this reader.
/// It takes UTF-8, UTF-16, UTF-32 and Windows-1252, and lines that end in LF, CR LF or CR.
/// NUL that pads a field or the file is read as blank, with a warning.
/// A binary file, an overlong line or a failed read throws FileError.
class TextReader {
 public:
  static constexpr std::size_t max_line_bytes = std::size_t{1} << 20U;
  static constexpr std::size_t max_peek_bytes = std::size_t{1} << 20U;
  /// This many bytes after the end of a line may be read; the first is CR or LF.
  static constexpr std::size_t padding = 16;

  explicit TextReader(const std::filesystem::path& path) : TextReader(open(path), path.string()) {}

  /// @param name  names the file in messages
  TextReader(std::unique_ptr<std::istream> bytes, std::string name)
      : bytes_(std::move(bytes)), name_(std::move(name)) {}

  static TextReader from_memory(std::string bytes, std::string name = "text") {
    return {std::make_unique<std::istringstream>(std::move(bytes)), std::move(name)};
  }

  /// The next line without its end, valid until the next call; nothing after the last.
  std::optional<std::string_view> next() {
    std::size_t end = line_end();
    // A CR at the end of a block may be half of CR LF.
    while (end + 1 >= size_ && !exhausted_ && end - position_ <= max_line_bytes) {
      read_block();
      end = line_end();
    }
    if (position_ >= size_) return std::nullopt;
    ++line_;
    const std::string_view line(buffer_.data() + position_, end - position_);
    position_ = std::min(size_, end + (buffer_[end] == '\r' && buffer_[end + 1] == '\n' ? 2 : 1));
    return plain_ && line.size() <= max_line_bytes ? line : checked(line);
  }

  /// Up to `count` of the lines ahead, and about max_peek_bytes at most, without consuming them.
  std::vector<std::string> peek(std::size_t count) {
    const std::size_t line = line_;
    kept_ = position_;
    std::vector<std::string> lines;
    while (lines.size() < count && position_ - *kept_ < max_peek_bytes) {
      const auto text = next();
      if (!text) break;
      lines.emplace_back(*text);
    }
    position_ = kept_.value_or(0);
    kept_.reset();
    line_ = line;
    find_line_ends();
    return lines;
  }

  const std::string& name() const noexcept { return name_; }
  /// The number of the line last given, counted from 1.
  std::size_t line() const noexcept { return line_; }
  /// How much UTF-8 text has been consumed.
  std::size_t bytes_read() const noexcept { return dropped_ + position_; }

  /// Throws FileError for the line last given.
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    fail_in_line(line_, detail::message(parts...));
  }

  /// Throws FileError. It names the file's format if that is one that Tellus does not read.
  [[noreturn]] void fail_in_line(std::size_t line, const std::string& cause) const {
    if (unread_format_.empty()) throw FileError(name_, line, cause);
    throw FileError(
        name_, line,
        detail::message("this is ", unread_format_, ", which Tellus does not read (", cause, ')'));
  }

  /// Whether the lines given so far show a format that Tellus knows but does not read.
  bool has_unread_format() const noexcept { return !unread_format_.empty(); }

  /// Notes a flaw in the line last given, which the reader has passed over.
  template <class... Parts>
  void warn(const Parts&... parts) {
    constexpr std::size_t max_warnings = 100;  // bounds what a damaged file can cause
    if (warnings_.size() < max_warnings)
      warnings_.push_back(detail::message(name_, ':', line_, ": ", parts...));
  }

  const Warnings& warnings() const noexcept { return warnings_; }

 private:
  static constexpr std::size_t block_bytes = std::size_t{1} << 16U;

  static std::unique_ptr<std::istream> open(const std::filesystem::path& path) {
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
      throw FileError(path.string(), 0, "this is a folder, not a file");
    }
    auto file = std::make_unique<std::ifstream>(path, std::ios::binary);
    if (!*file) {
      throw FileError(path.string(), 0, "cannot open: " + std::generic_category().message(errno));
    }
    return file;
  }

  std::size_t find(char c) const {
    return std::min(size_, std::string_view(buffer_.data(), size_).find(c, position_));
  }

  void find_line_ends() {
    next_lf_ = find('\n');
    next_cr_ = find('\r');
  }

  std::size_t line_end() {
    if (next_lf_ < position_) next_lf_ = find('\n');
    if (next_cr_ < position_) next_cr_ = find('\r');
    return std::min(next_lf_, next_cr_);
  }

  /// Scans every byte of the file. It is a template so that tellus::compiled can hold it.
  template <class = void>
  void read_block();

  std::string_view checked(std::string_view line) {
    std::string unpadded;
    if (line.find('\0') != std::string_view::npos) {
      unpadded = detail::blank_padding(line, exhausted_ && position_ == size_);
      line = unpadded;
      if (!kept_ && !std::exchange(has_padding_, true)) warn("NUL characters are read as blanks");
    }
    if (std::ranges::any_of(line, detail::is_binary)) fail("this is binary data, not text");
    if (line.size() > max_line_bytes) fail("the line is longer than ", max_line_bytes, " bytes");
    constexpr std::string_view byte_order_mark = "\uFEFF";
    while (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
    const bool is_utf8 = tellus::detail::is_utf8(line);
    if (is_utf8 && unpadded.empty()) return line;
    recoded_ = is_utf8 ? std::string(line) : detail::from_windows_1252(line);
    recoded_.append(padding, '\n');
    return {recoded_.data(), recoded_.size() - padding};
  }

  std::unique_ptr<std::istream> bytes_;
  std::string name_;
  detail::Decoder decoder_;
  std::string block_;    ///< as read
  std::string buffer_;   ///< size_ decoded bytes, then the padding
  std::string recoded_;  ///< a line that was not UTF-8
  std::size_t size_ = 0;
  std::size_t position_ = 0;
  std::size_t next_lf_ = 0;
  std::size_t next_cr_ = 0;
  std::size_t dropped_ = 0;
  std::size_t line_ = 0;
  std::optional<std::size_t> kept_;  ///< where a peek began
  bool exhausted_ = false;
  bool plain_ = true;
  bool has_padding_ = false;
  std::string_view unread_format_;
  Warnings warnings_;
};

template <class>
void TextReader::read_block() {
  const bool first = block_.empty();
  block_.resize(block_bytes);
  bytes_->read(block_.data(), block_bytes);
  if (bytes_->bad()) fail("cannot read: ", std::generic_category().message(errno));
  const std::string_view block(block_.data(), static_cast<std::size_t>(bytes_->gcount()));
  exhausted_ = block.size() < block_bytes;
  if (first) {
    if (block.starts_with("PK\3\4")) fail("this is a zip archive or a workbook; save it as CSV");
    if (block.starts_with("\x1F\x8B")) fail("this file is compressed with gzip; unpack it");
    decoder_ = detail::Decoder(block);
    unread_format_ = detail::unread_format(name_, block);
  }

  const std::size_t consumed = kept_.value_or(position_);
  if (kept_) kept_ = 0;
  buffer_.resize(size_);
  buffer_.erase(0, consumed);
  position_ -= consumed;
  dropped_ += consumed;
  decoder_.append(buffer_, block);
  while (exhausted_ && buffer_.ends_with('\x1A')) buffer_.pop_back();  // the end mark of DOS
  size_ = buffer_.size();
  plain_ = detail::is_plain_ascii(buffer_);
  buffer_.append(padding, '\n');
  find_line_ends();
}

TELLUS_COMPILED_IN(READERS, void TextReader::read_block<>());

}  // namespace tellus::io
