#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <span>
#include <tellus/mt/detail/noise/populations.hpp>
#include <tellus/mt/near_source.hpp>
#include <vector>

// Chooses the natural population of each band, from short periods to long.

namespace tellus::mt::detail {

/// What the choice needs of a band, and then what it decided.
struct BandChoice {
  double period = 0;
  double rate = 0;  ///< of the recording
  std::vector<Component> components{};
  std::vector<double> times{};
  double window_duration = 0;
  PopulationSearch search;

  std::optional<Population> natural{};  ///< only where other windows are to be left out
  double rejected = 0;                  ///< share of the windows
  bool sound = true;
  std::optional<Rows> z{};  ///< of the windows that are kept
  bool looks_polarised_and_real = false;
};

template <Real T>
BandChoice summarise(const Band<T>& band, double rate) {
  const Index count = std::min<Index>(band.windows(), 4096);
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

/// When the noise is on, by the vote of the first bands that tell it from the signal. Their short
/// windows time it sharply, which the few long windows of later bands could not.
class Timetable {
 public:
  bool empty() const noexcept { return voters_ == 0; }

  void hear(const BandChoice& band) {
    if (empty()) {
      times_ = band.times;
      votes_.assign(times_.size(), 0);
    }
    if (band.times != times_) return;
    for (const std::size_t w : band.search.members(*band.natural, false)) ++votes_[w];
    ++voters_;
  }

  /// The windows of a band that have under a thousandth of their taper's energy in noisy times.
  PopulationSearch::Members quiet_windows(const BandChoice& band) const {
    PopulationSearch::Members quiet = band.search.all();
    std::erase_if(quiet, [&](std::size_t w) {
      const double start = band.times[w] - band.window_duration / 2;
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
      return noisy > 1e-3 * whole;
    });
    return quiet;
  }

 private:
  std::vector<double> times_;
  std::vector<int> votes_;
  int voters_ = 0;
};

/// Goes through the bands of one rate. Their outputs may come together or apart.
class NaturalChoice {
 public:
  /// @param real_phase  degrees, below which a response is a near source's
  explicit NaturalChoice(double real_phase) : real_phase_(real_phase) {}

  void decide(BandChoice& band) {
    const PopulationSearch& search = band.search;
    const auto quiet = timetable_.empty() ? search.all() : timetable_.quiet_windows(band);
    const bool has_quiet = quiet.size() >= PopulationSearch::least_members;
    auto found = search.tightest(has_quiet ? quiet : search.all());
    if (found && is_real(*found, search)) {
      // A source that never stops may still be drowned by the natural field at times.
      const auto other = search.tightest(search.members(*found, false));
      if (other && other->relative_residual < 0.05 && !is_real(*other, search)) found = other;
    }
    const auto kept = found && found->is_coherent() ? search.members(*found) : search.all();
    const double rejected =
        1 - static_cast<double>(kept.size()) / static_cast<double>(search.windows().size());
    const WindowSpectra spectra = search.sum(kept);
    band.z = spectra.solve();
    band.looks_polarised_and_real = band.z && spectra.linearity() > 0.6 &&
                                    phase_along_polarisation(*band.z, spectra) < real_phase_;

    // The usual weights deal with a few stray windows, and waste none of the rest.
    if (rejected > 0.1) {
      band.natural = found;
      band.rejected = rejected;
      if (band.times.size() >= 64) timetable_.hear(band);
    }
    if (is_noisy_) band.sound = found && continues(*found, band, has_quiet);
    if (!band.sound || !found) return;
    for (std::size_t i = 0; i < judged_outputs(band.components); ++i) {
      last_[band.components[i]] = {band.period, found->z[i], found->relative_residual};
    }
    if (band.components.front() == Component::hz) return;
    source_seen_ |= rejected > 0.3 && has_other_source(band);
    is_noisy_ = source_seen_ && rejected > 0.3;
  }

 private:
  /// An output at the last period at which it was sound.
  struct SoundRow {
    double period = 0;
    Rows::value_type z{};
    double relative_residual = 0;
  };

  bool is_real(const Population& population, const PopulationSearch& search) const {
    return phase_along_polarisation(population.z, search.sum(search.members(population))) <
           real_phase_;
  }

  /// Whether the rejected windows would lead a robust fit astray: their magnetic field is strong.
  static bool has_other_source(const BandChoice& band) {
    const auto power = [&](bool held) {
      const auto members = band.search.members(*band.natural, held);
      const WindowSpectra sum = band.search.sum(members);
      return (sum.xx + sum.yy) / static_cast<double>(members.size());
    };
    return power(false) > 2 * power(true);
  }

  /// Whether a population carries on the last sound one. For a causal Z, |d ln Z / d ln T| is
  /// rarely above 1, so Z sqrt(T) moves slowly; and a natural population stays about as tight.
  bool continues(const Population& next, const BandChoice& band, bool has_quiet) const {
    double change = 0;
    double allowed = 0;
    double tightness = 1e-3;
    for (std::size_t i = 0; i < judged_outputs(band.components); ++i) {
      const auto known = last_.find(band.components[i]);
      if (known == last_.end()) return has_quiet && band.natural.has_value();
      const SoundRow& last = known->second;
      const double ratio = band.period / last.period;
      const double share =
          0.1 + 0.6 * std::min(std::log(ratio), 1.0) + std::sqrt(last.relative_residual);
      for (std::size_t j = 0; j < 2; ++j) {
        change += std::norm(next.z[i][j] * std::sqrt(ratio) - last.z[j]);
        allowed += std::norm(share * last.z[j]);
      }
      tightness = std::max(tightness, last.relative_residual);
    }
    return change < allowed && next.relative_residual < (has_quiet ? 16 : 4) * tightness;
  }

  double real_phase_;
  Timetable timetable_;
  std::map<Component, SoundRow> last_;
  bool source_seen_ = false;
  bool is_noisy_ = false;  // whether the last sound band had to be told from a source
};

/// The periods at which even the chosen windows answer as a near source does: by the shape of the
/// curves, or by a polarised field with E in phase at five periods in a row.
inline std::vector<double> periods_of_steady_source(std::span<const BandChoice* const> bands) {
  TransferFunction chosen;
  std::vector<double> periods;
  std::vector<double> run;
  for (const BandChoice* band : bands) {
    if (!band->z || !band->sound || band->components.front() == Component::hz) continue;
    if (chosen.estimates.empty() || chosen.estimates.back().period != band->period) {
      chosen.estimates.push_back({.period = band->period});
    }
    Estimate& estimate = chosen.estimates.back();
    for (std::size_t i = 0; i < band->components.size() && band->components[i] != Component::hz;
         ++i) {
      for (Index j = 0; j < 2; ++j) {
        estimate[element_at(band->components[i] == Component::ex ? 0 : 1, j)] =
            Measurement{(*band->z)[i][static_cast<std::size_t>(j)]};
      }
    }
    if (!band->looks_polarised_and_real) run.clear();
    if (band->looks_polarised_and_real) run.push_back(band->period);
    if (run.size() >= 5) periods.insert(periods.end(), run.begin(), run.end());
  }
  // Stricter than a warning need be: sediments on a resistive basement reach 8 degrees.
  const NearSource near = near_source(chosen, {.max_phase = 6});
  periods.insert(periods.end(), near.xy.begin(), near.xy.end());
  periods.insert(periods.end(), near.yx.begin(), near.yx.end());
  std::ranges::sort(periods);
  periods.erase(std::ranges::unique(periods).begin(), periods.end());
  return periods;
}

}  // namespace tellus::mt::detail
