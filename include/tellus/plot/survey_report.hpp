#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/mt/profile.hpp>
#include <tellus/mt/quality_result.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/plot/page.hpp>
#include <tellus/plot/profile.hpp>
#include <tellus/plot/sounding.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

/// A station with neither a response nor a failure served only as a reference.
struct SurveyStation {
  std::string name{};
  std::optional<mt::TransferFunction> response{};
  mt::Quality quality{};  ///< of the response
  std::string runs{};     ///< such as "128 Hz, 4 Hz"
  std::string remote{};
  Warnings warnings{};    ///< shown with those of the response and the quality, each once
  std::string failure{};  ///< empty if none; there may be a response besides
};

namespace detail {

inline constexpr std::string_view not_known = "\u2013";
inline constexpr double page_width = 1180;  ///< pixels

/// Three digits, or the whole integer part if that is longer.
inline std::string three_digits(double value) {
  return value >= 100 && value < 1e7 ? message(std::lround(value))
                                     : tellus::detail::rounded(value, 3);
}

inline std::string period_span_text(double shortest, double longest) {
  return shortest == longest ? three_digits(shortest)
                             : message(three_digits(shortest), " \u2013 ", three_digits(longest));
}

inline std::string percent_text(const std::optional<double>& fraction) {
  if (!fraction) return std::string(not_known);
  if (!(*fraction < 10)) return "> 1000";
  const long tenths = std::lround(1000 * *fraction);
  return message(tenths / 10, '.', tenths % 10);
}

inline Tone tone_of(mt::Grade grade) {
  constexpr std::array tones{Tone::good, Tone::doubtful, Tone::bad};
  return tones[static_cast<std::size_t>(grade)];
}

inline std::string station_anchor(std::size_t index) { return message("station-", index + 1); }

inline Warnings warnings_of(const SurveyStation& station) {
  Warnings all;
  const auto add = [&](const Warnings& list) {
    for (const std::string& warning : list) {
      if (std::ranges::count(all, warning) == 0) all.push_back(warning);
    }
  };
  if (station.response && !station.failure.empty()) add({"failed in part: " + station.failure});
  add(station.warnings);
  if (station.response) add(station.response->warnings);
  add(station.quality.warnings);
  return all;
}

inline std::vector<Fact> survey_facts(std::span<const SurveyStation> stations,
                                      std::span<const mt::TransferFunction> responses) {
  std::array<int, 3> grades{};
  int failed = 0;
  std::vector<double> periods;
  for (const SurveyStation& station : stations) {
    if (!station.failure.empty()) ++failed;
    if (!station.response) continue;
    ++grades[static_cast<std::size_t>(station.quality.grade)];
    for (const mt::Estimate& e : station.response->estimates) periods.push_back(e.period);
  }
  std::vector<Fact> facts{
      {"Stations with a response", message(responses.size()), message("of ", stations.size())},
      {"Failed", message(failed)}};
  if (periods.empty()) return facts;
  const auto [shortest, longest] = std::ranges::minmax(periods);
  facts.push_back({"Good / fair / poor", message(grades[0], " / ", grades[1], " / ", grades[2])});
  facts.push_back({"Periods", period_span_text(shortest, longest), "s"});
  if (const mt::Profile line = mt::profile(responses); line.azimuth) {
    facts.push_back(
        {"Length of the line", three_digits(std::ranges::max(line.positions) / 1000), "km"});
  }
  return facts;
}

inline void add_failures(Page& page, std::span<const SurveyStation> stations) {
  Table table{.header = {"Station", "Outcome", "Cause"}, .numeric = false};
  for (const SurveyStation& station : stations) {
    if (station.failure.empty()) continue;
    table.badges.push_back({table.rows.size(), 1, station.response ? Tone::doubtful : Tone::bad});
    table.rows.push_back({station.name, station.response ? "partial" : "failed", station.failure});
  }
  if (table.rows.empty()) return;
  page.heading("Failures");
  page.table(table);
}

inline void add_quality(Page& page, std::span<const SurveyStation> stations) {
  Table table{
      .header = {"Station", "Grade", "Periods", "Range (s)", "Error xy (%)", "Error yx (%)",
                 "Coherence", "Flagged (%)", "Flagged xy, yx (%)", "Causality", "Remote", "Runs"},
      .text_columns = {0, 1, 9, 10, 11}};
  for (const SurveyStation& station : stations) {
    const std::size_t row = table.rows.size();
    const mt::Quality& q = station.quality;
    table.links.push_back(station.response ? station_anchor(row) : "");
    if (!station.response) {
      const bool failed = !station.failure.empty();
      table.badges.push_back({row, 1, failed ? Tone::bad : Tone::plain});
      table.rows.push_back({station.name, failed ? "failed" : "reference"});
      table.rows.back().resize(table.header.size() - 2);
      table.rows.back().insert(table.rows.back().end(), {station.remote, station.runs});
      continue;
    }
    table.badges.push_back({row, 1, tone_of(q.grade)});
    table.rows.push_back(
        {station.name, message(name(q.grade)), message(q.periods),
         q.shortest && q.longest ? period_span_text(*q.shortest, *q.longest) : message(not_known),
         percent_text(q.error_xy), percent_text(q.error_yx),
         q.coherence ? message(std::round(100 * *q.coherence) / 100) : message(not_known),
         percent_text(q.flagged), percent_text(q.flagged_off_diagonal),
         message(name(q.verdict), q.near_source ? "; near source?" : ""), station.remote,
         station.runs});
  }
  page.heading("Quality");
  page.paragraph(
      "Errors and coherence are medians over the periods. Flagged values break the Kramers-Kronig "
      "relations. A good station has errors of at most 5 % and at most 10 % of Zxy and Zyx "
      "flagged; a poor one is beyond 20 % or 30 %.");
  page.table(table);
}

/// Removes and returns the warnings that all of several pictures have.
inline Warnings take_shared_warnings(std::vector<Picture>& pictures) {
  if (pictures.size() < 2) return {};
  Warnings shared = pictures.front().warnings;
  for (const Picture& picture : pictures) {
    std::erase_if(shared, [&](const std::string& warning) {
      return std::ranges::count(picture.warnings, warning) == 0;
    });
  }
  for (Picture& picture : pictures) {
    for (const std::string& warning : shared) std::erase(picture.warnings, warning);
  }
  return shared;
}

inline void add_curves(Page& page, std::span<const SurveyStation> stations) {
  std::vector<Picture> pictures;
  Warnings others;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const SurveyStation& station = stations[i];
    if (!station.response) {
      for (const std::string& warning : warnings_of(station))
        others.push_back(message(station.name, ": ", warning));
      continue;
    }
    Figure figure = sounding_figure(std::array{Sounding{*station.response}},
                                    {.title = station.name, .width = 420});
    for (Panel& panel : figure.panels) panel.height *= 0.8;
    pictures.push_back({to_svg(figure),
                        message("Grade: ", name(station.quality.grade),
                                " \u00B7 causality: ", name(station.quality.verdict),
                                station.runs.empty() ? "" : " \u00B7 ", station.runs),
                        warnings_of(station), station_anchor(i)});
  }
  for (const std::string& warning : take_shared_warnings(pictures))
    others.push_back("every station below: " + warning);
  if (pictures.empty() && others.empty()) return;
  page.heading("Stations");
  page.warnings(others);
  if (!pictures.empty()) page.cards(pictures);
}

}  // namespace detail

