#pragma once

#include <chrono>
#include <cmath>
#include <optional>
#include <tellus/core/time.hpp>

namespace tellus::mt {

inline constexpr double seconds_per_hour = 3600;

/// The same part of every day, in hours from 0 to 24. It wraps midnight where `to` is the smaller.
struct Hours {
  double from = 0;
  double to = 24;

  double length() const noexcept { return to - from + (to < from ? 24 : 0); }

  /// @param hour  after any midnight
  bool contains(double hour) const noexcept {
    return hour - from - 24 * std::floor((hour - from) / 24) < length();
  }
};

/// The hour, 0 to 24, that a clock `utc_offset` hours ahead of UTC shows. A recording without a
/// time starts at midnight.
inline double hour_of_day(std::optional<Time> time, double utc_offset = 0) {
  if (!time) return 0;
  const Time local = seconds_after(*time, utc_offset * seconds_per_hour);
  return seconds_between(std::chrono::floor<std::chrono::days>(local), local) / seconds_per_hour;
}

}  // namespace tellus::mt
