#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// A cell of a header, such as "Zxy Re (mV/km/nT)".
struct Heading {
  std::string text{};  ///< as written
  std::string name{};  ///< in lower case, its words joined by _: "zxy_re"
  std::string unit{};  ///< in lower case, from brackets or a row of units: "mv/km/nt"
};

/// Says whether a format knows a column, which distinguishes a header from a title.
using KnownHeading = std::function<bool(const Heading&)>;

namespace detail {

inline constexpr std::array separators{';', '\t', ',', ' '};

inline std::string unit_text(std::string_view text) {
  if (text.starts_with('(') || text.starts_with('[')) {
    text.remove_prefix(1);
    if (text.ends_with(')') || text.ends_with(']')) text.remove_suffix(1);
  }
  return text == "-" ? "" : lower_case(trimmed(text));
}

/// Turns a heading such as "Re(Zxy) [ohm]" or "|Zxy|" into "Zxy Re [ohm]". Others stay as they are.
inline std::string without_function(std::string_view cell) {
  const bool has_bars = cell.starts_with('|');
  const std::size_t open = has_bars ? 0 : cell.find_first_of("([");
  const std::size_t close = has_bars ? cell.find('|', 1) : cell.find_first_of(")]");
  if (open >= close || close == std::string_view::npos) return std::string(cell);
  const std::string argument = lower_case(trimmed(cell.substr(open + 1, close - open - 1)));
  const bool is_component =
      argument.size() >= 2 && argument.size() <= 3 &&
      std::string_view("zthbe").find(argument.front()) != std::string_view::npos &&
      argument.find_first_not_of("xyz", 1) == std::string::npos && argument != "hz";
  // "Freq (Hz)" has a unit, and "Re(Hz)" a channel.
  const std::string function = lower_case(trimmed(cell.substr(0, open)));
  if (!is_component && !(argument == "hz" && is_one_of(function, {"", "re", "im", "real", "imag",
                                                                  "abs", "amp", "arg", "phase"})))
    return std::string(cell);
  return message(argument, ' ', has_bars ? "abs" : function, cell.substr(close + 1));
}

inline Heading make_heading(std::string_view text) {
  const std::string plain =
      text.starts_with('(') || text.starts_with('[') ? std::string(text) : without_function(text);
  const std::string_view cell = plain;
  const std::size_t bracket = std::min(cell.size(), cell.find_first_of("(["));
  Heading heading{.text = std::string(text), .unit = unit_text(cell.substr(bracket))};
  std::string words = lower_case(cell.substr(0, bracket));
  std::ranges::replace_if(words, [](char c) { return c == '_' || c == '-' || c == '.'; }, ' ');
  for (const std::string_view word : split_cells(words, ' ')) {
    heading.name += message(heading.name.empty() ? "" : "_", word);
  }
  return heading;
}

/// The number of cells up to the last that is not empty.
inline std::size_t filled_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

inline std::vector<Heading> make_headings(std::string_view line, char separator) {
  Cells cells = split_cells(line, separator);
  cells.resize(filled_width(cells));
  std::vector<Heading> headings;
  for (const std::string_view cell : cells) {
    const bool unit = separator == ' ' && (cell.starts_with('(') || cell.starts_with('['));
    if (unit && !headings.empty()) {
      headings.back() = make_heading(message(headings.back().text, ' ', cell));
    } else {
      headings.push_back(make_heading(cell));
    }
  }
  return headings;
}

/// Whether a cell starts like a number or a date. A damaged number does too.
inline bool is_value(std::string_view cell) {
  if (cell.empty()) return false;
  const std::size_t first = cell.find_first_not_of("+-.,");
  return (first < cell.size() && is_digit(cell[first])) || is_missing(cell) || is_number(cell);
}

inline bool is_mostly_values(const Cells& cells) {
  const auto filled = std::ssize(cells) - std::ranges::count(cells, std::string_view());
  return 2 * std::ranges::count_if(cells, is_value) > filled;
}

inline bool is_rule_or_blank(std::string_view line) {
  return trimmed(line).find_first_not_of("-=_ \t") == std::string_view::npos;
}

/// Whether the cell shows which decimal mark the file uses. 1,234 does not, nor does 1.234 among
/// semicolons, where a point may well separate thousands.
inline std::optional<char> detect_decimal_mark(std::string_view cell, char separator) {
  for (const char mark : {'.', ','}) {
    if (cell.find(mark) == std::string_view::npos || !parse_number(cell, mark)) continue;
    if ((mark == '.' && separator != ';') || !may_group_thousands(cell, mark)) return mark;
  }
  return std::nullopt;
}

/// How many digits a separator leaves in well-formed numbers, by the number of cells in the row.
inline std::map<std::size_t, std::ptrdiff_t> digits_by_width(std::span<const std::string> lines,
                                                             char separator) {
  std::map<std::size_t, std::ptrdiff_t> digits;
  constexpr std::size_t sampled_rows = 200;  // enough to outweigh the numbers of any title
  std::size_t rows = 0;
  for (const std::string& line : lines) {
    if (comment_text(line)) continue;
    const Cells cells = split_cells(line, separator);
    if (cells.size() < 2 && separator != ' ') continue;
    for (const std::string_view cell : cells) {
      if (is_number(cell)) digits[cells.size()] += std::ranges::count_if(cell, is_digit);
      if (!cell.empty() && is_missing(cell)) ++digits[cells.size()];  // a file may start with a gap
    }
    if (is_mostly_values(cells) && ++rows == sampled_rows) break;
  }
  return digits;
}

/// How a table is written, as its first lines show.
class TableLayout {
 public:
  TableLayout(std::span<const std::string> lines, const KnownHeading& known) {
    find_separator(lines);
    const auto rows = std::ranges::find_if(lines, [&](const std::string& line) {
      const Cells cells = cells_of(line);
      return is_mostly_values(cells) && cells.size() == width && is_value(cells.front());
    });
    find_header({lines.begin(), rows}, known);
    if (header.empty()) {
      find_first_row(lines);
    } else {
      take_units(lines);
    }
    inspect_rows(lines.subspan(first_row));
  }

