#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/plot/axis.hpp>
#include <tellus/plot/detail/svg.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

/// A cycle of colours that stay distinct with any colour blindness (Okabe and Ito 2008).
constexpr std::string_view colour(std::size_t index) {
  constexpr std::array<std::string_view, 7> palette{"#D55E00", "#0072B2", "#009E73", "#CC79A7",
                                                    "#E69F00", "#56B4E9", "#000000"};
  return palette[index % palette.size()];
}

enum class Marker : std::uint8_t { none, circle, square, triangle, diamond };
enum class Line : std::uint8_t { none, solid, dashed };

struct Style {
  std::string colour{plot::colour(1)};
  Marker marker = Marker::circle;
  Line line = Line::none;
  bool hollow = false;  ///< of the markers

  bool operator==(const Style&) const = default;
};

/// A point that the axes cannot show, such as NaN, is left out and breaks the line.
struct Point {
  double x = 0;
  double y = 0;
  std::optional<double> error{};  ///< the length of the bar above and below y
  std::optional<double> low{};    ///< the lower end, of a bar that is not symmetric
  bool is_noisy = false;          ///< then the axes of a sounding need not reach it
};

struct Series {
  std::string label{};  ///< for the legend; empty for no entry
  Style style{};
  std::vector<Point> points{};
};

namespace detail {

/// A rectangle of the picture in pixels, y downward.
struct Box {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  double x(double fraction) const { return left + fraction * width; }
  double y(double fraction) const { return bottom() - fraction * height; }
};

inline std::string path_step(char command, double x, double y) {
  return message(command, pixels(x), ' ', pixels(y));
}

inline std::string segment(double x0, double y0, double x1, double y1) {
  return path_step('M', x0, y0) + path_step('L', x1, y1);
}

inline std::string marker_path(Marker marker, double x, double y) {
  constexpr std::array<std::string_view, 5> outlines{
      "", "m-3.3 0a3.3 3.3 0 1 0 6.6 0a3.3 3.3 0 1 0-6.6 0z", "m-2.9-2.9h5.8v5.8h-5.8z",
      "m0-4.2l3.8 6.6h-7.6z", "m0-4.1l4.1 4.1-4.1 4.1-4.1-4.1z"};
  return marker == Marker::none
             ? ""
             : message(path_step('M', x, y), outlines[static_cast<std::size_t>(marker)]);
}

inline void draw_markers(Svg& svg, const Style& style, std::string_view path) {
  if (path.empty()) return;
  svg.element("path", {{"class", "markers"},
                       {"d", path},
                       {"fill", style.hollow ? "white" : style.colour},
                       {"stroke", style.colour},
                       {"stroke-width", style.hollow ? 1.2 : 0.6}});
}

inline void draw_line(Svg& svg, const Style& style, std::string_view path) {
  if (path.empty() || style.line == Line::none) return;
  svg.element("path", {{"class", "line"},
                       {"d", path},
                       {"fill", "none"},
                       {"stroke", style.colour},
                       {"stroke-width", 1.5},
                       {"stroke-linejoin", "round"},
                       {"stroke-linecap", "round"},
                       {"stroke-dasharray", style.line == Line::dashed ? "5 4" : "none"}});
}

/// A place in a panel, where the frame is the unit square.
using Place = std::array<double, 2>;

inline bool is_inside(double fraction) { return fraction >= -1e-9 && fraction <= 1 + 1e-9; }

/// Cuts a segment to the unit square (Liang and Barsky 1984); false if nothing is left.
inline bool clip(Place& from, Place& to) {
  double enter = 0;
  double leave = 1;
  for (std::size_t i = 0; i < 2; ++i) {
    const double delta = to[i] - from[i];
    if (!std::isfinite(delta) || (delta == 0 && !is_inside(from[i]))) return false;
    if (delta == 0) continue;
    enter = std::max(enter, std::min(-from[i] / delta, (1 - from[i]) / delta));
    leave = std::min(leave, std::max(-from[i] / delta, (1 - from[i]) / delta));
  }
  const auto along = [&](double t) {
    return Place{std::lerp(from[0], to[0], t), std::lerp(from[1], to[1], t)};
  };
  const Place start = along(enter);
  to = along(leave);
  from = start;
  return enter <= leave;
}

inline std::string line_path(const Series& series, const Axis& x, const Axis& y, const Box& box) {
  std::string path;
  Place before{};
  bool joined = false;
  Place pen{-1, -1};
  for (const Point& point : series.points) {
    if (!x.admits(point.x) || !y.admits(point.y)) {
      joined = false;
      continue;
    }
    Place to{x.position(point.x), y.position(point.y)};
    Place from = joined ? before : to;  // a single point is a dot
    before = to;
    joined = true;
    if (!clip(from, to)) continue;
    if (pen != from) path += path_step('M', box.x(from[0]), box.y(from[1]));
    path += path_step('L', box.x(to[0]), box.y(to[1]));
    pen = to;
  }
  return path;
}

/// An error bar that leaves the frame ends there, without a cap.
inline void draw_points(Svg& svg, const Series& series, const Axis& x, const Axis& y,
                        const Box& box) {
  std::string bars;
  std::string markers;
  for (const Point& point : series.points) {
    if (!x.admits(point.x) || !y.admits(point.y) || !is_inside(x.position(point.x))) continue;
    const double at = box.x(x.position(point.x));
    if (const double error = point.error.value_or(0); error > 0) {
      double low = y.position(point.low.value_or(point.y - error));
      double high = y.position(point.y + error);
      if (y.reversed) std::swap(low, high);
      if (low < 1 && high > 0)
        bars += segment(at, box.y(std::max(low, 0.0)), at, box.y(std::min(high, 1.0)));
      for (const double end : {low, high}) {
        if (is_inside(end)) bars += segment(at - 2.5, box.y(end), at + 2.5, box.y(end));
      }
    }
    if (is_inside(y.position(point.y)))
      markers += marker_path(series.style.marker, at, box.y(y.position(point.y)));
  }
  if (!bars.empty())
    svg.element(
        "path",
        {{"class", "errors"}, {"d", bars}, {"fill", "none"}, {"stroke", series.style.colour}});
  draw_markers(svg, series.style, markers);
}

}  // namespace detail
}  // namespace tellus::plot
