#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <initializer_list>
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

/// Sum of a[i] b[i] for i below count.
template <Lanes L, Real T>
double dot(const T* a, const T* b, Index count) {
  using V = typename L::template Pack<T>;
  constexpr Index width = lanes::width<V>;
  std::array sums{V(0), V(0), V(0), V(0)};
  Index i = 0;
  while (i + 4 * width <= count) {
    for (V& sum : sums) {
      sum += lanes::load<V>(a + i) * lanes::load<V>(b + i);
      i += width;
    }
  }
  T total = lanes::sum(V((sums[0] + sums[1]) + (sums[2] + sums[3])));
  for (; i < count; ++i) total += a[i] * b[i];
  return static_cast<double>(total);
}

/// A block of one column times its weights, ready to meet other columns. With complex numbers read
/// as pairs of reals, the parts of conj(a) b are a . b and (i a) . b, which need no shuffles.
template <Scalar S>
class WeightedBlock {
  using T = RealOf<S>;

 public:
  void assign(const S* a, const T* weights, Index count) {
    count_ = count;
    const auto* parts = reinterpret_cast<const T*>(a);
    for (Index i = 0; i < count; ++i) {
      if constexpr (Complex<S>) {
        turned_[2 * i + 1] = plain_[2 * i] = weights[i] * parts[2 * i];
        turned_[2 * i] = -(plain_[2 * i + 1] = weights[i] * parts[2 * i + 1]);
      } else {
        plain_[i] = weights[i] * a[i];
      }
    }
  }

  /// Sum of w conj(a) b.
  template <Lanes L>
  Wide<S> against(const S* b) const {
    if constexpr (Complex<S>) {
      const auto* parts = reinterpret_cast<const T*>(b);
      return {dot<L>(plain_.data(), parts, 2 * count_), dot<L>(turned_.data(), parts, 2 * count_)};
    } else {
      return dot<L>(plain_.data(), b, count_);
    }
  }

 private:
  alignas(64) std::array<T, 2 * product_block> plain_;
  alignas(64) std::array<T, 2 * product_block> turned_;
  Index count_ = 0;
};

/// cross_products against the columns of several views side by side, in one pass over the rows.
template <Scalar S, Lanes L>
Matrix<Wide<S>> cross_products(const Columns<S>& a, std::initializer_list<Columns<S>> views,
                               const Columns<RealOf<S>>& weights) {
  std::vector<const S*> b;
  for (const Columns<S>& view : views) {
    require(a.rows() == view.rows() && (weights.empty() || weights.rows() == a.rows()),
            "cross products need equal rows, not ", a.rows(), ", ", view.rows(), " and ",
            weights.rows(), " weights");
    for (Index j = 0; j < view.cols(); ++j) b.push_back(view.column(j));
  }
  std::array<RealOf<S>, product_block> ones;
  ones.fill(1);
  WeightedBlock<S> block;
  Matrix<Wide<S>> sums = Matrix<Wide<S>>::Zero(a.cols(), std::ssize(b));
  for (Index first = 0; first < a.rows(); first += product_block) {
    for (Index i = 0; i < a.cols(); ++i) {
      block.assign(a.column(i) + first, weights.empty() ? ones.data() : weights.column(0) + first,
                   std::min(product_block, a.rows() - first));
      for (Index j = 0; j < sums.cols(); ++j) sums(i, j) += block.template against<L>(b[j] + first);
    }
  }
  return sums;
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
  return detail::cross_products<S, L>(a, {b}, weights);
}

}  // namespace tellus