/// A self-contained HTML page on a survey: failures, a map, a table of quality, pseudosections, and
/// each station's curves and warnings. The same input gives the same bytes.
inline std::string survey_report(std::string_view title, std::span<const SurveyStation> stations,
                                 const Warnings& warnings = {}) {
  std::vector<mt::TransferFunction> responses;
  for (const SurveyStation& station : stations) {
    if (station.response) responses.emplace_back(*station.response).site.name = station.name;
  }
  Page page(title, "Magnetotelluric survey");
  page.facts(detail::survey_facts(stations, responses));
  detail::add_failures(page, stations);
  page.warnings(warnings);
  const ProfileOptions wide{.width = detail::page_width};
  page.heading("Station map");
  if (responses.empty()) {
    page.paragraph("No station has a response, so there is no map and no pseudosection.");
  } else if (const Figure map = station_map_figure(responses, wide);
             map.panels.front().series.empty()) {
    page.paragraph("No station has a position.");
  } else {
    page.wide_picture({to_svg(map)});
  }
  if (!stations.empty()) detail::add_quality(page, stations);
  if (!responses.empty()) {
    page.heading("Pseudosections");
    page.wide_picture({to_svg(pseudosection_figure(responses, wide)),
                       "Each cell is one estimate, and gaps are blank. Red is conductive: a low "
                       "resistivity, or a phase above 45\u00B0. Rest the pointer on a cell for its "
                       "value."});
  }
  detail::add_curves(page, stations);
  return page.html();
}

}  // namespace tellus::plot
