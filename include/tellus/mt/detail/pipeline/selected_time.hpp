#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <tellus/mt/detail/pipeline/timeline.hpp>
#include <tellus/mt/selection.hpp>
#include <vector>

namespace tellus::mt::detail {

/// The times of a Selection, in seconds after a recording's start.
class SelectedTime {
 public:
  SelectedTime() = default;

  /// Throws UnusableData for ranges, if a run has no start time.
  SelectedTime(const Lazy<Selection> auto& selection, const Recording& recording,
               Warnings& warnings) {
    const std::optional<Time> start = first_start(recording);
    if (!std::ranges::all_of(recording.runs,
                             [](const Run& run) { return run.start.has_value(); })) {
      if (!selection.during.empty() || !selection.except.empty())
        throw UnusableData("a selection by time ranges needs the start time of every run");
      if (!selection.hours.empty()) {
        warn(warnings,
             start ? "a run has no start time, so for the hours of the day it is"
                   : "the recording has no start time, so hours of the day count from midnight at "
                     "its first sample",
             start                       ? " taken to follow the run before it"
             : recording.runs.size() > 1 ? ", and its runs are taken to follow one another"
                                         : "");
      }
    }
    for (const auto& [from, to] : selection.during)
      during_.push_back({seconds_between(*start, from), seconds_between(*start, to)});
    for (const auto& [from, to] : selection.except)
      except_.push_back({seconds_between(*start, from), seconds_between(*start, to)});
    midnight_ = -hour_of_day(start, selection.utc_offset) * seconds_per_hour;
    for (const Hours& hours : selection.hours) {
      for (const double first : {hours.from - 24, hours.from, hours.from + 24})
        hours_.push_back({first * seconds_per_hour, (first + hours.length()) * seconds_per_hour});
    }
    merge(during_);
    merge(hours_);
  }

  /// Whether every instant from one time to another is selected.
  bool covers(double from, double to) const {
    constexpr double day = 24 * seconds_per_hour;
    const double clock = from - midnight_ - day * std::floor((from - midnight_) / day);
    return holds(during_, from, to) && holds(hours_, clock, clock + std::min(to - from, day)) &&
           std::ranges::none_of(
               except_, [&](const Range& range) { return range.from <= to && from < range.to; });
  }

 private:
  struct Range {
    double from;
    double to;
  };

  /// Joins ranges that overlap or touch.
  static void merge(Lazy<std::vector<Range>> auto& ranges) {
    constexpr double touching = 1e-9;  // s
    sort_by(ranges, &Range::from);
    std::size_t count = 0;
    for (const Range range : ranges) {
      if (count == 0 || range.from > ranges[count - 1].to + touching) ranges[count++] = range;
      ranges[count - 1].to = std::max(ranges[count - 1].to, range.to);
    }
    while (ranges.size() > count) ranges.pop_back();
  }

  static bool holds(const std::vector<Range>& ranges, double from, double to) {
    return ranges.empty() || std::ranges::any_of(ranges, [&](const Range& range) {
             return range.from <= from && to < range.to;
           });
  }

  std::vector<Range> during_;
  std::vector<Range> except_;
  std::vector<Range> hours_;  // over three days, from the day before midnight_
  double midnight_ = 0;
};

/// A selection in words, for a result's settings.
std::string describe_selection(const Lazy<Selection> auto& selection, std::optional<Time> start) {
  std::string text;
  const auto add = [&](std::string_view what, double from, double to, std::string_view unit) {
    text += message(text.empty() ? "" : "; ", what, ' ', from, " to ", to, unit);
  };
  const auto after = [&](Time time) { return seconds_between(start.value_or(Time{}), time); };
  for (const auto& [from, to] : selection.during) add("during", after(from), after(to), " s");
  for (const auto& [from, to] : selection.except) add("except", after(from), after(to), " s");
  const std::string zone =
      message(" at UTC", selection.utc_offset < 0 ? "" : "+", selection.utc_offset);
  for (const auto& [from, to] : selection.hours) add("hours", from, to, start ? zone : "");
  if (selection.by_coherence())
    add("coherence", selection.min_coherence, selection.max_coherence, "");
  for (const auto& [from, to] : selection.rejected_magnetic) add("no H at", from, to, " degrees");
  for (const auto& [from, to] : selection.rejected_electric) add("no E at", from, to, " degrees");
  return text;
}

}  // namespace tellus::mt::detail
