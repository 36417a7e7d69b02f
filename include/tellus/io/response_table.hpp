#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <string>
#include <tellus/core/error.hpp>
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

struct ResponseColumns {
  mt::Component component;
  ComplexColumns values;
  std::vector<mt::ResponsePoint> points{};
};

inline std::vector<ResponseColumns> find_responses(const TableReader& table) {
  std::vector<ResponseColumns> found;
  for (const mt::Component component : mt::all_components) {
    const std::string name(mt::name(component));
    const ComplexColumns values(table, name, replaced(name, "h", "b"));
    if (values.column()) found.push_back({component, values});
  }
  if (found.empty()) table.fail_in_header("the header has no pair of columns such as hx_re, hx_im");
  for (std::size_t column = 0; column < table.width(); ++column) {
    const auto name = channel_name(table.header()[column]);
    if (name && std::ranges::count(found, name->component, &ResponseColumns::component) == 0) {
      table.fail_in_header(table.describe(column), " is neither a real nor an imaginary part");
    }
  }
  return found;
}

}  // namespace detail

/// Reads a table with the columns freq_hz, hx_re, hx_im, ... of what each channel records per nT or
/// per mV/km. Rows may be in any order; channels and cells may be absent. Throws FileError.
inline std::map<mt::Component, mt::Response> read_response_table(
    const std::filesystem::path& path) {
  TableReader table(TextReader(path), [](const Heading& heading) {
    return detail::PeriodColumn::knows(heading) || detail::channel_name(heading);
  });
  const detail::PeriodColumn frequencies(table);
  auto channels = detail::find_responses(table);
  std::map<double, std::size_t> lines;
  while (table.next()) {
    const double frequency = frequencies.frequency(table);
    if (const auto [first, is_new] = lines.emplace(frequency, table.text().line()); !is_new) {
      table.text().fail(frequency, " Hz is already on line ", first->second);
    }
    for (auto& [component, values, points] : channels) {
      const auto value = values.read(table);
      if (!value) continue;
      if (!std::isnormal(std::abs(*value)))
        table.text().fail("the response of ", mt::name(component), " is zero or out of range");
      points.push_back({frequency, *value});
    }
  }
  std::map<mt::Component, mt::Response> responses;
  for (auto& [component, values, points] : channels) {
    if (points.size() == 1)
      table.fail_in_header(mt::name(component), " has one frequency, but needs two");
    if (!points.empty()) responses[component] = mt::tabulated_response(std::move(points));
  }
  if (responses.empty()) table.fail_in_header("the table holds no values");
  return responses;
}

}  // namespace tellus::io
