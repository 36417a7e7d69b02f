#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <string>
#include <tellus/core/detail/memory.hpp>
#include <tellus/mt/band.hpp>
#include <tellus/mt/detail/pipeline/finding_text.hpp>
#include <tellus/mt/detail/pipeline/session.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/spectra/bands.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// Where in a session the coefficients of one period are.
template <Real T>
struct BandPlan {
  double period;
  std::shared_ptr<Session<T>> session;
  int level;
  spectra::Harmonics harmonics;
  Stretches stretches;
  std::vector<OutputSet> groups;  ///< the outputs of each Band
  std::size_t stations;           ///< how many of the session's are used
  double log_power = 0;           ///< of the median magnetic power at the middle harmonic
  double slope = 0;               ///< of log magnetic power against log frequency
};

template <Real T>
void sort_by_period(std::span<BandPlan<T>> plans) {
  sort_by(plans, &BandPlan<T>::period);
}

/// Losing a tenth of the windows raises an error by only 5 %.
inline bool is_nearly_all(Index windows, Index all) { return 10 * windows >= 9 * all; }

/// Outputs share a band where each of them keeps nearly all its windows.
std::vector<OutputSet> group_outputs(const Lazy<Stretches> auto& stretches, Index min_windows) {
  std::vector<OutputSet> groups;
  for (std::size_t i = 0; i < output_components.size(); ++i) {
    const OutputSet one = OutputSet().set(i);
    const Index own = count_windows(stretches, one);
    if (own < min_windows) continue;
    if (!groups.empty()) {
      const Index together = count_windows(stretches, groups.back() | one);
      if (together >= min_windows &&
          is_nearly_all(together, std::max(own, count_windows(stretches, groups.back())))) {
        groups.back() |= one;
        continue;
      }
    }
    groups.push_back(one);
  }
  return groups;
}

/// Single windows, spread over the stretches.
Stretches sample_windows(const Lazy<Stretches> auto& stretches) {
  constexpr Index most = 96;  // enough for a median power, or to see collinear channels
  const Index total = count_windows(stretches);
  const Index count = std::min(most, total);
  Stretches sample;
  auto stretch = stretches.begin();
  for (Index i = 0, before = 0; i < count; ++i) {
    const Index at = robust::detail::spread_row(i, count, total);
    while (at >= before + stretch->windows) before += (stretch++)->windows;
    sample.push_back({stretch->runs, stretch->outputs, stretch->first_window + at - before, 1});
  }
  return sample;
}

/// Measures the magnetic power of the bands of a level, and its median slope between pairs of them.
template <Real T>
void fit_slope(std::span<BandPlan<T>> plans) {
  const auto middle = [](const BandPlan<T>& plan) {
    return (plan.harmonics.first + plan.harmonics.last) / 2;
  };
  constexpr double steepest = 6;  // a steeper slope is that of a line, not of the natural field
  std::vector<double> slopes;
  for (BandPlan<T>& plan : plans) {
    const Stretches sample = sample_windows(plan.stretches);
    Matrix<std::complex<T>> h(std::ssize(sample) * plan.session->grid.tapers().cols(), 2);
    plan.session->gather(sample, 0, Component::hx, plan.level, middle(plan), 1, &h(0, 0));
    plan.session->gather(sample, 0, Component::hy, plan.level, middle(plan), 1, &h(0, 1));
    std::vector<double> power(static_cast<std::size_t>(h.rows()));
    for (Index i = 0; i < h.rows(); ++i)
      power[i] = static_cast<double>(std::norm(h(i, 0)) + std::norm(h(i, 1)));
    plan.log_power = std::log(robust::median(power));
    for (const BandPlan<T>& other : plans.first(&plan - plans.data())) {
      const double slope =
          (plan.log_power - other.log_power) / std::log(1.0 * middle(plan) / middle(other));
      if (std::isfinite(slope)) slopes.push_back(std::clamp(slope, -steepest, steepest));
    }
  }
  if (slopes.empty()) return;
  for (const double slope = robust::median(slopes); BandPlan<T> & plan : plans) plan.slope = slope;
}

/// Warns of bands whose magnetic power is far above the trend of those two bands to either side.
template <Real T>
void warn_of_lines(std::span<BandPlan<T>> plans, Warnings& warnings) {
  constexpr double line_power_ratio = 10;  // the natural spectrum is much smoother than this
  sort_by_period(plans);
  std::vector<double> periods;
  for (std::size_t i = 0; i + 4 < plans.size(); ++i) {
    const double after = plans[i + 2].log_power;
    const double before = i >= 2 ? plans[i - 2].log_power : 2 * after - plans[i + 4].log_power;
    if (plans[i].log_power - (before + after) / 2 > std::log(line_power_ratio) &&
        plans[i].log_power > after) {
      periods.push_back(plans[i].period);
    }
  }
  if (periods.empty()) return;
  warn(warnings, "a narrow line, such as the mains, dominates the magnetic field at ",
       describe_periods(periods),
       "; estimates there and beside it may be the line's, not the earth's. A notch "
       "at its frequency (--notch HZ) takes it out");
}

