#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/plot/axis.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/series.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct Sounding {
  std::reference_wrapper<const mt::TransferFunction> data;
  std::string label{};   ///< in the legend; if empty, the site's name where there are several
  bool as_line = false;  ///< for a model or a known answer: no markers and no error bars
};

struct SoundingOptions {
  std::string title{};    ///< if empty, the name of the first site
  bool diagonal = false;  ///< also draw Zxx and Zyy, which appear anyway if there is nothing else
  bool tipper = true;     ///< draw the tipper, where there is one
  /// Shift the phase of Zyx by 180 degrees, into the quadrant of Zxy. The axis says so.
  bool fold_phase = true;
  double width = 720;  ///< pixels
  mt::ErrorBars error_bars{};
  /// Draw the coherence, where there is one, and the upper bounds of a single site's resistivity.
  bool coherence = false;
};

namespace detail {

/// Longer error bars do not widen an axis, or one poor period would flatten the curves.
inline constexpr double max_fitted_relative_error = 0.3;
inline constexpr double max_fitted_tipper_error = 0.1;

/// A value with a larger error is noisy: of |Z|, or absolute for a tipper.
inline constexpr double noisy_relative_error = 0.2;

inline bool is_noisy(const mt::Estimate& estimate, mt::Element element) {
  constexpr double noisy_factor = 3;  // of a possible bias; see mt::Caution
  const auto& z = estimate[element];
  if (!z) return false;
  const auto& caution = estimate.cautions[row(element)];
  if (caution &&
      (caution->upper_factor > noisy_factor || caution->kind == mt::Caution::Kind::weak_reference))
    return true;
  return std::sqrt(z->variance.value_or(0)) >
         noisy_relative_error * (row(element) == 2 ? 1 : std::abs(z->value));
}

inline Point point_of(double x, const mt::Quantity& y) {
  if (!y.bar) return {x, y.value, y.error};
  return {x, y.value, y.bar->high - y.value, y.bar->low};
}

/// One value for each period; NaN where the element is missing.
std::vector<Point> curve(const Sounding& sounding, mt::Element element, auto quantity) {
  std::vector<Point> points;
  for (const mt::Estimate& estimate : sounding.data.get().estimates) {
    const auto& z = estimate[element];
    const mt::Quantity q =
        z ? quantity(*z, estimate.period) : mt::Quantity{std::numeric_limits<double>::quiet_NaN()};
    points.push_back(point_of(estimate.period, sounding.as_line ? mt::Quantity{q.value} : q));
    points.back().is_noisy = !sounding.as_line && is_noisy(estimate, element);
  }
  return points;
}

/// Chooses the style of a sounding. A line has the colours of the matching markers, so that a model
/// matches its data. Shape and fill vary with colour, for readers who cannot see it.
class SoundingStyle {
 public:
  SoundingStyle(std::span<const Sounding> all, std::size_t index)
      : as_line_(all[index].as_line), label_(all[index].label) {
    rank_ = static_cast<std::size_t>(
        std::ranges::count(all.first(index), as_line_, &Sounding::as_line));
    if (label_.empty() && all.size() > 1) label_ = all[index].data.get().site.name;
    if (label_.empty() && all.size() > 1) label_ = message("sounding ", index + 1);
  }

  /// @param kind   which of a panel's curves, out of `kinds` for each sounding
  Series series(std::string_view name, std::size_t kind, std::size_t kinds,
                std::vector<Point> points) const {
    const std::size_t place = kind + kinds * rank_;
    return styled(name, place, (kind + place / 4) % 2 == 1, kind % 2 == 1, std::move(points));
  }

  /// Tx looks like Zxy and Ty like Zyx; the real part is filled and the imaginary one hollow.
  Series tipper(std::string_view name, std::size_t component, bool real,
                std::vector<Point> points) const {
    return styled(name, component + 2 * rank_, !real, !real, std::move(points));
  }

