#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/core/detail/small_matrix.hpp>
#include <tellus/core/products.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/robust/weights.hpp>

namespace tellus::robust {
namespace detail {

/// Axes that give each column unit size, judged by its median; where that is 0, by its largest.
template <Scalar S>
Matrix<Wide<S>> median_axes(const Columns<S>& inputs, const Columns<RealOf<S>>& given) {
  const Index count = std::min<Index>(inputs.rows(), 256);
  Matrix<Wide<S>> axes = Matrix<Wide<S>>::Zero(inputs.cols(), inputs.cols());
  Vector<RealOf<S>> sizes(count);
  Vector<RealOf<S>> weights = Vector<RealOf<S>>::Ones(count);
  for (Index j = 0; j < inputs.cols(); ++j) {
    for (Index i = 0; i < count; ++i) {
      const Index row = spread_row(i, count, inputs.rows());
      sizes[i] = std::abs(inputs.column(j)[row]);
      if (!given.empty()) weights[i] = given.column(0)[row];
    }
    double size = sampled_quantile<RealOf<S>>(sizes, weights, 0.5, count);
    if (size == 0) size = static_cast<double>(sizes.maxCoeff());
    if (size > 0) axes(j, j) = 1 / size;
  }
  return axes;
}

}  // namespace detail

/// Weights that bound the pull of rows whose inputs are unusually large (Mallows' form).
/// With d the Mahalanobis length of a row over the median length, its weight is
/// min(1, (cutoff / d)^2) min(1, (6 cutoff / d)^4), times the given one: no row has more power than
/// one at the cutoff, and wild ones have none. The metric starts from the columns' medians and is
/// itself weighted, so outliers cannot hide in it.
template <Scalar S, Lanes L = SimdLanes>
Vector<RealOf<S>> leverage_weights(const Columns<S>& inputs, double cutoff,
                                   const Columns<RealOf<S>>& given = {}) {
  using T = RealOf<S>;
  constexpr int most_passes = 3;
  tellus::detail::require_positive(cutoff, "the leverage cutoff");
  Vector<T> weights = Vector<T>::Ones(inputs.rows());
  if (!given.empty()) weights = given.vector();
  Vector<T> lengths(inputs.rows());  // squared
  Matrix<Wide<S>> axes = detail::median_axes(inputs, given);

  for (int pass = 0;; ++pass) {
    tellus::detail::residual_powers<S, L>({}, inputs, axes, lengths);
    const double median = detail::sampled_quantile(lengths, given, 0.5, 1024);
    if (!(median > 0)) return weights;
    const bool is_last =
        pass == most_passes ||
        (pass > 0 && static_cast<double>(lengths.maxCoeff()) < cutoff * cutoff * median);
    const double bound = is_last ? cutoff : std::min(cutoff, 2.0);  // stricter for the metric
    const auto limit = static_cast<T>(bound * bound * median);
    weights = limit / lengths.array().max(limit);
    weights.array() *= (36 * weights.array()).min(1).square();
    if (!given.empty()) weights.array() *= given.vector().array();
    if (is_last) return weights;
    const auto metric =
        tellus::detail::inverse_of_powers<T>(cross_products<S, L>(inputs, inputs, weights));
    if (!metric) return weights;  // a dead input, which regression will report
    axes = tellus::detail::cholesky_factor(*metric);
  }
}

/// Bounded-influence weights (Chave and Thomson 2004), times the given ones. A row's leverage is
/// its diagonal entry of the hat matrix over the mean entry, and its weight is Thomson's function
/// of that. The limit comes down from the largest leverage to `cutoff` by half decades, and weights
/// accumulate, so that outliers which a larger one hid are found.
template <Scalar S, Lanes L = SimdLanes>
Vector<RealOf<S>> hat_weights(const Columns<S>& inputs, double cutoff,
                              const Columns<RealOf<S>>& given = {}) {
  using T = RealOf<S>;
  constexpr int most_passes = 24;
  constexpr int passes_at_cutoff = 2;
  tellus::detail::require(cutoff > 1, "the hat matrix's cutoff must be above 1, not ", cutoff);
  Vector<T> weights = Vector<T>::Ones(inputs.rows());
  if (!given.empty()) weights = given.vector();
  Vector<T> leverage(inputs.rows());
  double limit = std::numeric_limits<double>::infinity();
  for (int pass = 0, at_cutoff = 0; pass < most_passes && at_cutoff < passes_at_cutoff; ++pass) {
    const auto metric =
        tellus::detail::inverse_of_powers<T>(cross_products<S, L>(inputs, inputs, weights));
    if (!metric) break;
    Matrix<Wide<S>> axes = tellus::detail::cholesky_factor(*metric);
    axes *= std::sqrt(static_cast<double>(weights.sum()) / static_cast<double>(inputs.cols()));
    tellus::detail::residual_powers<S, L>({}, inputs, axes, leverage);
    const auto largest = static_cast<double>(leverage.cwiseProduct(weights).maxCoeff());
    limit = std::max(cutoff, std::min(limit, largest) / std::sqrt(10.0));
    at_cutoff += limit == cutoff ? 1 : 0;
    const Thomson function{limit};
    const auto harmless = static_cast<T>(limit - 7 / limit);  // loses under a thousandth
    for (Index i = 0; i < weights.size(); ++i) {
      if (leverage[i] > harmless)
        weights[i] *= static_cast<T>(function.weight(static_cast<double>(leverage[i])));
    }
  }
  return weights;
}

}  // namespace tellus::robust