/// The bands that a level serves. Its highest harmonics are also the lowest of the level before,
/// in shorter windows. Long windows smooth Z less; short ones isolate bursts of noise better, which
/// matters more where windows are few.
template <Real T>
std::vector<spectra::Harmonics> bands_of_level(const Session<T>& session,
                                               const std::vector<Stretches>& levels, int level,
                                               double per_decade) {
  const spectra::WindowGrid& grid = session.grid;
  constexpr Index few = 256;                   // windows
  constexpr Index very_few = 64;               // then a single harmonic is too narrow for a band
  constexpr double sparse_band_density = 0.7;  // of the bands in a decade, with very few windows
  const auto windows = [&](int l) {
    return l < std::ssize(levels)
               ? count_windows(levels[static_cast<std::size_t>(l)]) / grid.density(l)
               : 0;
  };
  spectra::Harmonics own = grid.own_harmonics();
  spectra::Harmonics low{grid.lowest_harmonic(), own.first - 1};
  // A level of a long run keeps no low harmonics, even if little of that run is used.
  if (level > 0 && windows(level) < few &&
      !session
           .holding(levels[static_cast<std::size_t>(level - 1)], level - 1, grid.reach(low),
                    session.stations.size())
           .empty()) {
    own.last = std::min(own.last, low.first * grid.windowing().decimation - 1);
    low.last = std::min(low.last, own.last);
  }
  std::vector<spectra::Harmonics> bands;
  if (low.count() > 0 && windows(level + 1) < few) {
    bands = spectra::logarithmic_bands(
        low, windows(level) < very_few ? sparse_band_density * per_decade : per_decade);
  }
  if (own.count() > 0) {
    for (const auto [first, last] : spectra::logarithmic_bands(own, per_decade))
      bands.push_back({first, last});
  }
  return bands;
}

/// Drops the last levels, while they have too few windows.
void drop_sparse_levels(const spectra::WindowGrid& grid, Index min_windows,
                        Lazy<std::vector<Stretches>> auto& levels) {
  while (!levels.empty() && count_windows(levels.back()) <
                                min_windows * grid.density(static_cast<int>(levels.size()) - 1)) {
    levels.pop_back();
  }
}

/// Narrows each level to the selected time, and warns of the periods that this costs.
template <Real T>
void select_by_time(const Session<T>& session, const SelectedTime& selected,
                    const ProcessOptions& options, std::vector<Stretches>& levels,
                    Warnings& warnings) {
  const auto periods = [&] {
    std::vector<double> centres;
    for (int level = 0; level < std::ssize(levels); ++level) {
      for (const auto band : bands_of_level(session, levels, level, options.bands_per_decade))
        centres.push_back(1 / session.frequency(level, band.centre()));
    }
    return centres;
  };
  std::vector<double> lost = periods();
  double ringing = 0;
  for (const spectra::Notch& notch : options.notches)
    ringing += notch.applies(session.rate) ? notch.memory() : 0;
  for (int level = 0; Stretches & stretches : levels)
    stretches = session.within(stretches, level++, selected, ringing);
  drop_sparse_levels(session.grid, options.min_windows, levels);
  if (const auto left = periods(); !left.empty()) {
    constexpr double band_shift = 1.1;  // a band that only moved by so much is not lost
    const double longest = band_shift * *std::max_element(left.data(), left.data() + left.size());
    erase_where(lost, [&](double period) { return period < longest; });
  }
  if (!lost.empty())
    warn(warnings, "the selected times leave too few windows at ", describe_periods(lost));
}

