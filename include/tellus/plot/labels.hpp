#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>
#include <tellus/plot/axis.hpp>
#include <tellus/plot/detail/svg.hpp>
#include <tellus/plot/series.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

/// A name for a place, in the units of the axes. If there is no room, it is shown only when the
/// pointer rests on that place.
struct Label {
  std::string text{};
  double x = 0;
  double y = 0;
};

namespace detail {

inline constexpr double label_size = 11;
inline constexpr double max_label_width = 110;  ///< pixels

inline std::string short_text(const Label& label) {
  return shortened(label.text, label_size, max_label_width);
}

inline double label_width(const Label& label) { return text_width(short_text(label), label_size); }

inline bool overlap(const Box& a, const Box& b) {
  return a.left < b.right() && b.left < a.right() && a.top < b.bottom() && b.top < a.bottom();
}

/// Draws each label beside its place, clear of the frame, the other places and the other labels.
inline void draw_labels(Svg& svg, std::span<const Label> labels, const Axis& x, const Axis& y,
                        const Box& box) {
  std::vector<std::pair<const Label*, Place>> places;
  std::vector<Box> taken;
  for (const Label& label : labels) {
    if (!is_inside(x.position(label.x)) || !is_inside(y.position(label.y))) continue;
    const Place at{box.x(x.position(label.x)), box.y(y.position(label.y))};
    places.emplace_back(&label, at);
    taken.push_back({at[0] - 4, at[1] - 4, 8, 8});
  }
  constexpr std::array<Place, 8> sides{
      {{0, -1}, {0, 1}, {1, 0}, {-1, 0}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}}};
  for (const auto& [label, at] : places) {
    const double width = label_width(*label) + 4;
    for (const auto& [across, down] : sides) {
      const Box room{at[0] - width / 2 + across * (width / 2 + 5), at[1] - 6 + down * 12, width,
                     12};
      if (room.left < box.left || room.right() > box.right() || room.top < box.top ||
          room.bottom() > box.bottom() ||
          std::ranges::any_of(taken, [&](const Box& other) { return overlap(room, other); }))
        continue;
      taken.push_back(room);
      svg.element("text",
                  {{"x", room.x(0.5)},
                   {"y", room.bottom() - 2},
                   {"text-anchor", "middle"},
                   {"font-size", label_size}},
                  short_text(*label));
      break;
    }
    svg.open("circle", {{"cx", at[0]}, {"cy", at[1]}, {"r", 5.0}, {"fill-opacity", 0.0}});
    svg.element("title", {}, label->text);
    svg.close("circle");
  }
}

/// Pointers on the top of a frame, with names that are vertical unless all fit side by side.
class TopLabels {
 public:
  TopLabels(std::span<const Label> labels, const Axis& axis, double width) {
    for (const Label& label : labels) {
      if (is_inside(axis.position(label.x)))
        places_.emplace_back(width * axis.position(label.x), &label);
    }
    std::ranges::sort(places_);
    double end = -max_label_width;
    for (const auto& [x, label] : places_) {
      upright_ |= x - label_width(*label) / 2 < end || x + label_width(*label) / 2 > width + 20;
      end = x + label_width(*label) / 2 + 3;
      longest_ = std::max(longest_, label_width(*label));
    }
  }

  double height() const {
    if (longest_ == 0) return places_.empty() ? 0 : 8;
    return 12 + (upright_ ? longest_ : label_size);
  }

  void draw(Svg& svg, const Box& box) const {
    double last = -label_size;
    for (const auto& [x, label] : places_) {
      svg.open("path", {{"d", path_step('M', box.left + x, box.top - 1) + "l-3-6h6z"}});
      if (!label->text.empty()) svg.element("title", {}, label->text);
      svg.close("path");
      if (label->text.empty() || x - last < label_size) continue;
      last = x;
      const std::string place =
          message("translate(", pixels(box.left + x + (upright_ ? 4 : 0)), ' ',
                  pixels(box.top - 11), upright_ ? ") rotate(-90)" : ")");
      svg.element("text",
                  {{"transform", place},
                   {"text-anchor", upright_ ? "start" : "middle"},
                   {"font-size", label_size}},
                  short_text(*label));
    }
  }

 private:
  std::vector<std::pair<double, const Label*>> places_;
  bool upright_ = false;
  double longest_ = 0;
};

}  // namespace detail
}  // namespace tellus::plot
