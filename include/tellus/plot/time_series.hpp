#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <tellus/core/detail/iso_time.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/overview.hpp>
#include <tellus/plot/figure.hpp>
#include <utility>
#include <vector>

namespace tellus::plot {

struct TimeSeriesOptions {
  std::string title{};
  double width = 720;  ///< pixels
  double panel_height = 90;
};

namespace detail {

inline Axis elapsed_axis(const mt::Overview& view, double width) {
  const auto count = static_cast<double>(std::max<Index>(view.count, 1));
  const double seconds = count / view.rate;
  const auto [unit, length] = seconds <= 300        ? std::pair("s", 1.0)
                              : seconds <= 5 * 3600 ? std::pair("min", 60.0)
                                                    : std::pair("h", 3600.0);
  const auto first = static_cast<double>(view.first);
  Axis axis{.label = message("Time after the start of the run (", unit, ')'),
            .low = first / (view.rate * length),
            .high = (first + count) / (view.rate * length)};
  // Late in a run the labels are long.
  const double digits = 3 + std::log10(1 + first / count);
  const double labels = (width - left_margin - right_margin) / std::max(60.0, 10 * digits + 20);
  axis.step = round_step((axis.high - axis.low) / std::clamp(labels, 2.0, 50.0));
  return axis;
}

/// Keeps tick labels short: a value is drawn as (value - base) / unit.
struct TraceScale {
  double base = 0;
  double unit = 1;
  Axis axis{};
};

inline TraceScale trace_scale(double low, double high, double height) {
  low = std::clamp(low, -max_axis_value, max_axis_value);
  high = std::clamp(high, -max_axis_value, max_axis_value);
  const double size = std::max(std::abs(low), std::abs(high));
  const double span =
      high - low > 1e-100 ? std::max(high - low, 1e-11 * size) : std::max(1.0, 1e-3 * size);
  TraceScale scale;
  const double middle = (low + high) / 2;
  constexpr double min_offset = 20;  // in spans: a larger offset would make the labels long
  if (size > min_offset * span) {
    const double power = std::pow(10.0, std::ceil(std::log10(span)));
    scale.base = power * std::round(middle / power);
  }
  if (span < 0.05 || span + std::abs(middle - scale.base) > 1e4)
    scale.unit = std::pow(1000.0, std::floor(std::log10(span) / 3 + 0.1));
  scale.axis.low = (middle - scale.base - 0.55 * span) / scale.unit;
  scale.axis.high = (middle - scale.base + 0.55 * span) / scale.unit;
  scale.axis.step =
      round_step((scale.axis.high - scale.axis.low) / std::clamp(height / 18, 2.0, 7.0));
  return scale;
}

/// Such as "10⁻³ "; nothing for 1.
inline std::string power_prefix(double power_of_ten) {
  if (power_of_ten == 1) return "";
  constexpr std::array raised{"\u2070", "\u00B9", "\u00B2", "\u00B3", "\u2074",
                              "\u2075", "\u2076", "\u2077", "\u2078", "\u2079"};
  std::string prefix = "10";
  for (const char c : std::to_string(std::lround(std::log10(power_of_ten))))
    prefix += c == '-' ? "\u207B" : raised[static_cast<std::size_t>(c - '0')];
  return prefix + ' ';
}

/// Fills between two lines, wherever they are unbroken.
inline std::vector<Patch> envelope_patches(const Series& upper, const Series& lower) {
  std::vector<Patch> patches;
  for (std::size_t begin = 0, end = 0; begin < upper.points.size(); begin = ++end) {
    while (end < upper.points.size() && !std::isnan(upper.points[end].y)) ++end;
    if (end - begin < 2) continue;
    Patch& patch = patches.emplace_back(Patch{.colour = upper.style.colour});
    for (std::size_t i = begin; i < end; ++i) patch.corners.push_back(upper.points[i]);
    for (std::size_t i = end; i > begin; --i) patch.corners.push_back(lower.points[i - 1]);
  }
  return patches;
}

inline void draw_trace(Panel& panel, const mt::Overview& view, const mt::ChannelOverview& channel) {
  double low = std::numeric_limits<double>::quiet_NaN();
  double high = low;
  for (const double value : channel.least) low = std::fmin(low, value);
  for (const double value : channel.greatest) high = std::fmax(high, value);
  if (std::isnan(low)) {
    panel.note = "no samples";
    low = high = 0;
  }
  const TraceScale scale = trace_scale(low, high, panel.height);
  const bool electric =
      channel.component == mt::Component::ex || channel.component == mt::Component::ey;
  const std::string field_unit = electric ? "mV/km" : "nT";
  panel.y = scale.axis;
  panel.y.label = power_prefix(scale.unit) + (channel.calibrated ? field_unit : "raw");

  Series upper{.label = std::string(mt::name(channel.component)),
               .style = {std::string(colour(electric ? 0 : 1)), Marker::none, Line::solid}};
  Series lower{.style = upper.style};
  if (scale.base != 0) {
    upper.label += message(scale.base > 0 ? " \u2212 " : " + ", tick_label(std::abs(scale.base)),
                           channel.calibrated ? ' ' + field_unit : "");
  }
  if (!channel.calibrated) upper.label += ", as recorded, before calibration";
  if (channel.missing > 0) upper.label += message("; missing samples: ", channel.missing);
  for (std::size_t i = 0; i < channel.least.size(); ++i) {
    const Index begin = static_cast<Index>(i) * view.step;
    const Index last = std::min(begin + view.step, view.count) - 1;
    const double x =
        std::lerp(panel.x.low, panel.x.high,
                  static_cast<double>(begin + last) / static_cast<double>(2 * view.count));
    upper.points.push_back({x, (channel.greatest[i] - scale.base) / scale.unit});
    lower.points.push_back({x, (channel.least[i] - scale.base) / scale.unit});
  }
  panel.series = {upper};
  if (view.step == 1) return;
  panel.patches = envelope_patches(upper, lower);
  panel.series.push_back(std::move(lower));
}

}  // namespace detail

/// A panel for each channel: a line through the samples, or the envelope of the columns where each
/// has several. Every x axis is linear, from sample `first` to `first + count`. A large constant
/// offset is subtracted, and the panel's legend says how much. Throws InvalidArgument.
inline Figure time_series_figure(const mt::Overview& view, const TimeSeriesOptions& options = {}) {
  using tellus::detail::message, tellus::detail::require;
  tellus::detail::require_positive(view.rate, "the sampling rate");
  require(!view.channels.empty(), "the overview has no channels");
  Figure figure{.title = options.title, .width = options.width};
  figure.subtitle =
      message(view.rate, " Hz; ",
              view.start ? "the run starts at " + tellus::detail::iso_time(*view.start)
                         : "the start is not known",
              view.step > 1 ? message("; least and greatest of each ", view.step, " samples") : "");
  for (const mt::ChannelOverview& channel : view.channels) {
    require(channel.least.size() == channel.greatest.size(), mt::name(channel.component), " has ",
            channel.least.size(), " least values and ", channel.greatest.size(), " greatest");
    Panel& panel = figure.panels.emplace_back(Panel{.x = detail::elapsed_axis(view, options.width),
                                                    .height = options.panel_height,
                                                    .shows_x_labels = false});
    detail::draw_trace(panel, view, channel);
  }
  figure.panels.back().shows_x_labels = true;
  return figure;
}

}  // namespace tellus::plot
