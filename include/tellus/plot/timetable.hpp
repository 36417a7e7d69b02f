#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <tellus/mt/hours.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct TimetableOptions {
  double utc_offset = 0;  ///< hours by which the clock of the axes is ahead of UTC
  double width = 1080;    ///< pixels
};

namespace detail {

/// The quantile of the amplitudes that counts as quiet: low, since noise may fill most of the time.
inline constexpr double quiet_quantile = 0.1;
/// Longer windows [s] cannot resolve the hours of a day.
inline constexpr double max_daily_window = 3 * mt::seconds_per_hour;

/// What a row of the timetable shows.
enum class WindowValue : std::uint8_t { weight, residual, amplitude };

/// Calls `visit(window, value)` for the electric outputs of an estimate, or for Hz if it has none.
void for_each_window(const mt::Estimate& estimate, WindowValue kind, auto visit) {
  const auto& outputs = estimate.windows.outputs;
  for (std::size_t i = 0; i < (outputs[0].empty() && outputs[1].empty() ? 3U : 2U); ++i) {
    if (outputs[i].empty()) continue;
    float quiet = 1;
    if (kind == WindowValue::amplitude) {
      std::vector<double> sizes;
      for (const mt::WindowFit& window : outputs[i]) sizes.push_back(window.measured);
      quiet = static_cast<float>(robust::quantile(std::move(sizes), quiet_quantile));
    }
    for (const mt::WindowFit& window : outputs[i]) {
      const std::array values{window.weight, window.residual / window.measured,
                              window.measured / quiet};
      const auto value = static_cast<double>(values[static_cast<std::size_t>(kind)]);
      if (std::isfinite(value)) visit(window, value);
    }
  }
}

/// The mean of weights, or the geometric mean of sizes.
class WindowMean {
 public:
  void add(WindowValue kind, double value) {
    sum_ += kind == WindowValue::weight ? value : std::log(std::max(value, 1e-9));
    ++count_;
  }

  /// NaN if nothing was added.
  double value(WindowValue kind) const {
    if (count_ == 0) return std::numeric_limits<double>::quiet_NaN();
    return kind == WindowValue::weight ? sum_ / count_ : std::exp(sum_ / count_);
  }

 private:
  double sum_ = 0;
  double count_ = 0;
};

/// Assigns windows to the cells of a time axis.
struct TimeCells {
  Axis axis;
  double origin;  ///< where on the axis the recording starts
  double unit;    ///< of the axis, s
  int count;
  bool folded = false;  ///< the axis is one day, and time wraps around

  double edge(double cell) const { return std::lerp(axis.low, axis.high, cell / count); }

