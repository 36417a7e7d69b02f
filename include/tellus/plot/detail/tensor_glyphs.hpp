#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <string>
#include <tellus/core/constants.hpp>
#include <tellus/mt/analysis.hpp>
#include <tellus/plot/figure.hpp>
#include <utility>
#include <vector>

// Panels of ellipses and arrows along a period axis, with north up and east to the right.

namespace tellus::plot::detail {

/// The period `offset` pixels to the right of another, in a frame of that width.
inline double shifted(double period, double offset, const Axis& periods, double width) {
  return period * std::pow(periods.high / periods.low, offset / width);
}

/// Of unit major semi-axis, as north + i east.
inline std::vector<std::complex<double>> ellipse_outline(const mt::PhaseTensor& phi,
                                                         double azimuth) {
  constexpr int corners = 48;
  const double major = std::tan(radians(phi.max_phase.value));
  std::vector<std::complex<double>> outline;
  for (int i = 0; i <= corners; ++i) {
    const double c = std::cos(2 * pi * i / corners);
    const double s = std::sin(2 * pi * i / corners);
    const std::complex image(phi.xx.value * c + phi.xy.value * s,
                             phi.yx.value * c + phi.yy.value * s);
    outline.push_back(image * std::polar(1 / major, radians(azimuth)));
  }
  return outline;
}

/// Each ellipse is drawn at the height of its skew, coloured by its smaller principal phase. One
/// that would cover the one before is left out.
inline Panel ellipse_panel(const mt::Analysis& analysis, const Axis& periods, double width) {
  constexpr double radius = 11;  // pixels
  const ColourScale colours{{"Least phase of the phase tensor (\u00B0)", Scale::linear, 0, 90, 15}};
  Panel panel{.x = periods, .y = {"Phase tensor, at its skew (\u00B0)"}};
  std::vector<const mt::PeriodAnalysis*> drawn;
  std::vector<double> skews{-5, 5};
  for (const mt::PeriodAnalysis& p : analysis.periods) {
    if (!p.phase_tensor || !(p.phase_tensor->max_phase.value > 0)) continue;
    if (!drawn.empty() && p.period < shifted(drawn.back()->period, 1.5 * radius, periods, width))
      continue;
    drawn.push_back(&p);
    skews.push_back(p.phase_tensor->skew.value);
  }
  const auto [lowest, highest] = std::ranges::minmax(skews);
  const double margin = 1.3 * radius * (highest - lowest) / panel.height;
  panel.y = fitted(panel.y, std::vector{lowest - margin, highest + margin});
  const double per_pixel = (panel.y.high - panel.y.low) / panel.height;
  Series outlines{"", {std::string(faint_ink), Marker::none, Line::solid}};
  for (const mt::PeriodAnalysis* p : drawn) {
    const mt::PhaseTensor& phi = *p->phase_tensor;
    Patch patch{.colour = colours.colour(phi.min_phase.value),
                .hint = message(tellus::detail::rounded(p->period, 4), " s")};
    for (const auto corner : ellipse_outline(phi, p->azimuth)) {
      patch.corners.push_back({shifted(p->period, radius * corner.imag(), periods, width),
                               phi.skew.value + radius * corner.real() * per_pixel});
    }
    outlines.points.insert(outlines.points.end(), patch.corners.begin(), patch.corners.end());
    outlines.points.push_back({p->period, std::numeric_limits<double>::quiet_NaN()});
    panel.patches.push_back(std::move(patch));
  }
  if (drawn.empty()) {
    panel.note = "No phase tensor";
  } else {
    panel.series.push_back(std::move(outlines));
    panel.colour_bar = colours;
  }
  return panel;
}

/// The vertical axis gives the scale of both directions. Arrows longer than 1 end at the frame.
inline Panel arrow_panel(const mt::Analysis& analysis, const Axis& periods, double width) {
  const bool parkinson = analysis.options.arrows == mt::ArrowConvention::parkinson;
  Panel panel{.x = periods, .y = {parkinson ? "Parkinson arrows" : "Wiese arrows"}};
  double longest = 0;
  for (const mt::PeriodAnalysis& p : analysis.periods) {
    if (p.tipper)
      longest = std::max({longest, p.tipper->real.length.value, p.tipper->imag.length.value});
  }
  const double limit = std::clamp(longest, 0.05, 1.0);
  panel.y = fitted(panel.y, std::vector{-limit, limit});
  if (longest == 0) {
    panel.note = "No tipper";
    return panel;
  }
  const double per_pixel = (panel.y.high - panel.y.low) / panel.height;
  for (const bool real : {false, true}) {
    Series arrows{real ? "real arrow" : "imaginary arrow",
                  {std::string(colour(real ? 6 : 5)), Marker::none, Line::solid}};
    for (const mt::PeriodAnalysis& p : analysis.periods) {
      if (!p.tipper) continue;
      const mt::InductionArrow& arrow = real ? p.tipper->real : p.tipper->imag;
      if (!arrow.azimuth) continue;
      const double length = std::min(arrow.length.value / per_pixel, width);
      const auto direction = std::polar(1.0, radians(arrow.azimuth->value));
      const auto barb = std::polar(std::min(6.0, length / 2), 0.4);
      using Offset = std::complex<double>;
      for (const Offset along :
           {Offset(), Offset(length), length - barb, Offset(length), length - std::conj(barb)}) {
        const Offset at = along * direction;
        arrows.points.push_back(
            {shifted(p.period, at.imag(), periods, width), at.real() * per_pixel});
      }
      arrows.points.push_back({p.period, std::numeric_limits<double>::quiet_NaN()});
    }
    panel.series.push_back(std::move(arrows));
  }
  return panel;
}

}  // namespace tellus::plot::detail
