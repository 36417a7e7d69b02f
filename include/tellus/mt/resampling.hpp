#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/detail/pipeline/pick_windows.hpp>
#include <tellus/mt/row_fit.hpp>
#include <tellus/robust/resampling.hpp>
#include <utility>
#include <vector>

// Errors of any estimator, from resampled blocks of consecutive windows.

namespace tellus::mt {
namespace detail {

using Replicates = std::vector<Eigen::VectorXcd>;

/// The first window of each block, then the number of windows.
template <Real T>
std::vector<Index> block_edges(const Band<T>& band, Index most) {
  // In window lengths, so that the overlap of windows correlates a block little with the next.
  constexpr double block_length = 3;
  constexpr Index min_blocks = 4;  // even if they are then shorter
  const Index windows = band.windows();
  double hop = band.window_duration;
  for (std::size_t w = 1; w < band.times.size(); ++w)
    hop = std::min(hop, band.times[w] - band.times[w - 1]);
  const double lengths = static_cast<double>(windows) * (hop > 0 ? hop / band.window_duration : 1);
  const Index blocks =
      std::min({std::max(min_blocks, static_cast<Index>(lengths / block_length)), most, windows});
  std::vector<Index> edges{0};
  for (Index b = 1; b <= blocks; ++b) edges.push_back(b * windows / blocks);
  return edges;
}

/// Replicates by one Newton step from the fit: with W its weights and S their slopes, the step is
/// (R^H S H)^-1 R^H W (E - H c) over the blocks of the replicate.
template <Real T>
Replicates updated_replicates(const Band<T>& band, Index output, const RowFit& fit,
                              const std::vector<Index>& edges, const Eigen::MatrixXi& counts) {
  using S = std::complex<T>;
  using Matrix2 = Eigen::Matrix<Wide<S>, 2, 2>;
  using Vector2 = Eigen::Matrix<Wide<S>, 2, 1>;
  tellus::detail::require(fit.slopes.size() == band.rows() && fit.weights.size() == band.rows(),
                          "an estimator gave ", fit.weights.size(), " weights and ",
                          fit.slopes.size(), " slopes for ", band.rows(), " rows");
  const Vector<T> weights = fit.weights.cast<T>();
  const Vector<T> slopes = fit.slopes.cast<T>();
  const Matrix<S> reference = instruments(band, weights);
  if (reference.size() == 0) return {};
  const Vector<S> residuals = band.outputs.col(output) -
                              static_cast<S>(fit.coefficients[0]) * band.inputs.col(0) -
                              static_cast<S>(fit.coefficients[1]) * band.inputs.col(1);
  std::vector<Matrix2> signals(edges.size() - 1, Matrix2::Zero());
  std::vector<Vector2> moments(edges.size() - 1, Vector2::Zero());
  for (std::size_t b = 0; b < moments.size(); ++b) {
    const Index n = edges[b + 1] - edges[b];
    for (Index row = edges[b]; row < band.rows(); row += band.windows()) {
      const Columns<S> r = reference.middleRows(row, n);
      signals[b] += cross_products<S>(r, band.inputs.middleRows(row, n), slopes.segment(row, n));
      moments[b] += cross_products<S>(r, residuals.segment(row, n), weights.segment(row, n));
    }
  }
  Replicates replicates;
  for (Index k = 0; k < counts.cols(); ++k) {
    Matrix2 signal = Matrix2::Zero();
    Vector2 moment = Vector2::Zero();
    for (Index b = 0; b < counts.rows(); ++b) {
      signal += static_cast<double>(counts(b, k)) * signals[b];
      moment += static_cast<double>(counts(b, k)) * moments[b];
    }
    if (const auto inverse = tellus::detail::regular_inverse<T>(signal))
      replicates.emplace_back(Vector2(*inverse * moment));
  }
  return replicates;
}

/// The band of one replicate.
template <Real T>
Band<T> resampled_band(const Band<T>& band, const std::vector<Index>& edges, const int* counts) {
  std::vector<Index> windows;
  for (std::size_t b = 0; b + 1 < edges.size(); ++b) {
    for (int copy = 0; copy < counts[b]; ++copy) {
      for (Index w = edges[b]; w < edges[b + 1]; ++w) windows.push_back(w);
    }
  }
  return pick_windows(band, windows);
}

/// Whether a row has a fit that cannot be updated, and must be estimated again for each replicate.
inline bool needs_refit(const std::optional<RowFit>& row) { return row && row->slopes.size() == 0; }

/// For each output, its replicates from the estimator itself; none if no row needs them.
template <Real T>
std::vector<Replicates> refitted_replicates(const Lazy<BandFit> auto& fit, const Band<T>& band,
                                            const auto& estimator, const std::vector<Index>& edges,
                                            const Eigen::MatrixXi& counts) {
  std::vector<Replicates> replicates(fit.size());
  if (std::ranges::none_of(fit, needs_refit)) return replicates;
  for (Index k = 0; k < counts.cols(); ++k) {
    const auto again = estimator.estimate(resampled_band(band, edges, &counts(0, k)));
    for (std::size_t c = 0; c < std::min(fit.size(), again.size()); ++c) {
      if (const auto& row = again[c]) replicates[c].emplace_back(row->coefficients);
    }
  }
  return replicates;
}

/// Sets each row's covariance from its refitted replicates, or else from updated ones.
template <Real T>
void set_covariances(BandFit& fit, const Band<T>& band, const std::vector<Index>& edges,
                     const Lazy<robust::Resamples> auto& plan, std::vector<Replicates> replicates) {
  const auto blocks = static_cast<double>(edges.size() - 1);
  for (Index c = 0; auto& row : fit) {
    if (row) {
      if (!needs_refit(row)) replicates[c] = updated_replicates(band, c, *row, edges, plan.counts);
      row->covariance.reset();
      if (const auto covariance = plan.covariance(replicates[c]))
        row->covariance.emplace(blocks / (blocks - 1) * *covariance);
    }
    ++c;
  }
  pool_covariances(fit);
}

}  // namespace detail

/// Replaces the covariances of an estimator's fit by those of resampled blocks. Rows with slopes
/// are updated, which costs about one pass over the band; others are estimated again for each
/// replicate. A variance from B blocks is uncertain, so it is widened by B / (B - 1), as Student's
/// t widens a one-sigma interval.
template <Real T, Estimator<T> E>
void resample_errors(BandFit& fit, const Band<T>& band, const E& estimator,
                     const robust::ResamplingScheme auto& scheme, Index max_blocks) {
  tellus::detail::require(max_blocks >= 2, "resampling needs at least 2 blocks, not ", max_blocks);
  const std::vector<Index> edges = detail::block_edges(band, max_blocks);
  const robust::Resamples plan =
      edges.size() > 2 ? scheme.resamples(std::ssize(edges) - 1) : robust::Resamples{};
  detail::set_covariances(fit, band, edges, plan,
                          detail::refitted_replicates(fit, band, estimator, edges, plan.counts));
}

/// An estimator's values, with errors from resampling: see `jackknife` and `bootstrap`.
/// Unlike errors from a formula, they allow for noise that is correlated within a block.
template <class E, class Scheme = robust::Jackknife>
struct Resampled {
  static_assert(robust::ResamplingScheme<Scheme>);

