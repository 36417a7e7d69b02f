#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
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
  std::shared_ptr<const Session<T>> session;
  int level;
  spectra::Harmonics harmonics;
  Stretches stretches;
  std::vector<OutputSet> groups;  ///< the outputs of each Band
  double log_power = 0;           ///< of the median magnetic power at the middle harmonic
  double slope = 0;               ///< of log magnetic power against log frequency
};

/// "12.5 s" or "7 periods from 12.5 to 300 s".
/// Outputs share a band where that costs none of them more than a tenth of its windows.
inline std::vector<OutputSet> group_outputs(const Stretches& stretches, Index min_windows) {
  std::vector<OutputSet> groups;
  for (std::size_t i = 0; i < output_components.size(); ++i) {
    const OutputSet one = OutputSet().set(i);
    const Index own = count_windows(stretches, one);
    if (own < min_windows) continue;
    if (!groups.empty()) {
      const Index together = count_windows(stretches, groups.back() | one);
      if (together >= min_windows &&
          10 * together >= 9 * std::max(own, count_windows(stretches, groups.back()))) {
        groups.back() |= one;
        continue;
      }
    }
    groups.push_back(one);
  }
  return groups;
}

/// At most `most` single windows, spread over the stretches.
inline Stretches sample_windows(const Stretches& stretches, Index most) {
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
  std::vector<double> slopes;
  for (BandPlan<T>& plan : plans) {
    const Stretches sample = sample_windows(plan.stretches, 96);
    Matrix<std::complex<T>> h(std::ssize(sample) * plan.session->grid.tapers().cols(), 2);
    plan.session->gather(sample, 0, Component::hx, plan.level, middle(plan), 1, h.col(0));
    plan.session->gather(sample, 0, Component::hy, plan.level, middle(plan), 1, h.col(1));
    std::vector<double> power(static_cast<std::size_t>(h.rows()));
    for (Index i = 0; i < h.rows(); ++i)
      power[i] = static_cast<double>(std::norm(h(i, 0)) + std::norm(h(i, 1)));
    plan.log_power = std::log(robust::median(power));
    for (const BandPlan<T>& other : plans.first(&plan - plans.data())) {
      const double slope =
          (plan.log_power - other.log_power) / std::log(1.0 * middle(plan) / middle(other));
      if (std::isfinite(slope)) slopes.push_back(std::clamp(slope, -6.0, 6.0));
    }
  }
  if (slopes.empty()) return;
  for (const double slope = robust::median(slopes); BandPlan<T> & plan : plans) plan.slope = slope;
}

/// Warns of bands whose magnetic power is 10 times the trend of those two bands to either side.
template <Real T>
void warn_of_lines(std::span<BandPlan<T>> plans, Warnings& warnings) {
  std::ranges::sort(plans, {}, &BandPlan<T>::period);
  std::vector<double> periods;
  for (std::size_t i = 0; i + 4 < plans.size(); ++i) {
    const double after = plans[i + 2].log_power;
    const double before = i >= 2 ? plans[i - 2].log_power : 2 * after - plans[i + 4].log_power;
    if (plans[i].log_power - (before + after) / 2 > std::log(10) && plans[i].log_power > after) {
      periods.push_back(plans[i].period);
    }
  }
  if (periods.empty()) return;
  warnings.push_back("a narrow line, such as the mains, dominates the magnetic field at " +
                     describe_periods(periods) +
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
  constexpr Index few = 256;
  constexpr Index very_few = 64;  // then a single harmonic is too narrow for a band
  const auto windows = [&](int l) {
    return l < std::ssize(levels)
               ? count_windows(levels[static_cast<std::size_t>(l)]) / grid.density(l)
               : 0;
  };
  spectra::Harmonics own = grid.own_harmonics();
  spectra::Harmonics low{grid.lowest_harmonic(), own.first - 1};
  // A level of a long run keeps no low harmonics, even if little of that run is used.
  if (level > 0 && windows(level) < few &&
      !session.holding(levels[static_cast<std::size_t>(level - 1)], level - 1, grid.reach(low))
           .empty()) {
    own.last = std::min(own.last, low.first * grid.windowing().decimation - 1);
    low.last = std::min(low.last, own.last);
  }
  std::vector<spectra::Harmonics> bands;
  if (low.count() > 0 && windows(level + 1) < few) {
    bands =
        spectra::logarithmic_bands(low, windows(level) < very_few ? 0.7 * per_decade : per_decade);
  }
  if (own.count() > 0)
    std::ranges::copy(spectra::logarithmic_bands(own, per_decade), std::back_inserter(bands));
  return bands;
}

/// Drops the last levels, while they have too few windows.
inline void drop_sparse_levels(const spectra::WindowGrid& grid, Index min_windows,
                               std::vector<Stretches>& levels) {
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
    const double longest = 1.1 * std::ranges::max(left);
    std::erase_if(lost, [&](double period) { return period < longest; });
  }
  if (!lost.empty())
    warnings.push_back("the selected times leave too few windows at " + describe_periods(lost));
}

