#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::io::detail {

/// The columns of a table that flag one row of the estimates: ex_flag and ex_upper_factor.
class CautionColumns {
 public:
  /// @param output  0 to 2, for Ex, Ey and Hz
  CautionColumns(const TableReader& table, std::size_t output)
      : output_(output),
        flag_(table.find({flag_name(output)})),
        factor_(table.find({factor_name(output)})) {}

  void read(TableReader& table, mt::Estimate& estimate) const {
    using enum mt::Caution::Kind;
    if (!flag_ || is_missing(table.cell(*flag_))) return;
    for (const auto kind : {low_coherence, weak_reference, disturbed}) {
      if (lower_case(trimmed(table.cell(*flag_))) != mt::name(kind)) continue;
      estimate.cautions[output_] = {kind, factor_ ? table.number(*factor_).value_or(1) : 1};
      return;
    }
    table.fail_at(*flag_, "is none of low-coherence, weak-reference and disturbed");
  }

  /// Adds the columns of all outputs to a table, if any estimate is flagged.
  static void write(const mt::TransferFunction& tf, std::string& header,
                    std::vector<std::string>& rows) {
    bool has_any = false;
    for (const mt::Estimate& estimate : tf.estimates)
      has_any |= estimate.cautions != decltype(estimate.cautions){};
    for (std::size_t output = 0; has_any && output < outputs.size(); ++output) {
      header += message(',', flag_name(output), ',', factor_name(output));
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const auto& caution = tf.estimates[i].cautions[output];
        rows[i] += message(
            ',', caution ? mt::name(caution->kind) : "", ',',
            caution && caution->upper_factor != 1 ? format_number(caution->upper_factor) : "");
      }
    }
  }

 private:
  static constexpr std::array<std::string_view, 3> outputs{"ex", "ey", "hz"};

  static std::string flag_name(std::size_t output) { return message(outputs[output], "_flag"); }
  static std::string factor_name(std::size_t output) {
    return message(outputs[output], "_upper_factor");
  }

  std::size_t output_;
  std::optional<std::size_t> flag_;
  std::optional<std::size_t> factor_;
};

}  // namespace tellus::io::detail
