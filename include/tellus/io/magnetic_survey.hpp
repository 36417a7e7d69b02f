#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/named_columns.hpp>
#include <tellus/io/detail/text/survey_review.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mag/survey.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

/// Columns by name, or by number from 1. Those left empty are found from the header.
struct SurveyOptions {
  std::string x{};                ///< northing
  std::string y{};                ///< easting
  std::string z{};                ///< depth, positive down
  std::string height{};           ///< positive up, in place of z
  std::string value{};            ///< total-field anomaly
  double datum = 0;               ///< the height of z = 0 [m]: z is the datum minus the height
  std::optional<double> max_z{};  ///< leave out the points at this z and below [m]
};

struct [[nodiscard]] SurveyTable {
  mag::Survey survey{};              ///< from read_points, without anomalies
  std::vector<std::size_t> lines{};  ///< of each point in the file
  std::size_t skipped = 0;           ///< rows with a missing value
  Warnings warnings{};
};

inline constexpr std::size_t max_survey_points = 10'000'000;

namespace detail {

inline constexpr std::array<Unit, 6> field_units{
    {{"nt", 1}, {"gamma", 1}, {"pt", 1e-3}, {"ut", 1e3}, {"\u00B5t", 1e3}, {"\u03BCt", 1e3}}};

/// The names that people give the columns of a survey.
struct SurveyNames {
  Quantity northing{{"northing", "north", "x_north", "utm_n", "utm_north", "utm_northing"}};
  Quantity easting{{"easting", "east", "y_east", "utm_e", "utm_east", "utm_easting"}};
  Quantity x{{"x"}};
  Quantity y{{"y"}};
  Quantity z{{"z", "z_down"}};
  Quantity depth{{"depth", "down"}};
  Quantity height{{"height", "elevation", "altitude", "elev", "alt", "upward", "up", "z_up"}};
  Quantity tfa{{"tfa"}, field_units};
  Quantity anomaly{{"anomaly", "total_field_anomaly", "magnetic_anomaly", "mag_anomaly"},
                   field_units};

  bool knows(const Heading& heading) const {
    return std::ranges::any_of(
        std::array{&northing, &easting, &x, &y, &z, &depth, &height, &tfa, &anomaly},
        [&](const Quantity* quantity) { return quantity->is_named_by(heading); });
  }
};

/// The chosen column, or else that of the first quantity, or else that of the second.
inline std::optional<ScaledColumn> find_column(const TableReader& table, const std::string& choice,
                                               const Quantity& first, const Quantity& second) {
  if (!choice.empty()) return first.chosen(table, choice);
  const auto found = first.find(table);
  return found ? found : second.find(table);
}

/// The columns of x, y, z and, if wanted, the anomaly. A height has a negative factor.
inline std::vector<ScaledColumn> survey_columns(const TableReader& table,
                                                const SurveyOptions& options, bool with_value) {
  const SurveyNames names;
  std::vector found{
      find_column(table, options.x, names.northing, names.x),
      find_column(table, options.y, names.easting, names.y),
      options.height.empty() ? find_column(table, options.z, names.z, names.depth) : std::nullopt};
  if (!found[2]) {
    found[2] = find_column(table, options.height, names.height, names.height);
    if (found[2]) found[2]->factor *= -1;
  }
  if (with_value) found.push_back(find_column(table, options.value, names.tfa, names.anomaly));

  constexpr std::array wanted{"x (or northing)", "y (or easting)", "z (or height)", "tfa"};
  std::string missing;
  std::vector<ScaledColumn> columns;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (!found[i]) {
      missing += message(missing.empty() ? "" : ", ", wanted[i]);
      continue;
    }
    if (std::ranges::count(columns, found[i]->index, &ScaledColumn::index) > 0)
      fail_with_columns(table, table.describe(found[i]->index) + " is used for two quantities");
    columns.push_back(*found[i]);
  }
  if (missing.empty()) return columns;
  const bool geographic = !found[0] && std::ranges::any_of(table.header(), [](const Heading& one) {
    return is_one_of(one.name, {"lat", "latitude"});
  });
  fail_with_columns(table, message("no column is named or chosen for ", missing,
                                   geographic ? "; project degrees to metres first" : ""));
}

/// A table of just the wanted columns needs no header.
inline SurveyOptions with_default_order(const TableReader& table, SurveyOptions options,
                                        bool with_value, Warnings& warnings) {
  const bool chosen = !(options.x + options.y + options.z + options.height + options.value).empty();
  if (chosen || !table.header().empty() || table.width() != (with_value ? 4 : 3)) return options;
  warnings.push_back(message(table.text().name(),
                             " has no header; its columns are taken as x north, y east, z down",
                             with_value ? ", tfa" : ""));
  return {"1", "2", "3", "", "4", options.datum, options.max_z};
}

