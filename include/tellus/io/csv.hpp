#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/detail/transfer/caution_columns.hpp>
#include <tellus/io/detail/transfer/flag_columns.hpp>
#include <tellus/io/detail/transfer/metadata.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// A further column of a table, with a value for each period.
struct CsvColumn {
  std::string name{};
  std::vector<std::optional<double>> values{};
};

namespace detail {

inline constexpr std::string_view csv_signature = "tellus transfer function, version ";
inline constexpr int csv_version = 1;

using CsvValues = std::vector<std::optional<double>>;

/// The optional groups of columns. Covariances are Hermitian: their lower triangles, by rows.
inline constexpr std::array<std::string_view, 3> coherence_columns{"ex_coherence", "ey_coherence",
                                                                   "hz_coherence"};
inline constexpr std::array<std::string_view, 13> covariance_columns{
    "n_exex",    "n_eyex_re", "n_eyex_im", "n_eyey",    "n_hzex_re", "n_hzex_im", "n_hzey_re",
    "n_hzey_im", "n_hzhz",    "s_hxhx",    "s_hyhx_re", "s_hyhx_im", "s_hyhy"};
inline constexpr std::array<std::string_view, 5> support_columns{
    "level", "rate_hz", "first_harmonic", "last_harmonic", "count"};

inline constexpr std::array<std::string_view, 3> oblique_columns{"hy_azimuth_deg", "ex_azimuth_deg",
                                                                 "ey_azimuth_deg"};

inline CsvValues covariance_values(const std::optional<mt::Covariance>& covariance) {
  if (!covariance) return CsvValues(covariance_columns.size());
  const auto& [n, s] = *covariance;
  return {n(0, 0).real(), n(1, 0).real(), n(1, 0).imag(), n(1, 1).real(), n(2, 0).real(),
          n(2, 0).imag(), n(2, 1).real(), n(2, 1).imag(), n(2, 2).real(), s(0, 0).real(),
          s(1, 0).real(), s(1, 0).imag(), s(1, 1).real()};
}

inline mt::Covariance make_covariance(const std::vector<double>& values) {
  auto next = values.begin();
  const auto fill = [&](auto& matrix) {
    for (Index i = 0; i < matrix.rows(); ++i) {
      for (Index j = 0; j < i; ++j, next += 2) {
        matrix(i, j) = {next[0], next[1]};
        matrix(j, i) = std::conj(matrix(i, j));
      }
      matrix(i, i) = *next++;
    }
  };
  mt::Covariance covariance;
  fill(covariance.residual);
  fill(covariance.inverse_signal);
  return covariance;
}

inline CsvValues support_values(const std::optional<mt::Support>& support) {
  if (!support) return CsvValues(support_columns.size());
  return {support->level, support->rate, support->first_harmonic, support->last_harmonic,
          static_cast<double>(support->count)};
}

/// One line, which stays the same text after a spreadsheet has split it into cells.
inline std::string comment_escaped(std::string_view text, std::string_view also) {
  const bool utf8 = tellus::detail::is_utf8(text);
  const std::size_t kept =
      text.empty() ? 0 : static_cast<std::size_t>(trimmed(text).data() - text.data());
  const std::size_t kept_end = kept + trimmed(text).size();
  return percent_escaped(text, [&](std::size_t i) {
    const char c = text[i];
    const std::string_view next = trimmed(text.substr(i + 1)).substr(0, 1);
    const bool starts_formula =
        (c == ',' || c == ';') && std::string_view("=+-@").find(next) != std::string_view::npos;
    return i < kept || i >= kept_end || c == '"' || starts_formula || (!utf8 && !is_ascii(c)) ||
           also.find(c) != std::string_view::npos;
  });
}

struct CsvEntry {
  std::string key;
  std::string value;
  std::size_t line;
};

/// The comments of the form "key: value" that follow the signature.
inline std::vector<CsvEntry> read_csv_entries(const TableReader& table) {
  std::vector<CsvEntry> entries;
  bool from_tellus = false;
  for (std::size_t line = 0; line < table.head().size(); ++line) {
    std::string_view text = comment_text(table.head()[line]).value_or("");
    text = text.substr(0, text.find_last_not_of(",;\t ") + 1);
    if (lower_case(text).starts_with("tellus transfer function")) {
      const std::string_view version = text.substr(text.find_last_of(" \t") + 1);
      if (parse_number(version) != csv_version) {
        throw FileError(
            table.text().name(), line + 1,
            message("version ", cited(version),
                    " of the format is not known; this Tellus reads version ", csv_version));
      }
      from_tellus = true;
    } else if (const auto colon = text.find(':'); from_tellus && colon != std::string_view::npos) {
      entries.push_back({percent_unescaped(trimmed(text.substr(0, colon))),
                         percent_unescaped(trimmed(text.substr(colon + 1))), line + 1});
    }
  }
  return entries;
}

/// Gives a station its metadata, after its rows are read. An entry that only repeats the flags of
/// those rows is skipped, so it counts only if they were edited or cut off.
inline void set_csv_metadata(mt::TransferFunction& tf, const std::vector<CsvEntry>& entries,
                             const std::string& file) {
  const Warnings from_flags = replacement_notes(tf);
  for (const CsvEntry& entry : entries) {
    if (marks_computed_values(lower_case(entry.key), entry.value) &&
        std::ranges::count(from_flags, entry.value) > 0)
      continue;
    at_line(file, entry.line, [&] { set_metadata(tf, entry.key, entry.value); });
  }
}

/// Turns the rows of a table into estimates.
class CsvRows {
 public:
  static bool knows(const Heading& heading) {
    return PeriodColumn::knows(heading) ||
           std::ranges::any_of(mt::all_elements, [&](mt::Element element) {
             return heading.name.starts_with(mt::name(element));
           });
  }

