#pragma once

// Eigen's blocked products take workspace from the heap once a matrix is large, and are slow to
// compile. This product never allocates.

#include <algorithm>
#include <array>
#include <cmath>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/lanes.hpp>
#include <type_traits>

namespace tellus::optimize::detail {

/// Normal equations square the condition number, so those of a float problem are in double.
template <Real T>
using Work = std::common_type_t<T, double>;

/// [J r]^T W [J r], as a symmetric rank update for each panel of rows.
template <Real S>
class Gram {
  using V = SimdLanes::Pack<S>;
  static constexpr Index width = lanes::width<V>;
  static constexpr Index panel_rows = 256;  // rows that are weighted and multiplied at a time
  static constexpr int tile_rows = 4;       // 4 x 3 sums and their operands fill 16 registers
  static constexpr int tile_cols = 3;

 public:
  Gram(Index rows, Index parameters)
      : panel_(Matrix<S>::Zero(padded(std::min(rows, panel_rows)), parameters + tile_rows)),
        sums_(panel_.cols(), panel_.cols()) {}

  /// `root_weights` are the square root_weights of the weights.
  template <Real T>
  void assign(const Matrix<T>& jacobian, const Vector<T>& r, const Vector<S>& root_weights) {
    const Index n = jacobian.cols();
    sums_.setZero();
    for (Index first = 0; first < r.size(); first += panel_rows) {
      const Index count = std::min(panel_rows, r.size() - first);
      for (Index k = 0; k <= n; ++k) {
        const Eigen::Map<const Vector<T>> from(k < n ? &jacobian(first, k) : &r[first], count);
        panel_.col(k).head(count) =
            from.template cast<S>().cwiseProduct(root_weights.segment(first, count));
        for (Index i = count; i < padded(count); ++i) panel_(i, k) = 0;
      }
      for (Index row = 0; row <= n; row += tile_rows) {
        for (Index col = row; col <= n; col += tile_cols) add_tile(row, col, padded(count));
      }
    }
  }

  /// For row <= col. Column `parameters` is J^T W r.
  S operator()(Index row, Index col) const { return sums_(row, col); }

 private:
  static Index padded(Index count) { return (count + width - 1) / width * width; }

  void add_tile(Index row, Index col, Index count) {
    const S* left = &panel_(0, row);
    const S* right = &panel_(0, col);
    const Index stride = panel_.rows();
    std::array<V, tile_rows * tile_cols> tile;
#pragma GCC unroll 12
    for (V& sum : tile) sum = V(0);
    for (Index i = 0; i < count; i += width) {
#pragma GCC unroll 12
      for (int k = 0; k < tile_rows * tile_cols; ++k) {
        tile[k] += lanes::load<V>(left + k / tile_cols * stride + i) *
                   lanes::load<V>(right + k % tile_cols * stride + i);
      }
    }
#pragma GCC unroll 12
    for (int k = 0; k < tile_rows * tile_cols; ++k) {
      sums_(row + k / tile_cols, col + k % tile_cols) += lanes::sum(tile[k]);
    }
  }

  Matrix<S> panel_;
  Matrix<S> sums_;
};

}  // namespace tellus::optimize::detail
