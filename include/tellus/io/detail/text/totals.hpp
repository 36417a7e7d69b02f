#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <utility>
#include <vector>

// The rows that a spreadsheet adds below a table.

namespace tellus::io::detail {

inline bool is_totals_label(std::string_view cell) {
  if (cell.empty() || !is_letter(cell.front())) return false;
  if (cell.ends_with(':')) cell.remove_suffix(1);
  return is_one_of(
      lower_case(cell),
      {"total", "totals", "grand total", "totale",  "sum",     "sums", "summe",  "suma",
       "soma",  "somme",  "gesamt",      "mean",    "average", "avg",  "median", "count",
       "min",   "max",    "minimum",     "maximum", "std",     "stdev"});
}

/// The first filled cell of a row if it is such a label; else empty.
inline std::string_view totals_label(const Cells& cells) {
  const auto first = std::ranges::find_if_not(cells, &std::string_view::empty);
  return first != cells.end() && is_totals_label(*first) ? *first : std::string_view();
}

/// The running sums of the columns that a reader takes numbers from.
class ColumnTotals {
 public:
  explicit ColumnTotals(std::size_t width) : sums_(width), row_(width) {}

  /// Notes a number of the current row.
  void set(std::size_t column, double value) { row_[column] = value; }

  /// Moves to the next row, and says whether each of its cells in those columns is the sum or
  /// empty.
  bool are_in(const Cells& cells, char decimal_mark) {
    constexpr double rounding = 1e-5;  // relative; a spreadsheet saves the digits that it shows
    // In a shorter table, or by one column alone, sums can match by chance.
    constexpr std::size_t min_rows = 4;
    constexpr std::size_t min_rows_for_one_column = 20;
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] += std::exchange(row_[i], 0);
    if (rows_++ < min_rows) return false;
    int matches = 0;
    int blanks = 0;
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      if (sums_[i] == 0) continue;
      if (cells[i].empty()) {
        ++blanks;
        continue;
      }
      const auto value = parse_number(cells[i], decimal_mark);
      if (!value || std::abs(*value - sums_[i]) > rounding * std::abs(sums_[i])) return false;
      ++matches;
    }
    return matches > 2 || (matches > 0 && (blanks > 0 || rows_ > min_rows_for_one_column));
  }

 private:
  std::vector<double> sums_;
  std::vector<double> row_;
  std::size_t rows_ = 0;
};

}  // namespace tellus::io::detail
