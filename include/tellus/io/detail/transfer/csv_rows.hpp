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
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/detail/transfer/caution_columns.hpp>
#include <tellus/io/detail/transfer/element_columns.hpp>
#include <tellus/io/detail/transfer/flag_columns.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// The columns of a table of transfer functions.

namespace tellus::io::detail {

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

/// Turns the rows of a table into estimates.
class CsvRows {
 public:
  static bool knows(const Heading& heading) {
    return PeriodColumn::knows(heading) ||
           std::ranges::any_of(mt::all_elements, [&](mt::Element element) {
             return ElementColumns::is_named_in(heading, element);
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
      elements_.emplace_back(table, element, warnings);
      flags_.emplace_back(table, element);
    }
    for (std::size_t output = 0; output < coherence_columns.size(); ++output)
      cautions_.emplace_back(table, output);
    if (std::ranges::none_of(elements_, &ElementColumns::has_values))
      table.fail_in_header("the header has no pair of columns such as zxy_re, zxy_im");
  }

  bool states_unit() const { return std::ranges::any_of(elements_, &ElementColumns::states_unit); }

  /// Nothing for a row that only fills a place.
  std::optional<mt::Estimate> read() {
    if (periods_.is_dummy(table_)) {
      warnings_.push_back(message(table_.text().name(), ':', table_.text().line(),
                                  ": the row has a dummy for its period, and is left out"));
      return std::nullopt;
    }
    mt::Estimate estimate{.period = periods_.period(table_)};
    if (azimuth_) {
      const auto azimuth = table_.number(*azimuth_);
      if (!azimuth || is_like_dummy(*azimuth))
        table_.fail_at(*azimuth_, "is missing, so the axes are not known");
      estimate.azimuth = *azimuth;
    }
    for (const ElementColumns& element : elements_) element.read(table_, estimate, warnings_);
    for (const FlagColumns& flag : flags_) flag.read(table_, estimate);
    for (const CautionColumns& caution : cautions_) caution.read(table_, estimate);
    for (std::size_t i = 0; i < coherence_.size(); ++i) {
      if (const auto value = number(coherence_[i]); value && !is_like_dummy(*value))
        estimate.coherence[i] = value;
    }
    if (const auto values = read_all(covariance_)) estimate.covariance = make_covariance(*values);
    if (const auto values = read_all(support_)) estimate.support = make_support(*values);
    if (const auto values = read_all(oblique_))
      estimate.oblique = {(*values)[0], (*values)[1], (*values)[2]};
    return estimate;
  }

 private:
  using Column = std::optional<std::size_t>;

  std::vector<Column> find_all(std::span<const std::string_view> names) const {
    std::vector<Column> columns;
    for (const std::string_view name : names) columns.push_back(table_.find({name}));
    return columns;
  }

  std::optional<double> number(Column column) {
    return column ? table_.number(*column) : std::nullopt;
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

}  // namespace tellus::io::detail
