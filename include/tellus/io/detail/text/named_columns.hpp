#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/dummies.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <vector>

// Columns that have several names and come in several units.
namespace tellus::io::detail {

struct Unit {
  std::string_view name;
  double factor;  ///< to the first unit of its list
};

inline constexpr std::array<Unit, 8> length_units{{{"m", 1},
                                                   {"metre", 1},
                                                   {"metres", 1},
                                                   {"meter", 1},
                                                   {"meters", 1},
                                                   {"km", 1000},
                                                   {"ft", 0.3048},
                                                   {"feet", 0.3048}}};

/// A column of numbers, and the factor that converts them to our unit and sign.
struct ScaledColumn {
  std::size_t index = 0;
  double factor = 1;

  /// Nothing for a missing cell, or a mark such as 1e32.
  std::optional<double> read(TableReader& table) const {
    const auto value = read_as_written(table);
    if (!value || std::abs(*value) >= min_huge_dummy) return std::nullopt;
    return *value * factor;
  }

  /// Without the factor. Nothing for a missing cell.
  std::optional<double> read_as_written(TableReader& table) const {
    if (table.cell(index) == "*") return std::nullopt;  // as Geosoft writes it
    const auto value = table.number(index);
    constexpr double too_large = 1e15;  // no measurement, and no usual mark
    if (value && std::abs(*value) >= too_large && std::abs(*value) < min_huge_dummy)
      table.fail_at(index, "is too large; if it stands for no value, write NaN");
    return value;
  }
};

/// Throws FileError with the cause, and the names that the table does have.
[[noreturn]] inline void fail_with_columns(const TableReader& table, const std::string& cause) {
  if (table.header().empty())
    table.fail_in_header(cause, "; the table has ", table.width(), " columns and no header");
  constexpr std::size_t max_listed = 50;  // keeps the message readable
  std::string names;
  for (std::size_t i = 0; i < std::min<std::size_t>(table.width(), max_listed); ++i)
    names += message(i == 0 ? "" : ", ", cited(table.header()[i].text));
  table.fail_in_header(cause, "; the columns are ", names,
                       table.width() > max_listed ? ", ..." : "");
}

/// A quantity that a table may hold. A unit is in brackets, or ends the name as in "x_km".
struct Quantity {
  std::vector<std::string_view> names{};  ///< as Heading::name spells them
  std::span<const Unit> units = length_units;

  bool is_named_by(const Heading& heading) const {
    return std::ranges::any_of(names, [&](std::string_view name) {
      const Unit* const unit = suffix(heading);
      return heading.name == name || (unit && heading.name == message(name, '_', unit->name));
    });
  }

  /// The column with one of the names, if any. Two such columns are an error.
  std::optional<ScaledColumn> find(const TableReader& table) const {
    return only(table, [&](const Heading& heading) { return is_named_by(heading); });
  }

  /// The column that a user chose by its name, or by its number from 1.
  ScaledColumn chosen(const TableReader& table, const std::string& choice) const {
    const std::string name = make_heading(choice).name;
    auto found = only(table, [&](const Heading& heading) { return heading.text == choice; });
    if (!found) found = only(table, [&](const Heading& heading) { return heading.name == name; });
    if (found) return *found;
    const double number = parse_number(choice).value_or(0);
    if (number < 1 || number > static_cast<double>(table.width()) || number != std::floor(number))
      fail_with_columns(table, "there is no column " + cited(choice));
    return scaled(table, static_cast<std::size_t>(number) - 1);
  }

 private:
  const Unit* suffix(const Heading& heading) const {
    for (const Unit& unit : units) {
      if (heading.name.ends_with(message('_', unit.name))) return &unit;
    }
    return nullptr;
  }

  std::optional<ScaledColumn> only(const TableReader& table, const KnownHeading& fits) const {
    std::optional<ScaledColumn> found;
    for (std::size_t column = 0; column < table.header().size(); ++column) {
      if (!fits(table.header()[column])) continue;
      if (found) {
        table.fail_in_header("both ", table.describe(found->index), " and ", table.describe(column),
                             " may be the ", names.front(), "; choose one");
      }
      found = scaled(table, column);
    }
    return found;
  }

  ScaledColumn scaled(const TableReader& table, std::size_t column) const {
    if (table.header().empty()) return {column};
    const Heading& heading = table.header()[column];
    if (heading.unit.empty()) return {column, suffix(heading) ? suffix(heading)->factor : 1};
    const auto unit = std::ranges::find(units, heading.unit, &Unit::name);
    if (unit == units.end()) {
      table.fail_in_header(table.describe(column), " is in ", cited(heading.unit),
                           ", which cannot be converted to ", units.front().name);
    }
    return {column, unit->factor};
  }
};

}  // namespace tellus::io::detail
