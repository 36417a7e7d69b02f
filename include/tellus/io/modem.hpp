#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <complex>
#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <tellus/io/modem_reader.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// At most 12 characters, without blanks, and none of those already taken.
inline std::string modem_code(std::string_view name, std::set<std::string>& taken) {
  const std::string plain = replaced(plain_name(name), " ", "_");
  std::string code = plain.substr(0, 12);
  for (std::size_t n = taken.size() + 1; !taken.insert(code).second; ++n) {
    const std::string suffix = message('_', n);
    code = plain.substr(0, 12 - suffix.size()) + suffix;
  }
  return code;
}

/// Model coordinates are kept if all stations have them about one origin. Otherwise the stations
/// are projected (orthographic, on a sphere) about the middle of them all.
inline void place_stations(std::vector<mt::TransferFunction>& stations, Warnings& warnings) {
  const mt::Site first = stations.front().site;
  if (std::ranges::all_of(stations, [&](const mt::TransferFunction& tf) {
        return tf.site.model_x && tf.site.model_y &&
               tf.site.origin_latitude == first.origin_latitude &&
               tf.site.origin_longitude == first.origin_longitude;
      }))
    return;
  double latitude = 0;
  std::complex<double> meridian;
  int located = 0;
  for (const mt::TransferFunction& tf : stations) {
    if (!tf.site.latitude || !tf.site.longitude) continue;
    latitude += *tf.site.latitude;
    meridian += std::polar(1.0, radians(*tf.site.longitude));
    ++located;
  }
  if (located < std::ssize(stations))
    warnings.emplace_back("a station without a position is put at the origin");
  latitude /= std::max(located, 1);
  const double longitude = degrees(std::arg(meridian));
  constexpr double earth_radius = 6'371'000;
  for (mt::TransferFunction& tf : stations) {
    mt::Site& site = tf.site;
    const double phi = radians(site.latitude.value_or(latitude));
    const double lambda = radians(site.longitude.value_or(longitude) - longitude);
    const std::complex north_east(
        std::cos(radians(latitude)) * std::sin(phi) -
            std::sin(radians(latitude)) * std::cos(phi) * std::cos(lambda),
        std::cos(phi) * std::sin(lambda));
    const auto place = earth_radius * north_east;
    site.model_x = place.real();
    site.model_y = place.imag();
    site.origin_latitude = latitude;
    site.origin_longitude = longitude;
  }
}

/// What is the same for all stations, and the names that the codes do not spell.
inline Settings modem_entries(std::span<const mt::TransferFunction> stations,
                              std::span<const std::string> codes) {
  Settings entries = metadata(stations.front());
  std::erase_if(entries, [](const auto& entry) {
    return is_one_of(entry.first, {"warning", "replaced", "site.name"}) ||
           entry.first.starts_with("site.model") || entry.first.starts_with("site.origin");
  });
  for (const mt::TransferFunction& tf : stations) {
    const Settings own = metadata(tf);
    std::erase_if(entries, [&](const auto& entry) { return std::ranges::count(own, entry) == 0; });
  }
  std::string computed;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    if (codes[i] != stations[i].site.name && (codes.size() == 1 || !stations[i].site.name.empty()))
      entries.emplace_back(message(modem_name_prefix, codes[i]), stations[i].site.name);
    // The line is too short for each station's runs of flags.
    if (holds_computed_values(stations[i])) computed += message(' ', codes[i]);
  }
  if (!computed.empty())
    entries.emplace(entries.begin(), "replaced",
                    "values are computed, not measured, at" + computed);
  return entries;
}

inline std::string fixed(double value, int decimals) {
  std::array<char, 340> digits{};
  const double scale = std::pow(10, decimals);
  if (std::abs(value) * scale < 0.5) value = 0;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                       std::chars_format::fixed, decimals)
                             .ptr};
}

inline std::string modem_rows(const mt::TransferFunction& tf, const std::string& code,
                              std::span<const mt::Element> elements,
                              std::set<std::string>& periods) {
  const mt::Site& site = tf.site;
  const std::string place =
      message(' ', code, ' ', fixed(site.latitude.value_or(0), 7), ' ',
              fixed(site.longitude.value_or(0), 7), ' ', fixed(site.model_x.value_or(0), 3), ' ',
              fixed(site.model_y.value_or(0), 3), ' ', fixed(site.model_z.value_or(0), 3), ' ');
  std::string rows;
  for (const mt::Estimate& e : tf.estimates) {
    const std::string period = scientific(e.period).substr(2);
    for (const mt::Element element : elements) {
      const auto& z = e[element];
      if (!z) continue;
      periods.insert(period);
      rows += message(period, place, upper_case(mt::name(element)), scientific(z->value),
                      scientific(z->variance ? std::sqrt(*z->variance / 2) : 2e15));
      if (e.oblique)
        rows += message(" 0 ", e.oblique->hy - e.azimuth, ' ', e.oblique->ex - e.azimuth, ' ',
                        e.oblique->ey - e.azimuth);
      rows += '\n';
    }
  }
  return rows;
}

