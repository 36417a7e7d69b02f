#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/recordings/time_column.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <utility>
#include <vector>

// Puts the rows of a table on evenly spaced samples. Stamps are rounded, and a computer writes some
// of them late, so only a shift that lasts is a gap.

namespace tellus::io::detail {

/// A place where the rows do not follow the samples one to one.
struct RowShift {
  std::int64_t row;      ///< counted from 0
  std::int64_t missing;  ///< samples before that row; -1 if the row repeats a time and is left out
};

struct TimeGrid {
  std::vector<RowShift> shifts{};
  std::optional<double> rate{};  ///< Hz; nothing if the times are numbers without a unit
  std::optional<Time> start{};
};

/// The step within the tolerance that has, or whose inverse has, the fewest digits.
inline double roundest_step(double step, double tolerance) {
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

/// What the first stamps of a table show of its clock.
struct ClockHabits {
  double step = 0;
  /// Only if the stamps are too coarse to number the samples: their smallest step.
  double resolution = 0;

  /// @param rate  the caller's, in Hz; 0 if there is none
  ClockHabits(std::span<const double> times, double rate) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i) {
      if (times[i] > times[i - 1]) steps.push_back(times[i] - times[i - 1]);
    }
    if (steps.empty()) return;
    std::ranges::sort(steps);
    const double median = steps[(steps.size() - 1) / 2];
    constexpr double max_deviation = 0.4;  // of the median: more than jitter, and less than a gap
    double regular = 0;
    for (const double one : steps) {
      if (std::abs(one - median) > max_deviation * median) continue;
      step += one;
      ++regular;
    }
    step /= regular;
    constexpr double min_irregular = 10;
    const auto count = static_cast<double>(times.size() - 1);
    if (count - regular >= min_irregular && are_coarse(times, steps, rate)) {
      step = times.back() / count;
      resolution = steps.front();
    }
  }

 private:
  /// Whether irregular stamps follow one line to within their resolution.
  /// @param steps  the positive ones, ascending
  bool are_coarse(std::span<const double> times, std::span<const double> steps, double rate) const {
    const double mean = times.back() / static_cast<double>(times.size() - 1);
    double lowest = 0;
    double highest = 0;
    for (double row = 0; const double time : times) {
      lowest = std::min(lowest, time - row * mean);
      highest = std::max(highest, time - row++ * mean);
    }
    // The line through the first and the last stamp is not the best one, so there is slack.
    if (std::ranges::adjacent_find(times) != times.end())
      return highest - lowest <= 2 * steps.front();
    const auto is_near = [](double a, double b, double tolerance) {
      return std::abs(a / b - 1) < tolerance;
    };
    const auto is_extreme = [&](double one) {
      return is_near(one, steps.front(), 0.05) || is_near(one, steps.back(), 0.05);
    };
    if (highest - lowest > 2 * steps.front() || !std::ranges::all_of(steps, is_extreme))
      return false;
    // Rows that are lost at regular intervals look the same. Only the rate tells, and loggers whose
    // stamps are rounded have a power of two.
    const bool may_be_gaps =
        is_near(step, steps.front(), 0.05) && is_near(steps.back(), 2 * step, 0.05);
    return !may_be_gaps ||
           is_near(mean, rate > 0 ? 1 / rate : std::exp2(std::round(std::log2(mean))), 0.002);
  }
};

/// Finds the gaps among stamps that number the samples.
class GapFinder {
 public:
  static constexpr std::int64_t max_gap = std::int64_t{1} << 24U;  ///< samples

  GapFinder(double step, std::string file) : step_(step), file_(std::move(file)) {}

  void add(double time, std::size_t line) {
    ahead_.push_back({time, line});
    if (ahead_.size() == rows_ahead) place_next();
  }

  /// The shifts, and the step that the whole table gives.
  std::pair<std::vector<RowShift>, double> finish() && {
    while (!ahead_.empty()) place_next();
    if (sample_ <= 1) return {std::move(shifts_), step_};
    const auto count = static_cast<double>(sample_ - 1);
    return {std::move(shifts_),
            roundest_step(behind_.back().time / count, 2 * jitter_ * step_ / count)};
  }

 private:
  struct Row {
    double time;
    std::size_t line;
  };
  struct Placed {
    double time;
    std::int64_t sample;
  };

  /// A shift must last for so many rows. It is measured from the median of so many rows before it.
  static constexpr std::size_t rows_ahead = 4;
  static constexpr std::size_t rows_behind = 9;
  /// In samples. A smaller shift is rounding.
  static constexpr double max_jitter = 0.3;
  /// In samples. Stamps that scatter less than this come from a steady clock.
  static constexpr double steady_scatter = 0.1;
  /// In samples. A logger that sets its clock repeats at most so many times.
  static constexpr double max_step_back = 2.5;

  /// How late a row is for the next sample, in samples.
  double lateness(double time, std::int64_t sample) const {
    return time / step_ - static_cast<double>(sample);
  }

  void place_next() {
    const Row row = ahead_.front();
    const std::int64_t missing = behind_.empty() ? 0 : missing_before_next();
    if (missing != 0) shifts_.push_back({row_, missing});
    ++row_;
    ahead_.pop_front();
    if (missing < 0) return;
    sample_ += missing;
    if (!behind_.empty() && missing == 0)
      jitter_ = std::max(jitter_, std::abs((row.time - behind_.back().time) / step_ - 1));
    behind_.push_back({row.time, sample_++});
    if (behind_.size() > rows_behind) behind_.pop_front();
  }

