#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/sounding.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct CausalityOptions {
  std::string title{};             ///< if empty, the name of the site
  std::string label = "repaired";  ///< of the lines, in the legend
  bool tipper = true;              ///< add a row for the tipper, where there is one
  double width = 1000;             ///< pixels
};

namespace detail {

/// By Flag. A part's band is a pale shade of that part's markers.
inline constexpr std::array<std::string_view, 5> flag_colours{"", "#FADFC9", "#CFE5F5", "#EBD5EA",
                                                              "#D9D9D9"};

inline mt::TransferFunction as_measured(mt::TransferFunction tf) {
  for (mt::Estimate& estimate : tf.estimates) {
    for (const mt::Element element : mt::all_elements) {
      if (const auto& record = estimate.repair(element)) estimate[element] = record->measured;
    }
  }
  return tf;
}

/// The flag of several elements at one period: the worst, where real and imag together are both.
inline mt::Flag joint_flag(const mt::Estimate& estimate, std::span<const mt::Element> elements) {
  using enum mt::Flag;
  mt::Flag joint = ok;
  for (const mt::Element element : elements) {
    const mt::Flag flag = estimate.repair(element).value_or(mt::RepairRecord{}).flag;
    const bool differs = flag != ok && joint != ok && flag != joint;
    joint = std::max({joint, flag, differs ? both : ok});
  }
  return joint;
}

/// A band over each period at which one of the elements is flagged, as far as half-way to its
/// neighbours.
inline void mark_flags(Panel& panel, const mt::TransferFunction& tf,
                       std::span<const mt::Element> elements) {
  constexpr std::array<std::string_view, 5> labels{
      "", "real part flagged", "imaginary part flagged", "both flagged", "unrecoverable"};
  const auto& all = tf.estimates;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto flag = static_cast<std::size_t>(joint_flag(all[i], elements));
    if (flag == 0) continue;
    const double left = i > 0 ? std::sqrt(all[i - 1].period * all[i].period) : panel.x.low;
    const double right =
        i + 1 < all.size() ? std::sqrt(all[i].period * all[i + 1].period) : panel.x.high;
    const std::string shade(flag_colours[flag]);
    panel.patches.push_back(
        {{{left, panel.y.low}, {right, panel.y.low}, {right, panel.y.high}, {left, panel.y.high}},
         shade,
         message(all[i].period, " s: ", labels[flag])});
    panel.series.push_back({std::string(labels[flag]), {shade, Marker::square}});
  }
}

/// Fits the axis to the bulk of the values, so that a few outliers do not flatten the rest.
inline void fit_to_bulk(Panel& panel) {
  std::vector<double> values = extent(panel, [](double, double) { return false; });
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return;
  std::ranges::sort(values);
  const double low = values[values.size() / 10];
  const double high = values[values.size() - 1 - values.size() / 10];
  constexpr double outlier_margin = 3;  // times the range from the 10th to the 90th percentile
  const double margin = outlier_margin * (high - low);
  std::erase_if(values,
                [&](double value) { return value < low - margin || value > high + margin; });
  values.push_back(0);
  panel.y = fitted(panel.y, values);
}

