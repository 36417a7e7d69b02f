#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/iso_time.hpp>
#include <tellus/survey/detail/plain_values.hpp>
#include <tellus/survey/recipe.hpp>
#include <utility>

// The parts of a recipe from the text of one setting each. This is where names become types. A
// fault throws InvalidArgument, to which the caller adds the name of the setting.

namespace tellus::survey::detail {

inline constexpr std::string_view error_forms = "own, jackknife or bootstrap[:REPLICATES[:SEED]]";
inline constexpr std::string_view taper_forms =
    "dpss[:NW[:COUNT]], hann, hamming, parzen or split-cosine[:EDGE]";
inline constexpr std::string_view prewhitening_forms = "autoregressive[:ORDER], difference or none";

inline Method parse_method(const std::string& text) {
  std::string known;
  for (std::size_t i = 0; i < method_names.size(); ++i) {
    if (text == method_names[i]) return static_cast<Method>(i);
    known += message(i == 0 ? "" : ", ", method_names[i]);
  }
  throw InvalidArgument(message("'", text, "' is none of ", known));
}

inline void set_errors(Recipe& recipe, const std::string& text) {
  constexpr Index max_replicates = 10'000;  // the limit of robust::Bootstrap
  const PolicyText policy(text);
  if (policy.is("own")) return;
  recipe.errors = policy.is("jackknife") ? ErrorMethod::jackknife : ErrorMethod::bootstrap;
  if (recipe.errors == ErrorMethod::jackknife) return;
  require(policy.is("bootstrap", 2), "expected ", error_forms);
  auto& [replicates, seed] = recipe.bootstrap;
  replicates = policy.number_or(1, replicates);
  seed = static_cast<std::uint64_t>(policy.number_or(2, static_cast<Index>(seed)));
  require(replicates >= 2 && replicates <= max_replicates, "expected 2 to ", max_replicates,
          " replicates");
}

inline void set_interstation(Recipe& recipe, const std::string& text) {
  require(text == "identity" || text == "fit", "expected identity or fit, not '", text, "'");
  require(recipe.method == Method::two_source, "it needs the method two-source");
  recipe.interstation = text == "fit" ? InterstationModel::fit : InterstationModel::identity;
}

inline void set_reference(Recipe& recipe, const std::string& text) {
  require(text == "magnetic" || text == "electric", "expected magnetic or electric, not '", text,
          "'");
  recipe.electric_reference = text == "electric";
}

inline spectra::AnyTaper parse_taper(const std::string& text) {
  const PolicyText policy(text);
  if (policy.is("dpss", 2)) {
    return spectra::Dpss{policy.number_or(1, spectra::Dpss{}.time_bandwidth),
                         policy.number_or(2, spectra::Dpss{}.count)};
  }
  if (policy.is("hann")) return spectra::Hann{};
  if (policy.is("hamming")) return spectra::Hamming{};
  if (policy.is("parzen")) return spectra::Parzen{};
  require(policy.is("split-cosine", 1), "expected ", taper_forms);
  return spectra::SplitCosine{policy.number_or(1, spectra::SplitCosine{}.edge)};
}

inline spectra::AnyPrewhitening parse_prewhitening(const std::string& text) {
  const PolicyText policy(text);
  if (policy.is("difference")) return spectra::Difference{};
  if (policy.is("none")) return spectra::NoPrewhitening{};
  require(policy.is("autoregressive", 1), "expected ", prewhitening_forms);
  return spectra::Autoregressive{policy.number_or(1, spectra::Autoregressive{}.order)};
}

/// HZ or HZ:WIDTH.
inline spectra::Notch parse_notch(const std::string& text) {
  const auto [frequency, width] = parse_one_or_two(text);
  spectra::Notch notch{frequency};
  notch.width = width.value_or(notch.width);
  notch.validate();
  return notch;
}

/// H, HH or HH:MM, in hours.
inline std::optional<double> try_parse_clock(std::string_view given) {
  std::string text(io::detail::trimmed(given));
  if (text.size() == 1 || (text.size() > 1 && text[1] == ':')) text.insert(0, "0");
  if (text.size() == 2) text += ":00";
  if (text.size() != 5 || text[2] != ':') return std::nullopt;
  const auto time = io::try_parse_time("1970-01-01T" + text);
  if (!time) return std::nullopt;
  return seconds_between({}, *time) / mt::seconds_per_hour;
}

/// HH:MM-HH:MM.
inline mt::Hours parse_hours(const std::string& text) {
  const auto ends = split(text, '-');
  const auto from = ends.size() == 2 ? try_parse_clock(ends[0]) : std::nullopt;
  const auto to = ends.size() == 2 ? try_parse_clock(ends[1]) : std::nullopt;
  require(from && to, "'", text, "' is not like 21:00-06:30");
  return {*from, *to};
}

/// A number of hours, or [+-]HH:MM.
inline double parse_utc_offset(const std::string& text) {
  if (text.find(':') == std::string::npos) return parse_finite(text);
  const bool west = text.front() == '-';
  const auto size = try_parse_clock(text.substr(west || text.front() == '+' ? 1 : 0));
  require(size.has_value(), "'", text, "' is not like -03:00");
  return west ? -*size : *size;
}

/// FROM/TO. A date may contain slashes too, so every slash is tried.
inline mt::TimeRange parse_time_range(const std::string& text) {
  for (auto cut = text.find('/'); cut != std::string::npos; cut = text.find('/', cut + 1)) {
    const auto from = io::try_parse_time(text.substr(0, cut));
    const auto to = io::try_parse_time(text.substr(cut + 1));
    if (from && to) return {*from, *to};
  }
  throw InvalidArgument(message("'", text, "' is not like 2024-05-01T22:00/2024-05-03"));
}

/// MIN or MIN:MAX.
inline void set_coherence(Recipe& recipe, const std::string& text) {
  const auto [low, high] = parse_one_or_two(text);
  recipe.selection.min_coherence = low;
  recipe.selection.max_coherence = high.value_or(1);
}

/// FROM:TO, in degrees.
inline mt::Sector parse_sector(const std::string& text) {
  const auto [from, to] = parse_one_or_two(text);
  require(to.has_value(), "'", text, "' is not like 20:60");
  return {from, *to};
}

/// A list such as "ex=100,ey=50" or "ex,ey". Calls `set(sensor, value)` for each item.
inline void set_sensors(Recipe& recipe, const std::string& list,
                        void (*set)(io::SensorOverride&, const std::string&)) {
  for (const std::string& item : split(list, ',')) {
    const std::size_t equals = std::min(item.size(), item.find('='));
    const std::string channel = io::detail::lower_case(io::detail::trimmed(item.substr(0, equals)));
    std::optional<mt::Component> named;
    for (const mt::Component component : mt::all_components) {
      if (channel == mt::name(component)) named = component;
    }
    require(named.has_value(), "'", item, "' names none of hx, hy, hz, ex, ey");
    set(recipe.reading.sensors[*named], item.substr(std::min(item.size(), equals + 1)));
  }
}

inline void set_reversed(io::SensorOverride& sensor, const std::string& value) {
  require(value.empty(), "it takes only names of channels");
  sensor.reversed = true;
}

inline void set_azimuth(io::SensorOverride& sensor, const std::string& value) {
  sensor.azimuth = parse_finite(value);
}

inline void set_gain(io::SensorOverride& sensor, const std::string& value) {
  sensor.gain = parse_finite(value);
  require(sensor.gain != 0, "a gain cannot be 0");
}

/// TRUE or TRUE/ASSUMED, in metres.
inline void set_dipole(io::SensorOverride& sensor, const std::string& value) {
  const std::size_t slash = value.find('/');
  sensor.dipole_length = parse_finite(value.substr(0, slash));
  if (slash != std::string::npos) sensor.assumed_length = parse_finite(value.substr(slash + 1));
}

}  // namespace tellus::survey::detail
