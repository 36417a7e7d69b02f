#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/csv.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/quality_result.hpp>
#include <tellus/mt/site.hpp>

namespace tellus::io {

/// A station with neither a quality nor a failure served only as a reference.
struct QualityRow {
  std::string name{};
  mt::Site site{};
  std::optional<mt::Quality> quality{};
  std::string runs{};
  std::string remote{};
  std::string failure{};
};

namespace detail {

/// Text as a cell in which a spreadsheet finds no formula. Commas stay readable, within quotes.
inline std::string prose_cell(std::string_view text) {
  const bool starts_like_formula = text.find_first_of("=+-@#!/'") == 0;
  const std::string cell =
      starts_like_formula ? comment_escaped(text, text.substr(0, 1)) : comment_escaped(text, "");
  return cell.find_first_of(",;#%") == std::string::npos ? cell : message('"', cell, '"');
}

inline std::string_view status_of(const QualityRow& row) {
  if (row.quality) return row.failure.empty() ? "ok" : "partial";
  return row.failure.empty() ? "reference" : "failed";
}

}  // namespace detail

/// A CSV table with a row for each station. What is not known is empty; proportions are from 0
/// to 1. In text, whatever could start a spreadsheet's formula is URL-encoded.
inline std::string to_csv(std::span<const QualityRow> rows) {
  using detail::message;
  using detail::prose_cell;
  std::string text =
      "# tellus survey quality, version 1\n"
      "station,status,latitude_deg,longitude_deg,elevation_m,periods,shortest_s,longest_s,"
      "error_xy,error_yx,coherence,flagged,flagged_off_diagonal,causality,near_source,grade,"
      "runs,remote,failure\n";
  const auto add = [&](const std::optional<double>& value, int digits) {
    if (value && std::isfinite(*value)) text += tellus::detail::rounded(*value, digits);
    text += ',';
  };
  for (const QualityRow& row : rows) {
    text += message(prose_cell(row.name), ',', detail::status_of(row), ',');
    for (const auto& value : {row.site.latitude, row.site.longitude, row.site.elevation})
      add(value, 10);
    const mt::Quality q = row.quality.value_or(mt::Quality{});
    text += row.quality ? message(q.periods, ',') : ",";
    for (const auto& value : {q.shortest, q.longest}) add(value, 7);
    for (const auto& value :
         {q.error_xy, q.error_yx, q.coherence, q.flagged, q.flagged_off_diagonal})
      add(value, 4);
    text +=
        row.quality ? message(name(q.verdict), q.near_source ? ",1," : ",0,", name(q.grade)) : ",,";
    text += message(',', prose_cell(row.runs), ',', prose_cell(row.remote), ',',
                    prose_cell(row.failure), '\n');
  }
  return text;
}

}  // namespace tellus::io
