#pragma once

namespace tellus {

/// The numbers from `low` to `high`, with both ends.
struct Interval {
  double low = 0;
  double high = 0;

  constexpr bool contains(double value) const noexcept { return value >= low && value <= high; }
};

}  // namespace tellus
