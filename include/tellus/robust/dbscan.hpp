#pragma once

// Density-based clustering (Ester et al. 1996), with the radius of de Padua (2019), equation 5.2.
// Of the headers in robust, only this one needs nanoflann.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <tellus/core/error.hpp>
#include <tellus/robust/detail/neighbours.hpp>
#include <tellus/robust/scale.hpp>
#include <utility>
#include <vector>

namespace tellus::robust {

inline constexpr std::size_t max_dbscan_points = 100'000'000;

struct DbscanOptions {
  /// A core point has at least this many points within the radius, itself included.
  std::size_t min_points = 8;
  /// If not set, the `percentile` of the distances from each point to its `neighbour`-th nearest.
  std::optional<double> radius{};
  double percentile = 50;  ///< 0 to 100
  /// If not set, min_points - 1, so that the percentile is the fraction of core points.
  std::optional<std::size_t> neighbour{};
};

struct [[nodiscard]] Clustering {
  static constexpr int noise = -1;

  /// The cluster of each point, or noise. A border point goes with its nearest core point.
  std::vector<int> labels{};
  std::vector<std::size_t> sizes{};  ///< of the clusters, which are numbered from the largest
  double radius = 0;
};

namespace detail {

/// From each of at most `most` points, spread over the input, to its k-th neighbour. A distance
/// beyond `limit` may be given as infinite.
template <std::size_t D>
std::vector<double> neighbour_distances(const Distinct<D>& distinct, const Neighbours<D>& all,
                                        std::size_t k, Index most, double limit) {
  const Index total = std::ssize(distinct.place);
  const Index count = std::min(total, most);
  std::vector<std::uint32_t> places(count);
  for (Index i = 0; i < count; ++i) places[i] = distinct.place[spread_row(i, count, total)];
  // In this order, each search finds its part of the tree in the cache.
  std::sort(places.data(), places.data() + count);
  const std::size_t wanted = std::min(k + 1, distinct.place.size());
  std::vector<double> distances;
  for (const std::uint32_t place : places) {
    std::size_t seen = 0;
    double squared = INFINITY;
    for (const auto& [other, distance] : all.nearest(distinct.points[place], wanted, limit)) {
      seen += distinct.repeats[other];
      if (seen < wanted) continue;
      squared = distance;
      break;
    }
    distances.push_back(std::sqrt(squared));
  }
  return distances;
}

/// De Padua (2019), equation 5.2, on a sample of the points. A search from an outlier crosses much
/// of the tree. So a small first sample sets a limit, safely above the percentile, for the rest.
template <std::size_t D>
double percentile_radius(const Distinct<D>& distinct, const Neighbours<D>& all, std::size_t k,
                         double percentile) {
  const auto radius = [&](Index most, double limit, double fraction) {
    return quantile(neighbour_distances(distinct, all, k, most, limit), fraction);
  };
  constexpr Index first_sample = 512;
  constexpr Index full_sample = 1 << 16;
  constexpr Index min_points_for_limit = 4 * first_sample;  // for fewer it saves too little
  constexpr double margin = 0.1;  // of the limit's quantile above the wanted one
  const double fraction = percentile / 100;
  if (std::ssize(distinct.place) > min_points_for_limit && fraction < 1 - margin) {
    const double limit = radius(first_sample, INFINITY, fraction + margin);
    if (const double found = radius(full_sample, limit, fraction); found <= limit) return found;
  }
  return radius(full_sample, INFINITY, fraction);
}

/// The connected sets of core points. To list every point's neighbours would take quadratic time in
/// a dense cluster. So the points are covered by balls of one radius. The points of a ball are
/// connected through its centre, and each point lies in a bounded number of balls. Only nearby
/// balls that are not yet connected are compared.
template <std::size_t D>
class CoreSets {
 public:
  CoreSets(std::span<const Point<D>> cores, const Neighbours<D>& tree, double radius)
      : ball_of_(cores.size(), none) {
    for (std::size_t i = 0; i < cores.size(); ++i) {
      if (ball_of_[i] != none) continue;
      const std::size_t ball = centres_.size();
      centres_.push_back(cores[i]);
      parents_.push_back(ball);
      tree.within(cores[i], radius, [&](std::size_t j) {
        if (ball_of_[j] == none) {
          ball_of_[j] = ball;
          members_.push_back(cores[j]);
        }
        parents_[root(ball_of_[j])] = root(ball);
        return true;
      });
      starts_.push_back(members_.size());
    }
    join_touching_balls(radius);
  }

  std::size_t balls() const noexcept { return centres_.size(); }
  std::size_t set_of(std::size_t core) { return root(ball_of_[core]); }  ///< below balls()

 private:
  static constexpr auto none = static_cast<std::size_t>(-1);

  std::size_t root(std::size_t ball) {
    while (parents_[ball] != ball) ball = parents_[ball] = parents_[parents_[ball]];
    return ball;
  }

  std::span<const Point<D>> members(std::size_t ball) const {
    return std::span(members_).subspan(starts_[ball], starts_[ball + 1] - starts_[ball]);
  }

