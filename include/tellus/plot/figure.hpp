#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/plot/axis.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/detail/svg.hpp>
#include <tellus/plot/labels.hpp>
#include <tellus/plot/series.hpp>
#include <vector>

namespace tellus::plot {

/// A filled polygon, in the units of the axes. It lies under the series and ends at the frame.
struct Patch {
  std::vector<Point> corners{};
  std::string colour{plot::colour(1)};
  std::string hint{};  ///< shown when the pointer rests on it
};

struct Panel {
  Axis x{};
  Axis y{};
  std::vector<Series> series{};
  double height = 220;         ///< of the frame, in pixels
  bool shows_x_labels = true;  ///< false where the panel below has the same axis
  std::string note{};          ///< drawn in the middle, such as why the panel is empty
  std::vector<Patch> patches{};
  std::optional<ColourScale> colour_bar{};  ///< drawn below the panel
  std::string title{};                      ///< drawn above the frame
  std::vector<Label> labels{};              ///< drawn beside their positions
  std::vector<Label> top_labels{};          ///< drawn above the frame, at their x
};

/// Panels in a grid, filled row by row. Each row has the legend of its own series above it, without
/// the entries that a row further up has shown.
struct Figure {
  std::string title{};
  std::string subtitle{};
  std::vector<Panel> panels{};
  std::size_t columns = 1;
  double width = 720;  ///< pixels
};

/// A panel's frame, in pixels from the top left corner of the picture.
struct Frame {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;
};

namespace detail {

inline constexpr std::string_view ink = "#222222";
inline constexpr std::string_view faint_ink = "#666666";
inline constexpr double font_size = 12;
inline constexpr double axis_font_size = 13;
inline constexpr double left_margin = 72;
inline constexpr double right_margin = 28;

/// Sizes of a figure, in pixels. Below the minima, margins and ticks leave no room to draw.
inline constexpr double min_column_width = 200;
inline constexpr double min_panel_height = 20;
inline constexpr int max_figure_size = 100'000;

inline void draw_tick_label(Svg& svg, const Tick& tick, double x, double y,
                            std::string_view anchor) {
  svg.open("text", {{"x", x}, {"y", y}, {"text-anchor", anchor}});
  svg.text(tick.label);
  if (!tick.exponent.empty())
    svg.element("tspan", {{"dy", -5.0}, {"font-size", 9.0}}, tick.exponent);
  svg.close("text");
}

/// A closed path through places in pixels.
inline std::string polygon_path(std::span<const Place> corners) {
  std::string path;
  for (const auto& [x, y] : corners) path += path_step(path.empty() ? 'M' : 'L', x, y);
  return path + 'z';
}

/// An inner svg element clips, and needs no identifier as a clip path would.
inline void draw_patches(Svg& svg, const Panel& panel, const Box& box) {
  if (panel.patches.empty()) return;
  svg.open("svg", {{"x", box.left},
                   {"y", box.top},
                   {"width", box.width},
                   {"height", box.height},
                   {"stroke-width", 0.6},
                   {"stroke-linejoin", "round"}});
  for (const Patch& patch : panel.patches) {
    std::vector<Place> corners;
    for (const Point& corner : patch.corners) {
      if (!panel.x.admits(corner.x) || !panel.y.admits(corner.y)) continue;
      corners.push_back(
          {box.width * panel.x.position(corner.x), box.height * (1 - panel.y.position(corner.y))});
    }
    if (corners.size() < 3) continue;
    // The stroke closes the seams between neighbours.
    svg.open("path",
             {{"d", polygon_path(corners)}, {"fill", patch.colour}, {"stroke", patch.colour}});
    if (!patch.hint.empty()) svg.element("title", {}, patch.hint);
    svg.close("path");
  }
  svg.close("svg");
}

inline constexpr double colour_bar_height = 54;  ///< with its labels

/// A logarithmic bar also labels 2 and 5 in each decade, where it has the room.
inline std::vector<Tick> colour_bar_ticks(const Axis& axis, double width) {
  std::vector<Tick> all = ticks(axis, static_cast<int>(width / 45));
  if (axis.scale != Scale::log || width < 150 * std::log10(axis.high / axis.low) ||
      std::ranges::any_of(all, [](const Tick& tick) { return !tick.exponent.empty(); }))
    return all;
  for (Tick& tick : all) {
    const std::string label = tick_label(tick.value);
    const std::size_t digit = label.find_first_not_of("0.");
    if (digit == label.find_first_of("25")) tick.label = label;
  }
  return all;
}

inline void draw_colour_bar(Svg& svg, const ColourScale& scale, const Box& bar) {
  constexpr int steps = 64;
  for (int i = 0; i < steps; ++i) {  // each step reaches to the end, so no seam shows
    const double fraction = static_cast<double>(i) / steps;
    svg.element("rect", {{"x", bar.x(fraction)},
                         {"y", bar.top},
                         {"width", bar.width * (1 - fraction)},
                         {"height", bar.height},
                         {"fill", hex_colour(shade(scale.palette, fraction + 0.5 / steps))}});
  }
  std::string marks;
  for (const Tick& tick : colour_bar_ticks(scale.axis, bar.width)) {
    const double x = bar.x(scale.axis.position(tick.value));
    marks += segment(x, bar.bottom(), x, bar.bottom() + (tick.label.empty() ? 2 : 4));
    if (!tick.label.empty()) draw_tick_label(svg, tick, x, bar.bottom() + 16, "middle");
  }
  svg.element("path", {{"d", marks}, {"fill", "none"}, {"stroke", ink}, {"stroke-width", 0.7}});
  svg.element("text",
              {{"x", bar.x(0.5)},
               {"y", bar.bottom() + 34},
               {"text-anchor", "middle"},
               {"font-size", axis_font_size}},
              scale.axis.label);
}

inline void draw_axes(Svg& svg, const Panel& panel, const Box& box) {
  std::string grid;
  std::string marks;
  for (const Tick& tick : ticks(panel.x, static_cast<int>(box.width / 60))) {
    const double x = box.x(panel.x.position(tick.value));
    const double length = tick.label.empty() ? 3 : 6;
    marks += segment(x, box.bottom(), x, box.bottom() - length) +
             segment(x, box.top, x, box.top + length);
    if (tick.label.empty()) continue;
    grid += segment(x, box.top, x, box.bottom());
    if (panel.shows_x_labels) draw_tick_label(svg, tick, x, box.bottom() + 19, "middle");
  }
  for (const Tick& tick : ticks(panel.y, static_cast<int>(box.height / 28))) {
    const double y = box.y(panel.y.position(tick.value));
    const double length = tick.label.empty() ? 3 : 6;
    marks += segment(box.left, y, box.left + length, y) +
             segment(box.right(), y, box.right() - length, y);
    if (tick.label.empty()) continue;
    grid += segment(box.left, y, box.right(), y);
    draw_tick_label(svg, tick, box.left - 7, y + 4, "end");
  }
  svg.element("path", {{"d", grid}, {"fill", "none"}, {"stroke", "#E6E6E6"}});
  draw_patches(svg, panel, box);
  svg.element("path", {{"d", marks}, {"fill", "none"}, {"stroke", ink}, {"stroke-width", 0.7}});
  svg.element("rect", {{"x", box.left},
                       {"y", box.top},
                       {"width", box.width},
                       {"height", box.height},
                       {"fill", "none"},
                       {"stroke", ink}});
  if (panel.shows_x_labels) {
    svg.element("text",
                {{"x", box.x(0.5)},
                 {"y", box.bottom() + 39},
                 {"text-anchor", "middle"},
                 {"font-size", axis_font_size}},
                panel.x.label);
  }
  const std::string upright =
      message("translate(", pixels(box.left - 50), ' ', pixels(box.y(0.5)), ") rotate(-90)");
  svg.element("text",
              {{"transform", upright}, {"text-anchor", "middle"}, {"font-size", axis_font_size}},
              panel.y.label);
}

/// The height of the title and labels above a frame of this width.
inline double headroom(const Panel& panel, double width) {
  return TopLabels(panel.top_labels, panel.x, width).height() + (panel.title.empty() ? 0 : 24);
}

inline void draw_panel(Svg& svg, const Panel& panel, const Box& box) {
  svg.open("g", {{"class", "panel"}});
  draw_axes(svg, panel, box);
  for (const Series& series : panel.series) {
    if (series.style.line != Line::none)
      draw_line(svg, series.style, line_path(series, panel.x, panel.y, box));
  }
  for (const bool hollow : {true, false}) {  // a hollow marker would hide a filled one
    for (const Series& series : panel.series) {
      if (series.style.hollow == hollow) draw_points(svg, series, panel.x, panel.y, box);
    }
  }
  draw_labels(svg, panel.labels, panel.x, panel.y, box);
  TopLabels(panel.top_labels, panel.x, box.width).draw(svg, box);
  if (!panel.title.empty()) {
    svg.element("text",
                {{"x", box.left},
                 {"y", box.top - headroom(panel, box.width) + 18},
                 {"font-size", axis_font_size},
                 {"font-weight", "bold"}},
                shortened(panel.title, 14, box.width));
  }
  if (!panel.note.empty()) {
    svg.element(
        "text",
        {{"x", box.x(0.5)}, {"y", box.y(0.5) - 6}, {"text-anchor", "middle"}, {"fill", faint_ink}},
        panel.note);
  }
  svg.close("g");
}

/// Draws the entries that are not yet `shown` in lines across the box, and returns their height.
inline double draw_legend(Svg& svg, std::span<const Panel> row, std::vector<const Series*>& shown,
                          const Box& box) {
  constexpr double line_height = 19;
  double x = box.left;
  double height = 0;
  for (const Panel& panel : row) {
    for (const Series& series : panel.series) {
      const auto same = [&](const Series* other) {
        return other->label == series.label && other->style == series.style;
      };
      if (series.label.empty() || std::ranges::any_of(shown, same)) continue;
      shown.push_back(&series);
      const double key = series.style.line == Line::none ? 10 : 23;
      const std::string label = shortened(series.label, font_size, box.width - key - 5);
      const double width = key + 5 + text_width(label, font_size);
      if (height == 0 || x + width > box.right()) {
        x = box.left;
        height += line_height;
      }
      const double y = box.top + height - 12;
      draw_line(svg, series.style, segment(x, y, x + key, y));
      draw_markers(svg, series.style, marker_path(series.style.marker, x + key / 2, y));
      svg.element("text", {{"x", x + key + 5}, {"y", y + 4}}, label);
      x += width + 16;
    }
  }
  return height;
}

struct Layout {
  std::vector<Frame> frames{};
  double height = 0;
};

/// Draws the titles and legends, and has `draw` draw each panel in its box.
Layout lay_out(Svg& svg, const Figure& figure, auto draw) {
  using tellus::detail::require;
  require(figure.columns > 0, "a figure needs at least one column");
  const double min_width = min_column_width * static_cast<double>(figure.columns);
  require(figure.width >= min_width && figure.width <= max_figure_size, "a figure's width must be ",
          min_width, " to ", max_figure_size, " pixels, not ", figure.width);
  for (const Panel& panel : figure.panels) {
    require(panel.height >= min_panel_height && panel.height <= max_figure_size,
            "a panel's height must be ", min_panel_height, " to ", max_figure_size, " pixels, not ",
            panel.height);
  }
  Layout layout;
  const double room = figure.width - left_margin - right_margin;
  double y = 8;
  if (!figure.title.empty()) {
    y += 22;
    svg.element("text",
                {{"x", left_margin}, {"y", y}, {"font-size", 17.0}, {"font-weight", "bold"}},
                shortened(figure.title, 19, room));
  }
  if (!figure.subtitle.empty()) {
    y += 18;
    svg.element("text", {{"x", left_margin}, {"y", y}, {"fill", faint_ink}},
                shortened(figure.subtitle, font_size, room));
  }
  y += 12;
  const double pitch = figure.width / static_cast<double>(figure.columns);
  const double width = pitch - left_margin - right_margin;
  std::vector<const Series*> shown;
  for (std::span rest(figure.panels); !rest.empty();) {
    const auto row = rest.first(std::min(figure.columns, rest.size()));
    rest = rest.subspan(row.size());
    y += draw_legend(svg, row, shown, {left_margin, y, room});
    double above = 0;
    for (const Panel& panel : row) above = std::max(above, headroom(panel, width));
    y += above;
    double height = 0;
    double left = left_margin;
    for (const Panel& panel : row) {
      layout.frames.push_back({left, y, width, panel.height});
      draw(svg, panel, Box{left, y, width, panel.height});
      const double taken = panel.height + (panel.shows_x_labels ? 52 : 18);
      if (panel.colour_bar) {
        const double length = std::min(width, 620.0);
        draw_colour_bar(svg, *panel.colour_bar,
                        {left + (width - length) / 2, y + taken, length, 10});
      }
      height = std::max(height, taken + (panel.colour_bar ? colour_bar_height : 0));
      left += pitch;
    }
    y += height;
  }
  layout.height = y;
  return layout;
}

inline std::string svg_document(const Svg& body, std::string_view title, double width,
                                double height) {
  Svg head;
  head.open("svg", {{"xmlns", "http://www.w3.org/2000/svg"},
                    {"width", width},
                    {"height", height},
                    {"viewBox", message("0 0 ", pixels(width), ' ', pixels(height))},
                    {"role", "img"},
                    {"font-family", "Helvetica, Arial, sans-serif"},
                    {"font-size", font_size},
                    {"fill", ink}});
  if (!title.empty()) head.element("title", {}, title);
  head.element("rect", {{"width", width}, {"height", height}, {"fill", "white"}});
  return head.markup() + body.markup() + "</svg>\n";
}

}  // namespace detail

/// An SVG document without identifiers, scripts or links, so it can also be embedded in HTML.
/// Throws InvalidArgument for an axis or a size that cannot be drawn.
inline std::string to_svg(const Figure& figure) {
  detail::Svg body;
  const double height = detail::lay_out(body, figure, detail::draw_panel).height;
  return detail::svg_document(body, figure.title, figure.width, height);
}

/// Where to_svg puts the frame of each panel, in their order. A value lies at
/// left + width x.position(value), and at top + height (1 - y.position(value)).
/// Throws InvalidArgument for a size that cannot be drawn.
inline std::vector<Frame> frames(const Figure& figure) {
  detail::Svg unused;
  return detail::lay_out(unused, figure, [](detail::Svg&, const Panel&, const detail::Box&) {})
      .frames;
}

}  // namespace tellus::plot