  char separator = ' ';
  std::optional<char> decimal_mark;
  std::size_t width = 0;
  std::vector<Heading> header;
  std::vector<bool> has_words;  ///< for each column, whether its first row holds a word
  std::size_t header_end = 0;   ///< lines up to and including the header
  std::size_t first_row = 0;    ///< lines above the data

 private:
  Cells cells_of(std::string_view line) const {
    return comment_text(line) ? Cells{} : split_cells(line, separator);
  }

  /// Takes the separator and the width that put the most digits into well-formed numbers.
  void find_separator(std::span<const std::string> lines) {
    std::ptrdiff_t best = 0;
    for (const char candidate : separators) {
      for (const auto& [count, digits] : digits_by_width(lines, candidate)) {
        if (digits <= best) continue;
        best = digits;
        separator = candidate;
        width = count;
      }
    }
  }

  /// Takes the last of the lines that name the most known columns. A comment, as NumPy writes
  /// the header, is used if there is no other and it fits the rows.
  void find_header(std::span<const std::string> lines, const KnownHeading& known) {
    std::pair<bool, std::ptrdiff_t> best{false, 1};
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const auto comment = comment_text(lines[i]);
      std::string_view line = comment.value_or(lines[i]);
      if (const auto label = line.find_first_of(":="); label < line.find_first_of("([,;\t")) {
        line.remove_prefix(label + 1);  // "columns: hx hy"
      }
      for (const char candidate : {' ', ',', '\t', ';', separator}) {
        std::vector<Heading> headings = make_headings(line, candidate);
        const std::pair score(!comment, std::ranges::count_if(headings, known));
        const bool prose = std::ranges::any_of(headings, is_number, &Heading::text) ||
                           (score.second < 2 && (comment || headings.size() != width)) ||
                           (comment && headings.size() != width);
        if (prose || score.second == 0 || score < best) continue;
        best = score;
        header = std::move(headings);
        header_end = first_row = i + 1;
      }
    }
  }

  /// Skips what lies between header and data: comments, a rule, a row of units.
  void take_units(std::span<const std::string> lines) {
    bool taken = false;
    for (; first_row < lines.size(); ++first_row) {
      if (comment_text(lines[first_row]) || is_rule_or_blank(lines[first_row])) continue;
      const Cells cells = cells_of(lines[first_row]);
      const std::size_t filled = filled_width(cells);
      if (taken || filled == 0 || filled > header.size() || cells.size() < header.size() ||
          std::ranges::any_of(cells, is_value)) {
        return;
      }
      for (std::size_t i = 0; i < filled; ++i) {
        if (header[i].unit.empty()) header[i].unit = unit_text(cells[i]);
      }
      taken = true;
    }
  }

  /// Without a known header: skips a title. A line of words as wide as the rows is a header.
  void find_first_row(std::span<const std::string> lines) {
    for (bool titled = false; first_row < lines.size(); ++first_row) {
      const Cells cells = cells_of(lines[first_row]);
      const std::size_t filled = filled_width(cells);
      if (is_mostly_values(cells) && (cells.size() == width || is_value(cells.front()))) return;
      if (filled == 0 && cells.size() == width && width > 1 && !titled) return;  // missing values
      if (filled == 0 || is_rule_or_blank(lines[first_row])) continue;
      titled = true;
      if (auto headings = make_headings(lines[first_row], separator);
          headings.size() == width && header.empty()) {
        header = std::move(headings);
        header_end = first_row + 1;
      }
    }
  }

  void inspect_rows(std::span<const std::string> rows) {
    std::size_t filled = 0;
    for (const std::string& line : rows) {
      const Cells cells = cells_of(line);
      if (filled == 0) {
        has_words.clear();
        for (const std::string_view cell : cells)
          has_words.push_back(!cell.empty() && !is_value(cell));
      }
      filled = std::max(filled, filled_width(cells));
      for (const std::string_view cell : cells) {
        if (!decimal_mark) decimal_mark = detect_decimal_mark(cell, separator);
      }
    }
    width = header.empty() ? std::min(width, filled) : header.size();
  }
};

}  // namespace detail
}  // namespace tellus::io
