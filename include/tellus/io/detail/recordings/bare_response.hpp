#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/sort.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/response.hpp>
#include <utility>
#include <vector>

/// A sensor's table of three columns without a header. The first is the frequency. What the others
/// are follows from Bode's relation: a sensor's phase is about 90 degrees times the slope of its
/// log amplitude against log frequency.
namespace tellus::io::detail {

struct BareResponse {
  std::vector<mt::ResponsePoint> rows{};
  std::string_view columns{};  ///< what the second and third are taken to be
  double misfit = 0;           ///< to Bode's relation, in radians
};

/// The mean over the lower frequencies, because a delay adds to the phase at the higher ones.
inline double bode_misfit(const std::vector<mt::ResponsePoint>& rows) {
  const std::size_t count = 2 * rows.size() / 3;
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::complex<double> step = std::log(rows[i + 1].value / rows[i].value);
    const double slope = step.real() / std::log(rows[i + 1].frequency / rows[i].frequency);
    sum += std::abs(std::remainder(std::arg(rows[i].value) + step.imag() / 2 - pi / 2 * slope, pi));
  }
  return std::isfinite(sum) ? sum / static_cast<double>(count) : std::numeric_limits<double>::max();
}

/// Throws FileError unless one reading of the columns is clearly the right one.
inline BareResponse read_bare_response(TableReader& table) {
  std::vector<mt::ResponsePoint> pairs;
  while (table.next()) {
    const auto cell = [&](std::size_t column) {
      const auto value = table.number(column);
      if (!value || (column == 0 && *value <= 0)) table.fail_at(column, "is not a valid number");
      return *value;
    };
    pairs.push_back({cell(0), {cell(1), cell(2)}});
  }
  tellus::detail::sort_by(pairs, &mt::ResponsePoint::frequency);
  std::vector<BareResponse> readings{{pairs, "real and imaginary parts"}};
  const bool has_amplitudes =
      std::ranges::all_of(pairs, [](const auto& row) { return row.value.real() > 0; });
  for (const auto& [unit, words] : {std::pair(radians(1.0), "amplitude and phase in degrees"),
                                    {1.0, "amplitude and phase in radians"},
                                    {1e-3, "amplitude and phase in milliradians"}}) {
    if (!has_amplitudes) break;
    readings.push_back({pairs, words});
    for (auto& [frequency, value] : readings.back().rows)
      value = std::polar(value.real(), value.imag() * unit);
  }
  constexpr std::size_t min_rows = 6;
  constexpr double max_misfit = radians(12.0);
  constexpr double min_lead = 2;  // the factor by which the next best reading must be worse
  if (pairs.size() >= min_rows) {
    for (BareResponse& reading : readings) reading.misfit = bode_misfit(reading.rows);
    tellus::detail::sort_by(readings, &BareResponse::misfit);
    if (readings[0].misfit < max_misfit &&
        (readings.size() == 1 || readings[1].misfit > min_lead * readings[0].misfit))
      return readings[0];
  }
  table.fail_in_header(
      "the table needs a header, such as freq_hz,re,im or freq_hz,amplitude,phase");
}

}  // namespace tellus::io::detail
