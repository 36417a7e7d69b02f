#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/figure.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

/// A place on the ground [m].
struct Location {
  double north = 0;
  double east = 0;
};

struct MapValue {
  Location location{};
  double value = 0;
};

/// A closed line on a map.
struct Outline {
  std::vector<Location> corners{};
  std::string label{};  ///< for the legend
  Style style{.colour = "#111111", .marker = Marker::none, .line = Line::solid};
};

struct MapOptions {
  std::string title{};
  ColourScale colours{};
  std::vector<Outline> outlines{};
  double width = 420;  ///< pixels
};

namespace detail {

/// A longer map or profile [m] is labelled in km.
inline constexpr double max_length_in_metres = 2000;
/// The fraction of an anomaly's values that its colours span, so that spikes do not set the scale.
inline constexpr double anomaly_colour_fraction = 0.995;
/// Values are averaged in squares, this many along the map's side; it bounds the size of the file.
inline constexpr double map_blocks = 100;
/// In mean spacings of the values: cells close the gaps between flight lines, but not wider ones.
inline constexpr double max_cell_radius = 1.8;

/// The part of a convex polygon that is no nearer to `other` than to `site`.
inline std::vector<Point> nearer_part(const std::vector<Point>& polygon, const Point& site,
                                      const Point& other) {
  const auto beyond = [&](const Point& point) {
    return (point.x - (site.x + other.x) / 2) * (other.x - site.x) +
           (point.y - (site.y + other.y) / 2) * (other.y - site.y);
  };
  std::vector<Point> part;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Point& from = polygon[i];
    const Point& to = polygon[(i + 1) % polygon.size()];
    if (beyond(from) <= 0) part.push_back(from);
    if (beyond(from) * beyond(to) < 0) {
      const double fraction = beyond(from) / (beyond(from) - beyond(to));
      part.push_back({std::lerp(from.x, to.x, fraction), std::lerp(from.y, to.y, fraction)});
    }
  }
  return part;
}

/// The Voronoi cell of a site, cut to an octagon of radius `radius`.
inline std::vector<Point> voronoi_cell(const Point& site, std::span<const Point> sites,
                                       double radius) {
  constexpr double d = 0.7071;
  constexpr std::array<Place, 8> octagon{
      {{1, 0}, {d, d}, {0, 1}, {-d, d}, {-1, 0}, {-d, -d}, {0, -1}, {d, -d}}};
  std::vector<Point> cell;
  cell.reserve(octagon.size());
  for (const auto& [x, y] : octagon) cell.push_back({site.x + radius * x, site.y + radius * y});
  for (const Point& other : sites) {
    if (std::abs(other.x - site.x) < 2 * radius && std::abs(other.y - site.y) < 2 * radius)
      cell = nearer_part(cell, site, other);
  }
  return cell;
}

/// The means of the values that lie in one square of the given side [m].
inline std::vector<MapValue> block_means(std::span<const MapValue> values, double side) {
  std::map<Place, std::array<double, 4>> blocks;
  for (const auto& [at, value] : values) {
    auto& sum = blocks[{std::floor(at.east / side), std::floor(at.north / side)}];
    sum = {sum[0] + at.north, sum[1] + at.east, sum[2] + value, sum[3] + 1};
  }
  std::vector<MapValue> means;
  means.reserve(blocks.size());
  for (const auto& [block, sum] : blocks)
    means.push_back({{sum[0] / sum[3], sum[1] / sum[3]}, sum[2] / sum[3]});
  return means;
}

/// The axis with this span and the same middle.
inline Axis spanning(Axis axis, double span) {
  const double middle = (axis.low + axis.high) / 2;
  axis.low = middle - span / 2;
  axis.high = middle + span / 2;
  return axis;
}

}  // namespace detail

/// A map of scattered values, north up, at one scale in both directions. Nothing is interpolated:
/// each value colours the ground nearest to it, and wide gaps stay blank. Values in one square of a
/// hundredth of the map's side are averaged, and those that are not finite are left out. Throws
/// InvalidArgument if none is left.
inline Figure map_figure(std::span<const MapValue> values, const MapOptions& options = {}) {
  std::vector<MapValue> finite;
  for (const MapValue& one : values) {
    if (std::isfinite(one.location.north + one.location.east + one.value)) finite.push_back(one);
  }
  tellus::detail::require(!finite.empty(), "a map needs at least one finite value");
  const auto extent = [&](double Location::* axis) {
    const auto [low, high] =
        std::ranges::minmax(finite, {}, [&](const MapValue& one) { return one.location.*axis; });
    return std::pair(low.location.*axis, high.location.*axis);
  };
  const auto [west, east] = extent(&Location::east);
  const auto [south, north] = extent(&Location::north);
  const double side = std::max({east - west, north - south, 1.0});
  const double across = std::max(east - west, side / 50);
  const double along = std::max(north - south, side / 50);
  const double unit = side > detail::max_length_in_metres ? 1000 : 1;
  const std::string unit_name = side > detail::max_length_in_metres ? " (km)" : " (m)";

  const double width = options.width - detail::left_margin - detail::right_margin;
  const double height = width * std::clamp(along / across, 0.5, 1.4);
  const double per_pixel = 1.02 * std::max(across / width, along / height) / unit;
  Panel panel{
      .x = detail::spanning({"Easting" + unit_name, Scale::linear, west / unit, east / unit},
                            per_pixel * width),
      .y = detail::spanning({"Northing" + unit_name, Scale::linear, south / unit, north / unit},
                            per_pixel * height),
      .height = height,
      .colour_bar = options.colours};

  const auto placed = [&](const Location& at) { return Point{at.east / unit, at.north / unit}; };
  const std::vector<MapValue> means = detail::block_means(finite, side / detail::map_blocks);
  std::vector<Point> sites;
  sites.reserve(means.size());
  for (const MapValue& mean : means) sites.push_back(placed(mean.location));
  const double spacing = std::sqrt(across * along / static_cast<double>(sites.size()));
  for (std::size_t i = 0; i < sites.size(); ++i) {
    panel.patches.push_back(
        {detail::voronoi_cell(sites[i], sites, detail::max_cell_radius * spacing / unit),
         options.colours.colour(means[i].value)});
  }
  for (const Outline& outline : options.outlines) {
    Series line{outline.label, outline.style};
    for (const Location& corner : outline.corners) line.points.push_back(placed(corner));
    if (!outline.corners.empty()) line.points.push_back(placed(outline.corners.front()));
    panel.series.push_back(std::move(line));
  }
  return {.title = options.title, .panels = {std::move(panel)}, .width = options.width};
}

}  // namespace tellus::plot
