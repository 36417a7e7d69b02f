#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <tellus/mag/survey.hpp>
#include <tellus/plot/map.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct NamedSurvey {
  std::string name{};  ///< for its colour bar, with the unit
  mag::Survey survey{};
};

/// Maps side by side, each in its own colours, which are white at zero and span 99.5 % of its
/// values. Throws InvalidArgument if there is none, or one has no values.
inline Figure anomaly_figure(std::string title, std::span<const NamedSurvey> maps) {
  constexpr double map_width = 440;
  tellus::detail::require(!maps.empty(), "there is no survey to map");
  Figure figure{.title = std::move(title),
                .columns = maps.size(),
                .width = map_width * static_cast<double>(maps.size())};
  for (const auto& [name, survey] : maps) {
    const auto& [points, anomaly] = survey;
    tellus::detail::require(points.rows() == anomaly.size(), "there are ", points.rows(),
                            " points, but ", anomaly.size(), " values");
    std::vector<MapValue> placed(anomaly.size());
    for (Index i = 0; i < anomaly.size(); ++i)
      placed[i] = {{points(i, 0), points(i, 1)}, anomaly[i]};
    const ColourScale colours =
        centred_scale(name, {anomaly.data(), placed.size()}, detail::anomaly_colour_fraction);
    figure.panels.push_back(map_figure(placed, {.colours = colours, .width = map_width}).panels[0]);
  }
  return figure;
}

}  // namespace tellus::plot
