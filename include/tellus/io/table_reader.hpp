#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/plain_row.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/text/totals.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_layout.hpp>
#include <tellus/io/text_reader.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// The rows of a table, one at a time. Separator, decimal mark and header are detected from the
/// first lines; titles, comments and blank lines are skipped, and so is a spreadsheet's row of
/// totals, with a warning in text(). Errors throw FileError.
class TableReader {
 public:
  /// The first row must lie within this many lines.
  static constexpr std::size_t max_head_lines = 2000;

  TableReader(TextReader text, const KnownHeading& known)
      : text_(std::move(text)),
        head_(text_.peek(max_head_lines)),
        layout_(head_, known),
        row_(width()),
        empty_row_(width(), missing),
        totals_(width()) {
    if (std::ranges::all_of(head_, detail::is_rule_or_blank)) text_.fail("the file is empty");
    if (width() == 0)
      text_.fail("no table of numbers begins in the first ", head_.size(), " lines");
    head_.resize(layout_.first_row);
    layout_.header_end += text_.line();
    for (std::size_t line = 0; line < head_.size(); ++line) text_.next();
  }

  const TextReader& text() const noexcept { return text_; }
  /// The lines above the first row.
  const std::vector<std::string>& head() const noexcept { return head_; }
  /// Empty if the table has no header.
  const std::vector<Heading>& header() const noexcept { return layout_.header; }
  std::size_t width() const noexcept { return layout_.width; }

  /// The column with one of these names, if any. Two such columns are an error.
  std::optional<std::size_t> find(std::initializer_list<std::string_view> names) const {
    std::optional<std::size_t> found;
    for (std::size_t column = 0; column < header().size(); ++column) {
      if (!detail::is_one_of(header()[column].name, names)) continue;
      if (found)
        fail_in_header("both ", describe(*found), " and ", describe(column), " are ",
                       *names.begin());
      found = column;
    }
    return found;
  }

  /// Moves to the next row that has a filled cell; false after the last.
  bool next() {
    while (const auto line = text_.next()) {
      if (split(*line) && !row_is_empty() && !skip_summary()) return true;
    }
    return false;
  }

  /// The fast path for a long table: returns the next row with these columns read as numbers,
  /// NaN where missing. A row of separators alone is all NaN, unless only such rows follow it.
  /// Empty after the last row. cell() and number() cannot be used after it.
  std::span<const double> next_numbers(std::span<const std::size_t> columns) {
    if (pending_rows_ == 0 && !read_numbers(columns)) return {};
    return --pending_rows_ > 0 ? empty_row_ : row_;
  }

  std::string_view cell(std::size_t column) const { return cells_.at(column); }

  /// Nothing for a cell that is empty or says NaN, NA or null.
  std::optional<double> number(std::size_t column) {
    const std::string_view text = cell(column);
    if (detail::is_missing(text)) return std::nullopt;
    if (!layout_.decimal_mark)
      layout_.decimal_mark = detail::detect_decimal_mark(text, layout_.separator);
    if (const auto value = parse_number(text, layout_.decimal_mark.value_or('\0'))) {
      totals_.set(column, *value);
      return value;
    }
    if (detail::is_number(text) && !layout_.decimal_mark) {
      fail_at(column,
              "is ambiguous: its mark may be decimal or separate thousands; save the file "
              "with decimal points, no thousands separators and commas between cells");
    }
    if (detail::is_number(text)) {
      fail_at(column, "does not fit the decimal ", layout_.decimal_mark == ',' ? "comma" : "point",
              " of other cells; use one mark and no thousands separators");
    }
    if (detail::is_number(
            detail::replaced(detail::replaced(std::string(text), ",", ""), " ", ""))) {
      fail_at(column, "is not a plain number; remove thousands separators");
    }
    fail_at(column, "is not a finite number");
  }

  /// Such as: column 2 ("Hy").
  std::string describe(std::size_t column) const {
    if (header().empty()) return detail::message("column ", column + 1);
    return detail::message("column ", column + 1, " (", detail::cited(header()[column].text), ')');
  }

