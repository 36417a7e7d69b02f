#pragma once

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tellus/core/detail/lazy.hpp>
#include <tellus/core/detail/message.hpp>
#include <utility>
#include <vector>

namespace tellus {

/// Base of every exception that Tellus throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A call was misused. The message names the value.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// The data cannot give any result. The message names the cause.
class UnusableData : public Error {
 public:
  using Error::Error;
};

/// The caller asked to stop; see Monitor.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

/// A file cannot be read or written. Reads as "file:line: cause".
class FileError : public Error {
 public:
  /// @param line  counted from 1; 0 where the fault is not on a line
  FileError(std::string file, std::size_t line, std::string_view cause)
      : Error(line > 0 ? detail::message(file, ':', line, ": ", cause)
                       : detail::message(file, ": ", cause)),
        file_(std::move(file)),
        line_(line) {}

  const std::string& file() const noexcept { return file_; }
  std::size_t line() const noexcept { return line_; }

 private:
  std::string file_;
  std::size_t line_;
};

/// What a user should know about a result, one sentence each.
using Warnings = std::vector<std::string>;

namespace detail {

[[noreturn, gnu::noinline]] inline void refuse(std::initializer_list<MessagePart> parts) {
  throw InvalidArgument(join_parts(parts));
}

/// Adds the sentence that the parts make.
[[gnu::noinline]] inline void add_warning(Warnings& warnings,
                                          std::initializer_list<MessagePart> parts) {
  warnings.push_back(join_parts(parts));
}

template <class... Parts>
void warn(Warnings& warnings, const Parts&... parts) {
  add_warning(warnings, {MessagePart(parts)...});
}

/// Throws InvalidArgument, with the parts as its message, unless the condition holds.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse({MessagePart(parts)...});
}

inline void require_positive(double value, std::string_view name) {
  require(value > 0 && std::isfinite(value), name, " must be positive and finite, not ", value);
}

}  // namespace detail
}  // namespace tellus