/// Adds a plan for every band of a session that has enough data.
template <Real T>
void plan_bands(const std::shared_ptr<Session<T>>& session, const ProcessOptions& options,
                const SelectedTime& selected, std::vector<BandPlan<T>>& plans, Warnings& warnings) {
  const spectra::WindowGrid& grid = session->grid;
  const auto needed = [&](int level) { return options.min_windows * grid.density(level); };
  std::vector<Stretches> levels(static_cast<std::size_t>(options.windowing.levels));
  for (int level = 0; Stretches & stretches : levels) stretches = session->shared_windows(level++);
  drop_sparse_levels(grid, options.min_windows, levels);
  if (options.selection.by_time()) select_by_time(*session, selected, options, levels, warnings);

  const std::size_t first_of_session = plans.size();
  std::vector<double> uncalibrated;
  std::vector<double> too_sparse;
  std::vector<double> unreferenced;
  for (int level = 0; const Stretches& shared : levels) {
    const std::size_t first_plan = plans.size();
    for (const auto harmonics : bands_of_level(*session, levels, level, options.bands_per_decade)) {
      const double period = 1 / session->frequency(level, harmonics.centre());
      const std::size_t stations = session->stations_at(session->frequency(level, harmonics.last));
      Stretches stretches = session->holding(shared, level, grid.reach(harmonics), stations);
      auto groups = group_outputs(stretches, needed(level));
      const bool is_own = harmonics.first >= grid.own_harmonics().first;
      if (is_own && groups != group_outputs(shared, needed(level))) {
        uncalibrated.push_back(period);
      } else if (is_own && groups.empty() && &shared != &levels.back()) {
        too_sparse.push_back(period);
      }
      if (groups.empty()) continue;
      plans.push_back(
          {period, session, level, harmonics, std::move(stretches), std::move(groups), stations});
      if (stations < session->stations.size()) unreferenced.push_back(period);
    }
    fit_slope(std::span(plans).subspan(first_plan));
    ++level;
  }
  warn_of_lines(std::span(plans).subspan(first_of_session), warnings);
  if (!uncalibrated.empty()) {
    warn(warnings, "a channel's response is not known at ", describe_periods(uncalibrated),
         ", so what needs it there is left out");
  }
  if (!unreferenced.empty())
    warn(warnings, "the rate of a remote is too low for ", describe_periods(unreferenced),
         ", where the estimates are single-site");
  if (!too_sparse.empty())
    warn(warnings, "too few valid windows are left at ", describe_periods(too_sparse));
}

template <Real T>
Band<T> cut_band(const BandPlan<T>& plan, OutputSet outputs) {
  const Session<T>& session = *plan.session;
  const spectra::WindowGrid& grid = session.grid;
  Stretches stretches = plan.stretches;
  erase_where(stretches,
              [&](const Stretch& stretch) { return (stretch.outputs & outputs) != outputs; });

  Band<T> band{.period = plan.period,
               .azimuth = session.azimuth,
               .times = session.times(stretches, plan.level)};
  const double rate = session.rate / grid.step(plan.level);
  const Index per_harmonic = band.windows() * grid.tapers().cols();
  const spectra::Harmonics reach = grid.reach(plan.harmonics);
  const Index rows = per_harmonic * reach.count();
  const double adjacent =
      1 - static_cast<double>(stretches.size()) / static_cast<double>(band.windows());
  band.window_duration = static_cast<double>(grid.length()) / rate;
  band.redundancy = spectra::redundancy(grid.tapers(), grid.hop(plan.level), reach.count(),
                                        adjacent, grid.transform_length());
  band.support = {plan.level, rate, plan.harmonics.first, plan.harmonics.last, rows};
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i]) band.components.push_back(output_components[i]);
  }
  const auto make = tellus::detail::large_matrix<std::complex<T>>;
  band.inputs = make(rows, 2);
  band.outputs = make(rows, std::ssize(band.components));
  if (plan.stations > 1) band.reference = make(rows, 2 * static_cast<Index>(plan.stations - 1));

  for (int k = reach.first; k <= reach.last; ++k) {
    const double ratio = k / plan.harmonics.centre();
    const double gain = std::sqrt(grid.weight(plan.harmonics, k));
    const auto fill = [&](std::size_t station, Component field, Matrix<std::complex<T>>& fields,
                          Index column) {
      const bool electric = field == Component::ex || field == Component::ey;
      session.gather(stretches, station, field, plan.level, k,
                     gain * std::pow(ratio, -plan.slope / 2 - (electric ? 0.5 : 0)),
                     &fields((k - reach.first) * per_harmonic, column));
    };
    for (std::size_t s = 0; s < plan.stations; ++s) {
      auto& fields = s == 0 ? band.inputs : band.reference;
      const Index first = s == 0 ? 0 : 2 * static_cast<Index>(s - 1);
      fill(s, Component::hx, fields, first);
      fill(s, Component::hy, fields, first + 1);
    }
    for (Index c = 0; const Component field : band.components) fill(0, field, band.outputs, c++);
  }
  return band;
}

template <Real T>
std::vector<Band<T>> cut_bands(const BandPlan<T>& plan) {
  std::vector<Band<T>> bands(plan.groups.size());
  for (std::size_t i = 0; i < bands.size(); ++i) bands[i] = cut_band(plan, plan.groups[i]);
  return bands;
}

}  // namespace tellus::mt::detail