 private:
  Series styled(std::string_view name, std::size_t place, bool hollow, bool dashed,
                std::vector<Point> points) const {
    constexpr std::array markers{Marker::circle, Marker::square, Marker::triangle, Marker::diamond};
    Style style{
        .colour = std::string(colour(place)), .marker = markers[place % 4], .hollow = hollow};
    if (as_line_) style = {style.colour, Marker::none, dashed ? Line::dashed : Line::solid};
    return {message(label_, label_.empty() ? "" : " ", name), style, std::move(points)};
  }

  bool as_line_;
  std::string label_;
  std::size_t rank_ = 0;
};

/// Whether enough of a panel's points are not noisy for them alone to set its axis.
inline bool can_skip_noise(const Panel& panel) {
  constexpr std::size_t min_points = 4;
  constexpr std::size_t min_percent = 20;
  std::size_t all = 0;
  std::size_t precise = 0;
  for (const Series& series : panel.series) {
    for (const Point& point : series.points) {
      all += std::isfinite(point.y) ? 1 : 0;
      precise += std::isfinite(point.y) && !point.is_noisy ? 1 : 0;
    }
  }
  return precise >= min_points && 100 * precise >= min_percent * all;
}

/// The values that set a panel's axis, and the ends of those error bars that are short enough to
/// matter.
inline std::vector<double> extent(const Panel& panel, auto is_short) {
  const bool skips_noise = can_skip_noise(panel);
  std::vector<double> values;
  for (const Series& series : panel.series) {
    for (const Point& point : series.points) {
      if (skips_noise && point.is_noisy) continue;
      const double error = point.error && is_short(point.y, *point.error) ? *point.error : 0;
      values.insert(values.end(), {point.y - error, point.y + error});
    }
  }
  return values;
}

/// Moves the wrap of the phase away from the data, and breaks lines that cross it.
inline void arrange_phases(Panel& panel) {
  const bool skips_noise = can_skip_noise(panel);
  std::complex<double> mean;
  for (const Series& series : panel.series) {
    for (const Point& point : series.points)
      mean += std::isfinite(point.y) && !(skips_noise && point.is_noisy)
                  ? std::polar(1.0, radians(point.y))
                  : 0;
  }
  const double centre = 45 * std::round(degrees(std::arg(mean)) / 45);
  for (Series& series : panel.series) {
    std::vector<Point> points;
    for (Point point : series.points) {
      point.y = centre + std::remainder(point.y - centre, 360);
      if (!points.empty() && std::abs(point.y - points.back().y) > 180)
        points.push_back({point.x, std::numeric_limits<double>::quiet_NaN()});
      points.push_back(point);
    }
    series.points = std::move(points);
  }
  const auto values = extent(panel, [](double, double) { return false; });
  panel.y.step = 45;
  panel.y = fitted(panel.y, values, 90);
  const double span = panel.y.high - panel.y.low;
  if (span <= 90) panel.y.step = 15;
  if (span > 270) panel.y.step = 90;
}

inline std::vector<Panel> impedance_panels(std::span<const Sounding> soundings,
                                           const SoundingOptions& options) {
  using enum mt::Element;
  constexpr std::array elements{zxy, zyx, zxx, zyy};
  const bool off_diagonal = std::ranges::any_of(
      soundings, [](const Sounding& s) { return s.data.get().has(zxy) || s.data.get().has(zyx); });
  const std::size_t kinds = options.diagonal || !off_diagonal ? 4 : 2;
  Panel rho{.y = {"Apparent resistivity (\u03A9 m)", Scale::log, 1, 1000}, .height = 280};
  Panel phase{.y = {"Phase (\u00B0)", Scale::linear, 0, 90}, .height = 180};
  for (std::size_t i = 0; i < soundings.size(); ++i) {
    const SoundingStyle styles(soundings, i);
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      const mt::Element element = elements[kind];
      if (!soundings[i].data.get().has(element)) continue;
      const bool folded = options.fold_phase && element == zyx;
      if (folded) phase.y.label = "Phase (\u00B0), yx + 180\u00B0";
      const std::string name = message('Z', mt::name(element).substr(1));
      rho.series.push_back(
          styles.series(name, kind, kinds,
                        curve(soundings[i], element, [&](const mt::Measurement& z, double period) {
                          return mt::apparent_resistivity(z, period, options.error_bars);
                        })));
      phase.series.push_back(styles.series(
          name, kind, kinds, curve(soundings[i], element, [&](mt::Measurement z, double) {
            if (folded) z.value = -z.value;
            return z.value == 0.0 ? mt::Quantity{std::numeric_limits<double>::quiet_NaN()}
                                  : mt::phase(z, options.error_bars);
          })));
    }
  }
  rho.y = fitted(
      rho.y,
      extent(rho,
             [](double value, double error) { return error < max_fitted_relative_error * value; }),
      2);
  arrange_phases(phase);
  return {std::move(rho), std::move(phase)};
}

