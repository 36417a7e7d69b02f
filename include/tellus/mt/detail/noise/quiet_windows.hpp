#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/noise/source_search.hpp>
#include <tellus/mt/detail/pipeline/pick_windows.hpp>
#include <vector>

// From the timetables of the sources to the windows that each band can use.

namespace tellus::mt::detail {

/// What the search decided for one band.
struct QuietWindows {
  std::vector<double> rejected{};  ///< the times of the windows that a source disturbs, ascending
  bool has_enough = true;          ///< of the other windows, for an estimate
};

/// The power that a source adds to a band's residuals, over that of the quiet slots, in the channel
/// that it disturbs most. Nothing if there are too few slots of either kind.
std::optional<double> source_gain(const Lazy<BandSlots> auto& band, const Timetable& timetable,
                                  const Members& quiet) {
  const Members loud =
      band.slots_where([&](TimeSpan slot) { return timetable.exposure(slot) > min_exposure; });
  if (loud.empty() || band.independent_rows(quiet) < min_fitted_rows) return std::nullopt;
  double gain = 0;
  for (const Relation& relation : band.relations) {
    const auto prediction = relation.fit(quiet);
    if (!prediction) continue;
    const auto residual = [&](std::size_t s) { return prediction->residual(relation.slots[s]); };
    const double usual = median_over(quiet, residual);
    if (!(usual > 0)) continue;
    gain = std::max(gain, median_over(loud, [&](std::size_t s) {
                      return (residual(s) / usual - 1) / timetable.exposure(band.slots[s]);
                    }));
  }
  return gain;
}

/// For each band of one rate, rejects the windows in which the sources are stronger than the usual
/// noise. A source that does not reach a band therefore costs it nothing. Where a source's power
/// cannot be measured, that at the last shorter period is used.
std::vector<QuietWindows> find_quiet_windows(Lazy<RateBands> auto bands) {
  const std::vector<Source> sources = SourceSearch<>(bands).sources();
  std::vector<QuietWindows> found(bands.size());
  if (sources.empty()) return found;
  std::vector<double> gains(sources.size());
  for (std::size_t b = 0; b < bands.size(); ++b) {
    const BandSlots& band = *bands[b];
    const Members quiet =
        band.slots_where([&](TimeSpan slot) { return is_clear_of(sources, slot); });
    for (std::size_t i = 0; i < sources.size(); ++i) {
      if (band.level >= sources[i].level)
        gains[i] = source_gain(band, sources[i].timetable, quiet).value_or(gains[i]);
    }
    for (const double time : band.window_times) {
      double power = 0;
      for (std::size_t i = 0; i < sources.size(); ++i)
        power += gains[i] * sources[i].timetable.exposure(
                                {time - band.window_duration / 2, time + band.window_duration / 2});
      if (power > 1) found[b].rejected.push_back(time);
    }
    const auto kept = static_cast<double>(band.window_times.size() - found[b].rejected.size());
    found[b].has_enough =
        found[b].rejected.empty() || kept * band.rows_per_window >= min_fitted_rows;
  }
  return found;
}

/// The windows of a band that are not rejected.
template <Real T>
std::vector<Index> kept_windows(const Band<T>& band, const QuietWindows& quiet) {
  std::vector<Index> kept;
  for (Index w = 0; w < band.windows(); ++w) {
    if (!std::ranges::binary_search(quiet.rejected, band.times[w])) kept.push_back(w);
  }
  return kept;
}

/// A value for each row of a band, from those of the kept windows' rows, or else 1. The rest are 0.
template <Real V, Real T>
Vector<V> spread_to_rows(const Band<T>& band, const std::vector<Index>& kept,
                         const Vector<V>& values = {}) {
  auto all = tellus::detail::filled<Vector<V>>(band.rows(), 1);
  for (Index first = 0, i = 0; first < band.rows(); first += band.windows()) {
    for (const Index w : kept) all[first + w] = values.size() > 0 ? values[i++] : 1;
  }
  return all;
}

/// An estimator's fit to the quiet windows alone.
template <Real T>
BandFit fit_quiet_windows(const Band<T>& band, const QuietWindows& quiet,
                          const Estimator<T> auto& estimator) {
  if (quiet.rejected.empty()) return estimator.estimate(band);
  const std::vector<Index> kept = kept_windows(band, quiet);
  if (kept.empty()) return BandFit(band.components.size());
  BandFit fit = estimator.estimate(pick_windows(band, kept));
  for (auto& row : fit) {
    if (row && !row->covariance) row.reset();  // too few windows for an error bar
    if (!row) continue;
    row->weights = spread_to_rows(band, kept, row->weights);
    if (row->slopes.size() > 0) row->slopes = spread_to_rows(band, kept, row->slopes);
  }
  return fit;
}

}  // namespace tellus::mt::detail