/// Adds a plan for every band of a session that has enough data.
template <Real T>
void plan_bands(const std::shared_ptr<const Session<T>>& session, const ProcessOptions& options,
                const SelectedTime& selected, std::vector<BandPlan<T>>& plans, Warnings& warnings) {
  const spectra::WindowGrid& grid = session->grid;
  const auto needed = [&](int level) { return options.min_windows * grid.density(level); };
  std::vector<Stretches> levels;
  levels.reserve(static_cast<std::size_t>(options.windowing.levels));
  for (int level = 0; level < options.windowing.levels; ++level)
    levels.push_back(session->shared_windows(level));
  drop_sparse_levels(grid, options.min_windows, levels);
  if (options.selection.by_time()) select_by_time(*session, selected, options, levels, warnings);

  const std::size_t first_of_session = plans.size();
  std::vector<double> uncalibrated;
  std::vector<double> starved;
  for (int level = 0; const Stretches& shared : levels) {
    const std::size_t first_plan = plans.size();
    for (const auto harmonics : bands_of_level(*session, levels, level, options.bands_per_decade)) {
      const double period = 1 / session->frequency(level, harmonics.centre());
      Stretches stretches = session->holding(shared, level, grid.reach(harmonics));
      auto groups = group_outputs(stretches, needed(level));
      const bool is_own = harmonics.first >= grid.own_harmonics().first;
      if (is_own && groups != group_outputs(shared, needed(level))) {
        uncalibrated.push_back(period);
      } else if (is_own && groups.empty() && &shared != &levels.back()) {
        starved.push_back(period);
      }
      if (groups.empty()) continue;
      plans.push_back({period, session, level, harmonics, std::move(stretches), std::move(groups)});
    }
    fit_slope(std::span(plans).subspan(first_plan));
    ++level;
  }
  warn_of_lines(std::span(plans).subspan(first_of_session), warnings);
  if (!uncalibrated.empty()) {
    warnings.push_back("a channel's response is not known at " + describe_periods(uncalibrated) +
                       ", so what needs it there is left out");
  }
  if (!starved.empty())
    warnings.push_back("too few sound windows are left at " + describe_periods(starved));
}

template <Real T>
Band<T> cut_band(const BandPlan<T>& plan, OutputSet outputs) {
  const Session<T>& session = *plan.session;
  const spectra::WindowGrid& grid = session.grid;
  Stretches stretches = plan.stretches;
  std::erase_if(stretches,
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
  if (session.stations.size() > 1)
    band.reference = make(rows, 2 * (std::ssize(session.stations) - 1));

  for (int k = reach.first; k <= reach.last; ++k) {
    const double ratio = k / plan.harmonics.centre();
    const double gain = std::sqrt(grid.weight(plan.harmonics, k));
    const auto fill = [&](std::size_t station, Component field, auto column) {
      const bool electric = field == Component::ex || field == Component::ey;
      session.gather(stretches, station, field, plan.level, k,
                     gain * std::pow(ratio, -plan.slope / 2 - (electric ? 0.5 : 0)),
                     column.segment((k - reach.first) * per_harmonic, per_harmonic));
    };
    for (std::size_t s = 0; s < session.stations.size(); ++s) {
      auto& fields = s == 0 ? band.inputs : band.reference;
      const Index first = s == 0 ? 0 : 2 * static_cast<Index>(s - 1);
      fill(s, Component::hx, fields.col(first));
      fill(s, Component::hy, fields.col(first + 1));
    }
    for (Index c = 0; const Component field : band.components)
      fill(0, field, band.outputs.col(c++));
  }
  return band;
}

template <Real T>
std::vector<Band<T>> cut_bands(const BandPlan<T>& plan) {
  std::vector<Band<T>> bands;
  bands.reserve(plan.groups.size());
  for (const OutputSet outputs : plan.groups) bands.push_back(cut_band(plan, outputs));
  return bands;
}

}  // namespace tellus::mt::detail
