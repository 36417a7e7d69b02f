#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <utility>
#include <vector>

namespace tellus::io::detail {

inline std::optional<double> seconds_per(std::string_view unit) {
  if (is_one_of(unit, {"s", "sec", "secs", "seconds"})) return 1;
  if (is_one_of(unit, {"ms", "msec"})) return 1e-3;
  if (is_one_of(unit, {"min", "minutes"})) return 60;
  if (is_one_of(unit, {"h", "hours"})) return 3600;
  if (is_one_of(unit, {"d", "days"})) return 86400;
  return std::nullopt;
}

/// The unit of a heading such as "t (s)" or "time_ms", which may be empty; nothing if the heading
/// is not that of a time.
inline std::optional<std::string> time_unit(const Heading& heading) {
  if (is_one_of(heading.name, {"seconds", "secs"})) return "s";
  const std::size_t cut = std::min(heading.name.size(), heading.name.find_first_of("_/"));
  const std::string stem = heading.name.substr(0, cut);
  std::string suffix = heading.name.substr(std::min(heading.name.size(), cut + 1));
  if (!is_one_of(stem, {"t", "time", "timestamp", "datetime", "date", "utc", "elapsed", "epoch",
                        "unix"})) {
    return std::nullopt;
  }
  if (seconds_per(suffix)) return suffix;
  if (is_one_of(suffix, {"", "time", "utc", "stamp", "iso"})) return heading.unit;
  return std::nullopt;
}

/// Checks the time of each row of a recording, to find its gaps.
class TimeColumn {
 public:
  static constexpr std::int64_t max_gap = std::int64_t{1} << 24U;  ///< samples

  /// @param date  the column of the day, where `column` has the time of day alone
  TimeColumn(std::size_t column, std::optional<std::size_t> date, std::string_view unit)
      : column_(column), date_(date), scale_(seconds_per(unit)) {}

  /// Reads the whole table to learn the step, which is precise however the times were rounded.
  void measure_step(TableReader table, TableReader again) {
    std::vector<double> steps;
    for (double before = 0; steps.size() < sampled_steps && table.next();) {
      const double now = read(table);
      if (now > before) steps.push_back(now - before);
      before = now;
    }
    step_ = typical(std::move(steps));
    std::int64_t count = -1;
    while (again.next()) count += 1 + missing_before(again);
    if (count > 0)
      step_ = roundest(previous_.value_or(0) / static_cast<double>(count),
                       2 * jitter_ / static_cast<double>(count));
    previous_.reset();
  }

  /// Hz; nothing if the times are numbers without a unit.
  std::optional<double> rate() const {
    return scale_ && step_ > 0 ? std::optional(1 / step_) : std::nullopt;
  }
  std::optional<Time> start() const { return start_; }

  /// The number of samples that are missing before the current row.
  std::int64_t missing_before(TableReader& table) {
    const double now = read(table);
    const auto before = std::exchange(previous_, now);
    if (!before) return 0;
    if (now <= *before) fail(table, "is not later than the row before");
    const double steps = (now - *before) / step_;
    if (!(steps <= max_gap))
      fail(table, message("follows a gap of over ", max_gap, " samples; split the file"));
    const double whole = std::max(1.0, std::round(steps));
    if (std::abs(steps - whole) > max_jitter) {
      fail(table,
           message("comes ", tellus::detail::rounded(steps, 4), " samples after the row before"));
    }
    if (whole == 1) jitter_ = std::max(jitter_, std::abs(steps - 1) * step_);
    return static_cast<std::int64_t>(whole) - 1;
  }

 private:
  /// Enough for a first estimate of the step, which the whole table then refines.
  static constexpr std::size_t sampled_steps = 1000;
  /// In samples. Rounded stamps stay within this; nearer to 0.5, a gap's length is ambiguous.
  static constexpr double max_jitter = 0.3;
  /// A fraction of the median step: more than jitter, and less than one missing sample.
  static constexpr double max_step_deviation = 0.4;
  /// Seconds in this range, 1973 to 2255, are read as Unix time and not as elapsed time.
  static constexpr Interval unix_times{1e8, 9e9};

  /// The mean of the steps that are not gaps.
  static double typical(std::vector<double> steps) {
    if (steps.empty()) return 0;
    std::ranges::sort(steps);
    const double median = steps[(steps.size() - 1) / 2];
    std::erase_if(
        steps, [&](double step) { return std::abs(step - median) > max_step_deviation * median; });
    double mean = 0;
    for (const double step : steps) mean += step / static_cast<double>(steps.size());
    return mean;
  }

  /// The step within the tolerance that has, or whose inverse has, the fewest digits.
  static double roundest(double step, double tolerance) {
    for (int digits = 1; digits < 10; ++digits) {
      const auto round = [&](double x) {
        return parse_number(tellus::detail::rounded(x, digits)).value_or(x);
      };
      for (const double candidate : {round(step), 1 / round(1 / step)}) {
        if (std::abs(candidate - step) <= tolerance + 1e-12 * step) return candidate;
      }
    }
    return step;
  }

  [[noreturn]] void fail(const TableReader& table, std::string_view cause) const {
    table.fail_at(column_, cause,
                  " (to ignore the times, list the channels with - for this column)");
  }

  /// Since the first row: in seconds, or in the column's own unit if that is not known.
  double read(TableReader& table) {
    const std::string_view cell = table.cell(column_);
    if (is_number(cell)) {
      const double value = table.number(column_).value_or(0) * scale_.value_or(1);
      if (!origin_) {
        origin_ = value;
        if (scale_ && value > unix_times.low && value < unix_times.high)
          start_ = seconds_after(Time(), value);  // Unix time
      }
      return value - *origin_;
    }
    scale_ = 1;
    if (const auto time =
            try_parse_time(date_ ? message(table.cell(*date_), ' ', cell) : std::string(cell))) {
      if (!start_) start_ = time;
      const auto days = [](Time t) { return std::chrono::floor<std::chrono::days>(t); };
      if (std::chrono::abs(days(*time) - days(*start_)) > std::chrono::years(100)) {
        fail(table, "is over a century from the first row");
      }
      return seconds_between(*start_, *time);
    }
    const auto clock = date_ ? std::nullopt : try_parse_time(message("1970-01-01 ", cell));
    if (!clock) fail(table, "is neither a number nor a time like 2024-01-31T12:00:00");
    return since_first_clock(seconds_between(Time(), *clock));
  }

  /// A time of day without a date starts again at midnight.
  double since_first_clock(double clock) {
    constexpr double day = 86400;
    if (!origin_) origin_ = clock;
    const double since = clock - *origin_;
    return since +
           day * std::round((previous_.value_or(since + (since < 0 ? day : 0)) - since) / day);
  }

  std::size_t column_;
  std::optional<std::size_t> date_;
  std::optional<double> scale_;  ///< seconds per unit
  std::optional<Time> start_;
  std::optional<double> origin_;
  std::optional<double> previous_;
  double step_ = 0;
  double jitter_ = 0;
};

}  // namespace tellus::io::detail
