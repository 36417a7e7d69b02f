#pragma once

// The anomaly of many parallel dipoles at many points, and its transpose, without their matrix.
// Points and dipoles are each sorted into a tree of boxes. Between boxes that are far apart the
// kernel is interpolated from Chebyshev nodes (Fong and Darve 2009); between others it is summed.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <tellus/core/lanes.hpp>
#include <tellus/mag/survey.hpp>
#include <vector>

namespace tellus::mag::detail {

/// (3 (f.u) (m.u) - f.m) / r^3: the anomaly of a unit dipole along m in a field along f, without
/// the factor mu0 / (4 pi). It is even in r.
template <Real T>
class DipoleKernel {
 public:
  DipoleKernel(const Eigen::Vector3d& f, const Eigen::Vector3d& m)
      : f_((3 * f).cast<T>()), m_(m.cast<T>()), cosine_(static_cast<T>(f.dot(m))) {}

  template <class V>
  [[gnu::always_inline]] V operator()(const V& x, const V& y, const V& z) const {
    using std::sqrt;
    const V inverse = V(1) / (x * x + y * y + z * z);
    const V along_f = V(f_[0]) * x + V(f_[1]) * y + V(f_[2]) * z;
    const V along_m = V(m_[0]) * x + V(m_[1]) * y + V(m_[2]) * z;
    return (along_f * along_m * inverse - V(cosine_)) * inverse * sqrt(inverse);
  }

 private:
  Eigen::Matrix<T, 3, 1> f_, m_;
  T cosine_;
};

/// Boxes of points. Each box is represented by its proxies: for a leaf its points, and for any
/// other box 4 x 4 x 3 Chebyshev nodes.
template <Real T = float>
class BoxTree {
 public:
  using Pack = SimdLanes::Pack<T>;
  static constexpr Index width = lanes::width<Pack>;
  static constexpr Index alignment = 16;  ///< every range of proxies is a multiple of this
  static constexpr Index leaf_size = 64;
  static constexpr Index nodes = 48;
  static constexpr T height_weight = 3;  ///< as there are fewer nodes in z

  struct Box {
    Index begin = 0, end = 0;   ///< its points, as proxies
    Index first = 0, last = 0;  ///< its own proxies
    Index parent = -1;
    std::array<Index, 2> children{-1, -1};
    std::array<T, 3> centre{}, half{};

    bool is_leaf() const { return children[0] < 0; }
    T side(int axis) const { return 2 * half[axis] * (axis == 2 ? height_weight : 1); }
    T size() const { return std::max({side(0), side(1), side(2)}); }
  };

  std::vector<Box> boxes;
  std::vector<Index> roots;
  std::array<std::vector<T>, 3> at;  ///< of each proxy, from the origin [m]

  /// `ends` cuts the rows into groups, each of which gets its own root.
  BoxTree(const PointsView& points, const std::vector<Index>& ends, const Eigen::Vector3d& origin)
      : count_(points.rows()) {
    for (Index row = 0; const Index end : ends) {
      if (row == end) continue;
      const Index begin = std::ssize(rows_);
      for (; row < end; ++row) rows_.push_back(row);
      while (rows_.size() % alignment != 0) rows_.push_back(count_ + end - 1);
      roots.push_back(std::ssize(boxes));
      boxes.push_back({.begin = begin, .end = std::ssize(rows_)});
    }
    const auto coordinate = [&](Index row, int axis) {
      return static_cast<T>(points(row % count_, axis) - origin[axis]);
    };
    for (Index b = 0; b < std::ssize(boxes); ++b) divide(b, coordinate);
    for (int axis = 0; axis < 3; ++axis) {
      for (const Index row : rows_) at[axis].push_back(coordinate(row, axis));
    }
    for (Box& box : boxes) place_proxies(box);
  }

