#include "picks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <sstream>
#include <tellus/mt/merge.hpp>

namespace cli::survey {
namespace {

constexpr std::array each_curve{Curves::xy, Curves::yx, Curves::tipper};

/// The periods that are taken, for each curve.
using Taken = std::map<Curves, std::set<RunPeriod>>;

bool covers(Curves curves, Curves curve) { return curves == Curves::all || curves == curve; }

std::vector<mt::Element> elements_of(Curves curves) {
  std::vector<mt::Element> elements;
  for (const mt::Element element : mt::all_elements) {
    if (covers(curves, static_cast<Curves>(row(element)))) elements.push_back(element);
  }
  return elements;
}

double period_of(std::span<const RunResult> runs, RunPeriod at) {
  return runs[at.run].tf.estimates[at.estimate].period;
}

bool has_run(std::span<const RunResult> runs, const Pick& pick) {
  return std::ranges::find(runs, pick.run, &RunResult::run) != runs.end();
}

Taken taken_into(const mt::TransferFunction& merged, std::span<const RunResult> runs) {
  Taken taken;
  for (const Curves curve : each_curve) {
    for (std::size_t run = 0; run < runs.size(); ++run) {
      for (std::size_t i = 0; i < runs[run].tf.estimates.size(); ++i) {
        if (is_taken(runs[run].tf.estimates[i], curve, merged)) taken[curve].insert({run, i});
      }
    }
  }
  return taken;
}

Taken taken_by(std::span<const Pick> picks, std::span<const RunResult> runs) {
  try {
    return taken_into(merge_runs(runs, picks), runs);
  } catch (const tellus::InvalidArgument&) {
    return {};  // the picks were made on other runs or periods
  }
}

/// Whether these curves still hold just what they would without picks.
bool is_automatic(Taken taken, std::span<const RunResult> runs, Curves curves) {
  Taken automatic = taken_by({}, runs);
  return curves != Curves::all && taken[curves] == automatic[curves];
}

/// Where a pick ends beside a period: half way to the next one of its run or of the curve, so that
/// it still fits when other settings shift the periods.
/// @param side  -1 below, 1 above
double pick_end(std::span<const RunResult> runs, RunPeriod at, const std::set<RunPeriod>& taken,
                int side) {
  const double period = period_of(runs, at);
  double ratio = 1.5;
  const auto stop_before = [&](double other) {
    if (side * (other - period) > 0) ratio = std::min(ratio, std::pow(other / period, side));
  };
  for (const mt::Estimate& estimate : runs[at.run].tf.estimates) stop_before(estimate.period);
  for (const RunPeriod other : taken) stop_before(period_of(runs, other));
  if (ratio < 1.01) return period;
  std::ostringstream four_digits;
  four_digits.precision(4);
  four_digits << period * std::pow(ratio, side / 2.0);
  return std::stod(four_digits.str());
}

/// A pick for each stretch of neighbouring periods of one run. Those on absent runs are kept.
std::vector<Pick> as_picks(const Taken& taken, std::span<const RunResult> runs,
                           std::span<const Pick> old) {
  std::vector<Pick> picks;
  for (const auto& [curve, periods] : taken) {
    std::multimap<double, RunPeriod> ascending;
    for (const RunPeriod at : periods) ascending.emplace(period_of(runs, at), at);
    for (RunPeriod next{runs.size()}; const auto& [period, at] : ascending) {
      if (at != next) picks.push_back({runs[at.run].run, curve, pick_end(runs, at, periods, -1)});
      picks.back().longest = pick_end(runs, at, periods, 1);
      next = {at.run, at.estimate + 1};
    }
  }
  // What every curve shares is one pick. A run without a tipper needs only the other two.
  std::vector<Pick> joined;
  std::ranges::copy_if(old, std::back_inserter(joined),
                       [&](const Pick& pick) { return !has_run(runs, pick); });
  for (Pick pick : picks) {
    const auto alike = std::ranges::count_if(picks, [&](const Pick& other) {
      return other.run == pick.run && other.shortest == pick.shortest &&
             other.longest == pick.longest;
    });
    const auto& tf = std::ranges::find(runs, pick.run, &RunResult::run)->tf;
    const bool shared = alike == (tf.has(mt::Element::tx) || tf.has(mt::Element::ty) ? 3 : 2);
    if (!shared || std::exchange(pick.curves, Curves::all) == Curves::xy) joined.push_back(pick);
  }
  return joined;
}

/// The most precise of some periods, among the given curves.
Taken best_of(std::span<const RunResult> runs, const std::set<RunPeriod>& periods, Curves curves) {
  std::vector<RunResult> parts(runs.size());
  for (const RunPeriod at : periods) {
    mt::Estimate& estimate =
        parts[at.run].tf.estimates.emplace_back(runs[at.run].tf.estimates[at.estimate]);
    for (const mt::Element element : mt::all_elements) {
      if (!covers(curves, static_cast<Curves>(row(element)))) estimate[element].reset();
    }
  }
  std::erase_if(parts, [](const RunResult& part) { return part.tf.estimates.empty(); });
  Taken best = taken_into(merge_runs(parts, {}), runs);
  for (auto& [curve, taken] : best)
    std::erase_if(taken, [&](RunPeriod at) { return !periods.contains(at); });
  return best;
}

}  // namespace

mt::TransferFunction merge_runs(std::span<const RunResult> runs, std::span<const Pick> picks) {
  std::vector<mt::TransferFunction> responses;
  responses.reserve(runs.size());
  for (const RunResult& run : runs) responses.push_back(run.tf);
  if (picks.empty()) return mt::merge(std::move(responses));

  std::vector<mt::Pick> usable;
  std::set<std::string> absent;
  for (const Pick& pick : picks) {
    if (const auto run = std::ranges::find(runs, pick.run, &RunResult::run); run != runs.end()) {
      usable.push_back({static_cast<std::size_t>(run - runs.begin()), elements_of(pick.curves),
                        pick.shortest, pick.longest});
    } else {
      absent.insert(
          "the picks on '" + pick.run +
          "' are not used, as no run of that name has a result; pick again, or clear the picks");
    }
  }
  if (usable.empty()) throw tellus::InvalidArgument(*absent.begin());
  mt::TransferFunction merged = mt::merge(std::move(responses), usable);
  merged.warnings.insert(merged.warnings.end(), absent.begin(), absent.end());
  return merged;
}

bool is_taken(const mt::Estimate& estimate, Curves curve, const mt::TransferFunction& merged) {
  // The curve is the off-diagonal element, or the other where that is missing.
  auto elements = elements_of(curve);
  if (curve == Curves::xy) std::ranges::reverse(elements);
  const mt::Element element = estimate[elements[0]] ? elements[0] : elements[1];
  if (!estimate[element]) return false;
  for (auto twin = std::ranges::lower_bound(
           merged.estimates, estimate.period / mt::same_period_ratio, {}, &mt::Estimate::period);
       twin != merged.estimates.end() && twin->period <= estimate.period * mt::same_period_ratio;
       ++twin) {
    const auto& z = (*twin)[element];
    if (z && z->value == estimate[element].value_or(mt::Measurement{}).value) return true;
  }
  return false;
}

std::vector<Pick> with_periods(std::span<const RunResult> runs, std::span<const Pick> picks,
                               std::span<const RunPeriod> periods, Curves curves) {
  Taken taken = taken_by(picks, runs);
  if (picks.empty() || is_automatic(taken, runs, curves))
    std::erase_if(taken, [&](const auto& one) { return covers(curves, one.first); });
  for (const auto& [curve, added] : best_of(runs, {periods.begin(), periods.end()}, curves)) {
    std::map<std::size_t, std::pair<double, double>> spans;
    for (const RunPeriod at : added) {
      const double period = period_of(runs, at);
      spans.try_emplace(at.run, period, period).first->second.second = period;
    }
    std::erase_if(taken[curve], [&](RunPeriod old) {
      const double period = period_of(runs, old);
      return std::ranges::any_of(spans, [&](const auto& span) {
        return span.first != old.run && period * mt::same_period_ratio >= span.second.first &&
               period <= span.second.second * mt::same_period_ratio;
      });
    });
    taken[curve].insert(added.begin(), added.end());
  }
  return as_picks(taken, runs, picks);
}

std::vector<Pick> without_periods(std::span<const RunResult> runs, std::span<const Pick> picks,
                                  std::span<const RunPeriod> periods, Curves curves) {
  Taken taken = taken_by(picks, runs);
  std::size_t left = 0;
  for (auto& [curve, kept] : taken) {
    for (const RunPeriod at : periods) {
      if (covers(curves, curve)) kept.erase(at);
    }
    left += kept.size();
  }
  if (left == 0)
    throw tellus::InvalidArgument("no period would be left; remove the station instead");
  return as_picks(taken, runs, picks);
}

}  // namespace cli::survey
