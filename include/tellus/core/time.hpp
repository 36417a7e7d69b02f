#pragma once

#include <chrono>

namespace tellus {

/// An instant in UTC, without leap seconds; it reaches from 1678 to 2261.
using Time = std::chrono::sys_time<std::chrono::nanoseconds>;

inline double seconds_between(Time from, Time to) {
  return std::chrono::duration<double>(to - from).count();
}

inline Time seconds_after(Time from, double seconds) {
  return from +
         std::chrono::round<std::chrono::nanoseconds>(std::chrono::duration<double>(seconds));
}

}  // namespace tellus
