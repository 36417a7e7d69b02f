#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::io::detail {

/// What a repair adds to a table for one element: zxy_flag, and zxy_measured_re, _im and _var.
class FlagColumns {
 public:
  FlagColumns(const TableReader& table, mt::Element element)
      : element_(element),
        flag_(table.find({message(mt::name(element), "_flag")})),
        measured_(table, {measured_name(element)}),
        variance_(table.find({measured_name(element) + "_var"})) {}

  static std::string measured_name(mt::Element element) {
    return message(mt::name(element), "_measured");
  }

  /// An empty flag means that the element is as it was measured.
  void read(TableReader& table, mt::Estimate& estimate) const {
    if (!flag_ || is_missing(table.cell(*flag_))) return;
    mt::RepairRecord record{read_flag(table, *flag_)};
    if (const auto value = measured_.read(table))
      record.measured = {*value, variance_ ? table.number(*variance_) : std::nullopt};
    estimate.repair(element_) = record;
  }

 private:
  static mt::Flag read_flag(const TableReader& table, std::size_t column) {
    using enum mt::Flag;
    for (const mt::Flag flag : {ok, real, imag, both, unrecoverable}) {
      if (lower_case(trimmed(table.cell(column))) == mt::name(flag)) return flag;
    }
    table.fail_at(column, "is none of ok, real, imag, both and unrecoverable");
  }

  mt::Element element_;
  std::optional<std::size_t> flag_;
  ComplexColumns measured_;
  std::optional<std::size_t> variance_;
};

}  // namespace tellus::io::detail
