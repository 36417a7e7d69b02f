#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <vector>

namespace tellus::io::detail {

/// Views of a line, trimmed and without their enclosing quotes.
using Cells = std::vector<std::string_view>;

inline bool is_number(std::string_view cell) {
  return parse_number(cell, cell.find(',') == std::string_view::npos ? '.' : ',').has_value();
}

/// Whether the text starts like 2024-01-31, 31.1.2024, 1/31/24 or 31-Jan-2024.
inline bool is_date(std::string_view text) {
  const std::size_t first = text.find_first_not_of("0123456789");
  if (first == 0 || first == 3 || first > 4 ||
      std::string_view("-/.").find(text[first]) == std::string_view::npos)
    return false;
  const std::size_t second = text.find(text[first], first + 1);
  if (second == std::string_view::npos) return false;
  const std::string_view month = text.substr(first + 1, second - first - 1);
  const std::size_t last =
      std::min(text.size(), text.find_first_not_of("0123456789", second + 1)) - second - 1;
  const bool is_named = month.size() >= 3 && std::ranges::all_of(month, is_letter);
  if (!is_named && (month.empty() || month.size() > 2 || !std::ranges::all_of(month, is_digit)))
    return false;
  // Without a year of four digits, 1-2-3 is three numbers as Fortran writes them.
  return first == 4 ? last == 1 || last == 2
                    : last == 4 || (last == 2 && (is_named || text[first] != '-'));
}

/// Joins the cells into which blanks have cut a time stamp, while a row has more than `width`.
inline void join_time_stamp(Cells& cells, std::size_t width) {
  auto clock = std::ranges::find_if(cells, [](std::string_view cell) {
    return !cell.empty() && is_digit(cell.front()) && cell.find(':') != std::string_view::npos;
  });
  const auto join_next = [&] {
    const char* const begin = clock->data();
    *clock = {begin, clock[1].data() + clock[1].size()};
    clock = cells.erase(clock + 1) - 1;
  };
  const auto is_suffix = [](std::string_view cell) {
    const bool is_zone =
        (cell.starts_with('+') || cell.starts_with('-')) &&
        (cell.size() == 6 ? cell[3] == ':'
                          : cell.size() == 5 && std::ranges::all_of(cell.substr(1), is_digit));
    return is_zone || is_one_of(lower_case(cell), {"am", "pm", "utc", "gmt", "z"});
  };
  if (clock == cells.end()) return;
  while (cells.size() > width && clock + 1 != cells.end() && is_suffix(clock[1])) join_next();
  if (cells.size() > width && clock != cells.begin() && is_date(*--clock)) join_next();
}

/// The position of the quote that closes the one opening the text; 0 if there is no such pair.
inline std::size_t closing_quote(std::string_view text) {
  if (!text.starts_with('"') && !text.starts_with('\'')) return 0;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] != text.front()) continue;
    if (i + 1 == text.size() || text[i + 1] != text.front()) return i;
    ++i;
  }
  return 0;
}

inline std::string_view unquoted(std::string_view cell) {
  cell = trimmed(cell);
  const std::size_t close = closing_quote(cell);
  return close > 0 && close + 1 == cell.size() ? trimmed(cell.substr(1, close - 1)) : cell;
}

/// Adds a word, or the numbers that are joined in it, as in Fortran's 1.5E+00-2.5E+00.
inline void add_word(std::string_view word, Cells& cells) {
  const std::size_t first = cells.size();
  std::size_t start = 0;
  for (std::size_t i = 1; i < word.size(); ++i) {
    if ((word[i] == '-' || word[i] == '+') && (is_digit(word[i - 1]) || word[i - 1] == '.')) {
      cells.push_back(word.substr(start, i - start));
      start = i;
    }
  }
  if (start > 0) {
    cells.push_back(word.substr(start));
    const auto pieces = cells.begin() + static_cast<std::ptrdiff_t>(first);
    if (!is_date(word) && std::all_of(pieces, cells.end(), is_number)) return;
    cells.resize(first);
  }
  cells.push_back(unquoted(word));
}

/// What follows the mark of a comment line; nothing for another line.
inline std::optional<std::string_view> comment_text(std::string_view line) {
  line = trimmed(line);
  // A spreadsheet quotes a comment that holds its separator.
  if (line.starts_with("\"#") && closing_quote(line) > 0)
    line = line.substr(1, closing_quote(line) - 1);
  if (line.empty() || std::string_view("#%!/").find(line.front()) == std::string_view::npos) {
    return std::nullopt;
  }
  for (const std::string_view failed_formula :
       {"#N/A", "#DIV/", "#VALUE!", "#NUM!", "#REF!", "#NAME?"}) {
    if (line.starts_with(failed_formula)) return std::nullopt;
  }
  if (line.front() == '/' && !line.starts_with("//")) return std::nullopt;
  return trimmed(line.substr(std::min(line.size(), line.find_first_not_of(line.front()))));
}

/// Cuts a line into cells, up to any comment that starts with " # ".
/// @param separator  ' ' for any number of blanks; numbers may then also be joined
inline void split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  if (const auto remark = line.find(" # "); remark < line.find('"')) line = line.substr(0, remark);
  if (separator == ' ') {
    for (line = trimmed(line); !line.empty(); line = trimmed(line)) {
      std::size_t end = closing_quote(line);
      while (end < line.size() && blank_length(line.substr(end)) == 0) ++end;
      add_word(line.substr(0, end), cells);
      line.remove_prefix(end);
    }
    return;
  }
  while (true) {
    while (line.starts_with(' ')) line.remove_prefix(1);
    const std::size_t end = line.find(separator, closing_quote(line));
    cells.push_back(unquoted(line.substr(0, end)));
    if (end == std::string_view::npos) return;
    line.remove_prefix(end + 1);
  }
}

inline Cells split_cells(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  return cells;
}

}  // namespace tellus::io::detail