inline Panel tipper_panel(std::span<const Sounding> soundings) {
  Panel panel{.y = {"Tipper", Scale::linear, -1, 1}, .height = 150};
  for (std::size_t i = 0; i < soundings.size(); ++i) {
    const SoundingStyle styles(soundings, i);
    for (std::size_t kind = 0; kind < 4; ++kind) {
      const mt::Element element = mt::tipper_elements[kind / 2];
      if (!soundings[i].data.get().has(element)) continue;
      const bool real = kind % 2 == 0;
      panel.series.push_back(styles.tipper(
          message(real ? "Re T" : "Im T", mt::name(element).substr(1)), kind / 2, real,
          curve(soundings[i], element, [&](const mt::Measurement& t, double) {
            return mt::Quantity{real ? t.value.real() : t.value.imag(), mt::detail::part_error(t)};
          })));
    }
  }
  auto values = extent(panel, [](double, double error) { return error < max_fitted_tipper_error; });
  values.push_back(0);
  panel.y = fitted(panel.y, values, 0.2);
  return panel;
}

inline Panel coherence_panel(std::span<const Sounding> soundings) {
  Panel panel{.y = {"Coherence", Scale::linear, 0, 1}, .height = 110};
  panel.y.step = 0.5;
  for (std::size_t i = 0; i < soundings.size(); ++i) {
    for (std::size_t output = 0; output < 2; ++output) {
      std::vector<Point> points;
      for (const mt::Estimate& estimate : soundings[i].data.get().estimates) {
        if (const auto& coherence = estimate.coherence[output])
          points.push_back({estimate.period, *coherence});
      }
      if (!points.empty())
        panel.series.push_back(
            SoundingStyle(soundings, i)
                .series(output == 0 ? "Ex" : "Ey", output, 2, std::move(points)));
    }
  }
  return panel;
}

/// Adds a dashed line at the largest resistivity that low coherence allows, where it is flagged.
inline void add_upper_bounds(Panel& rho, const mt::TransferFunction& tf) {
  for (const mt::Element element : {mt::Element::zxy, mt::Element::zyx}) {
    Series bound{
        message('Z', mt::name(element).substr(1), " at most"),
        {std::string(colour(static_cast<std::size_t>(row(element)))), Marker::none, Line::dashed}};
    bool has_any = false;
    for (const mt::Estimate& estimate : tf.estimates) {
      const auto& caution = estimate.cautions[row(element)];
      const auto& z = estimate[element];
      const bool has_bound = z && caution && caution->kind == mt::Caution::Kind::low_coherence;
      bound.points.push_back(
          {estimate.period,
           has_bound ? mt::apparent_resistivity(mt::Measurement{caution->upper_factor * z->value},
                                                estimate.period)
                           .value
                     : std::numeric_limits<double>::quiet_NaN()});
      has_any |= has_bound;
    }
    if (has_any) rho.series.push_back(std::move(bound));
  }
}

