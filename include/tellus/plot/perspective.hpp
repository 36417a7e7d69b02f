#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/core/error.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/map.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

/// A vertical prism. Depths are in metres, positive down.
struct Solid {
  std::vector<Location> outline{};  ///< in either winding
  double top = 0;
  double bottom = 1;
};

/// Solids that do not overlap, seen from above in perspective, at one scale in all directions and
/// coloured by depth.
struct Scene {
  std::string title{};
  std::vector<Solid> solids{};
  double azimuth = 150;   ///< of the viewer, in degrees clockwise from north
  double elevation = 22;  ///< of the viewer above the top, 5 to 80 degrees
  double width = 520;     ///< pixels
  double height = 460;
};

namespace detail {

using Position = std::array<double, 3>;  ///< north, east, down [m]

inline constexpr Rgb shadow_colour{20, 30, 50};
/// In lengths of the scene's longest side: far enough for a mild perspective.
inline constexpr double viewing_distance = 5;

/// Looks at the box around a scene, and fits it into the picture.
class Camera {
 public:
  explicit Camera(const Scene& scene) {
    std::array<std::vector<double>, 3> values;
    for (const Solid& solid : scene.solids) {
      for (const auto& [north, east] : solid.outline) {
        values[0].push_back(north);
        values[1].push_back(east);
      }
      values[2].insert(values[2].end(), {solid.top, solid.bottom});
    }
    double size = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      axes[i] = fitted({}, values[i]);
      size = std::max(size, axes[i].high - axes[i].low);
    }
    const double a = radians(scene.azimuth);
    const double e = radians(scene.elevation);
    back_ = {std::cos(e) * std::cos(a), std::cos(e) * std::sin(a), -std::sin(e)};
    right_ = {std::sin(a), -std::cos(a), 0};
    down_ = {std::sin(e) * std::cos(a), std::sin(e) * std::sin(a), std::cos(e)};
    eye = {(axes[0].low + axes[0].high) / 2, (axes[1].low + axes[1].high) / 2, axes[2].low};
    for (std::size_t i = 0; i < 3; ++i) eye[i] += viewing_distance * size * back_[i];
    fit(scene);
  }

  /// In pixels.
  Place operator()(const Position& at) const {
    const auto along = [&](const Position& axis) {
      return (at[0] - eye[0]) * axis[0] + (at[1] - eye[1]) * axis[1] + (at[2] - eye[2]) * axis[2];
    };
    return {centre_[0] - zoom_ * along(right_) / along(back_),
            centre_[1] - zoom_ * along(down_) / along(back_)};
  }

  /// The corner of the box that is nearest to the viewer, or the opposite one.
  Position corner(bool nearest) const {
    Position at{};
    for (std::size_t i = 0; i < 3; ++i)
      at[i] = (back_[i] > 0) == nearest ? axes[i].high : axes[i].low;
    return at;
  }

  std::array<Axis, 3> axes;
  Position eye{};

 private:
  void fit(const Scene& scene) {
    Place low{1e300, 1e300};
    Place high{-1e300, -1e300};
    for (unsigned bits = 0; bits < 8; ++bits) {
      Position at{};
      for (unsigned i = 0; i < 3; ++i) at[i] = (bits >> i & 1U) != 0 ? axes[i].high : axes[i].low;
      const Place seen = (*this)(at);
      low = {std::min(low[0], seen[0]), std::min(low[1], seen[1])};
      high = {std::max(high[0], seen[0]), std::max(high[1], seen[1])};
    }
    zoom_ = std::min((scene.width - 150) / (high[0] - low[0]),
                     (scene.height - 95) / (high[1] - low[1]));
    centre_ = {(scene.width - zoom_ * (low[0] + high[0])) / 2,
               (scene.height - 10 - zoom_ * (low[1] + high[1])) / 2};
  }

  Position back_{};
  Position right_{};
  Position down_{};
  Place centre_{};
  double zoom_ = 1;
};

/// The position with one coordinate replaced.
inline Position moved(Position at, std::size_t axis, double value) {
  at[axis] = value;
  return at;
}

