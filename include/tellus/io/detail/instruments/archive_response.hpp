#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <utility>
#include <vector>

/// The units and filters that MTH5 and StationXML share.
namespace tellus::io::detail {

enum class UnitKind : std::uint8_t { unknown, counts, voltage, electric, magnetic };

struct ArchiveUnit {
  UnitKind kind = UnitKind::unknown;
  double size = 1;  ///< in mV, mV/km or nT

  bool operator==(const ArchiveUnit&) const = default;
};

/// From spellings such as COUNTS, V/M, "millivolts per kilometer" and nanoTesla.
inline ArchiveUnit archive_unit(std::string_view text) {
  std::string unit = lower_case(trimmed(text));
  if (unit.find("count") != std::string::npos) return {UnitKind::counts};
  for (const auto& [word, symbol] : {std::pair("volts", "v"),
                                     {"volt", "v"},
                                     {"teslas", "t"},
                                     {"tesla", "t"},
                                     {"meters", "m"},
                                     {"meter", "m"},
                                     {"metres", "m"},
                                     {"metre", "m"},
                                     {"kilo", "k"},
                                     {"milli", "m"},
                                     {"nano", "n"},
                                     {"pico", "p"}})
    unit = replaced(unit, word, symbol);
  if (unit.empty()) return {};
  if (const auto size = field_scale(mt::Component::hx, unit)) return {UnitKind::magnetic, *size};
  if (const auto size = field_scale(mt::Component::ex, unit)) return {UnitKind::electric, *size};
  if (const auto size = millivolts_per(unit)) return {UnitKind::voltage, *size};
  return {};
}

constexpr UnitKind field_kind(mt::Component component) {
  return is_electric(component) ? UnitKind::electric : UnitKind::magnetic;
}

/// All taps of a FIR filter, of which only the first half is stored if it is EVEN or ODD.
inline std::vector<double> unfolded_taps(std::vector<double> taps, std::string_view symmetry) {
  const std::string kind = lower_case(symmetry);
  if (taps.empty() || !is_one_of(kind, {"even", "odd"})) return taps;
  const std::vector<double> half = taps;
  taps.insert(taps.end(), half.rbegin() + (kind == "odd" ? 1 : 0), half.rend());
  return taps;
}

/// A FIR filter whose size at a frequency [Hz] is the gain. Throws InvalidArgument.
inline mt::Response normalised_fir(std::vector<double> taps, double rate, double gain,
                                   double frequency) {
  constexpr std::size_t max_taps = 20'000;  // bounds the time of a response
  tellus::detail::require(taps.size() <= max_taps, "a FIR filter may have ", max_taps, " taps");
  const mt::Response filter = mt::fir_response(std::move(taps), rate);
  const std::complex<double> size = filter(frequency).value_or(0);
  return mt::chained_response(
      filter, mt::flat_response(gain / (frequency == 0 ? size.real() : std::abs(size))));
}

/// Without its phase, because a logger takes the delay of its FIR filters out of the time stamps.
inline mt::Response magnitude_of(mt::Response filter) {
  return [filter = std::move(filter)](double frequency) {
    return std::complex(std::abs(filter(frequency).value_or(0)));
  };
}

/// One stage of an archive, under its own name and with the words of its parts.
inline mt::Response archive_stage(std::string_view name, const mt::Response& parts,
                                  const mt::Response& whole = {}) {
  std::string words;
  for (const std::string& part : mt::stages(parts))
    words += message(words.empty() ? "" : ", ", part);
  if (words.empty()) words = "gain 1";
  return mt::named_response(name.empty() ? words : message(name, " (", words, ')'),
                            whole ? whole : parts);
}

/// Poles on the imaginary axis or beyond it belong to no stable filter, so they are miswritten.
inline void warn_of_unstable_poles(const std::vector<std::complex<double>>& poles,
                                   mt::Component component, Warnings& warnings) {
  if (std::ranges::any_of(
          poles, [](std::complex<double> pole) { return pole.real() >= 0 && pole != 0.0; }))
    tellus::detail::warn(warnings, "a filter of ", name(component),
                         " has poles that no stable filter has; it is used as written, so check "
                         "the quadrants of the phases");
}

/// The response per nT or mV/km, from one per `input`; a MissingCalibration if that is not a unit
/// of the channel's field, or if no logger has such a gain.
/// @param gives_counts  whether the samples are counts, whose size has known limits
inline mt::Response per_field_unit(mt::Response chain, std::string_view input, bool gives_counts,
                                   mt::Component component, double rate) {
  const ArchiveUnit unit = archive_unit(input);
  const char* const field = is_electric(component) ? "mV/km" : "nT";
  if (unit.kind != field_kind(component))
    return MissingCalibration{message("its filters start from the unit ", cited(input),
                                      ", which cannot be turned into ", field,
                                      "; give --response or --gain")};
  if (unit.size != 1)
    chain = mt::chained_response(
        archive_stage(message(field, " to ", input), mt::flat_response(1 / unit.size)),
        std::move(chain));
  double peak = 0;
  for (const double fraction : {0.2, 0.02, 0.002})  // of the rate
    peak = std::max(peak, std::abs(chain(fraction * rate).value_or(0)));
  // Counts per nT or mV/km. Above, 32 bits span only 0.1 nT or 1 mV/km. Below, a count is 100.
  const double highest = is_electric(component) ? 2e9 : 2e10;
  constexpr double lowest = 0.01;
  if (gives_counts && peak > 0 && (peak > highest || peak < lowest))
    return MissingCalibration{
        message("its filters give ", tellus::detail::rounded(peak, 4), " counts per ", field,
                ", which no logger does; correct them, or give --response or --gain")};
  return chain;
}

}  // namespace tellus::io::detail
