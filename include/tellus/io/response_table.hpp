#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/recordings/bare_response.hpp>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/text/table_columns.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/response.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// mV per unit, which is in lower case; nothing if that is not a voltage.
inline std::optional<double> millivolts_per(const std::string& unit) {
  return unit.empty() ? std::nullopt : field_scale(mt::Component::ex, unit + "/km");
}

/// The factor that turns a magnetic response in a unit such as V/nT into the samples' unit per nT.
/// It is 1 as far as either unit is not stated.
inline double response_scale(const std::string& unit, const std::string& sample_unit) {
  const std::size_t slash = unit.find('/');
  if (slash == std::string::npos) return 1;
  const auto of_table = millivolts_per(unit.substr(0, slash));
  const auto of_samples = millivolts_per(sample_unit);
  return (of_table && of_samples ? *of_table / *of_samples : 1) /
         field_scale(mt::Component::hx, unit.substr(slash + 1)).value_or(1);
}

struct ResponseTable {
  std::map<mt::Component, mt::Response> responses{};
  std::map<mt::Component, std::string> units{};  ///< as the headings give them
};

struct ResponseColumns {
  mt::Component component;
  ComplexColumns values;
  std::vector<mt::ResponsePoint> points{};
};

/// A pair of columns that names no channel is that of every coil.
inline std::vector<ResponseColumns> find_responses(const TableReader& table, Warnings& warnings) {
  std::vector<ResponseColumns> found;
  for (const mt::Component component : mt::all_components) {
    const std::string name(mt::name(component));
    const ComplexColumns values(table, {name, replaced(name, "h", "b")});
    if (values.column()) found.push_back({component, values});
  }
  const auto coils =
      found.empty() ? std::optional(ComplexColumns(table, {"h", "b", "coil", ""})) : std::nullopt;
  if (coils && coils->column()) {
    using enum mt::Component;
    found = {{hx, *coils}, {hy, *coils}, {hz, *coils}};
    warnings.push_back(table.text().name() +
                       " names no channel, so its response is used for hx, hy and hz");
  }
  if (found.empty())
    table.fail_in_header(
        "the header has no pair of columns such as hx_re, hx_im or hx_amp, hx_phase");
  for (const ResponseColumns& one : found) {
    const std::size_t column = one.values.column().value_or(0);
    if (table.header()[column].unit.find("hz") != std::string::npos)
      table.fail_in_header(table.describe(column),
                           " is divided by the frequency; give the response itself");
  }
  for (std::size_t column = 0; column < table.width(); ++column) {
    const auto name = channel_name(table.header()[column]);
    if (name && std::ranges::count(found, name->component, &ResponseColumns::component) == 0) {
      table.fail_in_header(
          table.describe(column),
          " is not one of a pair: real and imaginary parts, or amplitude and phase");
    }
  }
  return found;
}

inline ResponseTable read_bare_coil_table(TableReader& table, Warnings& warnings) {
  const BareResponse bare = read_bare_response(table);
  ResponseTable result;
  for (const mt::Component coil : {mt::Component::hx, mt::Component::hy, mt::Component::hz}) {
    try {
      result.responses[coil] = mt::tabulated_response(bare.rows);
    } catch (const InvalidArgument& error) {
      table.fail_in_header(error.what());
    }
    result.units[coil] = "";
  }
  warnings.push_back(message(table.text().name(), " has no header; it is read as frequency, ",
                             bare.columns, ", and used for hx, hy and hz"));
  return result;
}

inline ResponseTable read_responses(const std::filesystem::path& path, Warnings& warnings) {
  TableReader table(TextReader(path), [](const Heading& heading) {
    return PeriodColumn::knows(heading) || channel_name(heading) ||
           heading.name.starts_with("amp") || heading.name.starts_with("phase");
  });
  const auto is_frequency = [](const Heading& h) {
    return PeriodColumn::knows(h) || h.name == "f";
  };
  if (table.width() == 3 && std::ranges::none_of(table.header(), is_frequency))
    return read_bare_coil_table(table, warnings);
  const PeriodColumn frequencies(table);
  auto channels = find_responses(table, warnings);
  std::map<double, std::size_t> lines;
  while (table.next()) {
    if (frequencies.is_dummy(table)) continue;
    const double frequency = frequencies.frequency(table);
    if (const auto [first, is_new] = lines.emplace(frequency, table.text().line()); !is_new) {
      table.text().fail(frequency, " Hz is already on line ", first->second);
    }
    for (auto& [component, values, points] : channels) {
      const auto value = values.read(table);
      if (!value || (is_like_dummy(value->real()) && is_like_dummy(value->imag()))) continue;
      if (!std::isnormal(std::abs(*value)))
        table.text().fail("the response of ", mt::name(component), " is zero or out of range");
      points.push_back({frequency, *value});
    }
  }
  ResponseTable result;
  auto& responses = result.responses;
  for (auto& [component, values, points] : channels) {
    if (points.size() == 1)
      table.fail_in_header(mt::name(component), " has one frequency, but needs two");
    result.units[component] = table.header()[values.column().value_or(0)].unit;
    if (!points.empty()) responses[component] = mt::tabulated_response(std::move(points));
  }
  if (responses.empty()) table.fail_in_header("the table holds no values");
  warnings.insert(warnings.end(), table.text().warnings().begin(), table.text().warnings().end());
  return result;
}

}  // namespace detail

/// Reads a table with the columns freq_hz, hx_re, hx_im, ... of what each channel records per nT or
/// per mV/km; or hx_amp, hx_phase, ... in degrees. Rows may be in any order; channels and cells may
/// be absent. Throws FileError.
inline std::map<mt::Component, mt::Response> read_response_table(
    const std::filesystem::path& path) {
  Warnings ignored;
  return detail::read_responses(path, ignored).responses;
}

}  // namespace tellus::io
