#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/constants.hpp>
#include <tellus/mt/detail/noise/band_slots.hpp>
#include <vector>

namespace tellus::mt::detail {

/// When a source is on, and how strong it is then.
class Timetable {
 public:
  /// Spans are added in ascending order. Those with a short gap become one, of their mean strength:
  /// a source that switches is still on between its steps.
  /// @param strength  the source's power there, over its usual power
  void add(TimeSpan span, double strength) {
    const double max_gap = span.to - span.from;
    if (on_.empty() || on_.back().span.to + max_gap < span.from) on_.push_back({span});
    on_.back().span.to = span.to;
    on_.back().strength += (strength - on_.back().strength) / ++on_.back().parts;
  }

  /// The source's power in a tapered window, over its usual power.
  double exposure(TimeSpan window) const {
    // The fraction of the taper's energy before a time. No usual taper has more near its ends.
    const auto energy_before = [&](double time) {
      const double x = (time - window.from) / (window.to - window.from);
      return x <= 0 ? 0 : x >= 1 ? 1 : x - std::sin(2 * pi * x) / (2 * pi);
    };
    double sum = 0;
    auto on =
        std::ranges::upper_bound(on_, window.from, {}, [](const On& one) { return one.span.to; });
    for (; on != on_.end() && on->span.from < window.to; ++on)
      sum += on->strength * (energy_before(on->span.to) - energy_before(on->span.from));
    return sum;
  }

 private:
  struct On {
    TimeSpan span;
    double strength = 0;
    double parts = 0;
  };

  std::vector<On> on_;
};

/// A source, and the level of decimation at which it first shows.
struct Source {
  Timetable timetable{};
  int level = 0;
};

/// Whether none of the sources touches a span of time.
inline bool is_clear_of(const std::vector<Source>& sources, TimeSpan span) {
  return std::ranges::none_of(
      sources, [&](const Source& source) { return source.timetable.exposure(span) > 0; });
}

/// From this exposure on, a window shows what a source does.
inline constexpr double min_exposure = 0.1;
/// Fewer independent rows give no reliable fit, and no reliable error bar.
inline constexpr double min_fitted_rows = 10;

}  // namespace tellus::mt::detail
