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
#include <tellus/io/detail/transfer/csv_rows.hpp>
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
};

/// The comments of the form "key: value" that follow the signature; nothing if there is none.
inline std::optional<std::vector<CsvEntry>> read_csv_entries(const TableReader& table) {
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
                         percent_unescaped(trimmed(text.substr(colon + 1)))});
    }
  }
  return from_tellus ? std::optional(std::move(entries)) : std::nullopt;
}

/// Gives a station its metadata, after its rows are read. An entry that only repeats the flags of
/// those rows is skipped, so it counts only if they were edited or cut off.
inline void set_csv_metadata(mt::TransferFunction& tf, const std::vector<CsvEntry>& entries) {
  const Warnings from_flags = replacement_notes(tf);
  for (const CsvEntry& entry : entries) {
    if (marks_computed_values(lower_case(entry.key), entry.value) &&
        std::ranges::count(from_flags, entry.value) > 0)
      continue;
    set_metadata(tf, entry.key, entry.value);
  }
}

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

/// A table that we did not write may follow other conventions, which its comments may declare.
inline void apply_table_conventions(mt::TransferFunction& tf, const TableReader& table,
                                    const CsvRows& rows, const ReadOptions& options) {
  SourceHeader source;
  for (const std::string& line : table.head())
    source.add_note(
        comment_text(line).value_or(declares_minus_sign(line) ? std::string_view(line) : ""));
  source.give_to(tf);
  if (source.has_minus_sign()) conjugate(tf);
  drop_zero_tipper(tf);
  convert_variances(tf, options, {});
  if (rows.states_unit()) {
    warn_of_ignored({.unit = options.unit}, "the header", tf);
  } else if (options.unit == ImpedanceUnit::ohm) {
    convert_from_ohms(tf);
  }
}

inline mt::TransferFunction read_table(TextReader text, const ReadOptions& options) {
  TableReader table(std::move(text), CsvRows::knows);
  mt::TransferFunction tf;
  const auto entries = read_csv_entries(table);
  Warnings of_rows;
  CsvRows rows(table, of_rows);
  while (table.next()) {
    if (tf.estimates.size() == max_periods)
      table.text().fail("there are more than ", max_periods, " periods");
    if (auto estimate = rows.read()) tf.estimates.push_back(std::move(*estimate));
  }
  if (tf.estimates.empty()) table.fail_in_header("no rows follow the header");
  // A period may repeat: bands of two decimation levels can share one.
  sort_periods(tf.estimates);
  if (entries) set_csv_metadata(tf, *entries);
  drop_placeholders(tf);
  if (entries) {
    warn_of_ignored(options, "a CSV file of Tellus", tf);
  } else {
    apply_table_conventions(tf, table, rows, options);
  }
  for (const Warnings& more : {table.text().warnings(), of_rows})
    tf.warnings.insert(tf.warnings.end(), more.begin(), more.end());
  return tf;
}

}  // namespace detail

/// Reads the transfer-function CSV of docs/formats/transfer-functions.md. Throws FileError.
inline mt::TransferFunction read_csv(TextReader text) {
  return detail::read_table(std::move(text), {});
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