  std::int64_t missing_before_next() const {
    const double steps = (ahead_.front().time - behind_.back().time) / step_;
    if (std::abs(steps - 1) <= steady_scatter &&
        std::abs(lateness(ahead_.front().time, sample_) -
                 lateness(behind_.front().time, behind_.front().sample)) <= max_jitter)
      return 0;
    std::vector<double> before;
    before.reserve(rows_behind);
    for (const Placed& placed : behind_) before.push_back(lateness(placed.time, placed.sample));
    std::ranges::sort(before);
    const double usual = before[(before.size() - 1) / 2];
    std::vector<double> after;
    after.reserve(rows_ahead);
    for (std::int64_t sample = sample_; const Row& row : ahead_)
      after.push_back(lateness(row.time, sample++) - usual);
    const double first = after.front();
    const auto [least, most] = std::ranges::minmax(after);
    if (!(first >= -max_step_back)) fail("is not later than the row before");
    if (!(first <= max_gap))
      fail(message("follows a gap of over ", max_gap, " samples; split the file"));
    if (most < max_jitter - 1) return -1;
    const double whole = std::round(least);
    const bool is_steady = before.size() > 1 && before.back() - before.front() < steady_scatter &&
                           after.size() > 1 && most - least < steady_scatter;
    if ((is_steady && std::abs(least - whole) > max_jitter) ||
        first - std::max(whole, 0.0) > max_step_back)
      fail(message("comes ", tellus::detail::rounded(steps, 4), " samples after the row before"));
    return std::max<std::int64_t>(0, std::llround(std::max(whole, 0.0)));
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw FileError(file_, ahead_.front().line,
                    message("the time ", cause, TimeColumn::ignore_advice));
  }

  double step_;
  std::string file_;
  std::deque<Row> ahead_;
  std::deque<Placed> behind_;
  std::vector<RowShift> shifts_;
  std::int64_t row_ = 0;
  std::int64_t sample_ = 0;  ///< the next one
  double jitter_ = 0;        ///< samples
};

/// Coarse stamps cannot measure a gap, so there must be none.
/// @param open  gives the table at its first row
TimeGrid grid_of_coarse_stamps(auto open, const TimeColumn& column, const ClockHabits& habits) {
  TimeColumn times = column;
  TableReader table = open();
  // Where the stamp changes, a sample lies just after the tick.
  std::pair<double, double> first_tick;  // row and time
  std::pair<double, double> last_tick;
  for (double row = 0; table.next(); ++row) {
    const double time = times.read(table);
    if (time == last_tick.second && row - last_tick.first <= 2 * habits.resolution / habits.step)
      continue;
    const double error = time - last_tick.second - (row - last_tick.first) * habits.step;
    const double tolerance = habits.resolution < 2 * habits.step
                                 ? 1.1 * habits.resolution
                                 : 1.5 * habits.step + 0.1 * habits.resolution;
    if (first_tick.first > 0 && std::abs(error) > tolerance)
      times.fail(
          table,
          "shows a gap or a step back, which stamps so coarse cannot measure; split the file");
    last_tick = {row, time};
    if (first_tick.first == 0) first_tick = last_tick;
  }
  const double rows = last_tick.first - first_tick.first;
  const double step = rows > 0 ? roundest_step((last_tick.second - first_tick.second) / rows,
                                               std::min(habits.step, habits.resolution) / rows)
                               : habits.step;
  TimeGrid grid{.rate = times.has_unit() ? std::optional(1 / step) : std::nullopt,
                .start = times.start()};
  if (grid.start && step < habits.resolution)
    grid.start = seconds_after(*grid.start, std::clamp(first_tick.second - first_tick.first * step,
                                                       0.0, habits.resolution));
  return grid;
}

/// Reads every stamp of a table. Throws FileError.
/// @param open  gives the table at its first row
/// @param rate  the caller's, in Hz; 0 if there is none
TimeGrid find_time_grid(auto open, TimeColumn column, double rate, Warnings& warnings) {
  // Enough for a first estimate of the step, which the whole table then refines.
  constexpr std::size_t sampled_stamps = 1000;
  constexpr std::size_t max_sampled_rows = 1U << 20U;
  column.learn_spelling(open(), warnings);
  std::vector<double> first;
  TimeColumn times = column;
  std::size_t stamps = 0;
  for (TableReader table = open();
       stamps < sampled_stamps && first.size() < max_sampled_rows && table.next();) {
    first.push_back(times.read(table));
    stamps += first.size() == 1 || first.back() != first[first.size() - 2] ? 1 : 0;
  }
  const ClockHabits habits(first, rate);
  // A counter can be as large as Unix time, and then only the caller's rate shows it.
  constexpr double max_rate_ratio = 2;
  const bool is_counter = times.is_unit_guessed() && rate > 0 &&
                          std::abs(std::log(rate * habits.step)) > std::log(max_rate_ratio);
  if (habits.resolution > 0) return grid_of_coarse_stamps(open, column, habits);

  TableReader table = open();
  GapFinder finder(habits.step, table.text().name());
  while (table.next()) finder.add(column.read(table), table.text().line());
  auto [shifts, step] = std::move(finder).finish();
  if (const auto repeats = std::ranges::count(shifts, -1, &RowShift::missing); repeats > 0)
    warnings.push_back(
        message(table.text().name(), ": rows that repeat a time are left out: ", repeats));
  warnings.insert(warnings.end(), table.text().warnings().begin(), table.text().warnings().end());
  if (is_counter) return {std::move(shifts)};
  return {std::move(shifts), column.has_unit() && step > 0 ? std::optional(1 / step) : std::nullopt,
          column.start()};
}

}  // namespace tellus::io::detail