  void join_touching_balls(double radius) {
    constexpr std::size_t max_without_tree = 32;  // points of a ball that are compared one by one
    // In radii: balls touch only if their centres are within 3, and the rest allows for rounding.
    constexpr double max_separation = 3.001;
    const Neighbours<D> centres(centres_);
    for (std::size_t a = 0; a < balls(); ++a) {
      const auto own = members(a);
      std::optional<Neighbours<D>> tree;
      const auto touches = [&](const Point<D>& point) {
        if (own.size() <= max_without_tree) {
          return std::ranges::any_of(own, [&](const Point<D>& p) {
            return squared_distance(p, point) <= squared_limit(radius);
          });
        }
        if (!tree) tree.emplace(own);
        return !tree->within(point, radius, [](std::size_t) { return false; });
      };
      centres.within(centres_[a], max_separation * radius, [&](std::size_t b) {
        const bool smaller = std::pair(members(b).size(), b) < std::pair(own.size(), a);
        if (smaller && root(a) != root(b) && std::ranges::any_of(members(b), touches))
          parents_[root(b)] = root(a);
        return true;
      });
    }
  }

  std::vector<std::size_t> ball_of_;
  std::vector<Point<D>> centres_;
  std::vector<Point<D>> members_;  ///< ball after ball
  std::vector<std::size_t> starts_{0};
  std::vector<std::size_t> parents_;
};

/// Renumbers labels below `count` from the largest cluster, and notes the sizes.
void rank_clusters(Lazy<Clustering> auto& result, std::size_t count) {
  std::vector<std::size_t> sizes(count);
  for (const int label : result.labels) {
    if (label != Clustering::noise) ++sizes[label];
  }
  std::vector<std::pair<double, std::size_t>> order;  // minus the size, and the label
  for (std::size_t label = 0; label < count; ++label) {
    if (sizes[label] > 0) order.emplace_back(-static_cast<double>(sizes[label]), label);
  }
  std::ranges::sort(order);
  std::vector<int> ranks(count);
  for (int rank = 0; const auto& [key, label] : order) {
    ranks[label] = rank++;
    result.sizes.push_back(sizes[label]);
  }
  for (int& label : result.labels) {
    if (label != Clustering::noise) label = ranks[label];
  }
}

inline void validate(const DbscanOptions& options, std::size_t points) {
  using tellus::detail::require;
  require(points <= max_dbscan_points, "at most ", max_dbscan_points,
          " points can be clustered, not ", points);
  require(options.min_points >= 1, "min_points must be at least 1");
  require(options.neighbour.value_or(1) >= 1, "neighbour must be at least 1");
  const double radius = options.radius.value_or(0);
  require(radius >= 0 && radius < max_coordinate, "the radius cannot be ", radius);
  require(options.percentile >= 0 && options.percentile <= 100,
          "the percentile must be 0 to 100, not ", options.percentile);
}

}  // namespace detail

/// Clusters points of a few dimensions by Euclidean distance. Time goes as n log n and memory as n,
/// however dense a cluster is. The order of the points does not matter if the radius is given, or
/// if there are at most 65536. Throws InvalidArgument for an option out of range or a coordinate
/// that is not finite.
template <std::size_t D>
Clustering dbscan(std::span<const std::array<double, D>> points,
                  const DbscanOptions& options = {}) {
  detail::validate(options, points.size());
  if (points.empty()) return {.radius = options.radius.value_or(0)};
  const detail::Distinct<D> distinct(points);
  const detail::Neighbours<D> all(distinct.points);
  const std::size_t k = std::min(options.neighbour.value_or(options.min_points - 1), points.size());
  const double radius = options.radius
                            ? *options.radius
                            : detail::percentile_radius(distinct, all, k, options.percentile);

  std::vector<detail::Point<D>> cores;
  std::vector<int> core_of(distinct.points.size(), -1);
  for (std::size_t i = 0; i < distinct.points.size(); ++i) {
    std::size_t seen = 0;
    const auto needs_more = [&](std::size_t j) {
      return (seen += distinct.repeats[j]) < options.min_points;
    };
    if (all.within(distinct.points[i], radius, needs_more)) continue;
    core_of[i] = static_cast<int>(cores.size());
    cores.push_back(distinct.points[i]);
  }

  const detail::Neighbours<D> core_tree(cores);
  detail::CoreSets<D> sets(cores, core_tree, radius);
  for (std::size_t i = 0; i < core_of.size(); ++i) {
    if (core_of[i] >= 0) continue;
    double least = INFINITY;
    core_tree.within(distinct.points[i], radius, [&](std::size_t j) {  // fewer than min_points
      if (const double squared = detail::squared_distance(cores[j], distinct.points[i]);
          squared < least) {
        least = squared;
        core_of[i] = static_cast<int>(j);
      }
      return true;
    });
  }
  Clustering result{.radius = radius};
  for (const std::size_t i : distinct.place)
    result.labels.push_back(core_of[i] < 0 ? Clustering::noise
                                           : static_cast<int>(sets.set_of(core_of[i])));
  detail::rank_clusters(result, sets.balls());
  return result;
}

template <std::size_t D>
Clustering dbscan(const std::vector<std::array<double, D>>& points,
                  const DbscanOptions& options = {}) {
  return dbscan(std::span(points), options);
}

}  // namespace tellus::robust
