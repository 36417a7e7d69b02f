#pragma once

// Source: de Padua (2019), section 5.2.3.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/mt/pair_solutions.hpp>
#include <tellus/robust/dbscan.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

struct ClusterOptions {
  PairOptions pairs{};
  robust::DbscanOptions dbscan{.min_points = 12, .percentile = 40};
  std::size_t max_candidates = 12;  ///< the largest clusters are kept
};

struct Cluster {
  ResponseRow centre{};  ///< the median of each part
  std::size_t members = 0;
};

/// The solutions of one output at one period, and their clusters.
struct PairClusters {
  double period = 0;  ///< s
  Component output = Component::ex;
  std::vector<PairSolution> solutions{};
  std::vector<int> labels{};        ///< of each solution: its index in `clusters`, or -1
  std::vector<Cluster> clusters{};  ///< from the largest
  double radius = 0;
  std::optional<ResponseRow> chosen{};  ///< see choose_clusters
};

/// Clusters the pair solutions of one output. Both elements of the row are clustered together, so
/// that each centre is a response that some windows really follow.
template <Real T>
PairClusters cluster_pairs(const Band<T>& band, Component output,
                           const ClusterOptions& options = {}) {
  tellus::detail::require(options.max_candidates >= 1, "max_candidates must be at least 1");
  PairClusters result{band.period, output, pair_solutions(band, output, options.pairs)};
  std::vector<std::array<double, 4>> points;
  points.reserve(result.solutions.size());
  for (const PairSolution& solution : result.solutions) {
    const auto& [a, b] = solution.row;
    points.push_back({a.real(), a.imag(), b.real(), b.imag()});
  }
  robust::Clustering found = robust::dbscan(points, options.dbscan);
  std::vector<std::array<std::vector<double>, 4>> parts(
      std::min(found.sizes.size(), options.max_candidates));
  for (std::size_t i = 0; i < points.size(); ++i) {
    int& label = found.labels[i];
    if (label >= std::ssize(parts)) label = robust::Clustering::noise;
    for (std::size_t d = 0; d < 4 && label >= 0; ++d) parts[label][d].push_back(points[i][d]);
  }
  using robust::median;
  for (const auto& [a, b, c, d] : parts)
    result.clusters.push_back({{{{median(a), median(b)}, {median(c), median(d)}}}, a.size()});
  result.labels = std::move(found.labels);
  result.radius = found.radius;
  return result;
}

}  // namespace tellus::mt