  /// The values of the points at their proxies, and spread over the nodes of the boxes in `used`.
  template <class E>
  std::vector<T> gather(const Vector<double>& values, const std::vector<Index>& used,
                        const E& executor) const {
    std::vector<T> proxies(at[0].size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i] < count_) proxies[i] = static_cast<T>(values[rows_[i]]);
    }
    executor.for_each(used.size(), [&](std::size_t u) {
      const Box& box = boxes[used[u]];
      if (box.is_leaf()) return;
      std::array<Pack, nodes> sums;
      sums.fill(Pack(0));
      for (Index i = box.begin; i < box.end; i += width) {
        const auto value = lanes::load<Pack>(&proxies[i]);
        for_each_node(box, i, [&](Index k, const Pack& weight) { sums[k] += weight * value; });
      }
      for (Index k = 0; k < nodes; ++k) proxies[box.first + k] = lanes::sum(sums[k]);
    });
    return proxies;
  }

  /// The transpose: each point's value, plus what is interpolated from the boxes in `used`.
  template <class E>
  Vector<double> scatter(const std::vector<T>& proxies, const std::vector<Index>& used,
                         const E& executor) const {
    Vector<double> values(count_);
    executor.for_each(boxes.size(), [&](std::size_t b) {
      const Box& leaf = boxes[b];
      if (!leaf.is_leaf()) return;
      std::array<T, leaf_size> sums{};
      std::copy_n(&proxies[leaf.begin], leaf.end - leaf.begin, sums.begin());
      for (Index up = leaf.parent; up >= 0; up = boxes[up].parent) {
        if (!std::ranges::binary_search(used, up)) continue;
        const T* const from = &proxies[boxes[up].first];
        for (Index i = leaf.begin; i < leaf.end; i += width) {
          auto sum = lanes::load<Pack>(&sums[i - leaf.begin]);
          for_each_node(boxes[up], i,
                        [&](Index k, const Pack& weight) { sum += weight * from[k]; });
          lanes::store(&sums[i - leaf.begin], sum);
        }
      }
      for (Index i = leaf.begin; i < leaf.end; ++i) {
        if (rows_[i] < count_) values[rows_[i]] = sums[i - leaf.begin];
      }
    });
    return values;
  }

 private:
  static constexpr std::array<T, 4> across{-0.92387953F, -0.38268343F, 0.38268343F, 0.92387953F};
  static constexpr std::array<T, 3> down{-0.8660254F, 0, 0.8660254F};

  void divide(Index b, const auto& coordinate) {
    Box& box = boxes[b];
    const auto begin = rows_.begin() + box.begin;
    const auto end = rows_.begin() + box.end;
    int longest = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const auto [low, high] = std::minmax_element(
          begin, end, [&](Index i, Index j) { return coordinate(i, axis) < coordinate(j, axis); });
      box.centre[axis] = (coordinate(*low, axis) + coordinate(*high, axis)) / 2;
      box.half[axis] = (coordinate(*high, axis) - coordinate(*low, axis)) / 2;
      if (box.side(axis) > box.side(longest)) longest = axis;
    }
    // The nodes of a flat box must still be apart in float.
    constexpr T relative_margin = 1e-3F;
    constexpr T margin = 1e-6F;  // [m]
    for (int axis = 0; axis < 3; ++axis) box.half[axis] += relative_margin * box.size() + margin;
    if (end - begin <= leaf_size) return;
    const Index middle = box.begin + ((end - begin) / leaf_size + 1) / 2 * leaf_size;
    std::nth_element(begin, rows_.begin() + middle, end, [&](Index i, Index j) {
      return std::pair(coordinate(i, longest), i) < std::pair(coordinate(j, longest), j);
    });
    box.children = {std::ssize(boxes), std::ssize(boxes) + 1};
    boxes.insert(boxes.end(), {{.begin = box.begin, .end = middle, .parent = b},
                               {.begin = middle, .end = box.end, .parent = b}});
  }

  void place_proxies(Box& box) {
    box.first = box.is_leaf() ? box.begin : std::ssize(at[0]);
    box.last = box.is_leaf() ? box.end : box.first + nodes;
    for (Index k = 0; k < nodes && !box.is_leaf(); ++k) {
      const std::array node{across[k / 12], across[k / 3 % 4], down[k % 3]};
      for (int axis = 0; axis < 3; ++axis) {
        at[axis].push_back(box.centre[axis] + box.half[axis] * node[axis]);
      }
    }
  }

  /// Lagrange's polynomials of the nodes along one axis, at the proxies from i.
  template <std::size_t n>
  std::array<Pack, n> basis(const std::array<T, n>& node, const Box& box, int axis, Index i) const {
    const Pack t = (lanes::load<Pack>(&at[axis][i]) - box.centre[axis]) / box.half[axis];
    std::array<Pack, n> weights;
    for (std::size_t a = 0; a < n; ++a) {
      weights[a] = Pack(1);
      for (std::size_t b = 0; b < n; ++b) {
        if (b != a) weights[a] *= (t - node[b]) * (1 / (node[a] - node[b]));
      }
    }
    return weights;
  }

  void for_each_node(const Box& box, Index i, const auto& visit) const {
    const auto ys = basis(across, box, 1, i);
    const auto zs = basis(down, box, 2, i);
    for (Index k = 0; const Pack& x : basis(across, box, 0, i)) {
      for (const Pack& y : ys) {
        for (const Pack& z : zs) visit(k++, x * y * z);
      }
    }
  }

  Index count_;
  std::vector<Index> rows_;  ///< of each proxy; count_ is added to a row that is only padding
};

template <Real T = float>
class DipoleSum {
 public:
  /// Up to this many pairs of a point and a dipole, nothing is interpolated.
  static constexpr double max_direct_pairs = 2e7;

