#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <span>
#include <string>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/detail/pipeline/precision.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Files round their periods, so two within this ratio count as the same.
inline constexpr double same_period_ratio = 1.001;

/// Some elements of one run over a range of periods.
struct Pick {
  std::size_t run = 0;  ///< its index among the runs
  std::vector<Element> elements{all_elements.begin(), all_elements.end()};
  double shortest = 0;  ///< s; both ends are included
  double longest = std::numeric_limits<double>::infinity();
};

namespace detail {

/// The nearest of ascending estimates whose period is within a ratio; the end if there is none.
auto nearest_period(auto& estimates, double period, double ratio) {
  auto nearest = estimates.end();
  for (auto e = std::ranges::lower_bound(estimates, period / ratio, {}, &Estimate::period);
       e != estimates.end() && e->period <= period * ratio; ++e) {
    if (nearest == estimates.end() ||
        std::abs(e->period - period) < std::abs(nearest->period - period))
      nearest = e;
  }
  return nearest;
}

bool has_any(const Estimate& estimate, const auto& elements) {
  return std::ranges::any_of(elements, [&](Element e) { return estimate[e].has_value(); });
}

void insert_by_period(Lazy<std::vector<Estimate>> auto& estimates, Estimate estimate) {
  const auto place = std::ranges::upper_bound(estimates, estimate.period, {}, &Estimate::period);
  estimates.insert(place, std::move(estimate));
}

/// An estimate that mixes runs has no covariance, coherence or band of its own.
inline void take_element(Estimate& into, const Estimate& from, Element element) {
  into[element] = from[element];
  into.repair(element) = from.repair(element);
  into.covariance.reset();
  into.support.reset();
  into.coherence[row(element)].reset();
  auto& caution = into.cautions[row(element)];
  const bool has_other = into[element_at(row(element), 1 - column(element))].has_value();
  if (from.cautions[row(element)] || !has_other) caution = from.cautions[row(element)];
}

inline void drop_impedance(Estimate& estimate) {
  for (const Element element : impedance_elements) {
    if (estimate[element] || estimate.repair(element)) take_element(estimate, {}, element);
  }
}

/// A real position replaces 0, 0. Any other that differs gives a warning.
inline void merge_position(const Site& site, TransferFunction& merged) {
  constexpr double max_offset = 0.01;  // degrees of latitude or longitude: about 1 km
  const auto apart = [](auto a, auto b) {
    return a && b && std::abs(std::remainder(*a - *b, 360)) > max_offset;
  };
  if (is_placeholder_beside(merged.site, site)) {
    merged.site.latitude = site.latitude;
    merged.site.longitude = site.longitude;
    merged.site.elevation = site.elevation;
  } else if (!is_placeholder_beside(site, merged.site) &&
             (apart(site.latitude, merged.site.latitude) ||
              apart(site.longitude, merged.site.longitude))) {
    tellus::detail::warn(merged.warnings, "the run of \"", site.name, "\" lies over ", max_offset,
                         " degrees from the first, and may be another station");
  }
}

/// Turns the runs to the axes of the first. The result describes them all, but has no estimates.
TransferFunction prepare_merge(Lazy<std::vector<TransferFunction>> auto& runs) {
  using tellus::detail::warn;
  tellus::detail::require(!runs.empty() && !runs.front().estimates.empty(),
                          "merging needs a first run with periods");
  TransferFunction merged{
      .site = runs.front().site, .remote = runs.front().remote, .citation = runs.front().citation};
  const Estimate axes = runs.front().estimates.front();
  const bool aligned = std::ranges::all_of(runs, [&](const auto& run) {
    return std::ranges::all_of(run.estimates,
                               [&](const Estimate& e) { return same_axes(e, axes); });
  });
  if (!aligned)
    warn(merged.warnings, "the runs differ in their axes, and are rotated to ", axes.azimuth,
         " degrees");
  for (auto& run : runs) {
    if (!aligned) run = rotate_leniently(std::move(run), axes.azimuth);
    merge_position(run.site, merged);
    if (run.start) merged.start = std::min(*run.start, merged.start.value_or(*run.start));
    if (run.end) merged.end = std::max(*run.end, merged.end.value_or(*run.end));
    if (merged.citation.empty()) merged.citation = run.citation;
    if (merged.provenance.empty()) merged.provenance = run.provenance;
    for (const auto& finding : run.findings) {
      if (std::ranges::count(merged.findings, finding) == 0) merged.findings.push_back(finding);
    }
    for (const auto& warning : run.warnings) {
      if (std::ranges::count(merged.warnings, warning) == 0) merged.warnings.push_back(warning);
    }
  }
  return merged;
}

/// The ratio within which estimates of different runs are rivals. It follows from the finest of the
/// runs' median steps from one period to the next.
double rival_ratio(const Lazy<std::vector<TransferFunction>> auto& runs) {
  constexpr double max_step = std::numbers::sqrt2;
  double step = max_step;
  for (const TransferFunction& run : runs) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < run.estimates.size(); ++i)
      steps.push_back(run.estimates[i].period / run.estimates[i - 1].period);
    if (!steps.empty())
      step = std::min(step, steps[tellus::detail::ascending_order(steps)[steps.size() / 2]]);
  }
  return std::max(std::pow(step, rival_steps), same_period_ratio);
}

