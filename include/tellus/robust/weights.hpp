#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

namespace tellus::robust {

/// `w.weight(u)` is the weight of a residual of size u >= 0, in units of the scale. The scale is
/// the root mean square of the residuals without outliers, real or complex, so a Gaussian residual
/// passes u = 1.5 with probability 0.13 if real and 0.11 if complex.
///
/// A model may add `loss(u)`, the integral of t weight(t) from 0 to u, and `name()`. One written
/// without branches, as these are, is vectorised by the compiler.
template <class W>
concept WeightFunction = requires(const W& w, double u) {
  { w.weight(u) } -> std::same_as<double>;
};

/// Every residual counts in full.
struct LeastSquares {
  static double weight(double /*u*/) { return 1; }
  static double loss(double u) { return u * u / 2; }
};

/// Quadratic, then linear (Huber 1964). Convex, so it is safe from any start.
struct Huber {
  double cutoff = 1.345;

  double weight(double u) const { return cutoff / std::max(u, cutoff); }
  double loss(double u) const { return u <= cutoff ? u * u / 2 : cutoff * (u - cutoff / 2); }
};

/// The biweight (Beaton and Tukey 1974): no weight at all beyond the cutoff.
struct Tukey {
  double cutoff = 4.685;

  double weight(double u) const { return left(u) * left(u); }
  double loss(double u) const { return cutoff * cutoff / 6 * (1 - std::pow(left(u), 3)); }

 private:
  double left(double u) const {
    const double t = 1 - u * u * (1 / (cutoff * cutoff));
    return (t + std::abs(t)) / 2;
  }
};

/// Hampel's three-part function: the pull u weight(u) grows to `rise`, stays until `fall`, and
/// is gone at `cutoff`.
struct Hampel {
  double rise = 2;
  double fall = 4;
  double cutoff = 8;

  double weight(double u) const {
    return rise / std::max(u, rise) * std::clamp((cutoff - u) / (cutoff - fall), 0.0, 1.0);
  }
  double loss(double u) const {
    const double width = cutoff - fall;
    const double past = std::clamp(u - fall, 0.0, width);
    return Huber{rise}.loss(std::min(u, fall)) + rise * past * (1 - past / (2 * width));
  }
};

/// The likelihood of a Cauchy distribution.
struct Cauchy {
  double width = 2.385;

  double weight(double u) const { return width * width / (width * width + u * u); }
  double loss(double u) const { return width * width / 2 * std::log1p(u * u / (width * width)); }
};

/// Near 1 up to the cutoff, then falling steeply (Chave, Thomson and Ander 1987), with weight 1
/// at u = 0.
struct Thomson {
  double cutoff = 2.8;

  double weight(double u) const {
    return std::exp(std::exp(-cutoff * cutoff) - std::exp(cutoff * (u - cutoff)));
  }
};

/// Least absolute values, rounded off below `floor` so that weights stay finite.
struct L1 {
  double floor = 1e-6;

  double weight(double u) const { return 1 / std::max(u, floor); }
  double loss(double u) const { return Huber{floor}.loss(u) / floor; }
};

/// The loss that a weight function minimises: its own `loss(u)`, or else the integral of
/// t weight(t), by Gauss-Legendre panels that widen with t.
template <WeightFunction W>
double loss(const W& w, double u) {
  if constexpr (requires { w.loss(u); }) {
    return w.loss(u);
  } else {
    if (!std::isfinite(u)) return u;
    constexpr std::array<std::array<double, 2>, 3> nodes{
        {{-0.7745966692414834, 5.0 / 9}, {0, 8.0 / 9}, {0.7745966692414834, 5.0 / 9}}};
    double sum = 0;
    for (double from = 0; from < u;) {
      const double to = std::min(u, from + std::max(0.125, from / 16));
      for (const auto& [x, node_weight] : nodes) {
        const double t = (from + to) / 2 + x * (to - from) / 2;
        sum += node_weight * (to - from) / 2 * t * w.weight(t);
      }
      from = to;
    }
    return sum;
  }
}

}  // namespace tellus::robust
