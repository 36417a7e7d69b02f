#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>

namespace tellus::kk {

/// K(t) = factor exp(rate t) / sinh(t), where t is the logarithm of a ratio of frequencies.
struct CauchyKernel {
  double factor = 1 / pi;
  double rate = 0.5;  ///< from -1 to 1

  /// t K(t), which has no pole.
  double regular(double t) const {
    return t == 0 ? factor : factor * std::exp(rate * t) * t / std::sinh(t);
  }
};

namespace detail {

/// Weights of the left value, right value, left slope and right slope of a cubic, at the fraction
/// s of its width.
inline std::array<double, 4> hermite(double s, double width) {
  const double r = 1 - s;
  return {r * r * (1 + 2 * s), s * s * (1 + 2 * r), width * s * r * r, -width * s * s * r};
}

}  // namespace detail

/// Continuous piecewise cubics Y(u) on shared knots, a column for each curve.
struct Curves {
  Eigen::VectorXd knots;        ///< u = ln w, ascending; they span the band and both tails
  Index first = 0;              ///< the band's first knot
  Index count = 0;              ///< of the band's knots
  Eigen::MatrixXd values;       ///< a row for each knot
  Eigen::MatrixXd left_slopes;  ///< a row for each piece
  Eigen::MatrixXd right_slopes;

  double operator()(double u, Index curve) const {
    const Index p = std::upper_bound(knots.begin() + 1, knots.end() - 1, u) - knots.begin() - 1;
    const double width = knots[p + 1] - knots[p];
    const auto basis = detail::hermite((u - knots[p]) / width, width);
    return basis[0] * values(p, curve) + basis[1] * values(p + 1, curve) +
           basis[2] * left_slopes(p, curve) + basis[3] * right_slopes(p, curve);
  }
};

struct Integrals {
  Eigen::MatrixXd values;  ///< a row for each knot of the band, a column for each curve
  bool converged = true;
};

/// Gives the principal value of the integral of Y(v) K(v - u) dv from the first knot to the last,
/// for each curve Y and each knot u of the band.
template <class I>
concept Integrator = requires(const I& integrator, const Curves& curves, CauchyKernel kernel) {
  { integrator.integrate(curves, kernel) } -> std::same_as<Integrals>;
};

}  // namespace tellus::kk
