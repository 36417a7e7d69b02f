#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/detail/iso_time.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/text/strings.hpp>

namespace tellus::io {
namespace detail {

using tellus::detail::zero_padded;

/// Consumes the parts of a time from the left. After an error, done() stays false.
class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(trimmed(text)) {}

  bool done() const { return valid_ && rest_.empty(); }

  std::chrono::sys_days date() {
    const std::chrono::year year(field(4, 2261));
    take("-/");
    const std::chrono::month month(static_cast<unsigned>(field(2, 12)));
    take("-/");
    const auto date = year / month / field(2, 31);
    valid_ = valid_ && date.ok() && year >= std::chrono::year(1678);
    return valid_ ? std::chrono::sys_days(date) : std::chrono::sys_days();
  }

  /// The time of day, minus the offset of its zone.
  std::chrono::nanoseconds clock() {
    std::chrono::nanoseconds time = hours_and_minutes(24);
    if (take(":") || at_digit()) {
      time += std::chrono::seconds(field(2, 60));
      time += fraction();
    }
    valid_ = valid_ && time <= std::chrono::days(1);
    take(" ");
    if (const bool east = take("+"); east || take("-"))
      return time - (east ? 1 : -1) * hours_and_minutes(23);
    if (is_one_of(lower_case(rest_), {"z", "utc", "gmt"})) rest_ = {};
    return time;
  }

  bool take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

 private:
  bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }

  int field(int digits, int largest) {
    int value = 0;
    for (; digits > 0 && at_digit(); --digits, rest_.remove_prefix(1))
      value = 10 * value + (rest_.front() - '0');
    valid_ = valid_ && digits == 0 && value <= largest;
    return value;
  }

  std::chrono::minutes hours_and_minutes(int last_hour) {
    const std::chrono::hours hours(field(2, last_hour));
    return hours + std::chrono::minutes(take(":") || at_digit() ? field(2, 59) : 0);
  }

  std::chrono::nanoseconds fraction() {
    std::chrono::nanoseconds sum(0);
    if (!take(".,")) return sum;
    valid_ = valid_ && at_digit();
    for (std::chrono::nanoseconds place(100'000'000); at_digit(); place /= 10)
      sum += field(1, 9) * place;
    return sum;
  }

  std::string_view rest_;
  bool valid_ = true;
};

}  // namespace detail

/// As parse_time, but returns nothing where that throws.
inline std::optional<Time> try_parse_time(std::string_view text) {
  detail::TimeScanner scanner(text);
  Time time = scanner.date();
  if (scanner.take("Tt _")) time += scanner.clock();
  return scanner.done() ? std::optional(time) : std::nullopt;
}

/// Reads ISO 8601, such as 2009-06-16T03:28:25.5+09:30; without a zone it is UTC. A blank may
/// replace the T, and the seconds or the whole time of day may be left out. Throws InvalidArgument
/// for other text, and outside the years 1678 to 2261.
inline Time parse_time(std::string_view text) {
  if (const auto time = try_parse_time(text)) return *time;
  throw InvalidArgument(detail::cited(text) + " is not a valid time like 2024-01-31T12:00:00Z");
}

/// ISO 8601 in UTC, with as many decimals as it needs: 2009-06-16T03:28:25.5Z.
inline std::string format_time(Time time) { return tellus::detail::iso_time(time); }

}  // namespace tellus::io
