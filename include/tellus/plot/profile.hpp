#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <string>
#include <tellus/core/interval.hpp>
#include <tellus/mt/profile.hpp>
#include <tellus/mt/section.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/plot/map.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct ProfileOptions {
  std::string title{};
  double width = 960;  ///< pixels
};

namespace detail {

/// A coordinate, and the index of the station or period that it belongs to.
using Ranked = std::pair<double, std::size_t>;

/// For each index below `count`, the ends of its cell. Cells meet half way across gaps of at most
/// `widest(usual gap)`, and leave wider ones blank. Coordinates within `tie` divide one cell.
/// @param single  the width of a cell that has no neighbour
std::vector<Place> section_cells(std::vector<Ranked> at, std::size_t count, double tie,
                                 double single, auto widest) {
  std::ranges::sort(at);
  std::vector<std::size_t> starts;
  std::vector<double> gaps;
  for (std::size_t i = 0; i < at.size(); ++i) {
    if (i > 0 && at[i].first - at[starts.back()].first <= tie) continue;
    if (i > 0) gaps.push_back(at[i].first - at[starts.back()].first);
    starts.push_back(i);
  }
  starts.push_back(at.size());
  const double usual = gaps.empty() ? single : robust::median(gaps);
  const double limit = widest(usual);
  const auto half_width = [&](std::size_t gap) {
    return (gap < gaps.size() && gaps[gap] <= limit ? gaps[gap] : std::min(usual, limit / 2)) / 2;
  };
  std::vector<Place> cells(count);
  for (std::size_t group = 0; group + 1 < starts.size(); ++group) {
    const double place = at[starts[group]].first;
    const double low = place - half_width(group > 0 ? group - 1 : gaps.size());
    const double width =
        (place + half_width(group) - low) / static_cast<double>(starts[group + 1] - starts[group]);
    for (std::size_t i = starts[group]; i < starts[group + 1]; ++i) {
      const double start = low + width * static_cast<double>(i - starts[group]);
      cells[at[i].second] = {start, start + width};
    }
  }
  return cells;
}

/// A gap between stations of more than this many median gaps stays blank.
inline constexpr double max_station_gap = 4;
/// The same between periods; one missing period, which doubles the gap, stays blank.
inline constexpr double max_period_gap = 1.8;
/// In decades: narrower gaps between periods are always closed, and wider ones never.
inline constexpr Interval closed_period_gaps{0.25, 1.01};
/// The fraction of the values at each end that a colour scale leaves out, as outliers.
inline constexpr double colour_outliers = 0.02;

/// The stations side by side.
struct SectionColumns {
  Axis axis{"Stations, evenly spaced"};
  std::vector<Place> cells{};
  std::vector<Label> names{};

  SectionColumns(std::span<const mt::TransferFunction> stations, const mt::Profile& line) {
    if (stations.empty()) return;
    const double length = std::ranges::max(line.positions);
    const double unit = line.azimuth && length > max_length_in_metres ? 1000 : 1;
    if (line.azimuth) axis.label = message("Distance along the line (", unit > 1 ? "km)" : "m)");
    if (!line.azimuth) axis.step = std::ceil(round_step(length / 12));
    std::vector<Ranked> at;
    at.reserve(stations.size());
    for (const double position : line.positions) at.emplace_back(position / unit, at.size());
    const double tie = length / unit / std::max(400.0, 4 * static_cast<double>(at.size()));
    cells =
        section_cells(at, at.size(), tie, 1, [](double usual) { return max_station_gap * usual; });
    axis.low = std::ranges::min(cells)[0];
    axis.high = std::ranges::max(cells)[1];
    for (const auto& [position, i] : at) {
      const auto is_close = [&, own = position](const Ranked& other) {
        return std::abs(other.first - own) <= tie;
      };
      const bool shares_cell = std::ranges::count_if(at, is_close) > 1;
      names.push_back(
          {stations[i].site.name, shares_cell ? (cells[i][0] + cells[i][1]) / 2 : position});
    }
  }
};

/// One station at one period.
struct SectionCell {
  std::size_t station = 0;
  double period = 0;
  Place periods{};  ///< its ends, s
  mt::SectionValues values{};
};

inline std::vector<SectionCell> section_of(std::span<const mt::TransferFunction> stations,
                                           double azimuth) {
  std::vector<SectionCell> cells;
  for (std::size_t station = 0; station < stations.size(); ++station) {
    const auto& estimates = stations[station].estimates;
    std::vector<Ranked> at;
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      const double decades = std::log10(estimates[i].period);
      if (std::abs(decades) < 30) at.emplace_back(decades, i);
    }
    const auto ends = section_cells(at, estimates.size(), 1e-3, 0.2, [](double usual) {
      return std::clamp(max_period_gap * usual, closed_period_gaps.low, closed_period_gaps.high);
    });
    for (const auto& [decades, i] : at) {
      cells.push_back({station,
                       estimates[i].period,
                       {std::pow(10.0, ends[i][0]), std::pow(10.0, ends[i][1])},
                       mt::section_values(estimates[i], azimuth)});
    }
  }
  return cells;
}

