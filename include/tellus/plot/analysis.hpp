#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/mt/analysis.hpp>
#include <tellus/plot/detail/tensor_glyphs.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/sounding.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {
namespace detail {

using MaybeQuantity = std::optional<mt::Quantity>;

inline Style analysis_style(std::size_t hue, Marker marker, bool hollow = false) {
  return {std::string(colour(hue)), marker, Line::none, hollow};
}

/// Adds a quantity against period, if any period has it.
void add_curve(Panel& panel, const mt::Analysis& analysis, Series series, auto quantity_of) {
  for (const mt::PeriodAnalysis& p : analysis.periods) {
    if (const MaybeQuantity q = quantity_of(p)) series.points.push_back(point_of(p.period, *q));
  }
  if (!series.points.empty()) panel.series.push_back(std::move(series));
}

inline void fit_to_values(Panel& panel, double min_span, std::string_view note_if_empty) {
  auto values = extent(panel, [](double, double) { return false; });
  if (values.empty()) panel.note = note_if_empty;
  if (panel.y.scale == Scale::linear && !values.empty()) {  // a magnitude, drawn from 0
    constexpr double max_drawn =
        2;  // larger skews and tippers are noise, and would flatten the rest
    for (double& value : values) value = std::min(value, max_drawn);
    values.insert(values.end(), {0, min_span});
  }
  panel.y = fitted(panel.y, values, min_span);
}

/// Shades the flagged periods, each as far as halfway to its neighbours.
inline void shade_near_source(Panel& panel, const mt::Analysis& analysis) {
  constexpr std::string_view shade = "#FBE6C2";
  const auto& all = analysis.periods;
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!all[i].near_source_xy && !all[i].near_source_yx) continue;
    const double from = std::sqrt(all[i].period * all[i > 0 ? i - 1 : i].period);
    const double to = std::sqrt(all[i].period * all[std::min(i + 1, all.size() - 1)].period);
    panel.patches.push_back(
        {{{from, panel.y.low}, {to, panel.y.low}, {to, panel.y.high}, {from, panel.y.high}},
         std::string(shade)});
  }
  if (!panel.patches.empty())
    panel.series.push_back({"like a near source", {std::string(shade), Marker::square}});
}

/// Resistivity, phase, and resistivity against depth.
inline std::array<Panel, 3> mode_panels(const mt::Analysis& analysis, const Axis& periods) {
  using P = mt::PeriodAnalysis;
  Panel rho{periods, {"Apparent resistivity (\u03A9 m)", Scale::log, 1, 1000}};
  Panel phase{periods, {"Phase (\u00B0), yx + 180\u00B0", Scale::linear, 0, 90}};
  Panel depth{{"Niblett-Bostick depth (m)", Scale::log, 100, 1e5},
              {"Resistivity (\u03A9 m)", Scale::log, 1, 1000}};
  std::vector<double> depths;
  const auto add = [&](std::optional<mt::ModeAnalysis> P::* member, const Series& prototype) {
    std::array series{prototype, prototype, prototype};
    for (const P& p : analysis.periods) {
      const auto& mode = p.*member;
      if (!mode) continue;
      series[0].points.push_back(point_of(p.period, mode->resistivity));
      series[1].points.push_back(
          {p.period, mode->phase.value + (member == &P::yx ? 180 : 0), mode->phase.error});
      series[0].points.back().is_noisy = series[1].points.back().is_noisy =
          mode->phase.error > degrees(noisy_relative_error);
      if (!mode->bostick.resistivity) continue;
      depths.push_back(mode->bostick.depth.value);
      series[2].points.push_back(point_of(depths.back(), *mode->bostick.resistivity));
      series[2].points.back().is_noisy = series[1].points.back().is_noisy;
    }
    const std::array panels{&rho, &phase, &depth};
    for (std::size_t i = 0; i < panels.size(); ++i) {
      if (!series[i].points.empty()) panels[i]->series.push_back(std::move(series[i]));
    }
  };
  add(&P::determinant, {"determinant", analysis_style(2, Marker::triangle, true)});
  add(&P::xy, {"Zxy", analysis_style(0, Marker::circle)});
  add(&P::yx, {"Zyx", analysis_style(1, Marker::square, true)});
  fit_to_values(rho, 2, "No impedance");
  fit_to_values(depth, 2, "No impedance with a phase in its quadrant");
  depth.x = fitted(depth.x, depths, 1);
  arrange_phases(phase);
  phase.note = rho.note;
  shade_near_source(rho, analysis);
  shade_near_source(phase, analysis);
  return {std::move(rho), std::move(phase), std::move(depth)};
}

