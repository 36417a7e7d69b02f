#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <tellus/core/detail/sort.hpp>
#include <tellus/mt/detail/noise/band_slots.hpp>
#include <tellus/mt/detail/noise/timetable.hpp>
#include <vector>

// Finds when sources are on. Level by level, from short periods to long, the slots of time are
// split into quiet and loud ones. The loud ones are a source only if the natural field cannot
// explain them.

namespace tellus::mt::detail {

/// The bands of one recorded rate, by ascending period.
using RateBands = std::span<const BandSlots* const>;

/// For each slot of a level, how badly the quietest slots predict it. All bands and channels of the
/// level count, and the remote. A quiet slot has about 1.
template <class = void>
class Loudness {
 public:
  /// @param bands  of one level, with the same slots
  /// @param among  the slots to judge
  Loudness(RateBands bands, const Members& among)
      : among_(among), values_(bands.front()->slots.size()) {
    constexpr int concentration_steps = 2;  // as in Rousseeuw and Van Driessen (2006)
    constexpr double usual_loudness = 4;    // up to it, a slot joins the last fit
    for (const BandSlots* band : bands) {
      for (const Relation& relation : band->relations) relations_.push_back(&relation);
    }
    // A source adds power, so the search starts where the channels themselves are weakest.
    measure([](const Relation&) { return Prediction({}); }, among);
    for (int step = 0; step <= concentration_steps; ++step) {
      const double limit = step < concentration_steps ? quietest_limit()
                                                      : std::max(usual_loudness, quietest_limit());
      Members quiet;
      for (const std::size_t s : among) {
        if (values_[s] <= limit) quiet.push_back(s);
      }
      measure([&](const Relation& relation) { return prediction_from(relation.sum(quiet)); },
              quiet);
    }
  }

  double operator[](std::size_t slot) const { return values_[slot]; }

  /// Limits that split the slots in two, then the louder ones again, and so on. Each makes the
  /// variance of the logarithm within the two classes least. The last is infinite.
  std::vector<double> limits() const {
    constexpr std::size_t max_splits = 3;  // quiet nights, active days, storms, and a source
    std::vector<double> logs;
    for (const std::size_t s : among_) logs.push_back(std::log(values_[s]));
    tellus::detail::sort_by(logs, [](double value) { return value; });
    std::vector<double> found;
    for (std::span<const double> rest = logs; found.size() < max_splits && rest.size() > 1;) {
      const std::size_t count = best_split(rest);
      found.push_back(std::exp((rest[count - 1] + rest[count]) / 2));
      rest = rest.subspan(count);
    }
    found.push_back(std::numeric_limits<double>::infinity());
    return found;
  }

 private:
  /// Nothing is predicted in a dead band. A fit there would follow the traces of a source, and then
  /// explain the source as well as it does the quiet times.
  static Prediction prediction_from(const TriplePowers<>& quiet) {
    constexpr double min_coherence = 0.5;
    return Prediction(quiet.coherence() < min_coherence ? Gains{}
                                                        : quiet.solve().value_or(Gains{}));
  }

  /// How many of some ascending values form the lower class.
  static std::size_t best_split(std::span<const double> values) {
    const auto all = static_cast<double>(values.size());
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / all;
    std::size_t best = 1;
    double most = 0;
    double sum = 0;
    for (std::size_t count = 1; count < values.size(); ++count) {
      sum += values[count - 1] - mean;
      const auto lower = static_cast<double>(count);
      if (const double between = sum * sum / (lower * (all - lower)); between > most) {
        most = between;
        best = count;
      }
    }
    return best;
  }

  double quietest_limit() const {
    constexpr double min_quiet_fraction = 1.0 / 16;  // a source that rests less counts as steady
    constexpr double min_quiet_slots = 8;
    std::vector<double> values;
    for (const std::size_t s : among_) values.push_back(values_[s]);
    const double fraction =
        std::max(min_quiet_fraction, min_quiet_slots / static_cast<double>(values.size()));
    return robust::quantile(std::move(values), fraction);
  }

  /// Sets each value to the mean of the residual powers, over their medians in some slots.
  void measure(auto prediction_of, const Members& usual) {
    std::ranges::fill(values_, std::numeric_limits<double>::min());
    for (const Relation* relation : relations_) {
      const Prediction prediction = prediction_of(*relation);
      const auto residual = [&](std::size_t s) { return prediction.residual(relation->slots[s]); };
      const double unit = static_cast<double>(relations_.size()) * median_over(usual, residual);
      if (!(unit > 0)) continue;
      for (const std::size_t s : among_) values_[s] += residual(s) / unit;
    }
  }