/// The floor and the two far walls, ruled at the ticks.
inline void draw_walls(Svg& svg, const Camera& camera) {
  const Position back = camera.corner(false);
  const Position front = camera.corner(true);
  std::string rules;
  for (std::size_t i = 0; i < 3; ++i) {
    const std::size_t j = (i + 1) % 3;
    const std::array wall{camera(back), camera(moved(back, i, front[i])),
                          camera(moved(moved(back, i, front[i]), j, front[j])),
                          camera(moved(back, j, front[j]))};
    svg.element("path", {{"d", polygon_path(wall)},
                         {"fill", i == 0 ? "#EEF0F2" : "#F8F9FA"},
                         {"stroke", "#B8BEC4"}});
    for (const Tick& tick : ticks(camera.axes[i])) {
      const Position from = moved(back, i, tick.value);
      for (const std::size_t k : {j, (i + 2) % 3}) {
        const Place a = camera(from);
        const Place b = camera(moved(from, k, front[k]));
        rules += segment(a[0], a[1], b[0], b[1]);
      }
    }
  }
  svg.element("path", {{"d", rules}, {"fill", "none"}, {"stroke", "#D9DDE1"}});
}

/// The ticks and name of an axis, along the edge of the box that passes through `edge`.
/// @param side  -1 puts them to the left, 1 to the right
inline void draw_edge_labels(Svg& svg, const Camera& camera, std::size_t i, const Position& edge,
                             double side) {
  const bool in_km =
      std::ranges::any_of(camera.axes, [](const Axis& axis) { return axis.step >= 200; });
  const bool upright = i == 2;
  const Axis& axis = camera.axes[i];
  const Place from = camera(moved(edge, i, axis.low));
  const Place to = camera(moved(edge, i, axis.high));
  const double length = std::max(std::hypot(to[0] - from[0], to[1] - from[1]), 1.0);
  const std::vector<Tick> marks = ticks(axis);
  const double room = upright ? 20 : 48;
  const auto stride =
      static_cast<std::size_t>(1 + static_cast<double>(marks.size() - 1) * room / length);
  const Place offset = upright ? Place{7, 2} : Place{2, 15};
  const std::size_t skipped = upright ? 0 : 1;  // at the floor's corners, labels would meet
  for (std::size_t k = skipped; k + skipped < marks.size(); k += stride) {
    const auto [x, y] = camera(moved(edge, i, marks[k].value));
    draw_tick_label(svg, {0, tick_label(marks[k].value / (in_km ? 1000 : 1))}, x + side * offset[0],
                    y + offset[1], side < 0 ? "end" : "start");
  }
  const double slope = upright ? -90 : degrees(std::atan((to[1] - from[1]) / (to[0] - from[0])));
  const std::string place =
      message("translate(", pixels((from[0] + to[0]) / 2 + side * 42), ' ',
              pixels((from[1] + to[1]) / 2 + (upright ? 0 : 42)), ") rotate(", pixels(slope), ')');
  constexpr std::array names{"Northing", "Easting", "Depth"};
  svg.element("text",
              {{"transform", place}, {"text-anchor", "middle"}, {"font-size", axis_font_size}},
              message(names[i], in_km ? " (km)" : " (m)"));
}

/// Labels the two near edges of the floor, and the upright edge on the left.
inline void draw_box_labels(Svg& svg, const Camera& camera) {
  const Position back = camera.corner(false);
  const Position foot = moved(camera.corner(true), 2, back[2]);
  const std::size_t left = camera(moved(foot, 0, back[0]))[0] < camera(foot)[0] ? 0 : 1;
  draw_edge_labels(svg, camera, left, foot, -1);
  draw_edge_labels(svg, camera, 1 - left, foot, 1);
  draw_edge_labels(svg, camera, 2, moved(foot, left, back[left]), -1);
}

inline Rgb depth_colour(const Solid& solid, const Camera& camera) {
  return shade(Palette::sequential,
               0.15 + 0.7 * camera.axes[2].position((solid.top + solid.bottom) / 2));
}

inline void draw_face(Svg& svg, std::span<const Place> corners, const Rgb& colour, double edge) {
  svg.element("path", {{"d", polygon_path(corners)},
                       {"fill", hex_colour(colour)},
                       {"stroke", hex_colour(mixed(colour, shadow_colour, edge))}});
}

