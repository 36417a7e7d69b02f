#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/profile.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/section.hpp>
#include <tellus/mt/transfer_function.hpp>

// Tables for the Generic Mapping Tools: # starts a comment, tabs separate columns, NaN is missing.

namespace tellus::io {
namespace detail {

inline std::string gmt_number(const std::optional<double>& value, int digits = 7) {
  return value && std::isfinite(*value) ? tellus::detail::rounded(*value + 0.0, digits) : "NaN";
}

/// Text in which GMT finds no separator or escape, and a spreadsheet no formula.
inline std::string gmt_text(std::string_view name) {
  if (name.empty()) return "unnamed";
  const bool utf8 = tellus::detail::is_utf8(name);
  return percent_escaped(name, [&](std::size_t i) {
    return std::string_view(i == 0 ? "@\\\",; =+-#>" : "@\\\",;").find(name[i]) !=
               std::string_view::npos ||
           (!utf8 && !is_ascii(name[i]));
  });
}

/// A value and its error, each after a tab.
inline std::string gmt_pair(const std::optional<mt::Quantity>& quantity) {
  return quantity ? message('\t', gmt_number(quantity->value), '\t', gmt_number(quantity->error))
                  : "\tNaN\tNaN";
}

inline std::string gmt_tipper(const std::optional<mt::Measurement>& t) {
  if (!t) return "\tNaN\tNaN\tNaN";
  return message('\t', gmt_number(t->value.real()), '\t', gmt_number(t->value.imag()), '\t',
                 gmt_number(mt::detail::part_error(*t)));
}

}  // namespace detail

/// A row for each period. Each error is one standard error, to first order, and follows its value,
/// so that `gmt plot -i0,1,2 -Ey` draws the resistivity of Zxy. The phase of Zyx is shifted by 180
/// degrees. Axes that vary with period are rotated to north.
inline std::string to_gmt_sounding(const mt::TransferFunction& tf) {
  using detail::message;
  const double azimuth = mt::common_azimuth({&tf, 1});
  std::string text = message(
      "# tellus gmt sounding, version 1\n# station: ", detail::gmt_text(tf.site.name),
      "\n# x axis at ", azimuth, " degrees; ohm m and degrees; 180 is added to phase_yx\n",
      "# period_s\trho_xy\trho_xy_error\tphase_xy\tphase_xy_error\trho_yx\trho_yx_error\tphase_yx"
      "\tphase_yx_error\ttx_re\ttx_im\ttx_error\tty_re\tty_im\tty_error\n");
  for (const mt::Estimate& estimate : tf.estimates) {
    const mt::SectionValues values = mt::section_values(estimate, azimuth);
    text += detail::gmt_number(estimate.period);
    for (const std::size_t mode : {0, 1})
      text += detail::gmt_pair(values.resistivity[mode]) + detail::gmt_pair(values.phase[mode]);
    for (const auto& t : values.tipper) text += detail::gmt_tipper(t);
    text += '\n';
  }
  return text;
}

/// Longitude, latitude and name of each station; one without a position is a comment. Longitudes
/// continue past 180 degrees where the survey does.
inline std::string to_gmt_stations(std::span<const mt::TransferFunction> stations) {
  using detail::message;
  std::string text = "# tellus gmt stations, version 1\n# longitude\tlatitude\tname\n";
  std::optional<double> first;
  for (const mt::TransferFunction& tf : stations) {
    const mt::Site& site = tf.site;
    if (!mt::detail::is_located(site)) {
      text += message("# no position: ", detail::gmt_text(site.name), '\n');
      continue;
    }
    if (!first) first = site.longitude;
    const double longitude = *site.longitude - 360 * std::round((*site.longitude - *first) / 360);
    text += message(detail::gmt_number(longitude, 10), '\t', detail::gmt_number(site.latitude, 10),
                    '\t', detail::gmt_text(site.name), '\n');
  }
  return text;
}

/// A row for each period of each station, at the positions of mt::profile, in km, and in the axes
/// of mt::common_azimuth. Each station is a segment.
inline std::string to_gmt_pseudosection(std::span<const mt::TransferFunction> stations) {
  using detail::gmt_number;
  using detail::message;
  const mt::Profile line = mt::profile(stations);
  const double azimuth = mt::common_azimuth(stations);
  std::string text =
      message("# tellus gmt pseudosection, version 1\n# ",
              line.azimuth ? message("line along ", gmt_number(line.azimuth, 5), " degrees")
                           : "stations evenly spaced",
              "; x axis at ", azimuth, " degrees; ohm m and degrees; 180 is added to phase_yx\n# ",
              line.azimuth ? "distance_km" : "number",
              "\tlog10_period_s\tlog10_rho_xy\tphase_xy\tlog10_rho_yx\tphase_yx\n");
  for (std::size_t i = 0; i < stations.size(); ++i) {
    // GMT reads a word of a segment header that starts with a minus as an option.
    text +=
        message("> ", detail::replaced(detail::gmt_text(stations[i].site.name), " ", "%20"), '\n');
    for (const mt::Estimate& estimate : stations[i].estimates) {
      const mt::SectionValues values = mt::section_values(estimate, azimuth);
      text += message(gmt_number(line.positions[i] / (line.azimuth ? 1000 : 1)), '\t',
                      gmt_number(std::log10(estimate.period)));
      for (const std::size_t mode : {0, 1}) {
        const auto& rho = values.resistivity[mode];
        text += rho ? message('\t', gmt_number(std::log10(rho->value)), '\t',
                              gmt_number(values.phase[mode]->value))
                    : "\tNaN\tNaN";
      }
      text += '\n';
    }
  }
  return text;
}

}  // namespace tellus::io
