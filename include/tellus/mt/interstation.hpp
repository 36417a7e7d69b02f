#pragma once

#include <cstddef>
#include <optional>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/band_findings.hpp>
#include <tellus/mt/detail/noise/interstation_data.hpp>
#include <tellus/mt/detail/noise/smooth_interstation.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {
namespace detail {

struct InterstationData {
  double azimuth = 0;       ///< of the bands' x axis, degrees
  double polarisation = 0;  ///< of the source, degrees from that axis
  std::vector<InterstationDatum> measurements{};
};

template <Real T>
InterstationData interstation_by_band(const Coefficients<T>& coefficients,
                                      const Executor auto& executor) {
  // Errors from fewer independent rows are too uncertain to serve as weights.
  constexpr double min_independent_rows = 20;
  const auto findings =
      examine_bands(coefficients, NearSourceOptions{}.max_phase, {}, ExecutorRef(executor));
  InterstationData data;
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    const Band<T> band = std::move(coefficients.bands(i).front());
    if (!band.has_reference()) continue;
    data = {band.azimuth, source_polarisation(band)};
    break;
  }
  std::vector<std::optional<InterstationDatum>> found(coefficients.size());
  executor.for_each(found.size(), [&](std::size_t i) {
    Band<T> band = std::move(coefficients.bands(i).front());
    if (const QuietWindows& quiet = finding_of(findings, band).quiet;
        quiet.has_enough && !quiet.rejected.empty())
      band = pick_windows(band, kept_windows(band, quiet));
    if (static_cast<double>(band.rows()) < min_independent_rows * band.redundancy) return;
    if (const auto m = measure_interstation(band, data.polarisation)) found[i] = {band.period, *m};
  });
  for (const auto& datum : found) {
    if (datum) data.measurements.push_back(*datum);
  }
  if (data.measurements.empty())
    throw UnusableData(
        "the inter-station tensor needs a remote that has a long overlap with the recording");
  return data;
}

/// Adds the measurement between the source's steps, from the first remote run that gives one.
void add_between_steps(Lazy<InterstationData> auto& data, const Recording& local,
                       const Recording& remote) {
  // Its variance must be below this fraction of that of all bands together. If it is no better
  // than they are, it only repeats them.
  constexpr double max_variance_ratio = 0.25;
  double information = 0;
  for (const auto& datum : data.measurements) information += 1 / total_variance(datum.value);
  for (const Run& run : remote.runs) {
    const auto between =
        interstation_between_steps(local.runs.front(), run, data.azimuth, data.polarisation);
    if (!between) continue;
    if (total_variance(between->value) * information < max_variance_ratio)
      data.measurements.push_back(*between);
    return;
  }
}

}  // namespace detail

/// Fits the inter-station tensor over all periods, with its uncertainty, for TwoSource. It is as
/// smooth as the data show, and comes from the quiet times where there are any.
/// Throws UnusableData without a remote.
template <Real T, Executor X = Serial>
InterstationCurve fit_interstation(const Coefficients<T>& coefficients, const X& executor = {}) {
  const auto data = detail::interstation_by_band(coefficients, executor);
  return detail::SmoothInterstation<>(data.measurements, data.polarisation);
}

/// The same, helped by the recordings that the coefficients came from. A source that switches
/// leaves the samples between its steps clean, and they determine M far better than any band can.
template <Real T, Executor X = Serial>
InterstationCurve fit_interstation(const Coefficients<T>& coefficients, const Recording& local,
                                   const Recording& remote, const X& executor = {}) {
  auto data = detail::interstation_by_band(coefficients, executor);
  detail::add_between_steps(data, local, remote);
  return detail::SmoothInterstation<>(data.measurements, data.polarisation);
}

TELLUS_COMPILED_IN(MT,
                   InterstationCurve fit_interstation(const Coefficients<float>&, const Recording&,
                                                      const Recording&, const Serial&));
TELLUS_COMPILED_IN(MT,
                   InterstationCurve fit_interstation(const Coefficients<float>&, const Recording&,
                                                      const Recording&, const OpenMP&));

}  // namespace tellus::mt
