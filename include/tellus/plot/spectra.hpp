#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/mt/power_spectra.hpp>
#include <tellus/plot/figure.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {
namespace detail {

/// Adds a line that breaks between rates and at missing values, unless it would be empty.
void add_spectrum(const mt::PowerSpectra& spectra, std::string label, std::size_t colour_index,
                  auto value_of, Panel& panel) {
  Series series{std::move(label), {std::string(colour(colour_index)), Marker::none, Line::solid}};
  bool has_values = false;
  for (double rate = 0; const mt::SpectrumPoint& point : spectra.points) {
    if (std::exchange(rate, point.rate) != point.rate) series.points.push_back({point.period, NAN});
    const std::optional<double> value = value_of(point);
    series.points.push_back({point.period, value.value_or(NAN)});
    has_values = has_values || value;
  }
  if (has_values) panel.series.push_back(std::move(series));
}

Figure draw_spectra(const Lazy<mt::PowerSpectra> auto& spectra) {
  std::vector<double> periods;
  periods.reserve(spectra.points.size());
  for (const mt::SpectrumPoint& point : spectra.points) periods.push_back(point.period);
  const Axis x = fitted({"Period (s)", Scale::log}, periods);
  Panel magnetic{.x = x, .y = {"Power of B (nT\u00B2/Hz)", Scale::log}, .shows_x_labels = false};
  Panel electric{
      .x = x, .y = {"Power of E ((mV/km)\u00B2/Hz)", Scale::log}, .shows_x_labels = false};
  Panel coherence{.x = x, .y = {.label = "Squared coherence", .step = 0.25}, .height = 160};
  for (std::size_t i = 0; const mt::Component component : mt::all_components) {
    const bool is_magnetic = component <= mt::Component::hz;
    add_spectrum(
        spectra, std::string(name(component)), is_magnetic ? i : i - 3,
        [i](const auto& point) { return point.power[i]; }, is_magnetic ? magnetic : electric);
    ++i;
  }
  for (std::size_t i = 0; const auto& [a, b] : mt::coherence_pairs) {
    add_spectrum(
        spectra, message(name(a), " with ", name(b)), i,
        [i](const auto& point) { return point.coherence[i]; }, coherence);
    ++i;
  }
  for (Panel* panel : {&magnetic, &electric}) {
    std::vector<double> powers;
    for (const Series& series : panel->series) {
      for (const Point& point : series.points) powers.push_back(point.y);
    }
    panel->y.low = 1;
    panel->y.high = 10;
    panel->y = fitted(panel->y, powers, 1);
    if (powers.empty()) panel->note = "no channel";
  }
  if (coherence.series.empty()) coherence.note = "no pair of channels";
  return {.title = spectra.site.name,
          .subtitle = "Mean power spectra and coherences",
          .panels = {magnetic, electric, coherence}};
}

}  // namespace detail

/// The power of the magnetic and of the electric channels, and their coherences, against period.
inline Figure spectra_figure(const mt::PowerSpectra& spectra);
TELLUS_DEFINE_LAZILY(spectra_figure, draw_spectra);

}  // namespace tellus::plot