/// The range of both modes, without outliers.
Place usual_range(std::span<const SectionCell> cells, auto quantity, const Place& otherwise) {
  std::vector<double> values;
  for (const SectionCell& cell : cells) {
    for (const auto& one : cell.values.*quantity) {
      if (one) values.push_back(one->value);
    }
  }
  if (values.empty()) return otherwise;
  return {robust::quantile(values, colour_outliers), robust::quantile(values, 1 - colour_outliers)};
}

/// Over a decade at least, between round values.
inline ColourScale resistivity_scale(std::span<const SectionCell> cells) {
  const auto [low, high] = usual_range(cells, &mt::SectionValues::resistivity, {1, 1000});
  const double margin = std::max(1.0, std::sqrt(10 * low / high));
  const double bottom = 1 / round_step(margin / low);
  return {{"Apparent resistivity (\u03A9 m)", Scale::log, bottom, round_step(high * margin)},
          Palette::red_to_blue};
}

/// About 45 degrees, and within the first quadrant. A high phase indicates a conductor below.
inline ColourScale phase_scale(std::span<const SectionCell> cells) {
  const auto [low, high] = usual_range(cells, &mt::SectionValues::phase, {0, 90});
  const double half = std::clamp(15 * std::ceil(std::max(45 - low, high - 45) / 15), 15.0, 45.0);
  return {{"Phase (\u00B0)", Scale::linear, 45 - half, 45 + half, half > 15 ? 15.0 : 5.0},
          Palette::blue_to_red};
}

inline Axis section_periods(std::span<const SectionCell> cells) {
  Axis axis{.label = "Period (s)", .scale = Scale::log, .low = 1, .high = 1000, .reversed = true};
  if (cells.empty()) return axis;
  axis.low = cells.front().periods[0];
  axis.high = cells.front().periods[1];
  for (const SectionCell& cell : cells) {
    axis.low = std::min(axis.low, cell.periods[0]);
    axis.high = std::max(axis.high, cell.periods[1]);
  }
  return axis;
}

inline std::string section_subtitle(const mt::Profile& line, double azimuth) {
  const auto bearing = [](double angle) { return (std::lround(angle) % 360 + 360) % 360; };
  std::string axes = message("x axis of Z at ", tellus::detail::rounded(azimuth, 4), "\u00B0");
  if (!line.azimuth) return axes;
  constexpr std::array points{"N", "NE", "E", "SE", "S", "SW", "W", "NW"};
  const long towards = std::lround(*line.azimuth / 45) + 8;
  return message(points[(towards + 4) % 8], " to ", points[towards % 8], ", along ",
                 bearing(*line.azimuth), "\u00B0 \u00B7 ", axes);
}

inline std::string origin_text(const mt::SurveyPlan& plan) {
  if (plan.from_model) return "Model coordinates";
  if (!plan.latitude || !plan.longitude) return "";
  const auto angle = [](double value, char positive, char negative) {
    const double shown = std::round(1e4 * value) / 1e4;
    return message(std::abs(shown), "\u00B0 ", shown < 0 ? negative : positive);
  };
  return message("Origin at ", angle(*plan.latitude, 'N', 'S'), ", ",
                 angle(*plan.longitude, 'E', 'W'));
}

