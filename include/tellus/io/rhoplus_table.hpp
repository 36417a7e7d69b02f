#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/interval.hpp>
#include <tellus/io/csv.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rhoplus.hpp>
#include <vector>

namespace tellus::io {

/// The further columns of docs/reference/rhoplus.md, for to_csv of mt::best_response.
inline std::vector<CsvColumn> rhoplus_columns(const std::vector<mt::RhoPlus>& fits) {
  using Point = mt::RhoPlusPoint;
  std::vector<CsvColumn> columns;
  for (const mt::RhoPlus& fit : fits) {
    const auto add = [&](std::string_view name, auto value_of) {
      CsvColumn& column = columns.emplace_back();
      column.name = detail::message(mt::name(fit.element).substr(1), '_', name);
      for (const Point& point : fit.points) column.values.push_back(value_of(point));
    };
    const auto add_bounds = [&](const std::string& name, auto member) {
      for (const bool low : {true, false}) {
        add(name + (low ? "_low" : "_high"), [&](const Point& p) -> std::optional<double> {
          const std::optional<Interval>& bounds = p.*member;
          if (!bounds) return std::nullopt;
          return low ? bounds->low : bounds->high;
        });
      }
    };
    add("fitted", [](const Point& p) { return p.fitted ? 1.0 : 0.0; });
    add("rho", [](const Point& p) { return mt::apparent_resistivity({p.best}, p.period).value; });
    add_bounds("rho", &Point::resistivity_bounds);
    add("rho_from_phase", [](const Point& p) { return p.resistivity_from_phase; });
    add("phase", [](const Point& p) { return mt::phase({p.best}).value; });
    add_bounds("phase", &Point::phase_bounds);
    add("phase_from_rho", [](const Point& p) { return p.phase_from_resistivity; });
  }
  return columns;
}

}  // namespace tellus::io
