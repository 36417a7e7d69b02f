#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tuple>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

/// Minimises x^T G x, where each block of x is one column of that block's matrix of choices, and
/// the last entry of x is 1. Entries should be of order 1 or less.
template <Real T>
class DiscreteSearch {
 public:
  using Picks = std::vector<Index>;

  /// @param choices  for each block, with the same number of rows
  DiscreteSearch(Matrix<T> gram, std::vector<Matrix<T>> choices)
      : gram_(std::move(gram)),
        choices_(std::move(choices)),
        block_(choices_.empty() ? 0 : choices_[0].rows()) {}

  /// Exact where the beam is as wide as there are combinations.
  Picks best(std::size_t width) const {
    Picks best;
    T least = std::numeric_limits<T>::infinity();
    for (Partial& start : beam(width)) {
      if (const T value = descend(start.picks); best.empty() || value < least) {
        least = value;
        best = std::move(start.picks);
      }
    }
    return best;
  }

 private:
  /// Added to each pivot of G, which is singular: every causal curve is in its null space.
  static constexpr T ridge = 1e-4;
  static constexpr int max_sweeps = 100;  // of the descent

  struct Partial {
    Picks picks;
    std::vector<T> sums;  ///< U x, over the blocks that are picked
    T cost = 0;
  };

  /// U with U^T U = G, but for the ridge.
  Matrix<T> factor() const {
    Matrix<T> u = tellus::detail::zeros<T>(gram_.rows(), gram_.rows());
    for (Index j = 0; j < u.rows(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        T rest = gram_(i, j);
        for (Index k = 0; k < i; ++k) rest -= u(k, i) * u(k, j);
        u(i, j) = i < j ? rest / u(i, i) : std::sqrt(std::max(rest, 0.0) + ridge);
      }
    }
    return u;
  }

  /// Row `row` of a matrix, over the columns of a block, times one of its choices.
  T product(const Matrix<T>& matrix, Index row, Index block, Index pick) const {
    T sum = 0;
    for (Index k = 0; k < block_; ++k)
      sum += matrix(row, block * block_ + k) * choices_[block](k, pick);
    return sum;
  }

  /// Picks from the last block to the first. As U is triangular, a partial cost is the least that
  /// any values of the remaining blocks could give.
  std::vector<Partial> beam(std::size_t width) const {
    const Matrix<T> u = factor();
    const T* constant = &u(0, u.cols() - 1);
    std::vector<Partial> kept{{Picks(choices_.size()), {constant, constant + u.rows()}}};
    for (Index b = std::ssize(choices_) - 1; b >= 0; --b) {
      std::vector<std::tuple<T, std::size_t, Index>> steps;
      for (std::size_t from = 0; from < kept.size(); ++from) {
        for (Index pick = 0; pick < choices_[b].cols(); ++pick) {
          T cost = kept[from].cost;
          for (Index i = b * block_; i < (b + 1) * block_; ++i) {
            const T term = kept[from].sums[i] + product(u, i, b, pick);
            cost += term * term;
          }
          steps.emplace_back(cost, from, pick);
        }
      }
      std::sort(steps.data(), steps.data() + steps.size());
      steps.resize(std::min(width, steps.size()));
      std::vector<Partial> next;
      for (const auto& [cost, from, pick] : steps) {
        Partial& partial = next.emplace_back(kept[from]);
        partial.cost = cost;
        partial.picks[b] = pick;
        for (Index i = 0; i < b * block_; ++i) partial.sums[i] += product(u, i, b, pick);
      }
      kept = std::move(next);
    }
    return kept;
  }

  /// Changes one block at a time while that lowers the form, and returns its value.
  T descend(Picks& picks) const {
    std::vector<T> slope(gram_.rows());  // G x
    for (Index i = 0; i < gram_.rows(); ++i) {
      slope[i] = gram_(i, gram_.cols() - 1);
      for (Index b = 0; b < std::ssize(picks); ++b) slope[i] += product(gram_, i, b, picks[b]);
    }
    bool moved = true;
    for (int sweep = 0; moved && sweep < max_sweeps; ++sweep) {
      moved = false;
      for (Index b = 0; b < std::ssize(picks); ++b) {
        const Index pick = best_step(b, picks[b], slope);
        if (pick == picks[b]) continue;
        for (Index i = 0; i < gram_.rows(); ++i)
          slope[i] += product(gram_, i, b, pick) - product(gram_, i, b, picks[b]);
        picks[b] = pick;
        moved = true;
      }
    }
    T value = slope.back();
    for (Index i = 0; i + 1 < gram_.rows(); ++i)
      value += slope[i] * choices_[i / block_](i % block_, picks[i / block_]);
    return value;
  }

  Index best_step(Index block, Index now, const std::vector<T>& slope) const {
    Index best = now;
    T least = 0;
    for (Index pick = 0; pick < choices_[block].cols(); ++pick) {
      T change = 0;
      for (Index k = 0; k < block_; ++k) {
        const Index i = block * block_ + k;
        change += (choices_[block](k, pick) - choices_[block](k, now)) *
                  (2 * slope[i] + product(gram_, i, block, pick) - product(gram_, i, block, now));
      }
      if (change < least) std::tie(least, best) = std::pair(change, pick);
    }
    return best;
  }

  Matrix<T> gram_;
  std::vector<Matrix<T>> choices_;
  Index block_;
};

}  // namespace tellus::kk::detail