  /// `sheet_ends` cuts the dipoles into sheets. Neither set may be empty.
  DipoleSum(const PointsView& points, const PointsView& dipoles,
            const std::vector<Index>& sheet_ends, const DipoleKernel<T>& kernel)
      : kernel_(kernel),
        points_{{points, {points.rows()}, dipoles.row(sheet_ends[0] / 2).transpose()}},
        dipoles_{{dipoles, sheet_ends, dipoles.row(sheet_ends[0] / 2).transpose()}} {
    points_.partners.resize(points_.tree.boxes.size());
    dipoles_.partners.resize(dipoles_.tree.boxes.size());
    pair_boxes(static_cast<double>(points.rows() * dipoles.rows()) > max_direct_pairs);
    for (Side* side : {&points_, &dipoles_}) {
      for (Index b = 0; b < std::ssize(side->partners); ++b) {
        if (!side->partners[b].empty()) side->used.push_back(b);
      }
    }
  }

  /// At each point, the sum of kernel times weight over the dipoles.
  template <class E>
  Vector<double> at_points(const Vector<double>& weights, const E& executor) const {
    return sum(points_, dipoles_, weights, executor);
  }

  /// Its exact transpose.
  template <class E>
  Vector<double> at_dipoles(const Vector<double>& weights, const E& executor) const {
    return sum(dipoles_, points_, weights, executor);
  }

 private:
  using Tree = BoxTree<T>;
  using Box = typename Tree::Box;
  using Pack = typename Tree::Pack;

  struct Side {
    Tree tree;
    std::vector<std::vector<Index>> partners{};  ///< of each box, on the other side
    std::vector<Index> used{};                   ///< the boxes that have any
  };

  /// Interpolation converges more slowly above a box than beside it, so height counts for less.
  static T separation(const Box& a, const Box& b) {
    constexpr T height_discount = 2.5F;
    const auto gap = [&](int axis) {
      return std::max(0.0F,
                      std::abs(a.centre[axis] - b.centre[axis]) - a.half[axis] - b.half[axis]);
    };
    return std::hypot(gap(0), gap(1), gap(2) / height_discount);
  }

  void pair_boxes(bool interpolate) {
    std::vector<std::array<Index, 2>> pending;
    pending.reserve(dipoles_.tree.roots.size());
    for (const Index root : dipoles_.tree.roots) pending.push_back({0, root});
    while (!pending.empty()) {
      const auto [p, d] = pending.back();
      pending.pop_back();
      const Box& points = points_.tree.boxes[p];
      const Box& dipoles = dipoles_.tree.boxes[d];
      const T point_size = points.is_leaf() ? 0 : points.size();
      const T dipole_size = dipoles.is_leaf() ? 0 : dipoles.size();
      if (std::max(point_size, dipole_size) <= (interpolate ? separation(points, dipoles) : 0)) {
        points_.partners[p].push_back(d);
        dipoles_.partners[d].push_back(p);
      } else if (point_size > dipole_size) {
        for (const Index child : points.children) pending.push_back({child, d});
      } else {
        for (const Index child : dipoles.children) pending.push_back({p, child});
      }
    }
  }

  template <class E>
  Vector<double> sum(const Side& to, const Side& from, const Vector<double>& weights,
                     const E& executor) const {
    const std::vector<T> sources = from.tree.gather(weights, from.used, executor);
    std::vector<T> sums(to.tree.at[0].size());
    executor.for_each(to.used.size(), [&](std::size_t u) {
      const Box& box = to.tree.boxes[to.used[u]];
      for (const Index partner : to.partners[to.used[u]]) {
        add_box(to.tree, box, from.tree, from.tree.boxes[partner], sources, sums);
      }
    });
    return to.tree.scatter(sums, to.used, executor);
  }

  void add_box(const Tree& to, const Box& box, const Tree& from, const Box& partner,
               const std::vector<T>& sources, std::vector<T>& sums) const {
    const DipoleKernel<T> kernel = kernel_;
    const T* const xs = from.at[0].data();
    const T* const ys = from.at[1].data();
    const T* const zs = from.at[2].data();
    const T* const weights = sources.data();
    for (Index i = box.first; i < box.last; i += Tree::width) {
      const auto x = lanes::load<Pack>(&to.at[0][i]);
      const auto y = lanes::load<Pack>(&to.at[1][i]);
      const auto z = lanes::load<Pack>(&to.at[2][i]);
      Pack total(0);
      for (Index j = partner.first; j < partner.last; ++j) {
        total += weights[j] * kernel(x - xs[j], y - ys[j], z - zs[j]);
      }
      lanes::store(&sums[i], Pack(lanes::load<Pack>(&sums[i]) + total));
    }
  }

  DipoleKernel<T> kernel_;
  Side points_, dipoles_;
};

}  // namespace tellus::mag::detail