/// How many noisy points lie beyond the axes of a figure's first panel.
inline std::size_t count_hidden(const Panel& panel) {
  std::size_t count = 0;
  for (const Series& series : panel.series) {
    for (const Point& point : series.points)
      count += point.is_noisy && (point.y < panel.y.low || point.y > panel.y.high) ? 1 : 0;
  }
  return count;
}

/// From a little below the shortest period to a little above the longest.
inline Axis period_axis(std::span<const Sounding> soundings) {
  Axis axis{"Period (s)", Scale::log, 1, 1000};
  std::vector<double> periods;
  for (const Sounding& sounding : soundings) {
    for (const mt::Estimate& estimate : sounding.data.get().estimates) {
      if (axis.admits(estimate.period))
        periods.push_back(std::clamp(estimate.period, 1e-100, 1e100));
    }
  }
  if (periods.empty()) return axis;
  const auto [shortest, longest] = std::ranges::minmax(periods);
  const double margin = std::max(1.4, std::pow(longest / shortest, 0.03));
  axis.low = shortest / margin;
  axis.high = longest * margin;
  return axis;
}

/// Names the remote and any rotation of the axes, for the first sounding.
inline std::string sounding_subtitle(const mt::TransferFunction& tf) {
  std::string text;
  const auto add = [&](const std::string& part) {
    text += (text.empty() ? "" : " \u00B7 ") + part;
  };
  if (tf.remote) add(message("Remote reference ", tf.remote->name));
  if (tf.estimates.empty()) return text;
  const double azimuth = tf.estimates.front().azimuth;
  if (std::ranges::count(tf.estimates, azimuth, &mt::Estimate::azimuth) <
      std::ssize(tf.estimates)) {
    add("x axis varies with period");
  } else if (azimuth != 0) {
    add(message("x axis at ", tellus::detail::rounded(azimuth, 4), "\u00B0"));
  }
  return text;
}

}  // namespace detail

/// Apparent resistivity, phase and tipper against period, with bars of one standard error.
/// Noisy values do not set the axes. The figure is a plain value that can be changed before to_svg
/// draws it.
inline Figure sounding_figure(std::span<const Sounding> soundings,
                              const SoundingOptions& options = {}) {
  Figure figure{.title = options.title,
                .panels = detail::impedance_panels(soundings, options),
                .width = options.width};
  if (!soundings.empty()) {
    const mt::TransferFunction& first = soundings.front().data;
    if (figure.title.empty()) figure.title = first.site.name;
    figure.subtitle = detail::sounding_subtitle(first);
  }
  const bool impedance = !figure.panels.front().series.empty();
  if (Panel tipper = detail::tipper_panel(soundings); options.tipper && !tipper.series.empty()) {
    if (!impedance) {
      figure.panels.clear();
      tipper.height = 300;
    }
    figure.panels.push_back(std::move(tipper));
  } else if (!impedance) {
    for (Panel& panel : figure.panels) panel.note = "No estimates";
  }
  if (const std::size_t hidden = detail::count_hidden(figure.panels.front()); hidden > 0) {
    figure.subtitle += detail::message(figure.subtitle.empty() ? "" : " \u00B7 ", hidden,
                                       hidden == 1 ? " noisy value lies" : " noisy values lie",
                                       " outside the top panel");
  }
  if (Panel coherence = detail::coherence_panel(soundings);
      options.coherence && !coherence.series.empty()) {
    if (soundings.size() == 1)
      detail::add_upper_bounds(figure.panels.front(), soundings.front().data);
    figure.panels.push_back(std::move(coherence));
  }
  const Axis periods = detail::period_axis(soundings);
  for (Panel& panel : figure.panels) {
    panel.x = periods;
    panel.shows_x_labels = &panel == &figure.panels.back();
  }
  return figure;
}

inline Figure sounding_figure(const mt::TransferFunction& tf, const SoundingOptions& options = {}) {
  return sounding_figure(std::array{Sounding{tf}}, options);
}

}  // namespace tellus::plot
