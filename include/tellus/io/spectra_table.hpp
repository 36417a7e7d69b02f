#pragma once

#include <optional>
#include <string>
#include <tellus/io/number.hpp>
#include <tellus/mt/power_spectra.hpp>

namespace tellus::io {

/// A row for each period and rate; see docs/reference/spectra.md. An empty cell is missing.
inline std::string to_csv(const mt::PowerSpectra& spectra) {
  using detail::message;
  std::string text = "# tellus spectra, version 1\nperiod_s,rate_hz";
  for (const mt::Component component : mt::all_components)
    text += message(',', name(component), "_power");
  for (const auto& [a, b] : mt::coherence_pairs)
    text += message(',', name(a), '_', name(b), "_coherence");
  const auto add = [&](std::optional<double> value) {
    text += message(',', value ? format_number(*value) : "");
  };
  for (const mt::SpectrumPoint& point : spectra.points) {
    text += message('\n', format_number(point.period), ',', format_number(point.rate));
    for (const auto power : point.power) add(power);
    for (const auto coherence : point.coherence) add(coherence);
  }
  return text + '\n';
}

}  // namespace tellus::io
