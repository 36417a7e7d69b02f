#pragma once

#include <cmath>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/mt/hours.hpp>
#include <vector>

namespace tellus::mt {

struct TimeRange {
  Time from{};
  Time to{};
};

/// The directions clockwise from one azimuth to another, in degrees from north, and their
/// opposites.
struct Sector {
  double from = 0;
  double to = 0;

  bool contains(double azimuth) const noexcept {
    const auto turned = [&](double angle) {
      return angle - from - 180 * std::floor((angle - from) / 180);
    };
    return to - from >= 180 || turned(azimuth) <= turned(to);
  }
};

/// Which windows to use. A window must meet every condition; an empty list sets none.
struct Selection {
  // A window is used only if all the samples that it reads, through filters too, are selected.
  std::vector<TimeRange> during{};  ///< ranges need the start time of every run
  std::vector<TimeRange> except{};
  std::vector<Hours> hours{};  ///< a recording without a start time starts at midnight
  double utc_offset = 0;       ///< hours by which the clock of `hours` is ahead of UTC

  // These are applied band by band; see window_coherence and window_directions.
  double min_coherence = 0;  ///< a window below it is left out for that electric channel
  double max_coherence = 1;  ///< a window above it holds a nearby source, and is left out for all
  std::vector<Sector> rejected_magnetic{};  ///< polarisations of H to leave out
  std::vector<Sector> rejected_electric{};  ///< of E

  bool by_time() const noexcept { return !during.empty() || !except.empty() || !hours.empty(); }
  bool by_coherence() const noexcept { return min_coherence > 0 || max_coherence < 1; }
  bool by_fields() const noexcept {
    return by_coherence() || !rejected_magnetic.empty() || !rejected_electric.empty();
  }

  /// Throws InvalidArgument for a value out of range.
  void validate() const {
    using tellus::detail::require;
    for (const auto* ranges : {&during, &except}) {
      for (const auto& [from, to] : *ranges) {
        require(from < to, "a time range must end after it starts, not ", seconds_between(to, from),
                " s before");
      }
    }
    for (const Hours& part : hours) {
      require(
          part.from >= 0 && part.from <= 24 && part.to >= 0 && part.to <= 24 && part.length() > 0,
          "hours must be two different times of day, not ", part.from, " and ", part.to);
    }
    require(std::abs(utc_offset) <= 24, "the UTC offset must be -24 to 24 hours, not ", utc_offset);
    require(min_coherence >= 0 && min_coherence < max_coherence && max_coherence <= 1,
            "the limits of coherence must ascend within 0 to 1, not ", min_coherence, " and ",
            max_coherence);
    for (const auto* sectors : {&rejected_magnetic, &rejected_electric}) {
      for (const auto& [from, to] : *sectors) {
        require(std::abs(from) <= 360 && std::abs(to) <= 360 && from != to,
                "a sector needs two different azimuths from -360 to 360, not ", from, " and ", to);
      }
    }
  }
};

}  // namespace tellus::mt
