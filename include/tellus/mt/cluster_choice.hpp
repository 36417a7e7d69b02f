#pragma once

// Source: de Padua (2019), sections 5.2.4 to 5.2.6.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <iterator>
#include <optional>
#include <span>
#include <tellus/core/executor.hpp>
#include <tellus/kk/choice.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/pair_clusters.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

struct ClusterChoiceOptions {
  /// The anomalous periods [s], each standing for the estimate nearest to it; all if not set.
  std::optional<std::vector<double>> periods{};
  ClusterOptions clusters{};
  kk::ChoiceOptions search{};
  /// Degrees. A centre nearer the real axis is taken for a near source's, which is causal too, and
  /// is no candidate; 0 admits all.
  double real_phase = 10;
};

struct [[nodiscard]] ClusterChoice {
  /// The given estimates, with the chosen centres in Z. These have no variance and are not checked:
  /// the best of bad candidates is still bad. A row without a candidate is given up.
  TransferFunction response{};
  std::vector<PairClusters> clusters{};  ///< by period, Ex then Ey
};

namespace detail {

template <Real T>
std::vector<Band<T>> bands_at(const Coefficients<T>& coefficients, double period) {
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    if (std::abs(coefficients.period(i) / period - 1) < 1e-6) return coefficients.bands(i);
  }
  throw InvalidArgument(message("the coefficients have no band at ", period, " s"));
}

inline Index row_of(Component output) {
  return output == Component::ex ? 0 : output == Component::ey ? 1 : 2;
}

inline std::optional<ResponseRow> response_row(const Estimate& estimate, Component output) {
  const auto& x = estimate[element_at(row_of(output), 0)];
  const auto& y = estimate[element_at(row_of(output), 1)];
  if (!x || !y) return std::nullopt;
  return ResponseRow{x->value, y->value};
}

/// The centres that may be chosen, or the estimate's own row if it is not anomalous.
inline kk::Alternatives alternatives(const Estimate& estimate, Component output,
                                     const PairClusters* found, double real_phase) {
  kk::Alternatives at{.omega = 2 * pi / estimate.period};
  if (found) {
    for (const Cluster& cluster : found->clusters) {
      const auto& [a, b] = cluster.centre;
      if (std::abs(degrees(std::arg(a * a + b * b))) / 2 >= real_phase)
        at.candidates.push_back({a, b});
    }
  } else if (const auto row = response_row(estimate, output)) {
    at.candidates.emplace_back(row->begin(), row->end());
  }
  std::vector<double> sizes;
  sizes.reserve(at.candidates.size());
  for (const kk::Candidate& z : at.candidates)
    sizes.push_back(std::hypot(std::abs(z[0]), std::abs(z[1])));
  at.size = sizes.empty() ? 0 : std::ranges::min(sizes);
  return at;
}

inline void choose_row(ClusterChoice& result, Component output,
                       const ClusterChoiceOptions& options) {
  std::vector<kk::Alternatives> all;
  std::vector<std::pair<Estimate*, PairClusters*>> places;
  for (Estimate& estimate : result.response.estimates) {
    const auto match = std::ranges::find_if(result.clusters, [&](const PairClusters& c) {
      return c.output == output && c.period == estimate.period;
    });
    PairClusters* found = match == result.clusters.end() ? nullptr : &*match;
    auto at = alternatives(estimate, output, found, options.real_phase);
    if (found) give_up(result.response, estimate.period, {output});
    if (found) estimate.covariance.reset();
    if (!(at.size > 0)) continue;
    all.push_back(std::move(at));
    places.emplace_back(&estimate, found);
  }
  if (std::ssize(all) <= kk::min_transform_frequencies) return;
  const kk::Choice choice = kk::choose(all, options.search);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto [estimate, found] = places[i];
    if (!found) continue;
    found->chosen = {choice.values[i][0], choice.values[i][1]};
    estimate->coherence[row_of(output)].reset();
    for (Index j = 0; j < 2; ++j) {
      (*estimate)[element_at(row_of(output), j)] = {choice.values[i][j]};
      estimate->repair(element_at(row_of(output), j)).reset();
    }
  }
}

}  // namespace detail

/// Clusters the pair solutions of the anomalous periods, and for each row of Z chooses the centres
/// that make the most nearly causal curve with the other periods' estimates.
/// @param estimated  from the same coefficients, and not rotated; else throws InvalidArgument
template <Real T, Executor X = Serial>
ClusterChoice choose_clusters(const Coefficients<T>& coefficients,
                              const TransferFunction& estimated,
                              const ClusterChoiceOptions& options = {}, const X& executor = {}) {
  using detail::require;
  require(options.real_phase >= 0 && options.real_phase < 45,
          "real_phase must be 0 to below 45 degrees, not ", options.real_phase);
  const auto& estimates = estimated.estimates;
  require(!estimates.empty() && std::ranges::is_sorted(estimates, {}, &Estimate::period),
          "a choice needs estimates by ascending period");
  std::vector<bool> anomalous(estimates.size(), !options.periods);
  for (const double period : options.periods.value_or(std::vector<double>{})) {
    tellus::detail::require_positive(period, "a period");
    const auto apart = [&](const Estimate& e) { return std::abs(std::log(e.period / period)); };
    anomalous[std::ranges::min_element(estimates, {}, apart) - estimates.begin()] = true;
  }
  std::vector<std::vector<PairClusters>> found(estimates.size());
  executor.for_each(found.size(), [&](std::size_t i) {
    if (!anomalous[i]) return;
    for (const Band<T>& band : detail::bands_at(coefficients, estimates[i].period)) {
      require(band.azimuth == estimates[i].azimuth, "the estimates are in axes at ",
              estimates[i].azimuth, " degrees, and the coefficients at ", band.azimuth);
      for (const Component output : band.components) {
        if (output == Component::hz) continue;
        found[i].push_back(cluster_pairs(band, output, options.clusters));
        found[i].back().period = estimates[i].period;
      }
    }
  });
  ClusterChoice result{estimated};
  for (auto& period : found) std::ranges::move(period, std::back_inserter(result.clusters));
  for (const Component output : {Component::ex, Component::ey})
    detail::choose_row(result, output, options);
  std::vector<double> lost;
  for (const PairClusters& one : result.clusters) {
    if (!one.chosen && (lost.empty() || lost.back() != one.period)) lost.push_back(one.period);
  }
  if (!lost.empty())
    result.response.warnings.push_back("no cluster can be chosen at " +
                                       detail::describe_periods(lost));
  return result;
}

}  // namespace tellus::mt
