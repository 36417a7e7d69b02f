#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <tellus/core/detail/message.hpp>
#include <tellus/core/time.hpp>

namespace tellus::detail {

inline std::string zero_padded(std::int64_t value, std::size_t width) {
  const std::string digits = std::to_string(value);
  return std::string(width > digits.size() ? width - digits.size() : 0, '0') + digits;
}

/// ISO 8601 in UTC, for files and plots alike.
inline std::string iso_time(Time time) {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(time - day);
  std::string fraction = '.' + zero_padded(clock.subseconds().count(), 9);
  fraction.erase(fraction.find_last_not_of(".0") + 1);
  return message(zero_padded(int{date.year()}, 4), '-', zero_padded(unsigned{date.month()}, 2), '-',
                 zero_padded(unsigned{date.day()}, 2), 'T', zero_padded(clock.hours().count(), 2),
                 ':', zero_padded(clock.minutes().count(), 2), ':',
                 zero_padded(clock.seconds().count(), 2), fraction, 'Z');
}

}  // namespace tellus::detail