  CsvRows(TableReader& table, Warnings& warnings)
      : table_(table),
        warnings_(warnings),
        periods_(table),
        azimuth_(table.find({"azimuth_deg", "azimuth", "azimuthdeg"})),
        coherence_(find_all(coherence_columns)),
        covariance_(find_all(covariance_columns)),
        support_(find_all(support_columns)),
        oblique_(find_all(oblique_columns)) {
    if (azimuth_ && !is_one_of(table.header()[*azimuth_].unit, {"", "deg", "degrees", "\u00B0"})) {
      table.fail_in_header(table.describe(*azimuth_), " must be in degrees");
    }
    for (const mt::Element element : mt::all_elements) {
      find_element(element);
      flags_.emplace_back(table, element);
    }
    for (std::size_t output = 0; output < coherence_columns.size(); ++output)
      cautions_.emplace_back(table, output);
    if (elements_.empty())
      table.fail_in_header("the header has no pair of columns such as zxy_re, zxy_im");
  }

  mt::Estimate read() {
    mt::Estimate estimate{.period = periods_.period(table_)};
    if (azimuth_) {
      const auto azimuth = table_.number(*azimuth_);
      if (!azimuth) table_.fail_at(*azimuth_, "is missing, so the axes are not known");
      estimate.azimuth = *azimuth;
    }
    for (const auto& [element, values, variance] : elements_) {
      if (const auto value = values.read(table_))
        estimate[element] = {*value, read_variance(variance)};
    }
    for (const FlagColumns& flag : flags_) flag.read(table_, estimate);
    for (const CautionColumns& caution : cautions_) caution.read(table_, estimate);
    for (std::size_t i = 0; i < coherence_.size(); ++i)
      estimate.coherence[i] = number(coherence_[i]);
    if (const auto values = read_all(covariance_)) estimate.covariance = make_covariance(*values);
    if (const auto values = read_all(support_)) estimate.support = make_support(*values);
    if (const auto values = read_all(oblique_))
      estimate.oblique = {(*values)[0], (*values)[1], (*values)[2]};
    return estimate;
  }

 private:
  using Column = std::optional<std::size_t>;
  struct ElementColumns {
    mt::Element element;
    ComplexColumns values;
    Column variance;
  };