/// Gives the stations one azimuth and each period once.
inline void fit_to_modem(std::vector<mt::TransferFunction>& stations, double azimuth,
                         Warnings& warnings) {
  bool placeholders = false;
  bool oblique = false;
  bool twins = false;
  for (mt::TransferFunction& tf : stations) {
    if (std::ranges::any_of(tf.estimates, [&](const mt::Estimate& e) {
          return std::abs(std::remainder(e.azimuth - azimuth, 360)) > 1e-9;
        }))
      turn_to_fit(tf, azimuth, "a ModEM file with one azimuth", warnings);
    for (std::size_t i = 1; i < tf.estimates.size(); ++i) {
      const double least = tf.estimates[i - 1].period * (1 + 2e-6);
      twins |= tf.estimates[i].period < least;
      tf.estimates[i].period = std::max(tf.estimates[i].period, least);
    }
    for (const mt::Estimate& e : tf.estimates) {
      placeholders |=
          std::ranges::any_of(e.elements, [](const auto& z) { return z && !z->variance; });
      oblique |= e.oblique.has_value();
    }
  }
  if (twins)
    warnings.emplace_back(
        "ModEM takes each period once, so one that repeats is moved by 2 parts in a million");
  if (placeholders)
    warnings.emplace_back("ModEM needs errors, so 2e15 stands in where there is none");
  if (oblique)
    warnings.emplace_back(
        "the sensors are oblique, and older versions of ModEM ignore their azimuths; rotate the "
        "data for those");
}

}  // namespace detail

/// A ModEM data list, in the axes of the first station. Errors are those of each part.
/// Throws InvalidArgument unless each station has periods that ascend and finite values.
inline Formatted to_modem(std::vector<mt::TransferFunction> stations) {
  using detail::message;
  tellus::detail::require(!stations.empty(), "a ModEM file needs a station");
  Formatted modem;
  std::set<std::string> taken;
  std::vector<std::string> codes;
  for (const mt::TransferFunction& tf : stations) {
    detail::require_writable(tf);
    codes.push_back(detail::modem_code(tf.site.name, taken));
    if (codes.back() != tf.site.name)
      modem.warnings.push_back(
          message("the ModEM code of ", detail::cited(tf.site.name), " is ", codes.back()));
  }
  const double azimuth = stations.front().estimates.front().azimuth;
  detail::fit_to_modem(stations, azimuth, modem.warnings);
  detail::place_stations(stations, modem.warnings);

  const mt::Site& first = stations.front().site;
  const auto add = [&](std::string_view type, std::string_view unit,
                       std::span<const mt::Element> elements) {
    std::string rows;
    std::set<std::string> periods;
    int sites = 0;
    for (std::size_t i = 0; i < stations.size(); ++i) {
      const std::string own = detail::modem_rows(stations[i], codes[i], elements, periods);
      if (!own.empty()) ++sites;
      rows += own;
    }
    if (rows.empty()) return;
    modem.text +=
        message("# ",
                modem.text.empty() ? detail::entries_line(detail::modem_entries(stations, codes))
                                   : "Written by Tellus",
                "\n# Period(s) Code GG_Lat GG_Lon X(m) Y(m) Z(m) Component Real Imag Error\n> ",
                type, "\n> exp(+i\\omega t)\n> ", unit, "\n> ", format_number(azimuth), "\n> ",
                detail::fixed(first.origin_latitude.value_or(0), 7), ' ',
                detail::fixed(first.origin_longitude.value_or(0), 7), "\n> ", periods.size(), ' ',
                sites, '\n', rows);
  };
  const bool diagonal = std::ranges::any_of(stations, [](const mt::TransferFunction& tf) {
    return tf.has(mt::Element::zxx) || tf.has(mt::Element::zyy);
  });
  add(diagonal ? "Full_Impedance" : "Off_Diagonal_Impedance", "[mV/km]/[nT]",
      mt::impedance_elements);
  add("Full_Vertical_Components", "[]", mt::tipper_elements);
  return modem;
}

}  // namespace tellus::io
