#pragma once

#include <cstddef>
#include <optional>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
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
  Band<T> first = std::move(coefficients.bands(0).front());
  InterstationData data{first.azimuth, source_polarisation(first)};
  std::vector<std::optional<InterstationDatum>> found(coefficients.size());
  executor.for_each(found.size(), [&](std::size_t i) {
    const Band<T> band = std::move(i == 0 ? first : coefficients.bands(i).front());
    if (static_cast<double>(band.rows()) >= min_independent_rows * band.redundancy)
      found[i] = interstation_of(band, data.polarisation);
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

/// Fits the inter-station tensor smoothly over all periods, with its uncertainty, for TwoSource.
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
