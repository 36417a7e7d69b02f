#pragma once

#include <algorithm>
#include <complex>
#include <tellus/core/columns.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>
#include <vector>

namespace tellus {
namespace detail {

/// Rows handled at a time: they stay in the first-level cache, and sums of float restart from
/// zero before they lose digits.
inline constexpr Index product_block = 256;

/// A pack of real or complex numbers, by parts. For real numbers `im` is never used.
template <class V>
struct Parts {
  V re;
  V im;
};

template <class V, Scalar S>
Parts<V> load_parts(const S* from) {
  const auto value = lanes::load<lanes::Like<V, S>>(from);
  if constexpr (Complex<S>) {
    return {value.real(), value.imag()};
  } else {
    return {value, V(0)};
  }
}

/// Sum of w conj(a) b over [begin, end), a whole number of packs V. No `w` means ones.
template <class V, Scalar S>
Wide<S> weighted_dot(const S* a, const S* b, const RealOf<S>* w, Index begin, Index end) {
  Parts<V> total{V(0), V(0)};
  for (Index i = begin; i < end; i += lanes::width<V>) {
    const V weight = w != nullptr ? lanes::load<V>(w + i) : V(1);
    const auto x = load_parts<V>(a + i);
    const auto y = load_parts<V>(b + i);
    if constexpr (Complex<S>) {
      total.re += weight * (x.re * y.re + x.im * y.im);
      total.im += weight * (x.re * y.im - x.im * y.re);
    } else {
      total.re += weight * x.re * y.re;
    }
  }
  if constexpr (Complex<S>) {
    return {static_cast<double>(lanes::sum(total.re)), static_cast<double>(lanes::sum(total.im))};
  } else {
    return static_cast<double>(lanes::sum(total.re));
  }
}

/// power[i] += |target[i] - x.row(i) coefficients|^2. No `target` means zeros.
template <Lanes L, Scalar S>
void add_residual_power(const Columns<S>& x, const Wide<S>* coefficients, const S* target,
                        RealOf<S>* power) {
  const Index cols = x.cols();
  const std::vector<S> narrow(coefficients, coefficients + cols);
  const S* c = narrow.data();
  lanes::for_each<L, RealOf<S>>(0, x.rows(), [=]<class V>(V zero, Index i) {
    Parts<V> r = target != nullptr ? load_parts<V>(target + i) : Parts<V>{zero, zero};
    for (Index j = 0; j < cols; ++j) {
      const auto [re, im] = load_parts<V>(x.column(j) + i);
      r.re -= re * V(std::real(c[j]));
      if constexpr (Complex<S>) {
        r.re += im * V(c[j].imag());
        r.im -= re * V(c[j].imag()) + im * V(c[j].real());
      }
    }
    lanes::store(power + i, V(lanes::load<V>(power + i) + r.re * r.re + r.im * r.im));
  });
}

}  // namespace detail

/// A^H diag(weights) B: every column of `a`, conjugated, against every column of `b`.
/// No weights means ones. Throws InvalidArgument if the row counts differ.
template <Scalar S, Lanes L = SimdLanes>
Matrix<Wide<S>> cross_products(const Columns<S>& a, const Columns<S>& b,
                               const Columns<RealOf<S>>& weights = {}) {
  using T = RealOf<S>;
  using V = typename L::template Pack<T>;
  detail::require(a.rows() == b.rows() && (weights.empty() || weights.rows() == a.rows()),
                  "cross products need equal rows, not ", a.rows(), ", ", b.rows(), " and ",
                  weights.rows(), " weights");
  const T* w = weights.empty() ? nullptr : weights.column(0);
  Matrix<Wide<S>> sums = Matrix<Wide<S>>::Zero(a.cols(), b.cols());
  for (Index begin = 0; begin < a.rows(); begin += detail::product_block) {
    const Index end = std::min(begin + detail::product_block, a.rows());
    const Index packed = end - (end - begin) % lanes::width<V>;
    for (Index i = 0; i < a.cols(); ++i) {
      for (Index j = 0; j < b.cols(); ++j) {
        sums(i, j) += detail::weighted_dot<V>(a.column(i), b.column(j), w, begin, packed) +
                      detail::weighted_dot<T>(a.column(i), b.column(j), w, packed, end);
      }
    }
  }
  return sums;
}

}  // namespace tellus