/// Both parts of an element: Z / sqrt(w), which is constant over a half-space, or the tipper.
inline Panel element_panel(const mt::TransferFunction& before, const mt::TransferFunction& after,
                           mt::Element element, const Axis& periods, const std::string& label) {
  const bool tipper = mt::row(element) == 2;
  const std::string_view indices = mt::name(element).substr(1);
  Panel panel{.x = periods,
              .y = {tipper ? message('T', indices)
                           : message('Z', indices, " / \u221A\u03C9 (mV/km/nT \u221As)")},
              .height = 190};
  for (const bool real : {true, false}) {
    const auto part = [&](const mt::Measurement& z, double period) {
      const double scale = tipper ? 1 : std::sqrt(period / (2 * pi));
      mt::Quantity q{scale * (real ? z.value.real() : z.value.imag()), mt::detail::part_error(z)};
      if (q.error) *q.error *= scale;
      return q;
    };
    const std::string name = real ? "real" : "imaginary";
    const std::string hue(colour(real ? 0 : 1));
    panel.series.push_back({name + ", measured",
                            {hue, real ? Marker::circle : Marker::square, Line::none, true},
                            curve({before}, element, part)});
    panel.series.push_back({message(name, ", ", label),
                            {hue, Marker::none, real ? Line::solid : Line::dashed},
                            curve({after, "", true}, element, part)});
  }
  if (!before.has(element)) panel.note = "Not measured";
  fit_to_bulk(panel);
  mark_flags(panel, after, {&element, 1});
  return panel;
}

}  // namespace detail

/// The six panels of de Padua (2019): resistivity, phase and each element of Z over sqrt(w).
/// Lines are the result of a repair or a transform, markers the measurements that it keeps in
/// Estimate::repairs, and shades its flags; those of Zxy and Zyx also in the panels of resistivity
/// and phase.
inline Figure causality_figure(const mt::TransferFunction& after,
                               const CausalityOptions& options = {}) {
  const mt::TransferFunction before = detail::as_measured(after);
  const std::array soundings{Sounding{before, "measured"}, Sounding{after, options.label, true}};
  Figure figure{.title = options.title.empty() ? before.site.name : options.title,
                .subtitle = detail::sounding_subtitle(before),
                .panels = detail::impedance_panels(soundings, {}),
                .columns = 2,
                .width = options.width};
  const Axis periods = detail::period_axis(soundings);
  for (Panel& panel : figure.panels) {
    panel.x = periods;
    panel.height = 220;
  }
  const bool impedance = !figure.panels.front().series.empty();
  const bool tipper = before.has(mt::Element::tx) || before.has(mt::Element::ty);
  if (!impedance) figure.panels.clear();
  for (Panel& panel : figure.panels)
    detail::mark_flags(panel, after, std::array{mt::Element::zxy, mt::Element::zyx});
  for (const mt::Element element : mt::all_elements) {
    if (mt::row(element) == 2 ? !impedance || (options.tipper && tipper) : impedance)
      figure.panels.push_back(
          detail::element_panel(before, after, element, periods, options.label));
  }
  return figure;
}

/// The same for a check of a station. Lines are the computed values, and shades mark the parts
/// that are flagged or miss their limits.
inline Figure check_figure(const mt::TransferFunction& measured, const mt::Check& check) {
  using enum mt::Flag;
  const mt::TransferFunction before = mt::detail::in_one_frame(
      check.azimuth ? mt::detail::rotate_leniently(measured, *check.azimuth) : measured);
  mt::TransferFunction after = before;
  for (mt::Estimate& estimate : after.estimates) {
    for (const mt::Element element : mt::all_elements)
      estimate.repair(element) = {ok, std::exchange(estimate[element], std::nullopt)};
  }
  for (const mt::Consistency& value : check.values) {
    for (std::size_t i = 0; i < after.estimates.size(); ++i) {
      mt::Estimate& estimate = after.estimates[i];
      const auto& z = before.estimates[i][value.element];
      auto& record = estimate.repair(value.element);
      const bool done = estimate[value.element] || (record && record->flag != ok);
      if (estimate.period != value.period || !z || done) continue;
      if (value.flag != unrecoverable) estimate[value.element] = {z->value + value.residual};
      const bool real_fails = std::abs(value.residual.real()) > value.real_limit;
      const bool imag_fails = std::abs(value.residual.imag()) > value.imag_limit;
      constexpr std::array flags{ok, real, imag, both};
      record = {value.flag.value_or(flags[(real_fails ? 1 : 0) + (imag_fails ? 2 : 0)]), z};
      break;
    }
  }
  return causality_figure(after, {.label = "computed"});
}

}  // namespace tellus::plot
