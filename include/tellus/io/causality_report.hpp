#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/mesh_check.hpp>
#include <vector>

// The checks of causality as text for people, and as a table for programs.

namespace tellus::io {
namespace detail {

inline std::string right_aligned(std::string_view text, std::size_t width) {
  return message(std::string(width - std::min(width - 1, text.size()), ' '), text);
}

/// A fraction in percent, with one decimal.
inline std::string percent_text(double fraction) {
  if (!(fraction < 10)) return tellus::detail::rounded(100 * fraction, 4);
  const long tenths = std::lround(1000 * fraction);
  return message(tenths / 10, '.', tenths % 10);
}

inline std::string period_text(double period) { return tellus::detail::rounded(period, 4); }

/// A residual and its mark, which is two characters wide.
inline std::string residual_cell(const mt::Consistency& value) {
  if (value.flag == mt::Flag::unrecoverable) return "lost  ";
  constexpr std::array<std::string_view, 4> marks{"  ", " r", " i", " b"};
  if (value.flag)
    return message(percent_text(value.share()), marks[static_cast<std::size_t>(*value.flag)]);
  return percent_text(value.share()) + (value.consistent() ? "  " : " *");
}

/// Whether an element passes, and its flagged ranges of periods.
inline std::string element_verdict(const mt::Check& check, mt::Element element) {
  std::vector<mt::Consistency> values;
  std::ranges::copy_if(check.values, std::back_inserter(values),
                       [&](const mt::Consistency& value) { return value.element == element; });
  const auto failed =
      std::ssize(values) - std::ranges::count_if(values, &mt::Consistency::consistent);
  if (failed == 0) return message(name(element), " passes at all ", values.size(), " periods\n");
  std::string ranges;
  for (std::size_t first = 0, end = 0; first < values.size(); first = end) {
    while (end < values.size() && values[end].flag == values[first].flag) ++end;
    const mt::Flag flag = values[first].flag.value_or(mt::Flag::ok);
    if (flag == mt::Flag::ok) continue;
    ranges +=
        message(ranges.empty() ? ": " : ", ", name(flag), " at ", period_text(values[first].period),
                end - first > 1 ? " to " + period_text(values[end - 1].period) : "", " s");
  }
  return message(name(element), " fails at ", failed, " of ", values.size(), " periods", ranges,
                 '\n');
}

inline std::string station_verdict(const mt::Check& check) {
  if (check.consistent()) return "The station is consistent with causality.\n";
  const auto count_text = [&](auto counts) {
    int all = 0;
    int failed = 0;
    for (const mt::Consistency& value : check.values) {
      all += counts(value.element) ? 1 : 0;
      failed += counts(value.element) && !value.consistent() ? 1 : 0;
    }
    return message(failed, " of ", all, " values (", percent_text(1.0 * failed / std::max(all, 1)),
                   " %)");
  };
  return message(count_text([](mt::Element) { return true; }),
                 " are not consistent with causality; of Zxy and Zyx, ",
                 count_text([](mt::Element e) { return row(e) + column(e) == 1; }), ".\n");
}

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
inline std::string to_text(const mt::Check& check) {
  using detail::message;
  using detail::right_aligned;
  constexpr std::size_t width = 10;
  using ByElement = std::array<std::string, mt::all_elements.size()>;
  std::map<double, std::vector<ByElement>> rows;  // a period may repeat
  std::set<mt::Element> elements;
  for (const mt::Consistency& value : check.values) {
    const auto column = static_cast<std::size_t>(value.element);
    auto& repeated = rows[value.period];
    auto row =
        std::ranges::find_if(repeated, [&](const ByElement& c) { return c[column].empty(); });
    if (row == repeated.end()) row = repeated.emplace(row);
    (*row)[column] = detail::residual_cell(value);
    elements.insert(value.element);
  }

  const bool named = !check.values.empty() && check.values.front().flag;
  std::string text =
      message("The larger residual of the two parts, in % of |Z| or of a unit tipper.\n",
              named ? "Damaged: r the real part, i the imaginary, b both; lost is unrecoverable."
                    : "* fails.",
              "\n\n  period, s");
  for (const mt::Element element : elements)
    text += right_aligned(message(name(element), "  "), width);
  for (const auto& [period, repeated] : rows) {
    for (const ByElement& cells : repeated) {
      text += '\n' + right_aligned(detail::period_text(period), 11);
      for (const mt::Element element : elements) {
        const std::string& cell = cells[static_cast<std::size_t>(element)];
        text += right_aligned(cell.empty() ? "-  " : cell, width);
      }
    }
  }
  text += "\n\n";
  for (const mt::Element element : elements) text += detail::element_verdict(check, element);
  return text + detail::station_verdict(check);
}

/// A row for each element and period, with the members of mt::Consistency.
inline std::string to_csv(const mt::Check& check) {
  std::string text =
      "# tellus causality check, version 1\n"
      "period_s,element,residual_re,residual_im,limit_re,limit_im,size,consistent,flag\n";
  for (const mt::Consistency& value : check.values) {
    text += detail::message(format_number(value.period), ',', name(value.element));
    for (const double number : {value.residual.real(), value.residual.imag(), value.real_limit,
                                value.imag_limit, value.size})
      text += ',' + (std::isfinite(number) ? format_number(number) : "");
    text += detail::message(value.consistent() ? ",1," : ",0,", value.flag ? name(*value.flag) : "",
                            '\n');
  }
  return text;
}

/// The periods [s] and stations at fault under each kind of tails, then the verdict.
inline std::string to_text(const mt::MeshCheck& check) {
  std::string text = detail::message(
      "Mesh check of ", check.stations, check.stations == 1 ? " station" : " stations",
      "; periods are in s.\n\nWith causal tails, ", detail::findings_text(check.acausal),
      "\nWith half-space tails, ", detail::findings_text(check.unsettled), "\nVerdict:\n");
  for (const std::string& sentence : check.verdict) text += detail::message("  ", sentence, '\n');
  return text;
}

}  // namespace tellus::io