  Members among_;
  std::vector<const Relation*> relations_;
  std::vector<double> values_;
};

/// Whether loud slots break a relation that quiet ones follow; nothing if it cannot be told.
///
/// Let q be the residual power of the quiet slots over their predicted power. A stronger natural
/// field leaves this ratio as it is, or lowers it. But noise in the inputs biases the fit by up to
/// 1 + q, and then the ratio of a strong field is q^2. So the natural field stays below q + q^2.
inline std::optional<bool> breaks_relation(const BandSlots& band, const Relation& relation,
                                           const Members& quiet, const Members& loud) {
  constexpr double margin = 3;            // real sites reach over twice the natural limit
  constexpr double min_misfit = 0.05;     // storms are not plane waves, and can leave this much
  constexpr double max_sigmas = 3;        // of the logarithm of the ratio
  constexpr double variance_per_row = 4;  // of the logarithm of a median ratio
  const double quiet_rows = band.independent_rows(quiet);
  const double loud_rows = band.independent_rows(loud);
  if (std::min(quiet_rows, loud_rows) < min_fitted_rows) return std::nullopt;
  const auto prediction = relation.fit(quiet);
  if (!prediction) return std::nullopt;
  const auto misfit = [&](std::size_t s) {
    return prediction->residual(relation.slots[s]) /
           std::max(prediction->predicted(relation.slots[s]),
                    static_cast<double>(std::numeric_limits<float>::min()));
  };
  const double q = median_over(quiet, misfit);
  const double chance =
      std::exp(max_sigmas * std::sqrt(variance_per_row * (1 / quiet_rows + 1 / loud_rows)));
  return median_over(loud, misfit) > std::max(margin * chance * (q + q * q), min_misfit);
}

/// Searches the bands of one rate.
template <class = void>
class SourceSearch {
 public:
  explicit SourceSearch(RateBands bands) : bands_(bands) {}

  std::vector<Source> sources() && {
    int last_level = 0;
    for (const BandSlots* band : bands_) last_level = std::max(last_level, band->level);
    for (int level = 0; level <= last_level; ++level) search(level);
    return std::move(sources_);
  }

 private:
  enum class Cause : std::uint8_t { unknown, natural, source };

  /// The bands of a level that have the same slots as the one with the most.
  std::vector<const BandSlots*> bands_of(int level) const {
    const BandSlots* fullest = nullptr;
    for (const BandSlots* band : bands_) {
      if (band->level == level &&
          (fullest == nullptr || band->window_times.size() > fullest->window_times.size()))
        fullest = band;
    }
    std::vector<const BandSlots*> found;
    for (const BandSlots* band : bands_) {
      if (band->level == level && band->window_times == fullest->window_times)
        found.push_back(band);
    }
    return found;
  }

  void search(int level) {
    constexpr std::size_t min_slots = 48;  // fewer show no two classes
    const std::vector<const BandSlots*> bands = bands_of(level);
    if (bands.empty()) return;
    const BandSlots& first = *bands.front();
    const Members among =
        first.slots_where([&](TimeSpan slot) { return is_clear_of(sources_, slot); });
    if (among.size() < min_slots) return;
    const Loudness<> loudness(bands, among);
    const auto above = [&](double limit) {
      Members loud;
      for (const std::size_t s : among) {
        if (loudness[s] > limit) loud.push_back(s);
      }
      Timetable timetable;
      if (loud.empty()) return timetable;
      const double usual = median_over(loud, [&](std::size_t s) { return loudness[s]; });
      for (const std::size_t s : loud) timetable.add(first.slots[s], loudness[s] / usual);
      return timetable;
    };
    const std::vector<double> limits = loudness.limits();
    std::optional<Timetable> found;
    for (std::size_t i = 0; i + 1 < limits.size(); ++i) {
      Timetable loud = above(limits[i]);
      if (cause(level, loud, {}) != Cause::source) break;
      // A rare source may lie above a natural class, such as the active hours of each day.
      const bool may_be_higher = cause(level, loud, above(limits[i + 1])) == Cause::natural;
      found = std::move(loud);
      if (!may_be_higher) break;
    }
    if (found) sources_.push_back({std::move(*found), level});
  }

  /// Why some times are loud, by the bands of a level and of somewhat longer periods.
  /// @param ignored  times that are left out of the question
  Cause cause(int level, const Timetable& loud_times, const Timetable& ignored) const {
    constexpr int min_broken = 3;  // relations; a source reaches more than one channel and one band
    constexpr int min_unbroken = 12;
    // It reaches beyond a dead band. Longer periods would blame the active hours for the daily
    // variation.
    constexpr double max_period_ratio = 30;
    double longest = std::numeric_limits<double>::infinity();
    int broken = 0;
    int unbroken = 0;
    for (const BandSlots* band : bands_) {
      if (band->level < level) continue;
      longest = std::min(longest, max_period_ratio * band->period);
      if (band->period > longest) break;
      const Members quiet = band->slots_where([&](TimeSpan slot) {
        return is_clear_of(sources_, slot) && loud_times.exposure(slot) == 0;
      });
      const Members loud = band->slots_where([&](TimeSpan slot) {
        return is_clear_of(sources_, slot) && ignored.exposure(slot) == 0 &&
               loud_times.exposure(slot) > min_exposure;
      });
      for (const Relation& relation : band->relations) {
        if (const auto breaks = breaks_relation(*band, relation, quiet, loud))
          ++(*breaks ? broken : unbroken);
        if (broken == min_broken) return Cause::source;
      }
    }
    return unbroken >= min_unbroken ? Cause::natural : Cause::unknown;
  }

  RateBands bands_;
  std::vector<Source> sources_;
};

}  // namespace tellus::mt::detail
