#pragma once

// Source: de Padua (2019), sections 5.2.4 to 5.2.6.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/executor.hpp>
#include <tellus/kk/choice.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/pair_clusters.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

struct ClusterChoiceOptions {
  /// The anomalous periods [s], each standing for the estimate nearest to it; all if not set.
  std::optional<std::vector<double>> periods{};
  ClusterOptions clusters{};
  kk::ChoiceOptions search{};
  /// Degrees, 10 by default. A centre nearer the real axis is not a candidate, because it may be a
  /// near source's, which is causal too. 0 admits all.
  double real_phase = NearSourceOptions{}.max_phase;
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
  constexpr double rounding = 1e-6;  // relative, of a period
  for (std::size_t i = 0; i < coefficients.size(); ++i) {
    if (std::abs(coefficients.period(i) / period - 1) < rounding) return coefficients.bands(i);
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
kk::Alternatives alternatives(const Lazy<Estimate> auto& estimate, Component output,
                              const PairClusters* found, double real_phase) {
  kk::Alternatives at{.omega = 2 * pi / estimate.period};
  at.size = 0;  // without a candidate
  if (found) {
    for (const Cluster& cluster : found->clusters) {
      const auto& [a, b] = cluster.centre;
      if (std::abs(degrees(std::arg(a * a + b * b))) / 2 >= real_phase)
        at.candidates.push_back({a, b});
    }
  } else if (const auto row = response_row(estimate, output)) {
    at.candidates.push_back({(*row)[0], (*row)[1]});
  }
  for (std::size_t i = 0; i < at.candidates.size(); ++i) {
    const double size = std::hypot(std::abs(at.candidates[i][0]), std::abs(at.candidates[i][1]));
    at.size = i == 0 ? size : std::min(at.size, size);
  }
  return at;
}

/// Puts the most nearly causal centres into one row of the response.
void choose_row(Lazy<ClusterChoice> auto& result, Component output,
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

/// For each estimate, whether it is the nearest to one of the periods; all are if none is set.
std::vector<bool> mark_anomalous(const Lazy<std::vector<Estimate>> auto& estimates,
                                 const std::optional<std::vector<double>>& periods) {
  std::vector<bool> anomalous(estimates.size(), !periods);
  if (!periods) return anomalous;
  for (const double period : *periods) {
    tellus::detail::require_positive(period, "a period");
    const auto distance = [&](const Estimate& e) { return std::abs(std::log(e.period / period)); };
    anomalous[std::ranges::min_element(estimates, {}, distance) - estimates.begin()] = true;
  }
  return anomalous;
}

/// Chooses the centres of both rows, and warns of the periods that have none.
ClusterChoice choose_centres(const TransferFunction& estimated,
                             Lazy<std::vector<std::vector<PairClusters>>> auto by_period,
                             const ClusterChoiceOptions& options) {
  ClusterChoice result{estimated};
  for (auto& period : by_period) {
    for (auto& one : period) result.clusters.push_back(std::move(one));
  }
  for (const Component output : {Component::ex, Component::ey}) choose_row(result, output, options);
  std::vector<double> lost;
  for (const PairClusters& one : result.clusters) {
    if (!one.chosen && (lost.empty() || lost.back() != one.period)) lost.push_back(one.period);
  }
  if (!lost.empty()) {
    tellus::detail::warn(result.response.warnings, "no cluster can be chosen at ",
                         describe_periods(lost));
  }
  return result;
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
  const std::vector<bool> anomalous = detail::mark_anomalous(estimates, options.periods);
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
  return detail::choose_centres(estimated, std::move(found), options);
}

TELLUS_COMPILED_IN(MT, ClusterChoice choose_clusters(const Coefficients<float>&,
                                                     const TransferFunction&,
                                                     const ClusterChoiceOptions&, const OpenMP&));

}  // namespace tellus::mt
