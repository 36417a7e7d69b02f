#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/io/detail/text/dummies.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/table_reader.hpp>
#include <vector>

// Columns that several formats share.
namespace tellus::io::detail {

using Words = std::initializer_list<std::string_view>;

/// The column whose heading is one of the names with one of the words before or after it, as in
/// zxy_re, ZxyRe and re_zxy. Two such columns are an error.
inline std::optional<std::size_t> find_part(const TableReader& table,
                                            const std::vector<std::string>& names, Words words) {
  std::optional<std::size_t> found;
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::string heading = replaced(table.header()[column].name, "_", "");
    const auto is_part = [&](const std::string& spaced) {
      const std::string name = replaced(spaced, "_", "");
      const std::string_view text = heading;
      return (text.starts_with(name) && is_one_of(text.substr(name.size()), words)) ||
             (text.ends_with(name) && is_one_of(text.substr(0, text.size() - name.size()), words));
    };
    if (std::ranges::none_of(names, is_part)) continue;
    if (found)
      table.fail_in_header("both ", table.describe(*found), " and ", table.describe(column),
                           " are ", names.front(), '_', *words.begin());
    found = column;
  }
  return found;
}

/// A complex quantity in two columns: its real and imaginary parts, or its amplitude and phase.
class ComplexColumns {
 public:
  /// @param names  of the quantity; the first is used in messages
  ComplexColumns(const TableReader& table, const std::vector<std::string>& names)
      : first_(find_part(table, names, {"re", "real", "r"})),
        second_(find_part(table, names, {"im", "imag", "imaginary", "i"})) {
    if (first_.has_value() != second_.has_value())
      table.fail_in_header("the header lacks ", names.front(), first_ ? "_im" : "_re");
    if (first_) return;
    const auto amplitude =
        find_part(table, names, {"amp", "ampl", "amplitude", "abs", "mag", "magnitude", "gain"});
    const auto phase = find_part(table, names,
                                 {"phase", "phas", "phs", "pha", "ph", "phi", "arg", "angle",
                                  "phasedeg", "phsdeg", "phaserad", "phsrad", "phasemrad"});
    if (!amplitude || !phase) return;
    first_ = amplitude;
    second_ = phase;
    const Heading& heading = table.header()[*phase];
    const std::string& unit = heading.unit.empty() ? heading.name : heading.unit;
    radians_per_unit_ = unit.ends_with("mrad")                  ? 1e-3
                        : unit.find("rad") != std::string::npos ? 1
                                                                : radians(1.0);
    if (radians_per_unit_ == radians(1.0) &&
        !is_one_of(heading.unit, {"", "deg", "degree", "degrees", "\u00B0"}))
      table.fail_in_header(table.describe(*phase), " must be in degrees or radians");
    is_in_decibels_ = table.header()[*amplitude].unit == "db";
  }

  /// The column of the real part or of the amplitude, if the table has the pair.
  std::optional<std::size_t> column() const { return first_; }
  bool uses(std::size_t column) const { return first_ == column || second_ == column; }

  std::optional<std::complex<double>> read(TableReader& table) const {
    if (!first_ || !second_) return std::nullopt;
    const auto first = table.number(*first_);
    const auto second = table.number(*second_);
    if (!first || !second) {
      if (first || second)
        table.fail_at(first ? *second_ : *first_, "is missing, though the other part is there");
      return std::nullopt;
    }
    if (radians_per_unit_ == 0) return std::complex(*first, *second);
    if ((*first < 0 && is_like_dummy(*first)) ||
        (is_like_dummy(*second) && radians_per_unit_ > 1e-3))
      return std::nullopt;
    const double amplitude = is_in_decibels_ ? std::pow(10, *first / 20) : *first;
    if (amplitude < 0 || !std::isfinite(amplitude)) table.fail_at(*first_, "is not an amplitude");
    return std::polar(amplitude, *second * radians_per_unit_);
  }

 private:
  std::optional<std::size_t> first_;
  std::optional<std::size_t> second_;
  double radians_per_unit_ = 0;  ///< of the phase; 0 for real and imaginary parts
  bool is_in_decibels_ = false;
};

/// The column of periods [s] or of frequencies [Hz]; the one gives the other.
class PeriodColumn {
 public:
  static bool knows(const Heading& heading) {
    return heading.name.starts_with("period") || heading.name.starts_with("freq");
  }

  explicit PeriodColumn(const TableReader& table) {
    const auto period = table.find({"period_s", "period", "periods"});
    const auto found =
        period ? period
               : table.find({"freq_hz", "frequency_hz", "freq", "frequency", "freqhz", "f"});
    if (!found) table.fail_in_header("there is no header with a column period_s or freq_hz");
    column_ = *found;
    is_period_ = period.has_value();
    const std::string& unit = table.header()[column_].unit;
    if (!(is_period_ ? is_one_of(unit, {"", "s", "sec", "seconds"})
                     : is_one_of(unit, {"", "hz"}))) {
      table.fail_in_header(table.describe(column_), " must be in ", is_period_ ? "s" : "Hz");
    }
  }

  /// Whether the row only fills a place, with a period such as -9999.
  bool is_dummy(TableReader& table) const {
    const double value = table.number(column_).value_or(0);
    return value < 0 && is_like_dummy(value);
  }

  double period(TableReader& table) const { return is_period_ ? read(table) : 1 / read(table); }
  double frequency(TableReader& table) const { return is_period_ ? 1 / read(table) : read(table); }

 private:
  double read(TableReader& table) const {
    const double value = table.number(column_).value_or(0);
    if (value < 1e-300) table.fail_at(column_, "is not a positive number");
    return value;
  }

  std::size_t column_ = 0;
  bool is_period_ = true;
};

}  // namespace tellus::io::detail