  /// Throws FileError that cites a cell of the current row followed by the parts.
  template <class... Parts>
  [[noreturn]] void fail_at(std::size_t column, const Parts&... parts) const {
    text_.fail(detail::cited(cell(column)), " in ", describe(column), ' ', parts...);
  }

  template <class... Parts>
  [[noreturn]] void fail_in_header(const Parts&... parts) const {
    text_.fail_in_line(layout_.header_end, detail::message(parts...));
  }

 private:
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  bool row_is_empty() const { return detail::filled_width(cells_) == 0; }

  /// Whether the current row ends the table and sums it up: it holds the sums of the rows above, or
  /// has a label such as Total in a column of names.
  bool skip_summary() {
    const bool has_sums = totals_.are_in(cells_, layout_.decimal_mark.value_or('.'));
    if (!has_sums && (are_labels_names_ || detail::totals_label(cells_).empty())) return false;
    // Peeking moves the text that the cells point to.
    kept_cells_.assign(cells_.begin(), cells_.end());
    cells_.assign(kept_cells_.begin(), kept_cells_.end());
    constexpr std::size_t lookahead = 10;  // lines
    for (const std::string& line : text_.peek(lookahead)) {
      const detail::Cells cells = detail::split_cells(line, layout_.separator);
      if (detail::comment_text(line) || detail::filled_width(cells) == 0) continue;
      if (const auto label = detail::totals_label(cells);
          label.empty() || label == detail::totals_label(cells_)) {
        are_labels_names_ |= !has_sums;
        return false;
      }
    }
    text_.warn("the row of totals is left out");
    return true;
  }

  /// Whether the current row has a label such as Total in a column of numbers.
  bool has_label_among_numbers() const {
    if (detail::totals_label(cells_).empty()) return false;
    const auto column = static_cast<std::size_t>(
        std::ranges::find_if_not(cells_, &std::string_view::empty) - cells_.begin());
    return column >= layout_.has_words.size() || !layout_.has_words[column];
  }

  /// Reads up to and including the next row that has a filled cell.
  bool read_numbers(std::span<const std::size_t> columns) {
    // While the decimal mark is unknown, only whole numbers take the fast path: no text has a NUL.
    const char mark = layout_.decimal_mark.value_or('\0');
    for (std::size_t rows = 1; const auto line = text_.next();) {
      if (!detail::read_plain_row(*line, layout_.separator, mark, row_)) [[unlikely]] {
        if (!split(*line)) continue;
        if (row_is_empty()) {
          ++rows;
          continue;
        }
        for (const std::size_t column : columns) row_[column] = number(column).value_or(missing);
      }
      pending_rows_ = rows;
      return true;
    }
    return false;
  }

  /// Whether the line is a row, whose cells are then in cells_.
  bool split(std::string_view line) {
    if (detail::comment_text(line)) return false;
    detail::split_cells(line, layout_.separator, cells_);
    if (row_is_empty() && cells_.size() < std::max<std::size_t>(width(), 2)) return false;
    if (has_label_among_numbers()) {
      text_.warn("the row of totals is left out");
      return false;
    }
    if (layout_.separator == ' ' && cells_.size() > width())
      detail::join_time_stamp(cells_, width());
    const std::size_t count =
        std::max(detail::filled_width(cells_), std::min(cells_.size(), width()));
    if (count != width()) {
      text_.fail("the row has ", count, count == 1 ? " cell" : " cells", ", but the ",
                 header().empty() ? "others have " : "header has ", width(), ": ",
                 detail::cited(detail::trimmed(line)));
    }
    return true;
  }

  TextReader text_;
  std::vector<std::string> head_;
  detail::TableLayout layout_;
  std::vector<double> row_;
  std::vector<double> empty_row_;
  std::size_t pending_rows_ = 0;  ///< empty rows still to give, and row_ after them
  detail::Cells cells_;
  std::vector<std::string> kept_cells_;
  detail::ColumnTotals totals_;
  bool are_labels_names_ = false;  ///< a prism or a line may be named "max"
};

}  // namespace tellus::io