/// Warns of values that are valid but probably not intended.
inline void review_survey(SurveyTable& result, const std::string& file, bool z_is_height) {
  const auto& [points, anomaly] = result.survey;
  if (anomaly.size() == 0) {
    if (mag::looks_like_degrees(points))
      result.warnings.push_back(file + ": x and y look like degrees, but are taken as metres");
    return;
  }
  if (!z_is_height && points.col(2).minCoeff() > 0) {
    result.warnings.push_back(file +
                              ": z is positive at every point, and is taken as depth; if it is "
                              "height, choose it as the height column");
  }
}

/// Whether the header is one that Tellus writes, in which x is north whatever its values are.
inline bool has_our_header(const TableReader& table) {
  std::string start;
  for (std::size_t i = 0; i < std::min<std::size_t>(table.header().size(), 4); ++i)
    start += table.header()[i].text + ',';
  return is_one_of(start, {"x,y,z,", "x,y,z,tfa,", "x,y,z,bx,"});
}

/// Takes X as east in a table of X and Y whose values are plainly UTM easting and northing.
inline void settle_axes(const TableReader& table, const SurveyOptions& given,
                        std::vector<ScaledColumn>& columns, std::vector<SurveyRow>& rows,
                        Warnings& warnings) {
  if (!given.x.empty() || !given.y.empty() || rows.empty() ||
      !is_easting_first(rows, columns[0].factor, columns[1].factor))
    return;
  const SurveyNames names;
  const std::string sign = table.text().name() + ": x and y look like UTM easting and northing, ";
  // Points alone go with a model, whose x is north too.
  const bool has_anomaly = columns.size() > 3;
  if (table.header().empty() || has_our_header(table) || !has_anomaly) {
    warnings.push_back(sign + "but x is taken as north; if it is east, choose the columns");
  } else if (names.x.is_named_by(table.header()[columns[0].index]) &&
             names.y.is_named_by(table.header()[columns[1].index])) {
    warnings.push_back(sign + "so X is taken as east; in the results, x is north");
    std::swap(columns[0], columns[1]);
    for (SurveyRow& row : rows) std::swap(row.values[0], row.values[1]);
  }
}

/// The rows that have all their values. The others are counted in the result.
inline std::vector<SurveyRow> read_survey_rows(TableReader& table,
                                               const std::vector<ScaledColumn>& columns,
                                               SurveyTable& result) {
  std::vector<SurveyRow> rows;
  std::size_t first_skipped = 0;
  while (table.next()) {
    SurveyRow row{.line = table.text().line()};
    for (std::size_t i = 0; i < columns.size(); ++i)
      row.values[i] = columns[i].read_as_written(table).value_or(NAN);
    if (std::ranges::any_of(row.values, [](double value) { return std::isnan(value); })) {
      if (result.skipped++ == 0) first_skipped = row.line;
    } else {
      if (rows.size() == max_survey_points)
        table.text().fail("a table may hold ", max_survey_points, " points");
      rows.push_back(row);
    }
  }
  const std::string& file = table.text().name();
  if (rows.size() + result.skipped == 0) table.fail_in_header("the table has no rows");
  result.warnings.insert(result.warnings.end(), table.text().warnings().begin(),
                         table.text().warnings().end());
  if (result.skipped > 0) {
    result.warnings.push_back(
        message(file, ": skipped ", result.skipped, result.skipped == 1 ? " row" : " rows",
                " with a missing value (NaN), the first on line ", first_skipped));
  }
  result.skipped += drop_dummy_rows(rows, file, result.warnings);
  if (columns.size() > 3) result.skipped += drop_rows_without_position(rows, file, result.warnings);
  return rows;
}

inline mag::Survey survey_of_rows(const std::vector<SurveyRow>& rows, bool with_value) {
  mag::Survey survey;
  auto& [points, anomaly] = survey;
  points.resize(std::ssize(rows), 3);
  anomaly.resize(with_value ? points.rows() : 0);
  for (Index i = 0; const SurveyRow& row : rows) {
    const auto [x, y, z, value] = row.values;
    if (with_value) anomaly[i] = value;
    points.row(i++) = Eigen::RowVector3d(x, y, z);
  }
  return survey;
}