/// Axes in m or km, at one scale, around positions [m] that become the panel's labels.
inline Panel map_panel(std::vector<Label> places, double width) {
  const auto [west, east] = std::ranges::minmax(places, {}, &Label::x);
  const auto [south, north] = std::ranges::minmax(places, {}, &Label::y);
  const double across = east.x - west.x;
  const double along = north.y - south.y;
  const double side = std::max({across, along, 100.0});
  const double unit = side > max_length_in_metres ? 1000 : 1;
  const std::string unit_name = unit > 1 ? " (km)" : " (m)";
  constexpr double margin = 90;  // pixels, for the labels on both sides
  const double inner = std::max(width - margin, 10.0);
  const double per_pixel = std::max(side / inner, along / (0.65 * inner));
  const double height = std::max(200.0, std::ceil(along / per_pixel + margin));
  for (Label& place : places) {
    place.x /= unit;
    place.y /= unit;
  }
  return {.x = spanning({"Easting" + unit_name, Scale::linear, west.x / unit, east.x / unit},
                        per_pixel * width / unit),
          .y = spanning({"Northing" + unit_name, Scale::linear, south.y / unit, north.y / unit},
                        per_pixel * height / unit),
          .height = height,
          .labels = std::move(places)};
}

}  // namespace detail

/// Four panels: the apparent resistivity of Zxy and of Zyx, then their phases, against the
/// positions of mt::profile and period, in the axes of mt::common_azimuth. Each estimate is a cell
/// and nothing is interpolated. Red is conductive. Both modes share scales that hold 96 % of them.
inline Figure pseudosection_figure(std::span<const mt::TransferFunction> stations,
                                   const ProfileOptions& options = {}) {
  using tellus::detail::rounded;
  const mt::Profile line = mt::profile(stations);
  const double azimuth = mt::common_azimuth(stations);
  const detail::SectionColumns columns(stations, line);
  const auto cells = detail::section_of(stations, azimuth);
  const std::array scales{detail::resistivity_scale(cells), detail::phase_scale(cells)};
  constexpr std::array titles{"Apparent resistivity, xy", "Apparent resistivity, yx", "Phase, xy",
                              "Phase, yx + 180\u00B0"};
  Figure figure{.title = options.title,
                .subtitle = detail::section_subtitle(line, azimuth),
                .width = options.width};
  for (std::size_t i = 0; i < titles.size(); ++i) {
    const bool phase = i >= 2;
    const std::size_t mode = i % 2;
    Panel panel{.x = columns.axis,
                .y = detail::section_periods(cells),
                .height = 190,
                .shows_x_labels = mode == 1,
                .title = titles[i],
                .top_labels = columns.names};
    if (mode == 1) {
      panel.colour_bar = scales[i / 2];
      for (Label& label : panel.top_labels) label.text.clear();
    }
    for (const auto& [station, period, ends, values] : cells) {
      const auto& shown = phase ? values.phase[mode] : values.resistivity[mode];
      if (!shown) continue;
      const auto [left, right] = columns.cells[station];
      panel.patches.push_back(detail::rectangle(
          left, right, ends[0], ends[1], scales[i / 2].colour(shown->value),
          detail::message(stations[station].site.name, ", ", rounded(period, 4),
                          " s: ", rounded(shown->value, 4), phase ? "\u00B0" : " \u03A9 m")));
    }
    if (panel.patches.empty()) panel.note = "No estimates";
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

/// The places of mt::survey_plan, north up and at one scale in both directions. The one series
/// has a point for each station with a position, in their order.
inline Figure station_map_figure(std::span<const mt::TransferFunction> stations,
                                 const ProfileOptions& options = {}) {
  const mt::SurveyPlan plan = mt::survey_plan(stations);
  std::vector<Label> places;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (const auto& at = plan.places[i])
      places.push_back({stations[i].site.name, at->imag(), at->real()});
  }
  Figure figure{
      .title = options.title, .subtitle = detail::origin_text(plan), .width = options.width};
  if (places.empty()) {
    figure.panels.push_back(
        {.x = {"Easting"}, .y = {"Northing"}, .height = 120, .note = "No station has a position"});
    return figure;
  }
  if (places.size() < stations.size()) {
    figure.subtitle += detail::message(" \u00B7 ", stations.size() - places.size(), " of ",
                                       stations.size(), " stations without a position");
  }
  Panel panel = detail::map_panel(std::move(places),
                                  options.width - detail::left_margin - detail::right_margin);
  Series& markers = panel.series.emplace_back(Series{.style = {.marker = Marker::triangle}});
  for (const Label& place : panel.labels) markers.points.push_back({place.x, place.y});
  figure.panels.push_back(std::move(panel));
  return figure;
}

}  // namespace tellus::plot
