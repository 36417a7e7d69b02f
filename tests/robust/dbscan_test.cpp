#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <tellus/core/random.hpp>
#include <tellus/robust/dbscan.hpp>
#include <vector>

namespace dbscan_test {
namespace {

using namespace tellus;

template <std::size_t D>
using Points = std::vector<std::array<double, D>>;

/// Blobs of very different widths; for every third seed on a lattice, where points and distances
/// repeat.
template <std::size_t D>
Points<D> blobs(std::uint64_t seed) {
  Random random(seed);
  Points<D> points;
  for (int blob = 0; blob < 5; ++blob) {
    std::array<double, D> centre{};
    for (double& x : centre) x = random.uniform(-2, 2);
    const double width = std::pow(10, random.uniform(-2, 0.3));
    for (int i = static_cast<int>(random.uniform(1, 120)); i > 0; --i) {
      for (double& x : points.emplace_back(centre)) {
        x += width * random.normal();
        if (seed % 3 == 0) x = std::round(4 * x) / 4;
      }
    }
  }
  return points;
}

using Table = std::vector<std::vector<double>>;

template <std::size_t D>
Table distances(const Points<D>& points) {
  Table table(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (const auto& other : points) {
      double sum = 0;
      for (std::size_t d = 0; d < D; ++d) sum += std::pow(points[i][d] - other[d], 2);
      table[i].push_back(std::sqrt(sum));
    }
  }
  return table;
}

/// The cluster of each core point, by flooding; -1 for the others.
std::vector<int> flood_cores(const Table& table, double radius, std::size_t min_points) {
  const auto is_core = [&](std::size_t i) {
    return std::ranges::count_if(table[i], [&](double d) { return d <= radius; }) >=
           static_cast<Index>(min_points);
  };
  std::vector<int> labels(table.size(), -1);
  for (std::size_t first = 0; first < table.size(); ++first) {
    if (labels[first] >= 0 || !is_core(first)) continue;
    labels[first] = static_cast<int>(first);
    for (std::vector todo{first}; !todo.empty();) {
      const std::size_t i = todo.back();
      todo.pop_back();
      for (std::size_t j = 0; j < table.size(); ++j) {
        if (labels[j] >= 0 || table[i][j] > radius || !is_core(j)) continue;
        labels[j] = labels[first];
        todo.push_back(j);
      }
    }
  }
  return labels;
}

int disagreements(const Table& table, const robust::Clustering& found, std::size_t min_points) {
  const double radius = found.radius * (1 + 5e-15);
  const std::vector<int> cores = flood_cores(table, radius, min_points);
  std::map<int, int> renamed;
  int faults = 0;
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (cores[i] >= 0)
      faults +=
          found.labels[i] < 0 ||
                  renamed.try_emplace(cores[i], found.labels[i]).first->second != found.labels[i]
              ? 1
              : 0;
    double nearest = INFINITY;
    double nearest_own = INFINITY;
    for (std::size_t j = 0; j < table.size(); ++j) {
      if (cores[j] < 0 || table[i][j] > radius) continue;
      nearest = std::min(nearest, table[i][j]);
      if (found.labels[j] == found.labels[i]) nearest_own = std::min(nearest_own, table[i][j]);
    }
    faults += nearest_own != nearest || std::isinf(nearest) != (found.labels[i] < 0) ? 1 : 0;
  }
  return faults + (renamed.size() == found.sizes.size() ? 0 : 1);
}

template <std::size_t D>
void compare_with_brute_force(std::uint64_t seed) {
  CAPTURE(seed);
  const Points<D> points = blobs<D>(seed);
  Table table = distances(points);
  robust::DbscanOptions options{.min_points = 1 + seed % 11,
                                .percentile = static_cast<double>(seed * 37 % 101),
                                .neighbour = 1 + seed % 4};
  if (seed % 2 == 0) options.radius = 0.25 * static_cast<double>(seed % 5);
  const auto found = robust::dbscan(points, options);
  CHECK(disagreements(table, found, options.min_points) == 0);
  CHECK(std::ranges::is_sorted(found.sizes, std::greater{}));
  for (int k = 0; const std::size_t size : found.sizes)
    CHECK(std::ranges::count(found.labels, k++) == static_cast<Index>(size));
  std::vector<double> kth;
  for (auto& row : table) {
    std::ranges::sort(row);
    kth.push_back(row[1 + seed % 4]);
  }
  CHECK(found.radius ==
        doctest::Approx(options.radius.value_or(robust::quantile(kth, options.percentile / 100))));
}

TEST_CASE("DBSCAN matches brute force") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    compare_with_brute_force<2>(seed);
    compare_with_brute_force<4>(seed);
  }
}

TEST_CASE("dense clumps join exactly when their edges touch") {
  Random random(1);
  for (const double gap : {0.999, 1.001}) {
    Points<2> points;
    for (int i = 0; i < 10'000; ++i) {
      points.push_back({-0.5 * random.uniform(), 1e-9 * random.normal()});
      points.push_back({gap + 0.9 * random.uniform(), 1e-9 * random.normal()});
      points.push_back({9, 9});
    }
    const auto expected =
        gap < 1 ? std::vector<std::size_t>{20'000, 10'000} : std::vector<std::size_t>(3, 10'000);
    CHECK(robust::dbscan(points, {.radius = 1}).sizes == expected);
  }
}

TEST_CASE("DBSCAN of few points, and of bad ones") {
  CHECK(robust::dbscan(Points<2>{}).labels.empty());
  CHECK(robust::dbscan(Points<2>{{1, 2}}).labels == std::vector{-1});
  CHECK(robust::dbscan(Points<2>(9, {1, 2})).sizes == std::vector<std::size_t>{9});
  CHECK_THROWS_AS((void)robust::dbscan(Points<2>{{1, NAN}}), InvalidArgument);
  CHECK_THROWS_AS((void)robust::dbscan(Points<2>{}, {.radius = -1}), InvalidArgument);
  CHECK_THROWS_AS((void)robust::dbscan(Points<2>{}, {.percentile = 101}), InvalidArgument);
}

}  // namespace
}  // namespace dbscan_test
