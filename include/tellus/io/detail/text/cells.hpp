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

/// Whether the text starts like 2024-01-31 or 31-01-2024.
inline bool is_date(std::string_view text) {
  std::string shape(text.substr(0, 10));
  std::ranges::replace_if(shape, is_digit, '0');
  return shape == "0000-00-00" || shape == "00-00-0000";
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
