#pragma once

#include <algorithm>
#include <complex>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/random.hpp>
#include <tellus/core/scalar.hpp>
#include <vector>

// The covariance of a statistic, from its values on resampled blocks of data.

namespace tellus::robust {

/// Which blocks make up each replicate.
struct Resamples {
  Eigen::MatrixXi counts{};  ///< how often a block (row) occurs in a replicate (column)
  double inflation = 1;      ///< the statistic's covariance over the replicates' sample covariance

  /// <ds ds^H> from the statistic of each replicate, without those that had no answer.
  /// Absent if fewer than two, or fewer than half, had one.
  template <Scalar S>
  std::optional<Matrix<S>> covariance(const std::vector<Vector<S>>& replicates) const {
    const Index count = std::ssize(replicates);
    if (count < 2 || 2 * count < counts.cols()) return std::nullopt;
    const Index size = replicates.front().size();
    Vector<S> mean = Vector<S>::Zero(size);
    for (const Vector<S>& one : replicates) {
      tellus::detail::require(one.size() == size, "replicates have ", size, " and ", one.size(),
                              " values");
      for (Index i = 0; i < size; ++i) mean[i] += one[i] / static_cast<RealOf<S>>(count);
    }
    const auto factor = static_cast<RealOf<S>>(inflation / static_cast<double>(count - 1));
    Matrix<S> sum = Matrix<S>::Zero(size, size);
    for (const Vector<S>& one : replicates) {
      for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i)
          sum(i, j) += factor * (one[i] - mean[i]) * Eigen::numext::conj(one[j] - mean[j]);
      }
    }
    return sum;
  }
};

/// `scheme.resamples(blocks)` plans the replicates of 2 or more independent blocks.
template <class R>
concept ResamplingScheme = requires(const R& scheme, Index blocks) {
  { scheme.resamples(blocks) } -> std::same_as<Resamples>;
};

namespace detail {

/// Limits on the size of Resamples::counts.
inline constexpr Index max_blocks = 4096;
inline constexpr Index max_replicates = 10'000;

/// A plan in which every block occurs equally often in every replicate.
inline Resamples uniform_plan(Index blocks, Index replicates, int count) {
  Resamples plan;
  plan.counts.resize(blocks, replicates);
  std::fill_n(plan.counts.data(), plan.counts.size(), count);
  return plan;
}

}  // namespace detail

/// Leaves out each block in turn (Tukey 1958).
struct Jackknife {
  static std::string name() { return "jackknife"; }

  static Resamples resamples(Index blocks) {
    tellus::detail::require(blocks >= 2 && blocks <= detail::max_blocks, "a jackknife needs 2 to ",
                            detail::max_blocks, " blocks, not ", blocks);
    const auto n = static_cast<double>(blocks);
    Resamples plan = detail::uniform_plan(blocks, blocks, 1);
    plan.inflation = (n - 1) * (n - 1) / n;
    for (Index i = 0; i < blocks; ++i) plan.counts(i, i) = 0;
    return plan;
  }
};

/// Draws blocks with replacement (Efron 1979): one fewer than there are, which makes the variance
/// of a mean unbiased (Rao and Wu 1988).
struct Bootstrap {
  Index replicates = 200;
  std::uint64_t seed = 1;

  static std::string name() { return "bootstrap"; }

  Resamples resamples(Index blocks) const {
    using tellus::detail::require;
    require(blocks >= 2 && blocks <= detail::max_blocks, "a bootstrap needs 2 to ",
            detail::max_blocks, " blocks, not ", blocks);
    require(replicates >= 2 && replicates <= detail::max_replicates, "a bootstrap needs 2 to ",
            detail::max_replicates, " replicates, not ", replicates);
    Resamples plan = detail::uniform_plan(blocks, replicates, 0);
    Random random(seed);
    for (Index replicate = 0; replicate < replicates; ++replicate) {
      for (Index draw = 1; draw < blocks; ++draw)
        ++plan.counts(static_cast<Index>(random.uniform(0, static_cast<double>(blocks))),
                      replicate);
    }
    return plan;
  }
};

}  // namespace tellus::robust
