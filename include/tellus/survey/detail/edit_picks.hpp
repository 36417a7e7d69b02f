#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <cstddef>
#include <iterator>
#include <map>
#include <set>
#include <span>
#include <tellus/io/number.hpp>
#include <tellus/survey/detail/curves.hpp>
#include <tellus/survey/detail/merge_runs.hpp>
#include <utility>
#include <vector>

// Changes a station's picks when the user keeps or drops single periods.

namespace tellus::survey::detail {

/// One period of one run.
struct RunPeriod {
  std::size_t run = 0;
  std::size_t estimate = 0;

  auto operator<=>(const RunPeriod&) const = default;
};

/// For each curve, the periods that go into the merged result.
using UsedPeriods = std::map<Curves, std::set<RunPeriod>>;

inline double period_of(std::span<const RunResult> runs, RunPeriod at) {
  return runs[at.run].tf.estimates[at.estimate].period;
}

/// Whether one curve of a run's estimate went into the merged result.
inline bool is_used(const mt::Estimate& estimate, Curves curve,
                    const mt::TransferFunction& merged) {
  // The off-diagonal element stands for its row; where it is missing, the other element does.
  auto elements = elements_of(curve);
  if (curve == Curves::xy) std::ranges::reverse(elements);
  const mt::Element element = estimate[elements[0]] ? elements[0] : elements[1];
  if (!estimate[element]) return false;
  for (auto same = std::ranges::lower_bound(
           merged.estimates, estimate.period / mt::same_period_ratio, {}, &mt::Estimate::period);
       same != merged.estimates.end() && same->period <= estimate.period * mt::same_period_ratio;
       ++same) {
    const auto& z = (*same)[element];
    if (z && z->value == estimate[element].value_or(mt::Measurement{}).value) return true;
  }
  return false;
}

inline UsedPeriods used_in(const mt::TransferFunction& merged, std::span<const RunResult> runs) {
  UsedPeriods used;
  for (const Curves curve : each_curve) {
    for (std::size_t run = 0; run < runs.size(); ++run) {
      for (std::size_t i = 0; i < runs[run].tf.estimates.size(); ++i) {
        if (is_used(runs[run].tf.estimates[i], curve, merged)) used[curve].insert({run, i});
      }
    }
  }
  return used;
}

inline UsedPeriods used_by(std::span<const NamedPick> picks, std::span<const RunResult> runs) {
  try {
    return used_in(merge_runs(runs, picks), runs);
  } catch (const InvalidArgument&) {
    return {};  // the picks were made on other runs or periods
  }
}

/// Whether one curve still uses exactly the periods that it would use without picks.
inline bool is_automatic(UsedPeriods used, std::span<const RunResult> runs, Curves curves) {
  UsedPeriods automatic = used_by({}, runs);
  return curves != Curves::all && used[curves] == automatic[curves];
}

/// Where a pick ends beside a period: half way to the next one of its run or of the curve, so that
/// it still fits when other settings shift the periods.
/// @param side  -1 below, 1 above
inline double pick_end(std::span<const RunResult> runs, RunPeriod at,
                       const std::set<RunPeriod>& used, int side) {
  constexpr double max_ratio = 1.5;   // stands in for a neighbour that is missing or far away
  constexpr int digits = 4;           // easy to read in the project's file
  constexpr double min_ratio = 1.01;  // so few digits could not safely separate closer periods
  const double period = period_of(runs, at);
  double ratio = max_ratio;
  const auto stop_before = [&](double other) {
    if (side * (other - period) > 0) ratio = std::min(ratio, std::pow(other / period, side));
  };
  for (const mt::Estimate& estimate : runs[at.run].tf.estimates) stop_before(estimate.period);
  for (const RunPeriod other : used) stop_before(period_of(runs, other));
  if (ratio < min_ratio) return period;
  const double end = period * std::pow(ratio, side / 2.0);
  return io::parse_number(tellus::detail::rounded(end, digits)).value_or(end);
}

/// For each curve, one pick for each range of neighbouring periods of one run.
inline std::vector<mt::Pick> picks_by_curve(const UsedPeriods& used,
                                            std::span<const RunResult> runs) {
  std::vector<mt::Pick> picks;
  for (const auto& [curve, periods] : used) {
    std::multimap<double, RunPeriod> ascending;
    for (const RunPeriod at : periods) ascending.emplace(period_of(runs, at), at);
    for (RunPeriod next{runs.size()}; const auto& [period, at] : ascending) {
      if (at != next)
        picks.push_back({at.run, elements_of(curve), pick_end(runs, at, periods, -1)});
      picks.back().longest = pick_end(runs, at, periods, 1);
      next = {at.run, at.estimate + 1};
    }
  }
  return picks;
}

/// The picks that select these periods. Old picks on runs that have no result now are kept.
inline std::vector<NamedPick> to_picks(const UsedPeriods& used, std::span<const RunResult> runs,
                                       std::span<const NamedPick> old) {
  std::vector<NamedPick> named;
  std::ranges::copy_if(old, std::back_inserter(named), [&](const NamedPick& pick) {
    return std::ranges::find(runs, pick.run, &RunResult::run) == runs.end();
  });
  const std::vector<mt::Pick> picks = picks_by_curve(used, runs);
  for (const mt::Pick& pick : picks) {
    // A range that every curve of its run has becomes one pick, in the place of that of xy.
    const auto curves_with_range = std::ranges::count_if(picks, [&](const mt::Pick& other) {
      return other.run == pick.run && other.shortest == pick.shortest &&
             other.longest == pick.longest;
    });
    const auto& [run, tf] = runs[pick.run];
    const bool has_tipper = tf.has(mt::Element::tx) || tf.has(mt::Element::ty);
    if (curves_with_range != (has_tipper ? 3 : 2)) {
      named.push_back({run, pick});
    } else if (curve_of(pick.elements.front()) == Curves::xy) {
      named.push_back({run, {.shortest = pick.shortest, .longest = pick.longest}});
    }
  }
  return named;
}

/// Those of the periods that the automatic choice would use for the given curves.
inline UsedPeriods most_precise(std::span<const RunResult> runs, const std::set<RunPeriod>& periods,
                                Curves curves) {
  std::vector<RunResult> parts(runs.size());
  for (const RunPeriod at : periods) {
    mt::Estimate& estimate =
        parts[at.run].tf.estimates.emplace_back(runs[at.run].tf.estimates[at.estimate]);
    for (const mt::Element element : mt::all_elements) {
      if (!covers(curves, curve_of(element))) estimate[element].reset();
    }
  }
  std::erase_if(parts, [](const RunResult& part) { return part.tf.estimates.empty(); });
  UsedPeriods best = used_in(merge_runs(parts, {}), runs);
  for (auto& [curve, used] : best)
    std::erase_if(used, [&](RunPeriod at) { return !periods.contains(at); });
  return best;
}

/// The picks with these periods added. They replace the periods of other runs within their range,
/// and where they compete with each other the more precise are used. The first periods that are
/// picked for a curve replace the automatic choice for that curve only.
inline std::vector<NamedPick> with_periods(std::span<const RunResult> runs,
                                           std::span<const NamedPick> picks,
                                           std::span<const RunPeriod> periods, Curves curves) {
  UsedPeriods used = used_by(picks, runs);
  if (picks.empty() || is_automatic(used, runs, curves))
    std::erase_if(used, [&](const auto& one) { return covers(curves, one.first); });
  for (const auto& [curve, added] : most_precise(runs, {periods.begin(), periods.end()}, curves)) {
    std::map<std::size_t, std::pair<double, double>> ranges;  // of the added periods, by run
    for (const RunPeriod at : added) {
      const double period = period_of(runs, at);
      ranges.try_emplace(at.run, period, period).first->second.second = period;
    }
    std::erase_if(used[curve], [&](RunPeriod old) {
      const double period = period_of(runs, old);
      return std::ranges::any_of(ranges, [&](const auto& range) {
        return range.first != old.run && period * mt::same_period_ratio >= range.second.first &&
               period <= range.second.second * mt::same_period_ratio;
      });
    });
    used[curve].insert(added.begin(), added.end());
  }
  return to_picks(used, runs, picks);
}

/// The picks, or without any the automatic choice, with these periods removed.
/// Throws InvalidArgument if nothing would be left.
inline std::vector<NamedPick> without_periods(std::span<const RunResult> runs,
                                              std::span<const NamedPick> picks,
                                              std::span<const RunPeriod> periods, Curves curves) {
  UsedPeriods used = used_by(picks, runs);
  std::size_t left = 0;
  for (auto& [curve, kept] : used) {
    for (const RunPeriod at : periods) {
      if (covers(curves, curve)) kept.erase(at);
    }
    left += kept.size();
  }
  if (left == 0) throw InvalidArgument("no period would be left; remove the station instead");
  return to_picks(used, runs, picks);
}

}  // namespace tellus::survey::detail
