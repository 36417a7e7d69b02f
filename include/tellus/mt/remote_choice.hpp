#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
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
  double overlap;                  ///< share of the local time, 0 to 1
  std::optional<double> distance;  ///< m
};

struct RemoteChoiceOptions {
  double min_overlap = 0.25;
};

namespace detail {

/// Beginnings and ends [s], in order and apart.
using Coverage = std::vector<std::pair<double, double>>;

inline bool can_be_paired(const Run& run) {
  return run.start && run.rate > 0 && run.expected_samples > 0 && run.column(Component::hx) &&
         run.column(Component::hy);
}

/// When a station recorded hx and hy at a rate, counted from the origin.
inline Coverage magnetic_coverage(const Recording& recording, double rate, Time origin) {
  Coverage runs;
  for (const Run& run : recording.runs) {
    if (!same_rate(rate, run.rate) || !can_be_paired(run)) continue;
    const double begin = seconds_between(origin, *run.start);
    runs.emplace_back(begin, begin + static_cast<double>(run.expected_samples) / run.rate);
  }
  std::ranges::sort(runs);
  Coverage joined;
  for (const auto& [begin, end] : runs) {
    if (joined.empty() || begin > joined.back().second) joined.emplace_back(begin, end);
    joined.back().second = std::max(joined.back().second, end);
  }
  return joined;
}

inline double shared_seconds(const Coverage& a, const Coverage& b) {
  double shared = 0;
  for (auto i = a.begin(), j = b.begin(); i != a.end() && j != b.end();) {
    shared += std::max(0.0, std::min(i->second, j->second) - std::max(i->first, j->first));
    ++(i->second < j->second ? i : j);
  }
  return shared;
}

inline bool has_dipoles(const Recording& recording) {
  return std::ranges::any_of(recording.runs, [](const Run& run) {
    return run.column(Component::ex) || run.column(Component::ey);
  });
}

}  // namespace detail

/// The stations that can be a remote reference for `local`, best first; `station` indexes `others`,
/// where a null pointer and `local` itself are passed over. No sample is read: only runs with a
/// start, hx and hy count, for their expected_samples, and they pair with runs of the same rate.
/// Of those whose overlap is at least 0.9 of the best, a station without dipoles goes first, then
/// the more distant, then the earlier. The rest follow by the same rule.
inline std::vector<RemoteCandidate> rank_remotes(const Recording& local,
                                                 std::span<const Recording* const> others,
                                                 const RemoteChoiceOptions& options = {}) {
  detail::require(options.min_overlap >= 0 && options.min_overlap <= 1,
                  "min_overlap must be 0 to 1, not ", options.min_overlap);
  const Time origin = detail::first_start(local).value_or(Time());
  std::vector<std::pair<double, detail::Coverage>> rates;
  double total = 0;
  for (const Run& run : local.runs) {
    const auto same = [&](const auto& known) { return detail::same_rate(known.first, run.rate); };
    if (std::ranges::any_of(rates, same)) continue;
    rates.emplace_back(run.rate, detail::magnetic_coverage(local, run.rate, origin));
    total += detail::shared_seconds(rates.back().second, rates.back().second);
  }

  std::vector<RemoteCandidate> ranked;
  for (std::size_t i = 0; i < others.size(); ++i) {
    if (others[i] == nullptr || others[i] == &local) continue;
    double shared = 0;
    for (const auto& [rate, own] : rates)
      shared += detail::shared_seconds(own, detail::magnetic_coverage(*others[i], rate, origin));
    if (shared > 0 && shared / total >= options.min_overlap - 1e-12)
      ranked.push_back({i, std::min(1.0, shared / total), distance(local.site, others[i]->site)});
  }

  std::ranges::sort(ranked, std::ranges::greater(), &RemoteCandidate::overlap);
  for (auto best = ranked.begin(); best != ranked.end();) {
    const auto rest = std::find_if(best, ranked.end(), [&](const RemoteCandidate& one) {
      return one.overlap < 0.9 * best->overlap;
    });
    std::ranges::sort(best, rest, {}, [&](const RemoteCandidate& one) {
      return std::tuple(detail::has_dipoles(*others[one.station]), -one.distance.value_or(-1),
                        one.station);
    });
    best = rest;
  }
  return ranked;
}

}  // namespace tellus::mt
