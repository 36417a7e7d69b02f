#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <tellus/core/columns.hpp>
#include <tellus/core/detail/memory.hpp>
#include <tellus/core/lanes.hpp>
#include <vector>

// The two kernels of regression, on so few rows that they stay in the first-level cache. Complex
// columns are split into their parts, so that each lane is a row and nothing is shuffled.

namespace tellus::detail {

/// Sums of float restart from zero with each block, before they lose digits.
inline constexpr Index block_rows = 256;

/// A real value for each row of a block.
template <Real T>
struct alignas(64) BlockValues : std::array<T, block_rows> {
  BlockValues() = default;

  /// No column means ones.
  void assign(const Columns<T>& column, Index first, Index count) {
    if (column.empty()) {
      std::fill_n(this->data(), count, T(1));
    } else {
      std::copy_n(column.column(0) + first, count, this->data());
    }
  }
};

/// Some rows of several matrices.
template <Scalar S, Lanes L>
class RowBlock {
  using T = RealOf<S>;
  using V = typename L::template Pack<T>;
  static constexpr Index width = lanes::width<V>;

 public:
  /// The places of some columns in the block.
  using Group = std::vector<std::size_t>;

  /// Adds columns, of as many rows as all the others. One that is there already is shared.
  Group add(const Columns<S>& columns, Group group = {}) {
    for (Index j = 0; j < columns.cols() && !columns.empty(); ++j) {
      std::size_t place = 0;
      while (place < sources_.size() && sources_[place] != columns.column(j)) ++place;
      group.push_back(place);
      if (place == sources_.size()) sources_.push_back(columns.column(j));
      rows_ = columns.rows();
    }
    return group;
  }

  /// Loads each block in turn, and calls `visit(first row, count of rows)`.
  void for_each(auto visit) {
    if (parts_.size() != sources_.size()) std::vector<Parts>(sources_.size()).swap(parts_);
    for (Index first = 0; first < rows_; first += block_rows) {
      load(first);
      visit(first, count_);
    }
  }

  /// sums += A^H diag(weights) B.
  void add_products(const Group& a, const Group& b, BlockValues<T>& weights,
                    Matrix<Wide<S>>& sums) const {
    std::fill(weights.data() + count_, weights.data() + padded(), T(0));
    for (Index i = 0; i < std::ssize(a); ++i) {
      // As many columns at once as there are registers for.
      Index j = 0;
      for (; j + 3 <= std::ssize(b); j += 3) products<3>(a[i], &b[j], weights, sums, i, j);
      for (; j + 2 <= std::ssize(b); j += 2) products<2>(a[i], &b[j], weights, sums, i, j);
      for (; j < std::ssize(b); ++j) products<1>(a[i], &b[j], weights, sums, i, j);
    }
  }

  /// The squared length of each row of Y - X C. An empty Y is zero.
  void residual_powers(const Group& y, const Group& x, const Matrix<Wide<S>>& c,
                       BlockValues<T>& powers) const {
    std::fill_n(powers.data(), padded(), T(0));
    for (Index j = 0; j < c.cols(); ++j) {
      const Parts* start = y.empty() ? &zeros : &parts_[y[j]];
      Parts rest;
      Index k = 0;
      for (; k + 2 < c.rows(); k += 2, start = &rest) {
        subtract<2>(*start, &x[k], &c(k, j), [&](Index i, const V& re, const V& im) {
          lanes::store(&rest.re[i], re);
          lanes::store(&rest.im[i], im);
        });
      }
      const auto add_power = [&](Index i, const V& re, const V& im) {
        const V power = Complex<S> ? V(re * re + im * im) : V(re * re);
        lanes::store(&powers[i], V(lanes::load<V>(&powers[i]) + power));
      };
      if (k + 2 == c.rows()) {
        subtract<2>(*start, &x[k], &c(k, j), add_power);
      } else {
        subtract<1>(*start, &x[k], &c(k, j), add_power);
      }
    }
  }

 private:
  /// For real columns `im` is never used.
  struct Parts {
    BlockValues<T> re;
    BlockValues<T> im;
  };
  static inline const Parts zeros{};

  /// Rows of zeros fill the last pack.
  Index padded() const { return (count_ + width - 1) / width * width; }

  void load(Index first) {
    count_ = std::min(block_rows, rows_ - first);
    for (std::size_t j = 0; j < parts_.size(); ++j) {
      split(sources_[j] + first, parts_[j]);
      prefetch(sources_[j] + first + count_, std::min(block_rows, rows_ - first - count_));
    }
  }

  void split(const S* from, Parts& to) const {
    const auto* values = reinterpret_cast<const T*>(from);
    for (Index i = 0, count = count_; i < count; ++i) {
      to.re[i] = values[Complex<S> ? 2 * i : i];
      if constexpr (Complex<S>) to.im[i] = values[2 * i + 1];
    }
    for (Index i = count_; i < padded(); ++i) to.re[i] = to.im[i] = 0;
  }

  template <Index N>
  void products(std::size_t a, const std::size_t* b, const BlockValues<T>& weights,
                Matrix<Wide<S>>& sums, Index row, Index column) const {
    std::array<V, N> re;
    std::array<V, N> im;
    re.fill(V(0));
    im.fill(V(0));
    for (Index i = 0, end = padded(); i < end; i += width) {
      const auto at = [i](const BlockValues<T>& values) { return lanes::load<V>(&values[i]); };
      const V a_re = at(weights) * at(parts_[a].re);
      if constexpr (Complex<S>) {
        const V a_im = at(weights) * at(parts_[a].im);
        for (Index n = 0; n < N; ++n) {
          re[n] += a_re * at(parts_[b[n]].re) + a_im * at(parts_[b[n]].im);
          im[n] += a_re * at(parts_[b[n]].im) - a_im * at(parts_[b[n]].re);
        }
      } else {
        for (Index n = 0; n < N; ++n) re[n] += a_re * at(parts_[b[n]].re);
      }
    }
    for (Index n = 0; n < N; ++n) {
      if constexpr (Complex<S>) {
        sums(row, column + n) += Wide<S>(lanes::sum(re[n]), lanes::sum(im[n]));
      } else {
        sums(row, column + n) += static_cast<Wide<S>>(lanes::sum(re[n]));
      }
    }
  }

  /// Gives `take` each pack of start - sum of c[n] x[n].
  template <Index N>
  void subtract(const Parts& start, const std::size_t* x, const Wide<S>* c, auto take) const {
    std::array<const Parts*, N> columns;
    std::array<V, N> c_re;
    std::array<V, N> c_im;
    for (Index n = 0; n < N; ++n) {
      columns[n] = &parts_[x[n]];
      c_re[n] = V(static_cast<T>(std::real(c[n])));
      c_im[n] = V(static_cast<T>(std::imag(c[n])));
    }
    for (Index i = 0, end = padded(); i < end; i += width) {
      const auto at = [i](const BlockValues<T>& values) { return lanes::load<V>(&values[i]); };
      V re = at(start.re);
      V im = Complex<S> ? at(start.im) : V(0);
      for (Index n = 0; n < N; ++n) {
        re -= c_re[n] * at(columns[n]->re);
        if constexpr (Complex<S>) {
          re += c_im[n] * at(columns[n]->im);
          im -= c_im[n] * at(columns[n]->re) + c_re[n] * at(columns[n]->im);
        }
      }
      take(i, re, im);
    }
  }

  std::vector<const S*> sources_;
  std::vector<Parts> parts_;
  Index rows_ = 0;
  Index count_ = 0;
};

}  // namespace tellus::detail
