#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <tellus/mt/detail/noise/phase_limits.hpp>
#include <tellus/mt/detail/noise/populations.hpp>
#include <tellus/mt/near_source.hpp>
#include <utility>
#include <vector>

// Chooses the natural population of each band, from short periods to long.

namespace tellus::mt::detail {

/// What the choice needs to know about a band, followed by what it decided.
struct BandChoice {
  double period = 0;
  double rate = 0;  ///< of the recording
  std::vector<Component> components{};
  std::vector<double> times{};
  double window_duration = 0;
  PopulationSearch search;

  std::optional<Population> natural{};  ///< only where other windows are to be left out
  double rejected = 0;                  ///< fraction of the windows
  bool valid = true;
  std::optional<Rows> z{};  ///< of the windows that are kept
  bool is_polarised_and_in_phase = false;
};

template <Real T>
BandChoice summarise(const Band<T>& band, double rate) {
  constexpr Index max_windows = 4096;  // bounds the time and memory of the search
  const Index count = std::min(band.windows(), max_windows);
  std::vector<WindowSpectra> windows;
  std::vector<double> times;
  for (Index i = 0; i < count; ++i) {
    const Index w = robust::detail::spread_row(i, count, band.windows());
    windows.push_back(window_spectra(band, w));
    times.push_back(band.times[static_cast<std::size_t>(w)]);
  }
  return {band.period,          rate,
          band.components,      std::move(times),
          band.window_duration, PopulationSearch(std::move(windows))};
}

/// When the noise is on, by the vote of the first bands that separate it from the signal. Their
/// short windows give the times precisely, which the few long windows of later bands could not.
class Timetable {
 public:
  bool empty() const noexcept { return voters_ == 0; }

  /// Only bands with the same windows as the first one have a vote.
  void add_votes(const Lazy<BandChoice> auto& band) {
    constexpr std::size_t min_windows = 64;
    if (band.times.size() < min_windows) return;
    if (empty()) {
      times_ = band.times;
      votes_.assign(times_.size(), 0);
    }
    if (band.times != times_) return;
    for (const std::size_t w : band.search.outsiders(*band.natural)) ++votes_[w];
    ++voters_;
  }

  /// The windows of a band that lie almost wholly in quiet times.
  Members quiet_windows(const Lazy<BandChoice> auto& band) const {
    constexpr double max_noisy_fraction = 1e-3;  // of the energy of a window's taper
    Members quiet;
    for (std::size_t w = 0; w < band.times.size(); ++w) {
      const auto start = band.times[w] - band.window_duration / 2;
      double noisy = 0;
      double whole = 0;
      for (auto t = std::ranges::lower_bound(times_, start);
           t != times_.end() && *t < start + band.window_duration; ++t) {
        const double x = (*t - start) / band.window_duration;
        const double taper = 16 * x * x * (1 - x) * (1 - x);
        whole += taper * taper;
        if (2 * votes_[static_cast<std::size_t>(t - times_.begin())] > voters_)
          noisy += taper * taper;
      }
      if (!(noisy > max_noisy_fraction * whole)) quiet.push_back(w);
    }
    return quiet;
  }

 private:
  std::vector<double> times_;
  std::vector<int> votes_;
  int voters_ = 0;
};

/// Goes through the bands of one rate. A period's outputs may be in one band or in several.
class NaturalChoice {
 public:
  /// @param real_phase  degrees, below which a response is a near source's
  explicit NaturalChoice(double real_phase) : real_phase_(real_phase) {}

  void decide(Lazy<BandChoice> auto& band) {
    const PopulationSearch& search = band.search;
    const Members quiet = timetable_.empty() ? search.all() : timetable_.quiet_windows(band);
    const bool has_quiet = quiet.size() >= Population::min_members;
    auto found = search.best_population(has_quiet ? quiet : search.all());
    if (found && has_near_zero_phase(*found, search)) {
      // The natural field may at times be much stronger than a source that never stops.
      const auto other = search.best_population(search.outsiders(*found));
      if (other && other->relative_residual < max_replacement_residual &&
          !has_near_zero_phase(*other, search))
        found = other;
    }
    const Members kept = found && found->is_coherent() ? search.members(*found) : search.all();
    const double rejected =
        1 - static_cast<double>(kept.size()) / static_cast<double>(search.windows().size());
    const WindowSpectra spectra = search.sum(kept);
    band.z = spectra.solve();
    band.is_polarised_and_in_phase = band.z && spectra.linearity() > min_source_linearity &&
                                     phase_along_polarisation(*band.z, spectra) < real_phase_;

    if (rejected > few_rejected) {
      band.natural = found;
      band.rejected = rejected;
      timetable_.add_votes(band);
    }
    if (is_noisy_) band.valid = found && continues_curve(*found, band, has_quiet);
    if (!band.valid || !found) return;
    for (std::size_t i = 0; i < defining_outputs(band.components); ++i) {
      last_[static_cast<std::size_t>(band.components[i])] =
          ValidRow{band.period, found->z[i], found->relative_residual};
    }
    if (band.components.front() == Component::hz) return;
    source_seen_ |= rejected > many_rejected && has_other_source(band);
    is_noisy_ = source_seen_ && rejected > many_rejected;
  }

