#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rhoplus.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/sounding.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {
namespace detail {

/// The resistivities or the phases of one fit.
inline Panel rhoplus_panel(const mt::RhoPlus& fit, bool of_phase) {
  constexpr std::string_view shade = "#CFE5F5";
  const auto quantity = [&](const mt::Measurement& z, double period) {
    mt::Quantity q = of_phase ? mt::phase(z) : mt::apparent_resistivity(z, period);
    const double centre = fit.turned ? -135 : 45;
    if (of_phase) q.value = centre + std::remainder(q.value - centre, 360);
    return Point{period, q.value, q.error};
  };
  Series fitted_data{"fitted", {std::string(colour(0))}};
  Series left_out{"left out", {std::string(colour(0)), Marker::circle, Line::none, true}};
  Series best{"best one-dimensional earth", {std::string(colour(1)), Marker::none, Line::solid}};
  Series other{of_phase ? "from resistivity alone" : "from phase alone",
               {std::string(colour(of_phase ? 2 : 3)), Marker::none, Line::dashed}};
  std::vector<Point> band;
  for (const mt::RhoPlusPoint& point : fit.points) {
    if (point.measured)
      (point.fitted ? fitted_data : left_out)
          .points.push_back(quantity(*point.measured, point.period));
    best.points.push_back(quantity({point.best}, point.period));
    other.points.push_back(
        {point.period, of_phase ? point.phase_from_resistivity : point.resistivity_from_phase});
    if (const auto& bounds = of_phase ? point.phase_bounds : point.resistivity_bounds) {
      band.insert(band.begin(), {point.period, bounds->low});
      band.push_back({point.period, bounds->high});
    }
  }

  const std::string name = message('Z', mt::name(fit.element).substr(1));
  Panel panel{.y = {name + " phase (\u00B0)", Scale::linear, 0, 90, 45},
              .series = {std::move(fitted_data), std::move(best)}};
  if (!left_out.points.empty()) panel.series.push_back(std::move(left_out));
  if (!of_phase) panel.y = {name + " apparent resistivity (\u03A9 m)", Scale::log, 1, 1000};
  panel.y = fitted(panel.y, extent(panel, [](double, double) { return false; }), of_phase ? 90 : 2);
  if (of_phase && panel.y.high - panel.y.low <= 90) panel.y.step = 15;
  panel.series.push_back(std::move(other));
  if (!band.empty()) {
    panel.patches.push_back({std::move(band), std::string(shade)});
    panel.series.push_back({"bounds", {std::string(shade), Marker::square}});
  }
  return panel;
}

}  // namespace detail

/// A column for each fit of a station: resistivity over phase, with the best response and bounds.
inline Figure rhoplus_figure(const mt::TransferFunction& tf, const std::vector<mt::RhoPlus>& fits) {
  using tellus::detail::rounded;
  tellus::detail::require(!fits.empty(), "there is no fit to draw");
  Figure figure{.title = tf.site.name.empty() ? "Rho+" : "Rho+ of " + tf.site.name,
                .columns = fits.size(),
                .width = std::max(720.0, 500 * static_cast<double>(fits.size()))};
  for (const mt::RhoPlus& fit : fits) {
    figure.subtitle += detail::message(
        figure.subtitle.empty() ? "Z" : " \u00B7 Z", mt::name(fit.element).substr(1),
        fit.consistent() ? " passes" : " fails", ": \u03C7\u00B2 ", rounded(fit.chi_squared, 4),
        ", limit ", rounded(fit.limit, 4));
  }
  for (const bool of_phase : {false, true}) {
    for (const mt::RhoPlus& fit : fits) {
      Panel& panel = figure.panels.emplace_back(detail::rhoplus_panel(fit, of_phase));
      panel.x = detail::period_axis(std::array{Sounding{tf}});
      panel.height = 260;
      panel.shows_x_labels = of_phase;
    }
  }
  return figure;
}

}  // namespace tellus::plot