SurveyTable read_survey_table(Lazy<TextReader> auto text, const SurveyOptions& given,
                              bool with_value) {
  tellus::detail::require(given.z.empty() || given.height.empty(),
                          "choose a column for z or for the height, not both");
  const SurveyNames names;
  TableReader table(std::move(text), [&](const Heading& heading) {
    return names.knows(heading) ||
           std::ranges::any_of(std::array{given.x, given.y, given.z, given.height, given.value},
                               [&](const std::string& choice) {
                                 return !choice.empty() &&
                                        make_heading(choice).name == heading.name;
                               });
  });
  SurveyTable result;
  const std::string& file = table.text().name();
  const SurveyOptions options = with_default_order(table, given, with_value, result.warnings);
  std::vector<ScaledColumn> columns = survey_columns(table, options, with_value);
  const bool z_is_height = columns[2].factor < 0;

  std::vector<SurveyRow> rows = read_survey_rows(table, columns, result);
  settle_axes(table, given, columns, rows, result.warnings);
  for (SurveyRow& row : rows) {
    for (std::size_t i = 0; i < columns.size(); ++i) row.values[i] *= columns[i].factor;
    row.values[2] += options.datum;
  }
  const std::size_t too_deep = std::erase_if(
      rows, [&](const SurveyRow& row) { return options.max_z && row.values[2] >= *options.max_z; });
  for (const SurveyRow& row : rows) result.lines.push_back(row.line);
  if (rows.empty()) {
    throw FileError(file, 0,
                    message("no point is left: ", result.skipped, " rows lack a value, and ",
                            too_deep, " lie too deep"));
  }
  if (too_deep > 0)
    result.warnings.push_back(
        message(file, ": left out ", too_deep, " of the points, at or below z = ", *options.max_z));

  result.survey = survey_of_rows(rows, with_value);
  review_survey(result, file, z_is_height);
  return result;
}

/// A row for each point: x, y, z, then its values. What is not finite becomes an empty cell.
inline std::string point_csv(std::string_view header, const mag::PointsView& points,
                             std::initializer_list<Eigen::Ref<const Vector<double>>> columns) {
  for (const auto& column : columns) {
    tellus::detail::require(column.size() == points.rows(), "there are ", points.rows(),
                            " points, but ", column.size(), " values");
  }
  std::string text = message(header, '\n');
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index axis = 0; axis < 3; ++axis)
      text.append(axis > 0 ? "," : "").append(format_number(points(i, axis)));
    for (const auto& column : columns) {
      text += ',';
      if (std::isfinite(column[i])) text += format_number(column[i]);
    }
    text += '\n';
  }
  return text;
}

TELLUS_COMPILED_IN(READERS, SurveyTable read_survey_table(TextReader, const SurveyOptions&, bool));

}  // namespace detail

/// Reads a table of x, y, z and tfa; see docs/formats/magnetic.md. Throws FileError.
inline SurveyTable read_survey(TextReader text, const SurveyOptions& options = {}) {
  return detail::read_survey_table(std::move(text), options, true);
}

inline SurveyTable read_survey(const std::filesystem::path& path,
                               const SurveyOptions& options = {}) {
  return read_survey(TextReader(path), options);
}

/// Reads only x, y and z of such a table. Throws FileError.
inline SurveyTable read_points(TextReader text, const SurveyOptions& options = {}) {
  return detail::read_survey_table(std::move(text), options, false);
}

inline SurveyTable read_points(const std::filesystem::path& path,
                               const SurveyOptions& options = {}) {
  return read_points(TextReader(path), options);
}

/// The table x,y,z,bx,by,bz,tfa, whose numbers read back to the same bits.
/// @param field  bx, by, bz [nT], a row for each point
inline std::string to_field_csv(const mag::PointsView& points,
                                const Eigen::Matrix<double, Eigen::Dynamic, 3>& field,
                                const mag::Direction& main_field) {
  const Vector<double> anomaly = field * main_field.unit();
  return detail::point_csv("x,y,z,bx,by,bz,tfa", points,
                           {field.col(0), field.col(1), field.col(2), anomaly});
}

/// The table x,y,z,tfa,observed,residual, in which tfa is the prediction.
inline std::string to_prediction_csv(const mag::Survey& survey, const Vector<double>& predicted) {
  tellus::detail::require(predicted.size() == survey.anomaly.size(), "there are ",
                          survey.anomaly.size(), " observations, but ", predicted.size(),
                          " predictions");
  const Vector<double> residuals = survey.anomaly - predicted;
  return detail::point_csv("x,y,z,tfa,observed,residual", survey.points,
                           {predicted, survey.anomaly, residuals});
}

}  // namespace tellus::io
