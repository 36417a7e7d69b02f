#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/recordings/time_stamp.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <utility>
#include <vector>

// The columns of a recording that give the time of each row.

namespace tellus::io::detail {

inline std::optional<double> seconds_per(std::string_view unit) {
  if (is_one_of(unit, {"s", "sec", "secs", "seconds"})) return 1;
  if (is_one_of(unit, {"ms", "msec"})) return 1e-3;
  if (is_one_of(unit, {"us", "usec", "\u00B5s", "\u03BCs"})) return 1e-6;
  if (is_one_of(unit, {"ns", "nsec"})) return 1e-9;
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

/// Reads the time of each row in one pass through a table. Copy it for another pass.
class TimeColumn {
 public:
  /// @param columns  whose cells, in this order, make one time stamp
  /// @param may_be_unix  whether a number without a unit may be Unix time
  TimeColumn(std::vector<std::size_t> columns, std::string_view unit, bool may_be_unix = false)
      : columns_(std::move(columns)), scale_(seconds_per(unit)), may_be_unix_(may_be_unix) {}

  /// Reads as many rows as it takes to learn how the times are spelt.
  void learn_spelling(TableReader table, Warnings& warnings) {
    if (!table.next()) return;
    if (holds_number(table)) {
      is_hhmmss_ = !scale_ && skips_forty(table);
    } else {
      find_date_order(table, warnings);
    }
  }

  /// Whether the unit is only guessed from the size of the numbers, as that of Unix time.
  bool is_unit_guessed() const { return is_unit_guessed_; }
  /// Whether the times are in seconds, and not numbers without a unit.
  bool has_unit() const { return scale_.has_value(); }
  /// Of the first row.
  std::optional<Time> start() const { return start_; }

  /// Since the first row: in seconds, or in the column's own unit if that is not known.
  double read(TableReader& table) {
    if (!is_hhmmss_ && holds_number(table))
      return read_number(table.number(columns_.back()).value_or(0));
    const std::string text = stamp_text(table);
    scale_ = 1;
    const auto stamp = parse_stamp(text, order_);
    if (!stamp || (!stamp->date && columns_.size() > 1))
      fail(table, "is neither a number nor a time like 2024-01-31T12:00:00");
    // After a leap second, the stamps are a second behind.
    if (std::exchange(was_leap_second_, stamp->is_leap_second) && !stamp->is_leap_second)
      ++leap_seconds_;
    if (!stamp->date)
      return since_first_clock(std::chrono::duration<double>(stamp->clock).count()) + leap_seconds_;
    const Time time = *stamp->date + stamp->clock;
    if (!start_) start_ = time;
    if (std::chrono::abs(*stamp->date - std::chrono::floor<std::chrono::days>(*start_)) >
        std::chrono::years(100))
      fail(table, "is over a century from the first row");
    return seconds_between(*start_, time) + leap_seconds_;
  }

  [[noreturn]] void fail(const TableReader& table, std::string_view cause) const {
    table.fail_at(columns_.back(), cause, ignore_advice);
  }

  static constexpr std::string_view ignore_advice =
      " (to ignore the times, list the channels with - for this column)";

 private:
  /// Seconds in this range, 1973 to 2255, are read as Unix time and not as elapsed time.
  static constexpr Interval unix_times{1e8, 9e9};

  /// The same for a number without a unit, 1998 to 2096. A counter may well be smaller.
  static constexpr Interval guessed_unix_times{9e8, 4e9};
  static constexpr std::size_t calendar_size = 6;

  /// Whether the time is one number, with or without a date beside it.
  bool holds_number(const TableReader& table) const {
    const std::string_view cell = table.cell(columns_.back());
    return columns_.size() < calendar_size && is_number(cell) && !is_compact_stamp(cell);
  }

  /// Whether numbers such as 120059 go on with 120100, as a clock does and a counter does not.
  bool skips_forty(TableReader& table) const {
    constexpr double midnight = 240'000;
    double before = table.number(columns_.back()).value_or(0);
    double step = 0;
    while (before >= 0 && before < midnight && std::fmod(before, 100) < 60 && table.next()) {
      const double now = table.number(columns_.back()).value_or(0);
      if (step > 0 && std::floor(now / 100) != std::floor(before / 100))
        return std::fmod(before, 100) + 2 * step >= 60 && std::fmod(now, 100) < 2 * step &&
               step < 20;
      step = std::max(step, now - before);
      before = now;
    }
    return false;
  }

  /// Keeps the orders in which every date is valid. At the first new date it takes the one that
  /// moves least, because a recording goes on to the next day sooner than to the next month.
  void find_date_order(TableReader& table, Warnings& warnings) {
    using enum DateOrder;
    std::vector<std::pair<DateOrder, std::chrono::sys_days>> starts;
    const auto date_by = [&](DateOrder order) {
      return parse_stamp(stamp_text(table), order).value_or(Stamp()).date;
    };
    for (const DateOrder order : {day_first, month_first, year_first}) {
      if (const auto date = date_by(order)) starts.emplace_back(order, *date);
    }
    if (starts.empty()) return;
    order_ = starts.front().first;
    if (std::ranges::all_of(
            starts, [&](const auto& start) { return start.second == starts.front().second; }))
      return;
    while (table.next()) {
      if (date_by(order_) == starts.front().second) continue;
      order_ = std::ranges::min(starts, {}, [&](const auto& start) {
                 const auto date = date_by(start.first);
                 return date ? std::chrono::abs(*date - start.second) : std::chrono::days::max();
               }).first;
      return;
    }
    warnings.push_back(
        message(table.text().name(),
                ": its dates do not show the order of day, month and year; they are read as ",
                format_time(starts.front().second).substr(0, 10)));
  }

  /// Year, month, day, hour, minute, second and perhaps milliseconds, which may be written as
  /// 2024.0.
  std::string calendar_text(TableReader& table) const {
    std::array<double, calendar_size + 1> parts{};
    for (std::size_t i = 0; i < columns_.size(); ++i)
      parts[i] = table.number(columns_[i]).value_or(NAN);
    if (parts[0] < 100) parts[0] += parts[0] < 70 ? 2000 : 1900;
    std::string text;
    for (std::size_t i = 0; i + 1 < calendar_size; ++i) text += format_number(parts[i]) + ' ';
    const double seconds = parts[calendar_size - 1] + parts[calendar_size] / 1000;
    // A small number would be written with an exponent.
    return seconds >= 0 && seconds < 61 ? text + format_number(100 + seconds).substr(1) : "?";
  }

  std::string stamp_text(TableReader& table) const {
    if (columns_.size() >= calendar_size) return calendar_text(table);
    std::string clock(table.cell(columns_.back()));
    if (is_hhmmss_) {
      const std::size_t digits = std::min(clock.size(), clock.find_first_of(".,"));
      clock.insert(0, 6 - std::min<std::size_t>(6, digits), '0').insert(4, ":").insert(2, ":");
    }
    return columns_.size() > 1 ? message(table.cell(columns_.front()), ' ', clock) : clock;
  }

  /// Such as 20240131120000.5. As Unix time in any unit, that would not be of these centuries.
  static bool is_compact_stamp(std::string_view text) {
    return std::min(text.size(), text.find_first_not_of("0123456789")) == 14 &&
           (text.starts_with("19") || text.starts_with("20")) && parse_stamp(text);
  }

  double read_number(double number) {
    if (!origin_) {
      origin_ = number;
      for (const double unit : {1.0, 1e-3, 1e-6, 1e-9}) {
        if (!may_be_unix_ || scale_ || number * unit < guessed_unix_times.low ||
            number * unit > guessed_unix_times.high)
          continue;
        scale_ = unit;
        is_unit_guessed_ = true;
      }
      if (const double seconds = number * scale_.value_or(0);
          seconds > unix_times.low && seconds < unix_times.high)
        start_ = seconds_after(Time(), seconds);
    }
    return (number - *origin_) * scale_.value_or(1);
  }

  /// A time of day without a date starts again at midnight.
  double since_first_clock(double clock) {
    constexpr double day = 86400;
    if (!origin_) origin_ = clock;
    const double since = clock - *origin_;
    return last_ = since + day * std::round((last_ - since) / day);
  }

  std::vector<std::size_t> columns_;
  std::optional<double> scale_;  ///< seconds per unit
  bool may_be_unix_;
  bool is_unit_guessed_ = false;
  bool is_hhmmss_ = false;  ///< the clock is a number such as 120059
  DateOrder order_ = DateOrder::day_first;
  std::optional<Time> start_;
  std::optional<double> origin_;
  double last_ = 0;  ///< the last result of since_first_clock
  bool was_leap_second_ = false;
  double leap_seconds_ = 0;
};

/// The columns year, month, day, hour, minute and second, and any of milliseconds; none unless all
/// six are there.
inline std::vector<std::size_t> calendar_columns(std::span<const Heading> headings) {
  std::vector<std::size_t> columns;
  for (const Words names :
       {Words{"year", "yyyy", "yr"}, Words{"month", "mon", "mo", "mm"}, Words{"day", "dd"},
        Words{"hour", "hr", "hh"}, Words{"minute", "min", "mi", "mm"},
        Words{"second", "seconds", "sec", "ss"}}) {
    std::size_t i = 0;
    while (i < headings.size() &&
           (!is_one_of(headings[i].name, names) || std::ranges::count(columns, i) > 0))
      ++i;
    if (i == headings.size()) return {};
    columns.push_back(i);
  }
  for (std::size_t i = 0; i < headings.size() && columns.size() == 6; ++i) {
    if (is_one_of(headings[i].name, {"ms", "msec", "millisecond", "milliseconds"}))
      columns.push_back(i);
  }
  return columns;
}

inline std::optional<TimeColumn> find_times(std::span<const Heading> headings) {
  std::optional<std::size_t> date;
  std::optional<std::size_t> time;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (!time_unit(headings[i])) continue;
    if (headings[i].name == "date") {
      date = i;
    } else if (!time || headings[*time].name == "t") {  // T may also be a temperature
      const bool temperature = headings[i].name == "t" && (i > 0 || !headings[i].unit.empty()) &&
                               !seconds_per(headings[i].unit);
      if (!temperature) time = i;
    }
  }
  if (auto columns = calendar_columns(headings);
      !columns.empty() && (!time || std::ranges::count(columns, *time) > 0))
    return TimeColumn(std::move(columns), "");
  if (!time) std::swap(time, date);
  if (!time) return std::nullopt;
  const Heading& heading = headings[*time];
  const bool may_be_unix = !is_one_of(heading.name, {"t", "elapsed"});
  return TimeColumn(date ? std::vector{*date, *time} : std::vector{*time},
                    time_unit(heading).value_or(""), may_be_unix);
}

}  // namespace tellus::io::detail