  std::vector<Column> find_all(std::span<const std::string_view> names) const {
    std::vector<Column> columns;
    for (const std::string_view name : names) columns.push_back(table_.find({name}));
    return columns;
  }

  void find_element(mt::Element element) {
    const std::string name(mt::name(element));
    const ComplexColumns values(table_, name, replaced(name, "t", "tz"));
    const Column variance = table_.find({name + "_var", name + "_variance", name + "var"});
    if (values.column()) elements_.push_back({element, values, variance});
    for (std::size_t column = 0; column < table_.width(); ++column) {
      const Heading& heading = table_.header()[column];
      if (!heading.name.starts_with(name)) continue;
      std::string unit = heading.unit;
      std::erase_if(unit, [](char c) { return !is_letter(c); });
      if (!is_one_of(unit, {"", "mvkmnt"}))
        table_.fail_in_header(table_.describe(column), " must be in (mV/km)/nT");
      const bool error = heading.name.ends_with("err") || heading.name.ends_with("error") ||
                         heading.name.ends_with("std");
      if (!values.column() || (error && !variance)) {
        warnings_.push_back(message(table_.text().name(), ": ", table_.describe(column),
                                    " is ignored; the columns are ", name, "_re, ", name,
                                    "_im and ", name, "_var"));
      }
    }
  }

  std::optional<double> number(Column column) {
    return column ? table_.number(*column) : std::nullopt;
  }

  std::optional<double> read_variance(Column column) {
    const auto variance = number(column);
    if (!variance || *variance >= 0) return variance;
    warnings_.push_back(message(table_.text().name(), ':', table_.text().line(),
                                ": the negative variance ", *variance, " is taken as missing"));
    return std::nullopt;
  }

  /// A group of columns is used only if all its cells are filled.
  std::optional<std::vector<double>> read_all(const std::vector<Column>& columns) {
    if (std::ranges::count(columns, Column()) > 0) return std::nullopt;
    std::vector<double> values;
    for (const Column column : columns) {
      const auto value = number(column);
      if (!value) return std::nullopt;
      values.push_back(*value);
    }
    return values;
  }

  mt::Support make_support(const std::vector<double>& values) const {
    const auto whole = [&](std::size_t i, double limit) {
      if (values[i] != std::floor(values[i]) || std::abs(values[i]) > limit) {
        table_.fail_at(support_[i].value_or(0), "is not a whole number up to ", limit);
      }
      return values[i];
    };
    const auto integer = [&](std::size_t i) {
      return static_cast<int>(whole(i, max_support_index));
    };
    return {integer(0), values[1], integer(2), integer(3),
            static_cast<Index>(whole(4, max_support_count))};
  }

  TableReader& table_;
  Warnings& warnings_;
  PeriodColumn periods_;
  Column azimuth_;
  std::vector<Column> coherence_;
  std::vector<Column> covariance_;
  std::vector<Column> support_;
  std::vector<Column> oblique_;
  std::vector<ElementColumns> elements_;
  std::vector<FlagColumns> flags_;
  std::vector<CautionColumns> cautions_;
};

inline CsvValues element_values(const std::optional<mt::Measurement>& z) {
  return z ? CsvValues{z->value.real(), z->value.imag(), z->variance} : CsvValues(3);
}

inline void add_flags(const mt::TransferFunction& tf, std::string& header,
                      std::vector<std::string>& rows) {
  if (replacement_notes(tf).empty()) return;
  for (const mt::Element element : mt::all_elements) {
    header += message(',', mt::name(element), "_flag");
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto& record = tf.estimates[i].repair(element);
      rows[i] += message(',', record ? mt::name(record->flag) : "");
    }
  }
}

}  // namespace detail