  E estimator{};
  Scheme scheme{};
  Index blocks = 50;  ///< at most

  std::string name() const { return describe(estimator) + "+" + describe(scheme); }

  auto windowing() const
    requires requires(const E& inner) { inner.windowing(); }
  {
    return estimator.windowing();
  }

  template <Real T>
    requires Estimator<E, T>
  BandFit estimate(const Band<T>& band) const {
    BandFit fit = estimator.estimate(band);
    resample_errors(fit, band, estimator, scheme, blocks);
    return fit;
  }

  void finish(TransferFunction& tf) const {
    if constexpr (requires { estimator.finish(tf); }) estimator.finish(tf);
  }
};

/// The estimator with errors from leaving out each block in turn.
template <class E>
  requires Estimator<E, float> || Estimator<E, double>
Resampled<E, robust::Jackknife> jackknife(E estimator) {
  return {std::move(estimator)};
}

/// The estimator with errors from the block bootstrap.
template <class E>
  requires Estimator<E, float> || Estimator<E, double>
Resampled<E, robust::Bootstrap> bootstrap(E estimator, robust::Bootstrap scheme = {}) {
  return {std::move(estimator), scheme};
}

TELLUS_COMPILED_IN(MT,
                   void resample_errors(BandFit&, const Band<float>&, const AnyEstimator<float>&,
                                        const robust::Jackknife&, Index));
TELLUS_COMPILED_IN(MT,
                   void resample_errors(BandFit&, const Band<float>&, const AnyEstimator<float>&,
                                        const robust::Bootstrap&, Index));

}  // namespace tellus::mt