/// Takes from another estimate at the same period what is missing or has the smaller variance.
inline void improve(Estimate& estimate, const Estimate& other) {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  for (const Element e : all_elements) {
    if (other[e] && (!estimate[e] || other[e]->variance.value_or(unknown) <
                                         estimate[e]->variance.value_or(unknown)))
      take_element(estimate, other, e);
    if (!estimate[e] && !estimate.repair(e)) estimate.repair(e) = other.repair(e);
  }
}

/// The most precise estimates that have an element of a group, at periods where no kept estimate
/// has one.
std::vector<Estimate> best_candidates(std::span<const Element> group,
                                      const std::vector<TransferFunction>& runs,
                                      const Lazy<std::vector<Estimate>> auto& kept, double ratio,
                                      Warnings& warnings) {
  std::vector<Estimate> candidates;
  std::vector<double> sources;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    for (Estimate e : runs[i].estimates) {
      const auto nearest = nearest_period(kept, e.period, ratio);
      if (!has_any(e, group) || (nearest != kept.end() && has_any(*nearest, group))) continue;
      if (group.front() == Element::tx) drop_impedance(e);
      candidates.push_back(std::move(e));
      sources.push_back(static_cast<double>(i));
    }
  }
  std::vector<Rival> rivals(candidates.size());
  for (std::size_t i = 0; i < rivals.size(); ++i) rivals[i] = {&candidates[i], sources[i]};
  return keep_most_precise(std::move(rivals), ratio, warnings);
}

/// What the picks leave of one estimate of a run. The last pick that covers an element decides.
Estimate picked(Estimate estimate, std::size_t run, Lazy<std::span<const Pick>> auto picks,
                std::vector<bool>& used) {
  for (const Element element : all_elements) {
    const auto last = std::ranges::find_if(picks.rbegin(), picks.rend(), [&](const auto& pick) {
      constexpr double rounding = 1 + 1e-6;  // ratio of periods
      return estimate.period * rounding >= pick.shortest &&
             estimate.period <= pick.longest * rounding &&
             std::ranges::count(pick.elements, element) > 0;
    });
    if (!estimate[element] && !estimate.repair(element)) continue;
    if (last != picks.rend() && last->run == run) {
      used[static_cast<std::size_t>(picks.rend() - last - 1)] = true;
    } else {
      take_element(estimate, {}, element);
    }
  }
  return estimate;
}

TransferFunction merge_by_precision(Lazy<std::vector<TransferFunction>> auto runs) {
  auto merged = prepare_merge(runs);
  const double ratio = rival_ratio(runs);
  auto& kept = merged.estimates;
  // Impedances choose the periods; tippers then fill the ranges that are left without one.
  for (const std::span<const Element> group :
       {std::span<const Element>(impedance_elements), std::span<const Element>(tipper_elements)}) {
    const bool tippers = group.front() == Element::tx;
    for (Estimate& estimate : best_candidates(group, runs, kept, ratio, merged.warnings)) {
      for (const auto& run : runs) {
        const auto same = nearest_period(run.estimates, estimate.period, same_period_ratio);
        if (same != run.estimates.end() && !is_contradicted(*same, estimate))
          improve(estimate, *same);
      }
      if (tippers) drop_impedance(estimate);
      insert_by_period(kept, std::move(estimate));
    }
  }
  return merged;
}

TransferFunction merge_by_picks(Lazy<std::vector<TransferFunction>> auto runs,
                                Lazy<std::span<const Pick>> auto picks) {
  using tellus::detail::require;
  for (const Pick& pick : picks) {
    require(pick.run < runs.size(), "a pick names run ", pick.run, " of ", runs.size());
    require(pick.shortest <= pick.longest, "a pick cannot reach from ", pick.shortest, " to ",
            pick.longest, " s");
  }
  auto merged = prepare_merge(runs);
  auto& kept = merged.estimates;
  std::vector<bool> used(picks.size());
  for (std::size_t run = 0; run < runs.size(); ++run) {
    for (const Estimate& whole : runs[run].estimates) {
      const auto part = picked(whole, run, picks, used);
      if (!has_any(part, all_elements)) continue;
      const auto same = nearest_period(kept, part.period, same_period_ratio);
      if (same != kept.end() &&
          std::ranges::none_of(all_elements, [&](Element e) { return part[e] && (*same)[e]; })) {
        improve(*same, part);
      } else {
        insert_by_period(kept, part);
      }
    }
  }
  require(!kept.empty(), "the picks select nothing");
  for (std::size_t i = 0; i < picks.size(); ++i) {
    if (!used[i]) tellus::detail::warn(merged.warnings, "pick ", i + 1, " selects nothing");
  }
  return merged;
}

}  // namespace detail

/// Runs of one station as one, in the axes of the first. Of nearby periods the one with the smaller
/// relative error stays; at a period that runs share, each element comes from the run with the
/// smaller variance. Nothing is averaged or interpolated. Throws InvalidArgument without runs.
inline TransferFunction merge(std::vector<TransferFunction> runs);
TELLUS_DEFINE_OVERLOAD_LAZILY(merge, merge_by_precision,
                              TransferFunction(std::vector<TransferFunction>));

/// Only what is picked; where picks overlap, the later wins. Elements that are picked at different
/// periods stay at those. Throws InvalidArgument for a faulty pick, or if nothing is picked.
inline TransferFunction merge(std::vector<TransferFunction> runs, std::span<const Pick> picks);
TELLUS_DEFINE_OVERLOAD_LAZILY(merge, merge_by_picks,
                              TransferFunction(std::vector<TransferFunction>,
                                               std::span<const Pick>));

}  // namespace tellus::mt