/// Reads the transfer-function CSV of docs/formats/transfer-functions.md. Throws FileError.
inline mt::TransferFunction read_csv(TextReader text) {
  TableReader table(std::move(text), detail::CsvRows::knows);
  mt::TransferFunction tf;
  const std::vector<detail::CsvEntry> entries = detail::read_csv_entries(table);
  Warnings of_rows;
  detail::CsvRows rows(table, of_rows);
  while (table.next()) {
    if (tf.estimates.size() == max_periods)
      table.text().fail("there are more than ", max_periods, " periods");
    tf.estimates.push_back(rows.read());
  }
  if (tf.estimates.empty()) table.fail_in_header("no rows follow the header");
  // A period may repeat: bands of two decimation levels can share one.
  detail::sort_periods(tf.estimates);
  detail::set_csv_metadata(tf, entries, table.text().name());
  tf.warnings.insert(tf.warnings.end(), of_rows.begin(), of_rows.end());
  return tf;
}

/// The transfer-function CSV of docs/formats/transfer-functions.md, from which read_csv gets the
/// same bits back. Throws InvalidArgument unless there are periods, they ascend, and the values are
/// finite.
inline std::string to_csv(const mt::TransferFunction& tf,
                          const std::vector<CsvColumn>& further = {}) {
  detail::require_writable(tf);
  std::string text =
      detail::message("# ", detail::csv_signature, detail::csv_version, '\n',
                      "# Z in (mV/km)/nT for exp(+i w t); variances are of the complex number\n");
  for (const auto& [key, value] : detail::metadata(tf)) {
    text += detail::message("# ", detail::comment_escaped(key, ":"), ": ",
                            detail::comment_escaped(value, ""), '\n');
  }

  std::string header = "period_s,azimuth_deg";
  std::vector<std::string> rows;
  rows.reserve(tf.estimates.size());
  for (const mt::Estimate& e : tf.estimates)
    rows.push_back(format_number(e.period) + ',' + format_number(e.azimuth));
  const auto add_columns = [&](const auto& names, bool always, auto values_of) {
    std::vector<detail::CsvValues> values(rows.size());
    std::ranges::transform(tf.estimates, values.begin(), values_of);
    if (!always &&
        std::ranges::count(values, detail::CsvValues(names.size())) == std::ssize(values))
      return;
    for (const auto& name : names) header += detail::message(',', name);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const auto& value : values[i])
        rows[i] += ',' + (value && std::isfinite(*value) ? format_number(*value) : "");
    }
  };
  for (const mt::Element element : mt::all_elements) {
    const std::string name(mt::name(element));
    add_columns(std::array{name + "_re", name + "_im", name + "_var"}, true,
                [&](const mt::Estimate& e) { return detail::element_values(e[element]); });
  }
  detail::add_flags(tf, header, rows);
  for (const mt::Element element : mt::all_elements) {
    const std::string name = detail::FlagColumns::measured_name(element);
    add_columns(
        std::array{name + "_re", name + "_im", name + "_var"}, false, [&](const mt::Estimate& e) {
          return detail::element_values(e.repair(element).value_or(mt::RepairRecord{}).measured);
        });
  }
  add_columns(detail::coherence_columns, false, [](const mt::Estimate& e) {
    return detail::CsvValues(e.coherence.begin(), e.coherence.end());
  });
  add_columns(detail::covariance_columns, false,
              [](const mt::Estimate& e) { return detail::covariance_values(e.covariance); });
  add_columns(detail::support_columns, false,
              [](const mt::Estimate& e) { return detail::support_values(e.support); });
  add_columns(detail::oblique_columns, false, [](const mt::Estimate& e) {
    return e.oblique ? detail::CsvValues{e.oblique->hy, e.oblique->ex, e.oblique->ey}
                     : detail::CsvValues(3);
  });
  detail::CautionColumns::write(tf, header, rows);
  for (const CsvColumn& column : further) {
    tellus::detail::require(column.values.size() == rows.size(), "the column ", column.name,
                            " has ", column.values.size(), " values, not ", rows.size());
    add_columns(std::array{column.name}, true, [&](const mt::Estimate& e) {
      return detail::CsvValues{column.values[&e - tf.estimates.data()]};
    });
  }

  text += header + '\n';
  for (const std::string& row : rows) text += row + '\n';
  return text;
}

}  // namespace tellus::io