/// The sides that face the viewer between two depths, from far to near.
inline void draw_sides(Svg& svg, const Scene& scene, const Camera& camera, double top,
                       double bottom) {
  struct Side {
    double distance;
    std::array<Place, 4> corners;
    Rgb colour;
  };
  std::vector<Side> sides;
  for (const Solid& solid : scene.solids) {
    if (solid.top > top || solid.bottom < bottom) continue;
    const auto& outline = solid.outline;
    const auto turn = [&](std::size_t i, double north, double east) {
      const Location& to = outline[(i + 1) % outline.size()];
      return (outline[i].north - north) * (to.east - east) -
             (outline[i].east - east) * (to.north - north);
    };
    double winding = 0;
    for (std::size_t i = 0; i < outline.size(); ++i)
      winding += turn(i, outline[0].north, outline[0].east);
    for (std::size_t i = 0; i < outline.size(); ++i) {
      if (winding * turn(i, camera.eye[0], camera.eye[1]) >= 0) continue;
      const auto [x0, y0] = outline[i];
      const auto [x1, y1] = outline[(i + 1) % outline.size()];
      const double facing = std::atan2(y1 - y0, x1 - x0) - std::copysign(pi / 2, winding);
      const double shadow = 0.25 * (1 - std::cos(facing - radians(scene.azimuth + 45)));
      sides.push_back({std::hypot((x0 + x1) / 2 - camera.eye[0], (y0 + y1) / 2 - camera.eye[1]),
                       {camera({x0, y0, top}), camera({x1, y1, top}), camera({x1, y1, bottom}),
                        camera({x0, y0, bottom})},
                       mixed(depth_colour(solid, camera), shadow_colour, shadow)});
    }
  }
  std::ranges::sort(sides, std::ranges::greater(), &Side::distance);
  for (const Side& side : sides) draw_face(svg, side.corners, side.colour, 0.2);
}

/// Paints from the deepest level up: as the viewer is above, no level hides a higher one.
inline void draw_solids(Svg& svg, const Scene& scene, const Camera& camera) {
  std::set<double, std::ranges::greater> levels;
  for (const Solid& solid : scene.solids) levels.insert({solid.top, solid.bottom});
  svg.open("g", {{"stroke-width", 0.6}, {"stroke-linejoin", "round"}});
  double below = *levels.begin();
  for (const double level : levels) {
    if (level < below) draw_sides(svg, scene, camera, level, below);
    below = level;
    for (const Solid& solid : scene.solids) {
      if (solid.top != level) continue;
      std::vector<Place> lid;
      lid.reserve(solid.outline.size());
      for (const auto& [north, east] : solid.outline) lid.push_back(camera({north, east, level}));
      draw_face(svg, lid, mixed(depth_colour(solid, camera), {255, 255, 255}, 0.35), 0.6);
    }
  }
  svg.close("g");
}

}  // namespace detail

/// An SVG document, which can also be embedded in HTML.
/// Throws InvalidArgument for an empty scene, a solid without volume or a view that cannot be
/// drawn.
inline std::string to_svg(const Scene& scene) {
  using tellus::detail::require;
  require(!scene.solids.empty(), "a scene needs at least one solid");
  for (const Solid& solid : scene.solids) {
    require(solid.outline.size() >= 3 && solid.top < solid.bottom, "a solid with ",
            solid.outline.size(), " corners from depth ", solid.top, " to ", solid.bottom,
            " has no volume");
  }
  require(scene.elevation >= 5 && scene.elevation <= 80 && std::isfinite(scene.azimuth),
          "cannot view a scene from azimuth ", scene.azimuth, " and elevation ", scene.elevation);
  require(scene.width >= 200 && scene.height >= 200, "a scene needs 200 by 200 pixels, not ",
          scene.width, " by ", scene.height);
  const detail::Camera camera(scene);
  detail::Svg svg;
  svg.element(
      "text",
      {{"x", detail::left_margin}, {"y", 30.0}, {"font-size", 17.0}, {"font-weight", "bold"}},
      detail::shortened(scene.title, 19, scene.width - detail::left_margin));
  detail::draw_walls(svg, camera);
  detail::draw_solids(svg, scene, camera);
  detail::draw_box_labels(svg, camera);
  return detail::svg_document(svg, scene.title, scene.width, scene.height);
}

}  // namespace tellus::plot
