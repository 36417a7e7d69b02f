#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <vector>

namespace tellus::plot {

enum class Scale : std::uint8_t { linear, log };

struct Tick {
  double value = 0;
  std::string label{};     ///< empty for a minor tick
  std::string exponent{};  ///< set raised after the label
};

struct Axis {
  std::string label{};
  Scale scale = Scale::linear;
  double low = 0;
  double high = 1;
  double step = 0;        ///< between the labels of a linear axis; 0 chooses one
  bool reversed = false;  ///< values grow leftward, or downward

  /// Whether the value can be shown on this scale, though perhaps beyond the ends.
  bool admits(double value) const {
    return std::isfinite(value) && (scale == Scale::linear || value > 0);
  }

  /// 0 at the low end and 1 at the high end; minus infinity for what lies below a log scale.
  /// On a reversed axis, 1 minus that.
  double position(double value) const {
    const double fraction =
        scale == Scale::linear
            ? (value - low) / (high - low)
            : (std::log(std::max(value, 0.0)) - std::log(low)) / (std::log(high) - std::log(low));
    return reversed ? 1 - fraction : fraction;
  }
};

namespace detail {

/// Relative. A value that rounding has put just past a tick or an end still counts as on it.
inline constexpr double axis_tolerance = 1e-9;
/// Bounds the work for an axis whose step is far too small.
inline constexpr int max_ticks = 100;
/// Larger values are clamped, so that their differences and squares stay finite.
inline constexpr double max_axis_value = 1e150;

/// The smallest of 1, 2 and 5 times a power of ten that is at least `minimum`.
inline double round_step(double minimum) {
  const double power = std::pow(10.0, std::floor(std::log10(minimum)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= minimum * (1 - axis_tolerance)) return factor * power;
  }
  return 10 * power;
}

inline std::string tick_label(double value) {
  return (value < 0 ? "\u2212" : "") + tellus::detail::rounded(std::abs(value), 12);
}

inline std::vector<Tick> linear_ticks(const Axis& axis, int most) {
  const double span = axis.high - axis.low;
  const double step = axis.step > span / max_ticks ? axis.step : round_step(span / most);
  const double first = std::ceil(axis.low / step - axis_tolerance);
  std::vector<Tick> ticks;
  for (int i = 0; i <= max_ticks && first + i <= axis.high / step + axis_tolerance; ++i) {
    ticks.push_back({(first + i) * step, tick_label((first + i) * step)});
  }
  return ticks;
}

inline std::vector<Tick> log_ticks(const Axis& axis, int most) {
  const double low = std::log10(axis.low) - axis_tolerance;
  const double high = std::log10(axis.high) + axis_tolerance;
  constexpr double min_decades = 0.7;  // a shorter axis may hold no labelled tick of a log scale
  constexpr double max_decades_for_2_and_5 = 1.5;  // a longer one has enough labels without them
  constexpr Interval written_out{-3.5, 4.5};  // decades; beyond 0.001 and 10000, powers are shorter
  if (high - low < min_decades) return linear_ticks(axis, most);
  const int stride = static_cast<int>(std::ceil((high - low) / (most + 1)));
  const bool powers = low < written_out.low || high > written_out.high;
  std::vector<Tick> ticks;
  for (int decade = static_cast<int>(std::floor(low)); decade <= high; ++decade) {
    for (int digit = 1; digit <= (stride == 1 ? 9 : 1); ++digit) {
      Tick tick{digit * std::pow(10.0, decade)};
      if (std::log10(tick.value) < low || std::log10(tick.value) > high) continue;
      if (digit == 1 && powers && decade % stride == 0) {
        tick.label = "10";
        tick.exponent = tick_label(decade);
      } else if ((digit == 1 && decade % stride == 0) ||
                 (high - low < max_decades_for_2_and_5 && (digit == 2 || digit == 5))) {
        tick.label = tick_label(tick.value);
      }
      ticks.push_back(tick);
    }
  }
  return ticks;
}

}  // namespace detail

/// Ticks at round values, about `most` of them labelled at most.
/// Throws InvalidArgument unless the ends are in order and fit the scale.
inline std::vector<Tick> ticks(const Axis& axis, int most = 7) {
  tellus::detail::require(
      axis.admits(axis.low) && axis.low < axis.high && std::isfinite(axis.high - axis.low),
      "the axis \"", axis.label, "\" cannot range from ", axis.low, " to ", axis.high);
  most = std::clamp(most, 1, detail::max_ticks);
  return axis.scale == Scale::log ? detail::log_ticks(axis, most)
                                  : detail::linear_ticks(axis, most);
}

/// The axis with ends that hold the values: multiples of the step, or whole decades.
/// Values that the scale cannot show are ignored; without others, the axis keeps its ends.
/// @param min_span  in the axis's unit, or in decades
inline Axis fitted(Axis axis, std::span<const double> values, double min_span = 0) {
  const bool log = axis.scale == Scale::log;
  const double limit = log ? 150 : detail::max_axis_value;
  double low = limit;
  double high = -limit;
  for (const double value : values) {
    if (!axis.admits(value)) continue;
    const double place = std::clamp(log ? std::log10(value) : value, -limit, limit);
    low = std::min(low, place);
    high = std::max(high, place);
  }
  if (low > high) return axis;
  if (high - low <= detail::axis_tolerance * std::abs(high) + 1e-150 && min_span <= 0) {
    min_span = log || std::abs(high) < 1e-150 ? 1 : std::abs(high);
  }
  const double middle = (low + high) / 2;
  const double step = log ? 1 : std::max(axis.step, 0.0);
  const double unit = step > 0 ? step : detail::round_step(std::max(high - low, min_span) / 6);
  low = unit * std::floor(low / unit + detail::axis_tolerance);
  high = unit * std::ceil(high / unit - detail::axis_tolerance);
  for (int i = 0; i < 1000 && high - low < std::max(min_span, unit) * (1 - detail::axis_tolerance);
       ++i) {
    if (middle - low < high - middle) {
      low -= unit;
    } else {
      high += unit;
    }
  }
  axis.low = log ? std::pow(10.0, low) : low;
  axis.high = log ? std::pow(10.0, high) : high;
  if (!log) axis.step = unit;
  return axis;
}

}  // namespace tellus::plot
