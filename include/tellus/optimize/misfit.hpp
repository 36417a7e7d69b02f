#pragma once

#include <tellus/core/eigen.hpp>
#include <tellus/robust/weights.hpp>

namespace tellus::optimize {

/// The data's term of the goal: weight * Sum 2 scale^2 robust::loss(loss, |r| / scale).
/// By default that is the sum of squares, and Huber's and Cauchy's equal it for small residuals.
template <class W = robust::LeastSquares>
struct Misfit {
  static_assert(robust::WeightFunction<W>);

  W loss{};
  double scale = 1;  ///< size of a typical residual, in the residuals' units
  double weight = 1;
};

/// robust::L1, but with a loss that is not rounded off below the floor.
struct Absolute : robust::L1 {
  static double loss(double u) { return u; }
};

/// Sum r^2 / count.
inline Misfit<> mean_squared(Index count) { return {.weight = 1 / static_cast<double>(count)}; }

/// Sum |r| / count, whatever the residuals' units.
inline Misfit<Absolute> mean_absolute(Index count) {
  constexpr double least_size = 1e-100;  // only keeps the weight of a zero residual finite
  return {.loss = {{.floor = least_size}}, .weight = 0.5 / static_cast<double>(count)};
}

}  // namespace tellus::optimize
