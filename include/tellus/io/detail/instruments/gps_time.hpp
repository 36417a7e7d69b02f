#pragma once

#include <array>
#include <chrono>
#include <tellus/core/time.hpp>

namespace tellus::io::detail {

/// The start of GPS week 0, on the GPS scale.
inline constexpr Time gps_epoch{std::chrono::sys_days(std::chrono::year(1980) / 1 / 6)};

/// UTC from a time on the GPS scale, which has had no leap second since 1980.
/// @param stated  the difference [s] that a receiver gives. It counts only if it shows a leap
///                second that is newer than the table, since a receiver's own may be out of date.
inline Time gps_to_utc(Time gps, double stated = 0) {
  // The year and month at whose start each leap second ended, from the IERS's Bulletin C.
  constexpr std::array leaps{198107, 198207, 198307, 198507, 198801, 199001,
                             199101, 199207, 199307, 199407, 199601, 199707,
                             199901, 200601, 200901, 201207, 201507, 201701};
  constexpr int max_unknown_leaps = 5;
  int seconds = 0;
  for (const int leap : leaps) {
    const std::chrono::sys_days day(std::chrono::year(leap / 100) / (leap % 100) / 1);
    if (gps >= day + std::chrono::seconds(seconds + 1)) ++seconds;
  }
  if (seconds == std::ssize(leaps) && stated > seconds && stated <= seconds + max_unknown_leaps)
    seconds = static_cast<int>(stated);
  return gps - std::chrono::seconds(seconds);
}

}  // namespace tellus::io::detail
