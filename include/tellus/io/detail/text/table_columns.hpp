#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/table_reader.hpp>

// Columns that several formats share.
namespace tellus::io::detail {

/// The pair NAME_re and NAME_im.
class ComplexColumns {
 public:
  /// @param alias  another name for the same quantity
  ComplexColumns(const TableReader& table, const std::string& name, const std::string& alias)
      : real_(table.find({name + "_re", name + "_real", name + "re", "re_" + name, alias + "_re",
                          alias + "_real"})),
        imag_(table.find({name + "_im", name + "_imag", name + "im", "im_" + name, alias + "_im",
                          alias + "_imag"})) {
    if (real_.has_value() != imag_.has_value()) {
      table.fail_in_header("the header lacks ", name, real_ ? "_im" : "_re");
    }
  }

  /// The column of the real part, if the table has the pair.
  std::optional<std::size_t> column() const { return real_; }

  std::optional<std::complex<double>> read(TableReader& table) const {
    if (!real_ || !imag_) return std::nullopt;
    const auto real = table.number(*real_);
    const auto imag = table.number(*imag_);
    if (real && imag) return std::complex(*real, *imag);
    if (real || imag)
      table.fail_at(real ? *imag_ : *real_, "is missing, though the other part is there");
    return std::nullopt;
  }

 private:
  std::optional<std::size_t> real_;
  std::optional<std::size_t> imag_;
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
