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

/// A squared radius that holds the points on its rim, however they were rounded.
inline double reach(double radius) {
  return radius * radius * (1 + 1e-14) + std::numeric_limits<double>::min();
}

/// Points without their repeats, which no tree can split.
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
        tellus::detail::require(std::abs(x) < 1e150, "point ", sorted.size(),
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
    Visitor<Visit> visitor{visit, reach(radius)};
    tree_.findNeighbors(visitor, centre.data(), {});
    return visitor.goes_on;
  }

  /// The indices and squared distances of at most `count` points, from the nearest. Those beyond
  /// `radius` may be missing.
  std::vector<std::pair<std::uint32_t, double>> nearest(const Point<D>& centre, std::size_t count,
                                                        double radius) const {
    std::vector<std::uint32_t> indices(count);
    std::vector<double> squares(count);
    nanoflann::KNNResultSet<double, std::uint32_t> set(count);
    set.init(indices.data(), squares.data());
    squares.back() = reach(radius);  // the distance to beat
    tree_.findNeighbors(set, centre.data(), {});
    std::vector<std::pair<std::uint32_t, double>> found(set.size());
    for (std::size_t i = 0; i < found.size(); ++i) found[i] = {indices[i], squares[i]};
    return found;
  }

 private:
  struct Cloud {
    std::span<const Point<D>> points;

    std::size_t kdtree_get_point_count() const { return points.size(); }
    double kdtree_get_pt(std::size_t i, std::size_t d) const { return points[i][d]; }
    static bool kdtree_get_bbox(auto& /*box*/) { return false; }
  };

  // NOLINTBEGIN(readability-identifier-naming): nanoflann's names
  template <class Visit>
  struct Visitor {
    Visit visit;
    double limit = 0;
    bool goes_on = true;

    bool addPoint(double /*squared*/, std::size_t i) { return goes_on = visit(i); }
    double worstDist() const { return limit; }
    static bool full() { return true; }
  };
  // NOLINTEND(readability-identifier-naming)

  Cloud cloud_;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud,
                                      static_cast<int>(D)>
      tree_;
};

}  // namespace tellus::robust::detail
