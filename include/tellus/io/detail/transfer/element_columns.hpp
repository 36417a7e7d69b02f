#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::io::detail {

/// The columns of one element in a table: its value, and a variance or standard errors.
class ElementColumns {
 public:
  static bool is_named_in(const Heading& heading, mt::Element element) {
    return std::ranges::any_of(names_of(element), [&](const std::string& name) {
      return heading.name.starts_with(name) || heading.name.ends_with(name);
    });
  }

  ElementColumns(const TableReader& table, mt::Element element, Warnings& warnings)
      : element_(element),
        values_(table, names_of(element)),
        variance_(find_part(table, names_of(element), {"var", "variance"})) {
    if (!variance_) find_errors(table);
    warn_of_unused(table, warnings);
    if (const auto column = values_.column()) unit_ = unit_of(table, *column);
    for (const std::size_t column : errors_) {
      const Heading& heading = table.header()[column];
      is_in_percent_ =
          heading.unit == "%" || heading.name.ends_with("pct") || heading.name.ends_with("percent");
      if (!is_in_percent_ &&
          unit_of(table, column).value_or(unit_.value_or(1)) != unit_.value_or(1))
        table.fail_in_header(table.describe(column), " must be in the unit of its value");
    }
  }

  bool has_values() const { return values_.column().has_value(); }
  bool states_unit() const { return unit_.has_value(); }

  void read(TableReader& table, mt::Estimate& estimate, Warnings& warnings) const {
    const auto value = values_.read(table);
    if (!value) return;
    const double unit = unit_.value_or(1);
    std::optional<double> variance =
        variance_ ? table.number(*variance_) : squared_errors(table, std::abs(*value));
    if (variance && *variance < 0) {
      warnings.push_back(message(table.text().name(), ':', table.text().line(), ": the negative ",
                                 variance_ ? message("variance ", *variance) : "error",
                                 " is taken as missing"));
      variance.reset();
    }
    if (variance && variance_ && is_like_dummy(*variance)) variance.reset();
    set_element(estimate, element_, in_our_unit(*value, unit),
                variance.value_or(no_value) * unit * unit);
  }

 private:
  static std::vector<std::string> names_of(mt::Element element) {
    const std::string name(mt::name(element));
    if (row(element) < 2) return {name};
    return {name, replaced(name, "t", "tz")};
  }

  /// Of the element's columns if it has no values, and of what may be its errors if it has none.
  void warn_of_unused(const TableReader& table, Warnings& warnings) const {
    const std::string_view name = mt::name(element_);
    for (std::size_t column = 0; column < table.header().size(); ++column) {
      const std::string& heading = table.header()[column].name;
      const bool is_own = heading.starts_with(name);
      const bool is_error =
          is_own
              ? heading.find("err") != std::string::npos || heading.find("std") != std::string::npos
              : element_ == mt::Element::zxy &&
                    is_one_of(heading, {"err", "error", "std", "var", "variance"});
      if (has_values() ? is_error && !variance_ && errors_.empty() : is_own) {
        warnings.push_back(message(table.text().name(), ": ", table.describe(column),
                                   " is ignored; the columns are ", name, "_re, ", name, "_im and ",
                                   name, "_var"));
      }
    }
  }

  /// One error of the complex number, or one for each part.
  void find_errors(const TableReader& table) {
    const Words words{"err",   "error", "std", "stderr",      "stdev",  "sd",        "se",
                      "sigma", "d",     "unc", "uncertainty", "errpct", "errpercent"};
    if (const auto column = find_part(table, names_of(element_), words)) {
      errors_ = {*column};
      return;
    }
    const std::string name(mt::name(element_));
    const auto real =
        find_part(table, {name + "re", name + "real", name + "r", "re" + name}, words);
    const auto imag =
        find_part(table, {name + "im", name + "imag", name + "i", "im" + name}, words);
    if (real && imag) errors_ = {*real, *imag};
  }

  /// The factor to (mV/km)/nT; nothing if the heading gives no unit.
  std::optional<double> unit_of(const TableReader& table, std::size_t column) const {
    std::string unit =
        replaced(replaced(table.header()[column].unit, "\u03A9", "ohm"), "\u2126", "ohm");
    std::erase_if(unit, [](char c) { return !is_letter(c); });
    if (unit.empty()) return std::nullopt;
    if (is_one_of(unit, {"mvkmnt", "kms"})) return 1;
    if (row(element_) < 2 && is_one_of(unit, {"ohm", "ohms"})) return ohm;
    table.fail_in_header(table.describe(column), " must be in (mV/km)/nT or ohms");
  }

  /// Negative if an error is.
  std::optional<double> squared_errors(TableReader& table, double size) const {
    std::optional<double> sum;
    for (const std::size_t column : errors_) {
      const auto error = table.number(column);
      if (!error || *error < 0) return error;
      if (is_like_dummy(*error)) return std::nullopt;
      sum = sum.value_or(0) + std::pow(*error * (is_in_percent_ ? size / 100 : 1), 2);
    }
    return sum;
  }

  mt::Element element_;
  ComplexColumns values_;
  std::optional<std::size_t> variance_;
  std::vector<std::size_t> errors_;
  std::optional<double> unit_;
  bool is_in_percent_ = false;
};

}  // namespace tellus::io::detail
