#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/io/detail/text/dummies.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <utility>
#include <vector>

// What the numbers of a magnetic table show that its header does not.

namespace tellus::io::detail {

/// x, y, z and the anomaly as the file has them, before any change of unit or sign.
struct SurveyRow {
  std::array<double, 4> values{};
  std::size_t line = 0;
};

/// The range of a column without the numbers that look like dummies. It is reversed if none is
/// left.
inline Interval plain_range(const std::vector<SurveyRow>& rows, std::size_t column) {
  Interval range{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  for (const SurveyRow& row : rows) {
    const double value = row.values[column];
    if (!is_like_dummy(value)) range = {std::min(range.low, value), std::max(range.high, value)};
  }
  return range;
}

/// Removes the rows with a dummy, and returns their number. A number such as -9999 counts as one
/// only if it lies well outside the rest of its column. Otherwise it is kept, with a warning.
inline std::size_t drop_dummy_rows(std::vector<SurveyRow>& rows, const std::string& file,
                                   Warnings& warnings) {
  constexpr double min_distance = 0.5;      // from the other values, as a fraction of their range
  constexpr double min_suspect = 9999;      // a height or an anomaly may well be -999
  constexpr std::size_t first_suspect = 2;  // a grid may have a line at any x or y
  std::array<Interval, 4> ranges{};
  for (std::size_t i = 0; i < ranges.size(); ++i) ranges[i] = plain_range(rows, i);
  std::string first_dummy;
  std::string first_kept;
  const auto has_dummy = [&](const SurveyRow& row) {
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      const double value = row.values[i];
      if (!is_like_dummy(value)) continue;
      const auto [low, high] = ranges[i];
      const bool is_far =
          low <= high && std::max(low - value, value - high) > min_distance * (high - low);
      if (is_far || std::abs(value) >= min_huge_dummy) {
        if (first_dummy.empty()) first_dummy = message(row.line, ": ", value);
        return true;
      }
      if (first_kept.empty() && i >= first_suspect && std::abs(value) >= min_suspect)
        first_kept = message(row.line, ": ", value);
    }
    return false;
  };
  const std::size_t dropped = std::erase_if(rows, has_dummy);
  if (dropped > 0)
    warnings.push_back(message(file, ':', first_dummy, " stands for no value; skipped ", dropped,
                               dropped == 1 ? " row" : " rows", " with such a dummy"));
  if (!first_kept.empty())
    warnings.push_back(
        message(file, ':', first_kept, " is taken as data; if it stands for no value, write NaN"));
  return dropped;
}

/// Removes the rows at x = y = 0 from a survey that lies far from there, and returns their number.
inline std::size_t drop_rows_without_position(std::vector<SurveyRow>& rows, const std::string& file,
                                              Warnings& warnings) {
  constexpr double min_distance = 10;  // from the other points, in sizes of the survey
  const auto is_at_zero = [](const SurveyRow& row) {
    return row.values[0] == 0 && row.values[1] == 0;
  };
  const auto first = std::ranges::find_if(rows, is_at_zero);
  if (first == rows.end()) return 0;
  std::vector<SurveyRow> others = rows;
  const std::size_t zeros = std::erase_if(others, is_at_zero);
  const Interval x = plain_range(others, 0);
  const Interval y = plain_range(others, 1);
  const double size = std::hypot(x.high - x.low, y.high - y.low);
  if (!(size > 0 && std::max({x.low, -x.high, y.low, -y.high}) > min_distance * size)) return 0;
  warnings.push_back(
      message(file, ':', first->line,
              ": the position 0, 0 stands for none; rows skipped for that: ", zeros));
  rows = std::move(others);
  return zeros;
}

/// Whether the first column can only be a UTM easting, and the second a northing.
/// @param x_unit, y_unit  m
inline bool is_easting_first(const std::vector<SurveyRow>& rows, double x_unit, double y_unit) {
  constexpr Interval eastings{100e3, 900e3};  // m, within a zone
  constexpr double max_northing = 10'000e3;
  return std::ranges::all_of(rows, [&](const SurveyRow& row) {
    const double x = row.values[0] * x_unit;
    const double y = row.values[1] * y_unit;
    return x >= eastings.low && x <= eastings.high && y > eastings.high && y <= max_northing;
  });
}

}  // namespace tellus::io::detail
