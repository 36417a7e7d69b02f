#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/detail/small_matrix.hpp>
#include <tellus/core/products.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/robust/weights.hpp>

namespace tellus::robust {
namespace detail {

/// Rows that are enough for a start, for the metric, and for the median length in it.
inline constexpr Index start_rows = 256;
inline constexpr Index metric_rows = 4096;
inline constexpr Index median_rows = 1024;
/// In median lengths. The metric is fitted with this cutoff at most, so that outliers cannot widen
/// it.
inline constexpr double metric_cutoff = 2;
/// In cutoffs. Beyond it the power of a row falls to zero.
inline constexpr int gross_length = 6;

/// Of values that are not negative.
template <Real T>
double largest(const Vector<T>& values) {
  T most = 0;
  for (Index i = 0; i < values.size(); ++i) most = std::max(most, values[i]);
  return static_cast<double>(most);
}

/// Axes that give each column unit size, judged by its median; where that is 0, by its largest.
template <Scalar S>
Matrix<Wide<S>> median_axes(const Columns<S>& inputs, const Columns<RealOf<S>>& given) {
  const Index count = std::min<Index>(inputs.rows(), start_rows);
  auto axes = tellus::detail::filled<Matrix<Wide<S>>>(inputs.cols(), inputs.cols());
  Vector<RealOf<S>> sizes(count);
  auto weights = tellus::detail::filled<Vector<RealOf<S>>>(count, 1, 1);
  for (Index j = 0; j < inputs.cols(); ++j) {
    for (Index i = 0; i < count; ++i) {
      const Index row = spread_row(i, count, inputs.rows());
      sizes[i] = std::abs(inputs.column(j)[row]);
      if (!given.empty()) weights[i] = given.column(0)[row];
    }
    double size = sampled_quantile<RealOf<S>>(sizes, weights, 0.5, count);
    if (size == 0) size = largest(sizes);
    if (size > 0) axes(j, j) = 1 / size;
  }
  return axes;
}

/// Turns squared lengths into the weights of leverage_weights.
template <Real T>
void bound_lengths(Vector<T>& values, double squared_limit, const Columns<T>& given) {
  const auto limit = static_cast<T>(squared_limit);
  T* const value = values.data();
  const T* const trust = given.empty() ? nullptr : given.column(0);
  lanes::for_each<SimdLanes, T>(0, values.size(), [=]<class V>(V /*zero*/, Index i) {
    using std::max, std::min;
    const V bounded = V(limit) / max(lanes::load<V>(value + i), V(limit));
    const V fading = min(V(V(gross_length * gross_length) * bounded), V(1));
    const V weight = bounded * (fading * fading);
    lanes::store(value + i, trust == nullptr ? weight : V(weight * lanes::load<V>(trust + i)));
  });
}

}  // namespace detail

/// Weights that bound the pull of rows whose inputs are unusually large (Mallows' form).
/// With d the Mahalanobis length of a row over the median length, its weight is
/// min(1, (cutoff / d)^2) min(1, (6 cutoff / d)^4), times the given one: no row has more power than
/// one at the cutoff, and gross outliers have none. The metric starts from the columns' medians and
/// is itself weighted, so outliers cannot hide in it. It looks at 4096 rows at most.
template <Scalar S, Lanes L = SimdLanes>
Vector<RealOf<S>> leverage_weights(const Columns<S>& inputs, double cutoff,
                                   const Columns<RealOf<S>>& given = {}) {
  constexpr int most_passes = 3;
  tellus::detail::require_positive(cutoff, "the leverage cutoff");
  const auto [some, some_given] = detail::sample_rows<S>({inputs}, given, detail::metric_rows);
  Matrix<Wide<S>> axes = detail::median_axes<S>(some, some_given);
  Vector<RealOf<S>> weights;
  double median = 0;  // of the squared lengths
  for (int pass = 0;; ++pass) {
    tellus::detail::residual_powers<S, L>({}, some, axes, weights);
    median = detail::sampled_quantile<RealOf<S>>(weights, some_given, 0.5, detail::median_rows);
    if (!(median > 0)) {
      weights = tellus::detail::filled<Vector<RealOf<S>>>(inputs.rows(), 1, 1);
      if (!given.empty()) std::copy_n(given.column(0), weights.size(), weights.data());
      return weights;
    }
    if (pass == most_passes || (pass > 0 && detail::largest(weights) < cutoff * cutoff * median))
      break;
    const double stricter = std::min(cutoff, detail::metric_cutoff);
    detail::bound_lengths<RealOf<S>>(weights, stricter * stricter * median, some_given);
    const auto metric =
        tellus::detail::inverse_of_powers<RealOf<S>>(cross_products<S, L>(some, some, weights));
    if (!metric) {  // a dead input, which regression will report
      cutoff = stricter;
      break;
    }
    axes = tellus::detail::lower_factor(*metric);
  }
  tellus::detail::residual_powers<S, L>({}, inputs, axes, weights);
  detail::bound_lengths(weights, cutoff * cutoff * median, given);
  return weights;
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
  auto weights = tellus::detail::filled<Vector<T>>(inputs.rows(), 1, 1);
  if (!given.empty()) weights = given.vector();
  Vector<T> leverage(inputs.rows());
  double limit = std::numeric_limits<double>::infinity();
  for (int pass = 0, at_cutoff = 0; pass < most_passes && at_cutoff < passes_at_cutoff; ++pass) {
    const auto metric =
        tellus::detail::inverse_of_powers<T>(cross_products<S, L>(inputs, inputs, weights));
    if (!metric) break;
    Matrix<Wide<S>> axes = tellus::detail::lower_factor(*metric);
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
