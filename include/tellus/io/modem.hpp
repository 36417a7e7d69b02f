#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/transfer/modem_periods.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/modem_reader.hpp>
#include <tellus/mt/profile.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

/// Distinct, of at most 12 characters and without blanks. A name that is such a code keeps it.
inline std::vector<std::string> modem_codes(std::span<const mt::TransferFunction> stations) {
  const auto plain = [&](std::size_t i) {
    return replaced(plain_name(stations[i].site.name), " ", "_").substr(0, max_modem_code_length);
  };
  std::set<std::string> taken;
  std::vector<std::string> codes(stations.size());
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (plain(i) == stations[i].site.name && taken.insert(plain(i)).second) codes[i] = plain(i);
  }
  for (std::size_t i = 0; i < stations.size(); ++i) {
    if (!codes[i].empty()) continue;
    codes[i] = plain(i);
    for (std::size_t n = i + 1; !taken.insert(codes[i]).second; ++n) {
      const std::string suffix = message('_', n);
      codes[i] = plain(i).substr(0, max_modem_code_length - suffix.size()) + suffix;
    }
  }
  return codes;
}

/// Gives the sites the model coordinates of mt::survey_plan.
inline void place_stations(std::vector<mt::TransferFunction>& stations, Warnings& warnings) {
  const mt::SurveyPlan plan = mt::survey_plan(stations);
  if (std::ranges::any_of(stations, [](const mt::TransferFunction& tf) {
        return tf.site.elevation.value_or(0) != 0 && !tf.site.model_z;
      }))
    warnings.emplace_back(
        "ModEM's Z is a depth in the model, so it is 0 whatever the elevation; set it for a model "
        "with topography");
  for (std::size_t i = 0; i < stations.size(); ++i) {
    mt::Site& site = stations[i].site;
    if (!plan.places[i]) {
      warnings.push_back(message("the station ", cited(site.name),
                                 " has no position, and is put at the model's origin"));
    }
    site.model_x = plan.places[i].value_or(0).real();
    site.model_y = plan.places[i].value_or(0).imag();
    site.origin_latitude = plan.latitude;
    site.origin_longitude = plan.longitude;
  }
}

/// Leaves out the stations without periods, unless there are no others.
inline void drop_empty_stations(std::vector<mt::TransferFunction>& stations, Warnings& warnings) {
  const auto is_empty = [](const mt::TransferFunction& tf) { return tf.estimates.empty(); };
  if (std::ranges::all_of(stations, is_empty)) return;
  for (const mt::TransferFunction& tf : stations) {
    if (is_empty(tf))
      warnings.push_back(
          message("the station ", cited(tf.site.name), " has no periods, and is left out"));
  }
  std::erase_if(stations, is_empty);
}

/// The comment holds the elevations of at most so many stations, so that its line can be read.
inline constexpr std::size_t max_modem_elevations = 10'000;

/// What is the same for all stations, their elevations, and the names that differ from their codes.
inline Settings modem_entries(std::span<const mt::TransferFunction> stations,
                              std::span<const std::string> codes) {
  Settings entries = metadata(stations.front());
  std::erase_if(entries, [](const auto& entry) {
    return is_one_of(entry.first, {"warning", "replaced", "site.name"}) ||
           entry.first.starts_with("site.model") || entry.first.starts_with("site.origin") ||
           entry.first == message(provenance_prefix, note_key);
  });
  for (const mt::TransferFunction& tf : stations) {
    const Settings own = metadata(tf);
    std::erase_if(entries, [&](const auto& entry) { return std::ranges::count(own, entry) == 0; });
  }
  const bool has_one_elevation =
      std::ranges::count(entries, "site.elevation", &Settings::value_type::first) > 0;
  std::string computed;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    if (const auto elevation = stations[i].site.elevation;
        elevation && !has_one_elevation && codes.size() <= max_modem_elevations)
      entries.emplace_back(message(modem_elevation_prefix, codes[i]), format_number(*elevation));
    if (codes[i] != stations[i].site.name && (codes.size() == 1 || !stations[i].site.name.empty()))
      entries.emplace_back(message(modem_name_prefix, codes[i]), stations[i].site.name);
    // The line is too short for each station's flagged ranges.
    if (holds_computed_values(stations[i])) computed += message(' ', codes[i]);
  }
  if (!computed.empty())
    entries.emplace(entries.begin(), "replaced",
                    "values are computed, not measured, at" + computed);
  return entries;
}

/// Written where an error is missing: so large that an inversion ignores the value.
inline constexpr double modem_missing_error = 2e15;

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
                      scientific(z->variance ? std::sqrt(*z->variance / 2) : modem_missing_error));
      if (e.oblique)
        rows += message(" 0 ", e.oblique->hy - e.azimuth, ' ', e.oblique->ex - e.azimuth, ' ',
                        e.oblique->ey - e.azimuth);
      rows += '\n';
    }
  }
  return rows;
}

/// Gives the stations one azimuth.
inline void fit_to_modem(std::vector<mt::TransferFunction>& stations, double azimuth,
                         Warnings& warnings) {
  bool placeholders = false;
  bool oblique = false;
  for (mt::TransferFunction& tf : stations) {
    if (std::ranges::any_of(tf.estimates, [&](const mt::Estimate& e) {
          return std::abs(std::remainder(e.azimuth - azimuth, 360)) > 1e-9;
        }))
      rotate_for_format(tf, azimuth, "a ModEM file with one azimuth", warnings);
    for (const mt::Estimate& e : tf.estimates) {
      placeholders |=
          std::ranges::any_of(e.elements, [](const auto& z) { return z && !z->variance; });
      oblique |= e.oblique.has_value();
    }
  }
  if (placeholders)
    warnings.emplace_back("ModEM needs errors, so 2e15 is written where there is none");
  if (oblique)
    warnings.emplace_back(
        "the sensors are oblique, and older versions of ModEM ignore their azimuths; rotate the "
        "data for those");
}

}  // namespace detail

/// A ModEM data list, in the axes of the first station. Errors are those of each part.
/// A station without periods is left out, with a warning. Throws InvalidArgument if none is left,
/// or unless periods ascend and values are finite. For an inversion, see mt::on_common_periods.
inline Formatted to_modem(std::vector<mt::TransferFunction> stations) {
  using detail::message;
  tellus::detail::require(!stations.empty(), "a ModEM file needs a station");
  Formatted modem;
  detail::drop_empty_stations(stations, modem.warnings);
  const std::vector<std::string> codes = detail::modem_codes(stations);
  for (std::size_t i = 0; i < stations.size(); ++i) {
    detail::require_writable(stations[i]);
    if (const std::string& name = stations[i].site.name; codes[i] != name)
      modem.warnings.push_back(
          message("the ModEM code of ", detail::cited(name), " is ", codes[i]));
  }
  const double azimuth = stations.front().estimates.front().azimuth;
  detail::fit_to_modem(stations, azimuth, modem.warnings);
  detail::fit_periods_to_modem(stations, modem.warnings);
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
