#pragma once

#include <cmath>
#include <tellus/core/products.hpp>
#include <tellus/core/small_matrix.hpp>
#include <tellus/robust/scale.hpp>

namespace tellus::robust {

/// Weights that bound the pull of rows whose inputs are unusually large (Mallows' form).
/// With d the Mahalanobis length of a row over the median length, its weight is
/// min(1, (cutoff / d)^2), times the given one: no row has more power than one at the cutoff.
/// The metric is itself weighted, so outliers cannot hide in it.
template <Scalar S, Lanes L = SimdLanes>
Vector<RealOf<S>> leverage_weights(const Columns<S>& inputs, double cutoff,
                                   const Columns<RealOf<S>>& given = {}) {
  using T = RealOf<S>;
  constexpr int passes = 3;
  constexpr Index median_sample = 1024;
  tellus::detail::require_positive(cutoff, "the leverage cutoff");
  Vector<T> weights = Vector<T>::Ones(inputs.rows());
  if (!given.empty()) weights = given.vector();
  Vector<T> lengths(inputs.rows());  // squared

  for (int pass = 0; pass < passes; ++pass) {
    const auto metric =
        tellus::detail::inverse_of_powers<T>(cross_products<S, L>(inputs, inputs, weights));
    if (!metric) break;  // a dead input, which regression will report
    const Matrix<Wide<S>> axes = tellus::detail::cholesky_factor(*metric);
    lengths.setZero();
    for (Index j = 0; j < inputs.cols(); ++j) {
      tellus::detail::add_residual_power<L, S>(inputs, &axes(0, j), nullptr, lengths.data());
    }
    const auto limit = static_cast<T>(cutoff * cutoff *
                                      detail::sampled_quantile(lengths, given, 0.5, median_sample));
    if (!(limit > 0)) break;
    const auto before = static_cast<double>(weights.sum());
    weights = limit / lengths.array().max(limit);
    if (!given.empty()) weights.array() *= given.vector().array();
    if (std::abs(static_cast<double>(weights.sum()) - before) < 1e-4 * before &&
        lengths.maxCoeff() < 4 * limit) {
      break;
    }
  }
  return weights;
}

}  // namespace tellus::robust
