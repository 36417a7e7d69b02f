#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <nanoflann.hpp>
#include <span>
#include <tellus/core/error.hpp>
#include <utility>
#include <vector>

namespace tellus::robust::detail {

template <std::size_t D>
using Point = std::array<double, D>;

template <std::size_t D>
double squared_distance(const Point<D>& a, const Point<D>& b) {
  double sum = 0;
  for (std::size_t d = 0; d < D; ++d) sum += (a[d] - b[d]) * (a[d] - b[d]);
  return sum;
}

/// Coordinates and radii lie below this, so that their squares are finite.
inline constexpr double max_coordinate = 1e150;

/// The squared radius, enlarged to include the points on the boundary however they were rounded.
inline double squared_limit(double radius) {
  constexpr double rounding = 1e-14;  // relative
  return radius * radius * (1 + rounding) + std::numeric_limits<double>::min();
}

/// Points without their duplicates, which a tree cannot separate.
template <std::size_t D>
struct Distinct {
  std::vector<Point<D>> points{};
  std::vector<std::uint32_t> repeats{};
  std::vector<std::uint32_t> place{};  ///< of each given point among `points`

  explicit Distinct(std::span<const Point<D>> given) : place(given.size()) {
    std::vector<std::pair<Point<D>, std::uint32_t>> sorted;
    sorted.reserve(given.size());
    for (const Point<D>& point : given) {
      for (const double x : point)
        tellus::detail::require(std::abs(x) < max_coordinate, "point ", sorted.size(),
                                " has the coordinate ", x);
      sorted.emplace_back(point, static_cast<std::uint32_t>(sorted.size()));
    }
    std::ranges::sort(sorted);
    for (const auto& [point, i] : sorted) {
      if (points.empty() || points.back() != point) {
        points.push_back(point);
        repeats.push_back(0);
      }
      ++repeats.back();
      place[i] = static_cast<std::uint32_t>(points.size() - 1);
    }
  }
};

/// A k-d tree over points that outlive it.
template <std::size_t D>
class Neighbours {
 public:
  explicit Neighbours(std::span<const Point<D>> points) : cloud_{points}, tree_(D, cloud_) {}

  /// Calls `visit(index)` for the points within a radius while it returns true, and returns whether
  /// it always did.
  template <class Visit>
  bool within(const Point<D>& centre, double radius, Visit visit) const {
    return search(centre, radius,
                  [&](std::uint32_t i, double /*squared*/, double& /*limit*/) { return visit(i); });
  }

  /// The indices and squared distances of the `count` nearest points, at least one, from the
  /// nearest. Those beyond `radius` are left out.
  std::vector<std::pair<std::uint32_t, double>> nearest(const Point<D>& centre, std::size_t count,
                                                        double radius) const {
    std::vector<std::pair<std::uint32_t, double>> found(count + 1);  // the last is spare
    std::size_t size = 0;
    search(centre, radius, [&](std::uint32_t i, double squared, double& limit) {
      std::size_t at = size;
      for (; at > 0 && found[at - 1].second > squared; --at) found[at] = found[at - 1];
      found[at] = {i, squared};
      size = std::min(size + 1, count);
      if (size == count) limit = found[count - 1].second;
      return true;
    });
    found.resize(size);
    return found;
  }

 private:
  struct Cloud {
    std::span<const Point<D>> points;

    std::size_t kdtree_get_point_count() const { return points.size(); }
    double kdtree_get_pt(std::size_t i, std::size_t d) const { return points[i][d]; }
    static bool kdtree_get_bbox(auto& /*box*/) { return false; }
  };

  /// All that nanoflann 1.4 to 1.12 ask of a result set. Their own sets differ between releases.
  // NOLINTBEGIN(readability-identifier-naming): nanoflann's names
  template <class Add>
  struct ResultSet {
    using DistanceType = double;
    using IndexType = std::uint32_t;

    Add add;
    double limit = 0;  ///< squared distance
    bool continues = true;

    bool addPoint(double squared, IndexType i) { return continues = add(i, squared, limit); }
    double worstDist() const { return limit; }
    static bool full() { return true; }
    static void sort() {}
  };
  // NOLINTEND(readability-identifier-naming)

  /// Calls `add(index, squared_distance, limit)` for the points within a radius while it returns
  /// true, and returns whether it always did. By lowering the limit, `add` narrows the search.
  template <class Add>
  bool search(const Point<D>& centre, double radius, Add add) const {
    ResultSet<Add> results{add, squared_limit(radius)};
    tree_.findNeighbors(results, centre.data(), {});
    return results.continues;
  }

  Cloud cloud_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud,
                                      static_cast<int>(D)>
      tree_;
};

}  // namespace tellus::robust::detail
