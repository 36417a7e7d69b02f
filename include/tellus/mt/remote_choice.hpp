#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/mt/detail/pipeline/timeline.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/site.hpp>
#include <tuple>
#include <utility>
#include <vector>

namespace tellus::mt {

struct RemoteCandidate {
  std::size_t station;
  double overlap;                  ///< fraction of the local time, 0 to 1
  std::optional<double> distance;  ///< m
};

struct RemoteChoiceOptions {
  double min_overlap = 0.25;
};

namespace detail {

/// The beginning and end [s] of some intervals, which ascend and do not overlap.
using Coverage = std::vector<std::pair<double, double>>;

inline bool can_be_paired(const Run& run) {
  return run.start && run.rate > 0 && run.expected_samples > 0 && run.column(Component::hx) &&
         run.column(Component::hy);
}

/// When a station recorded hx and hy at a rate, counted from the origin.
Coverage magnetic_coverage(const Lazy<Recording> auto& recording, double rate, Time origin) {
  Coverage runs;
  for (const Run& run : recording.runs) {
    if (!same_rate(rate, run.rate) || !can_be_paired(run)) continue;
    const double begin = seconds_between(origin, *run.start);
    runs.emplace_back(begin, begin + static_cast<double>(run.expected_samples) / run.rate);
  }
  tellus::detail::sort_by(runs, &std::pair<double, double>::first);
  Coverage joined;
  for (const auto& [begin, end] : runs) {
    if (joined.empty() || begin > joined.back().second) joined.emplace_back(begin, end);
    joined.back().second = std::max(joined.back().second, end);
  }
  return joined;
}

double shared_seconds(const Lazy<Coverage> auto& a, const Coverage& b) {
  double shared = 0;
  for (auto i = a.begin(), j = b.begin(); i != a.end() && j != b.end();) {
    shared += std::max(0.0, std::min(i->second, j->second) - std::max(i->first, j->first));
    ++(i->second < j->second ? i : j);
  }
  return shared;
}

bool has_dipoles(const Lazy<Recording> auto& recording) {
  return std::ranges::any_of(recording.runs, [](const Run& run) {
    return run.column(Component::ex) || run.column(Component::ey);
  });
}

/// Sorts by overlap, and then each group of similar overlaps by dipoles, distance and index.
void sort_candidates(Lazy<std::vector<RemoteCandidate>> auto& ranked, const auto& stations) {
  constexpr double similar_overlap = 0.9;  // fraction of the best in a group
  tellus::detail::sort_by(ranked, [](const auto& one) { return -one.overlap; });
  for (auto best = ranked.begin(); best != ranked.end();) {
    auto rest = best;
    while (rest != ranked.end() && !(rest->overlap < similar_overlap * best->overlap)) ++rest;
    std::ranges::sort(best, rest, {}, [&](const auto& one) {
      return std::tuple(has_dipoles(*stations[one.station]), -one.distance.value_or(-1),
                        one.station);
    });
    best = rest;
  }
}

std::vector<RemoteCandidate> rank_by_overlap(const Lazy<Recording> auto& local,
                                             Lazy<std::span<const Recording* const>> auto others,
                                             const RemoteChoiceOptions& options) {
  constexpr double rounding = 1e-12;  // of an overlap
  require(options.min_overlap >= 0 && options.min_overlap <= 1, "min_overlap must be 0 to 1, not ",
          options.min_overlap);
  const Time origin = first_start(local).value_or(Time());
  std::vector<std::pair<double, Coverage>> rates;
  double total = 0;
  for (const Run& run : local.runs) {
    const auto same = [&](const auto& known) { return same_rate(known.first, run.rate); };
    if (std::ranges::any_of(rates, same)) continue;
    rates.emplace_back(run.rate, magnetic_coverage(local, run.rate, origin));
    total += shared_seconds(rates.back().second, rates.back().second);
  }

  std::vector<RemoteCandidate> ranked;
  for (std::size_t i = 0; i < others.size(); ++i) {
    if (others[i] == nullptr || others[i] == &local) continue;
    double shared = 0;
    for (const auto& [rate, own] : rates)
      shared += shared_seconds(own, magnetic_coverage(*others[i], rate, origin));
    if (shared > 0 && shared / total >= options.min_overlap - rounding)
      ranked.push_back({i, std::min(1.0, shared / total), distance(local.site, others[i]->site)});
  }

  sort_candidates(ranked, others);
  return ranked;
}

}  // namespace detail

/// The stations that can be a remote reference for `local`, best first; `station` indexes `others`,
/// where a null pointer and `local` itself are skipped. No sample is read: only runs with a
/// start, hx and hy count, for their expected_samples, and they pair with runs of the same rate.
/// Of those whose overlap is at least 0.9 of the best, a station without dipoles goes first, then
/// the more distant, then the earlier. The rest follow by the same rule.
inline std::vector<RemoteCandidate> rank_remotes(const Recording& local,
                                                 std::span<const Recording* const> others,
                                                 const RemoteChoiceOptions& options = {});
TELLUS_DEFINE_LAZILY(rank_remotes, rank_by_overlap);

}  // namespace tellus::mt
