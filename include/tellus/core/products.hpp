#pragma once

#include <algorithm>
#include <tellus/core/columns.hpp>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/detail/row_block.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>

namespace tellus {
namespace detail {

/// The squared length of each row of Y - X C. An empty Y is zero.
template <Scalar S, Lanes L = SimdLanes>
void residual_powers(const Columns<S>& y, const Columns<S>& x, const Matrix<Wide<S>>& c,
                     Vector<RealOf<S>>& powers) {
  RowBlock<S, L> block;
  const auto targets = block.add(y);
  const auto inputs = block.add(x);
  powers.resize(x.rows());
  BlockValues<RealOf<S>> some;
  block.for_each([&](Index first, Index count) {
    block.residual_powers(targets, inputs, c, some);
    std::copy_n(some.data(), count, powers.data() + first);
  });
}

}  // namespace detail

/// A^H diag(weights) B: every column of `a`, conjugated, against every column of `b`.
/// No weights means ones. Throws InvalidArgument if the row counts differ.
template <Scalar S, Lanes L = SimdLanes>
Matrix<Wide<S>> cross_products(const Columns<S>& a, const Columns<S>& b,
                               const Columns<RealOf<S>>& weights = {}) {
  detail::require(a.rows() == b.rows() && (weights.empty() || weights.rows() == a.rows()),
                  "cross products need equal rows, not ", a.rows(), ", ", b.rows(), " and ",
                  weights.rows(), " weights");
  detail::RowBlock<S, L> block;
  const auto left = block.add(a);
  const auto right = block.add(b);
  auto sums = detail::filled<Matrix<Wide<S>>>(a.cols(), b.cols());
  detail::BlockValues<RealOf<S>> some;
  block.for_each([&](Index first, Index count) {
    some.assign(weights, first, count);
    block.add_products(left, right, some, sums);
  });
  return sums;
}

}  // namespace tellus