 private:
  /// Up to this fraction of outsiders, all windows are kept: the robust weights deal with a few
  /// outliers, and waste none of the rest.
  static constexpr double few_rejected = 0.1;
  /// Above this fraction, the outsiders may be a source, and the next band is checked.
  static constexpr double many_rejected = 0.3;
  /// The relative residual below which a second population replaces one that looks like a source.
  static constexpr double max_replacement_residual = 0.05;
  /// The linearly polarised fraction of the magnetic power above which H may be a source's.
  static constexpr double min_source_linearity = 0.6;

  /// An output at the last period at which it was valid.
  struct ValidRow {
    double period = 0;
    Rows::value_type z{};
    double relative_residual = 0;
  };

  bool has_near_zero_phase(const Population& population, const PopulationSearch& search) const {
    return phase_along_polarisation(population.z, search.sum(search.members(population))) <
           real_phase_;
  }

  /// Whether the rejected windows would bias a robust fit, because their magnetic field is strong.
  static bool has_other_source(const BandChoice& band) {
    constexpr double min_power_ratio = 2;  // of the outsiders to the members
    const auto mean_power = [&](const Members& windows) {
      const WindowSpectra sum = band.search.sum(windows);
      return (sum.xx + sum.yy) / static_cast<double>(windows.size());
    };
    return mean_power(band.search.outsiders(*band.natural)) >
           min_power_ratio * mean_power(band.search.members(*band.natural));
  }

  /// Whether a population continues the last valid one. For a causal Z, |d ln Z / d ln T| is
  /// rarely above 1, so Z sqrt(T) changes slowly. The residuals must also stay about as small.
  bool continues_curve(const Population& next, const BandChoice& band, bool has_quiet) const {
    // The relative change that is allowed: a constant, and more for each unit of ln T up to one.
    constexpr double base_change = 0.1;
    constexpr double change_per_log_period = 0.6;
    // The relative residual may grow by a factor, from its last value or else from a floor.
    constexpr double growth_in_quiet_times = 16;
    constexpr double growth_otherwise = 4;
    constexpr double residual_floor = 1e-3;
    double change = 0;
    double allowed = 0;
    double residual = residual_floor;
    for (std::size_t i = 0; i < defining_outputs(band.components); ++i) {
      const auto& last = last_[static_cast<std::size_t>(band.components[i])];
      if (!last) return has_quiet && band.natural.has_value();
      const double ratio = band.period / last->period;
      const double fraction = base_change + change_per_log_period * std::min(std::log(ratio), 1.0) +
                              std::sqrt(last->relative_residual);
      for (std::size_t j = 0; j < 2; ++j) {
        change += std::norm(next.z[i][j] * std::sqrt(ratio) - last->z[j]);
        allowed += std::norm(fraction * last->z[j]);
      }
      residual = std::max(residual, last->relative_residual);
    }
    return change < allowed &&
           next.relative_residual <
               (has_quiet ? growth_in_quiet_times : growth_otherwise) * residual;
  }

  double real_phase_;
  Timetable timetable_;
  std::array<std::optional<ValidRow>, all_components.size()> last_{};  // by Component
  bool source_seen_ = false;
  bool is_noisy_ = false;  // whether the last valid band had to be separated from a source
};

/// Decides all bands, which ascend in period. Those of each rate are a sequence of their own.
void choose_natural(Lazy<std::vector<BandChoice*>> auto& bands, double real_phase) {
  std::vector<double> rates;
  for (const BandChoice* first : bands) {
    if (std::ranges::count(rates, first->rate) > 0) continue;
    rates.push_back(first->rate);
    NaturalChoice choice(real_phase);
    for (BandChoice* band : bands) {
      if (band->rate == first->rate) choice.decide(*band);
    }
  }
}

/// Sets the rows of Z that a band of electric channels has solved.
inline void set_impedance(Estimate& estimate, const BandChoice& band) {
  for (std::size_t i = 0; i < defining_outputs(band.components); ++i) {
    for (Index j = 0; j < 2; ++j) {
      estimate[element_at(band.components[i] == Component::ex ? 0 : 1, j)] =
          Measurement{(*band.z)[i][static_cast<std::size_t>(j)]};
    }
  }
}

/// The periods, each once, at which even the chosen windows look like a near source: by the shape
/// of the curves, or by a polarised field with E in phase in several consecutive bands.
std::vector<double> periods_of_steady_source(const Lazy<std::vector<BandChoice*>> auto& bands) {
  constexpr std::size_t min_consecutive = 5;
  std::vector<double> periods;
  const auto add = [&](const auto& more) {
    for (const auto period : more) {
      if (std::ranges::count(periods, period) == 0) periods.push_back(period);
    }
  };
  TransferFunction chosen;
  std::vector<double> consecutive;
  for (const BandChoice* band : bands) {
    if (!band->z || !band->valid || band->components.front() == Component::hz) continue;
    if (chosen.estimates.empty() || chosen.estimates.back().period != band->period) {
      chosen.estimates.push_back({.period = band->period});
    }
    set_impedance(chosen.estimates.back(), *band);
    if (band->is_polarised_and_in_phase) {
      consecutive.push_back(band->period);
    } else {
      consecutive.clear();
    }
    if (consecutive.size() >= min_consecutive) add(consecutive);
  }
  const NearSource flagged = near_source(chosen, {.max_phase = source_curve_phase});
  add(flagged.xy);
  add(flagged.yx);
  return periods;
}

}  // namespace tellus::mt::detail