  /// Adds a value to the cells under the middle half of a window, where its taper is largest.
  void add(std::vector<WindowMean>& cells, double time, double duration, WindowValue kind,
           double value) const {
    cells.resize(count);
    const auto cell = [&](double at) {
      return std::llround(std::floor(count * axis.position(origin + at / unit)));
    };
    for (auto i = cell(time - duration / 4); i <= cell(time + duration / 4); ++i) {
      if (folded || (i >= 0 && i < count)) cells[(i % count + count) % count].add(kind, value);
    }
  }
};

/// Hours on the clock, or a smaller unit from the start of a short recording.
inline TimeCells recorded_time(const mt::TransferFunction& tf, double hour) {
  double first = std::numeric_limits<double>::infinity();
  double last = -first;
  for (const mt::Estimate& estimate : tf.estimates) {
    for_each_window(estimate, WindowValue::weight, [&](const mt::WindowFit& window, double) {
      first = std::min(first, window.time - estimate.windows.duration / 2);
      last = std::max(last, window.time + estimate.windows.duration / 2);
    });
  }
  tellus::detail::require(first < last,
                          "the result has no windows to draw; set ProcessOptions::log_windows");
  constexpr int cells = 144;
  if (last < 2 * mt::seconds_per_hour) {
    const double unit = last < 300 ? 1 : 60;
    const std::string label = last < 300 ? "Seconds" : "Minutes";
    return {{label + " after the start", Scale::linear, 0, last / unit}, 0, unit, cells};
  }
  Axis axis{"Hours after the first midnight", Scale::linear, std::floor(hour),
            std::ceil(hour + last / mt::seconds_per_hour)};
  const double span = axis.high - axis.low;
  axis.step = span <= 12 ? 1 : span <= 36 ? 3 : span <= 72 ? 6 : 24 * std::ceil(span / 240);
  return {axis, hour, mt::seconds_per_hour, cells};
}

/// Time against period, in rows of a third of a decade.
inline Panel window_map(const mt::TransferFunction& tf, const TimeCells& time, WindowValue kind,
                        const Axis& values) {
  std::map<double, std::vector<WindowMean>> rows;
  for (const mt::Estimate& estimate : tf.estimates) {
    auto& row = rows[std::floor(3 * std::log10(estimate.period))];
    for_each_window(estimate, kind, [&](const mt::WindowFit& window, double value) {
      time.add(row, window.time, estimate.windows.duration, kind, value);
    });
  }
  const auto period = [](double row) { return std::pow(10, row / 3); };
  Panel panel{.x = time.axis,
              .y = {"Period (s)", Scale::log, period(rows.begin()->first),
                    period(rows.rbegin()->first + 1)},
              .height = 150,
              .colour_bar = ColourScale{values}};
  for (const auto& [row, cells] : rows) {
    for (double i = 0; const WindowMean& cell : cells) {
      if (const double value = cell.value(kind); std::isfinite(value)) {
        panel.patches.push_back(rectangle(time.edge(i), time.edge(i + 1), period(row),
                                          period(row + 1), panel.colour_bar->colour(value), ""));
      }
      ++i;
    }
  }
  return panel;
}

/// All days stacked: a line for each decade of periods whose windows are short
/// enough to resolve the hours.
inline Panel window_day(const mt::TransferFunction& tf, const TimeCells& day, WindowValue kind,
                        const Axis& values) {
  std::map<double, std::vector<WindowMean>> decades;
  std::map<double, Place> periods;
  const double longest = std::max(max_daily_window, tf.estimates.front().windows.duration);
  for (const mt::Estimate& estimate : tf.estimates) {
    if (estimate.windows.duration > longest) continue;
    const double decade = std::floor(std::log10(estimate.period));
    periods.try_emplace(decade, Place{estimate.period}).first->second[1] = estimate.period;
    auto& cells = decades[decade];
    for_each_window(estimate, kind, [&](const mt::WindowFit& window, double value) {
      day.add(cells, window.time, estimate.windows.duration, kind, value);
    });
  }
  Panel panel{.x = day.axis, .y = values, .height = 204};
  std::vector<double> drawn;
  for (const auto& [decade, cells] : decades) {
    const auto [shortest, last] = periods.at(decade);
    const auto text = [](double period) { return tellus::detail::rounded(period, 4); };
    Series line{message(text(shortest), " to ", text(last), " s"),
                {std::string(colour(panel.series.size())), Marker::none, Line::solid}};
    for (double i = 0; const WindowMean& cell : cells)
      line.points.push_back({day.edge(i++ + 0.5), drawn.emplace_back(cell.value(kind))});
    panel.series.push_back(std::move(line));
  }
  if (kind == WindowValue::weight) {
    panel.y.high = 1.05;
  } else {
    panel.y = fitted(panel.y, drawn, 1);
  }
  return panel;
}

}  // namespace detail

/// The amplitude, residual and weight of a result's windows against time and period and, for a
/// recording of over a day, against the hour of the day. Unused time is blank.
/// Throws InvalidArgument unless the result was made with ProcessOptions::log_windows.
inline Figure timetable_figure(const mt::TransferFunction& tf,
                               const TimetableOptions& options = {}) {
  using detail::message;
  using enum detail::WindowValue;
  tellus::detail::require(std::abs(options.utc_offset) <= 24,
                          "the UTC offset must be -24 to 24 hours, not ", options.utc_offset);
  const double hour = mt::hour_of_day(tf.start, options.utc_offset);
  const detail::TimeCells time = detail::recorded_time(tf, hour);
  const detail::TimeCells day{
      {"Hour of the day", Scale::linear, 0, 24, 2}, hour, mt::seconds_per_hour, 96, true};
  const bool days = time.unit == day.unit && time.axis.high - time.axis.low > 24;
  const std::string zone = options.utc_offset == 0  ? ""
                           : options.utc_offset > 0 ? message('+', options.utc_offset)
                                                    : detail::tick_label(options.utc_offset);
  Figure figure{
      .title = message(tf.site.name, tf.site.name.empty() ? "W" : ": w", "indows in time"),
      .subtitle = tf.start ? "Times are UTC" + zone
                           : "No start time is known: the first sample is at midnight",
      .columns = days ? 2U : 1U,
      .width = options.width};
  for (const auto& [kind, values] :
       {std::pair{amplitude, Axis{"Amplitude / quiet amplitude", Scale::log, 1, 100}},
        {residual, {"Residual / amplitude", Scale::log, 0.01, 10}},
        {weight, {"Weight", Scale::linear, 0, 1, 0.2}}}) {
    figure.panels.push_back(detail::window_map(tf, time, kind, values));
    if (days) figure.panels.push_back(detail::window_day(tf, day, kind, values));
  }
  return figure;
}

}  // namespace tellus::plot
