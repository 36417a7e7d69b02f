#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <tellus/io/number.hpp>
#include <tellus/io/strings.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/mesh_check.hpp>
#include <vector>

// The checks of causality as text for people, and as a table for programs.

namespace tellus::io {
namespace detail {

inline std::string right_aligned(std::string_view text, std::size_t width) {
  return message(std::string(width - std::min(width - 1, text.size()), ' '), text);
}

/// A share in percent, with one decimal.
inline std::string percent_text(double share) {
  if (!(share < 10)) return tellus::detail::rounded(100 * share, 4);
  const long tenths = std::lround(1000 * share);
  return message(tenths / 10, '.', tenths % 10);
}

inline std::string period_text(double period) { return tellus::detail::rounded(period, 4); }

/// Faults counted by period, then the periods of each station.
inline std::string findings_text(const mt::MeshFindings& findings) {
  std::string text = message("the largest residual is ", percent_text(findings.worst), " %\n");
  if (findings.faults.empty()) return text;
  std::map<double, std::vector<mt::MeshFault>> by_period;
  for (const mt::MeshFault& fault : findings.faults) by_period[fault.period].push_back(fault);
  text += "\n  period, s  stations  worst, %  element    depth\n";
  for (const auto& [period, faults] : by_period) {
    const auto& worst = *std::ranges::max_element(faults, {}, &mt::MeshFault::residual);
    text +=
        message(right_aligned(period_text(period), 11), right_aligned(message(faults.size()), 10),
                right_aligned(percent_text(worst.residual), 10),
                right_aligned(name(worst.element), 9), right_aligned(name(worst.depth), 9), '\n');
  }
  const std::string* station = nullptr;
  for (const mt::MeshFault& fault : findings.faults) {
    if (station == nullptr || *station != fault.station)
      text +=
          message("\n  ", percent_escaped(fault.station, [](std::size_t) { return false; }), " at");
    station = &fault.station;
    text += ' ' + period_text(fault.period);
  }
  return text + '\n';
}

}  // namespace detail

/// A row for each period and a column for each element, then the verdict.
inline std::string check_text(const mt::Check& check) {
  using detail::message;
  using detail::right_aligned;
  constexpr std::size_t width = 10;
  using Cells = std::array<std::string, mt::all_elements.size()>;
  std::map<double, std::vector<Cells>> rows;         // a period may repeat
  std::map<mt::Element, std::array<int, 2>> counts;  // failed, and all
  for (const mt::Consistency& value : check.values) {
    const auto column = static_cast<std::size_t>(value.element);
    auto& twins = rows[value.period];
    auto row = std::ranges::find_if(twins, [&](const Cells& c) { return c[column].empty(); });
    if (row == twins.end()) row = twins.emplace(row);
    (*row)[column] = detail::percent_text(value.share()) + (value.consistent() ? " " : "*");
    counts[value.element][0] += value.consistent() ? 0 : 1;
    ++counts[value.element][1];
  }

  std::string text =
      "The larger residual of the two parts, in % of |Z| or of a unit tipper; * fails.\n\n"
      "  period, s";
  for (const auto& [element, count] : counts)
    text += right_aligned(message(name(element), ' '), width);
  for (const auto& [period, twins] : rows) {
    for (const Cells& cells : twins) {
      text += '\n' + right_aligned(detail::period_text(period), 11);
      for (const auto& [element, count] : counts) {
        const std::string& cell = cells[static_cast<std::size_t>(element)];
        text += right_aligned(cell.empty() ? "- " : cell, width);
      }
    }
  }
  text += "\n\n";
  int failed = 0;
  for (const auto& [element, count] : counts) {
    failed += count[0];
    text += count[0] == 0
                ? message(name(element), " passes at all ", count[1], " periods\n")
                : message(name(element), " fails at ", count[0], " of ", count[1], " periods\n");
  }
  return text + (failed == 0 ? "The station is consistent with causality.\n"
                             : message(failed, " of ", check.values.size(),
                                       " values are not consistent with causality.\n"));
}

/// A row for each element and period, with the members of mt::Consistency.
inline std::string check_csv(const mt::Check& check) {
  std::string text =
      "# tellus causality check, version 1\n"
      "period_s,element,residual_re,residual_im,limit_re,limit_im,size,consistent\n";
  for (const mt::Consistency& value : check.values) {
    text += detail::message(format_number(value.period), ',', name(value.element));
    for (const double number : {value.residual.real(), value.residual.imag(), value.real_limit,
                                value.imag_limit, value.size})
      text += ',' + (std::isfinite(number) ? format_number(number) : "");
    text += value.consistent() ? ",1\n" : ",0\n";
  }
  return text;
}

/// The periods [s] and stations at fault under each kind of tails, then the verdict.
inline std::string mesh_text(const mt::MeshCheck& check) {
  std::string text = detail::message(
      "Mesh check of ", check.stations, check.stations == 1 ? " station" : " stations",
      "; periods are in s.\n\nWith causal tails, ", detail::findings_text(check.acausal),
      "\nWith half-space tails, ", detail::findings_text(check.unsettled), "\nVerdict:\n");
  for (const std::string& sentence : check.verdict) text += detail::message("  ", sentence, '\n');
  return text;
}

}  // namespace tellus::io