inline Panel strike_panel(const mt::Analysis& analysis, const Axis& periods) {
  using P = mt::PeriodAnalysis;
  using enum mt::StrikeKind;
  Panel panel{periods, {"Azimuth (\u00B0 east of north)", Scale::linear, 0, 180, 30}};
  add_curve(panel, analysis, {"Swift strike", analysis_style(6, Marker::circle)},
            [](const P& p) { return p.strike.kind == settled ? p.strike.azimuth : std::nullopt; });
  for (const double turn : {0, 90}) {
    add_curve(panel, analysis, {"either of two strikes", analysis_style(6, Marker::circle, true)},
              [&](const P& p) {
                MaybeQuantity q = p.strike.kind == ambiguous ? p.strike.azimuth : std::nullopt;
                if (q) q->value += turn;
                return q;
              });
  }
  add_curve(panel, analysis, {"phase tensor's major axis", analysis_style(3, Marker::diamond)},
            [](const P& p) { return p.phase_tensor ? p.phase_tensor->azimuth : std::nullopt; });
  if (panel.series.empty()) {
    const bool layered = std::ranges::any_of(
        analysis.periods, [](const P& p) { return p.strike.kind == one_dimensional; });
    panel.note = layered ? "No strike: the tensor is one-dimensional" : "No complete tensor";
  }
  return panel;
}

inline Panel skew_panel(const mt::Analysis& analysis, const Axis& periods) {
  using P = mt::PeriodAnalysis;
  Panel panel{periods, {"Swift skew and ellipticity"}};
  add_curve(panel, analysis, {"skew", analysis_style(4, Marker::square)},
            [](const P& p) { return p.skew; });
  add_curve(panel, analysis, {"ellipticity", analysis_style(5, Marker::triangle, true)},
            [](const P& p) { return p.strike.ellipticity; });
  fit_to_values(panel, 0.3, "No complete tensor");
  return panel;
}

inline Panel magnitude_panel(const mt::Analysis& analysis, const Axis& periods) {
  Panel panel{periods, {"Tipper magnitude"}};
  add_curve(panel, analysis, {"", analysis_style(6, Marker::diamond)},
            [](const mt::PeriodAnalysis& p) {
              return p.tipper ? MaybeQuantity(p.tipper->magnitude) : std::nullopt;
            });
  fit_to_values(panel, 0.1, "No tipper");
  return panel;
}

}  // namespace detail

/// Eight panels: resistivity and phase; strike, skew and ellipticity; Niblett-Bostick resistivity
/// and the tipper's magnitude; induction arrows and phase-tensor ellipses, with north up.
/// Ellipses and arrows keep their shape only at the given width [pixels].
inline Figure analysis_figure(const mt::Analysis& analysis, double width = 1280) {
  mt::TransferFunction axes;
  for (const mt::PeriodAnalysis& p : analysis.periods)
    axes.estimates.push_back({.period = p.period, .azimuth = p.azimuth});
  const Axis periods = detail::period_axis(std::array{Sounding{axes}});
  const double frame = width / 2 - detail::left_margin - detail::right_margin;
  auto [rho, phase, depth] = detail::mode_panels(analysis, periods);
  const std::string rotation = detail::sounding_subtitle(axes);
  return {
      .title = "Tensor analysis" + (analysis.site.name.empty() ? "" : " of " + analysis.site.name),
      .subtitle = detail::message(rotation, rotation.empty() ? "" : " \u00B7 ",
                                  "Ellipses and arrows have north up \u00B7 Error bars: ",
                                  analysis.options.error_bars.name()),
      .panels = {std::move(rho), std::move(phase), detail::strike_panel(analysis, periods),
                 detail::skew_panel(analysis, periods), std::move(depth),
                 detail::magnitude_panel(analysis, periods),
                 detail::arrow_panel(analysis, periods, frame),
                 detail::ellipse_panel(analysis, periods, frame)},
      .columns = 2,
      .width = width};
}

}  // namespace tellus::plot
