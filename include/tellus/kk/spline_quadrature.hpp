#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/integrator.hpp>

namespace tellus::kk {
namespace detail {

/// The work behind SplineQuadrature.
template <Real T>
class GaussLegendre {
 public:
  static Integrals integrate(const Curves& curves, CauchyKernel kernel) {
    using tellus::detail::add_product;
    using tellus::detail::zeros;
    const Index pieces = curves.knots.size() - 1;
    Vector<T> u(curves.count);
    Vector<T> omega(u.size());
    Vector<T> row_factor(u.size());
    Vector<T> pole(u.size());  // the exact integral of 1 / t, less the rule's
    for (Index i = 0; i < u.size(); ++i) {
      u[i] = curves.knots[curves.first + i];
      omega[i] = std::exp(u[i]);
      row_factor[i] = 2 * kernel.factor * std::exp((1 - kernel.rate) * u[i]);
      pole[i] = std::log((curves.knots[pieces] - u[i]) / (u[i] - curves.knots[0]));
    }

    Matrix<T> on_values = zeros<T>(u.size(), pieces + 1);
    Matrix<T> on_left = zeros<T>(u.size(), pieces);
    Matrix<T> on_right = zeros<T>(u.size(), pieces);
    Vector<T> k(u.size());
    for (Index p = 0; p < pieces; ++p) {
      const double width = curves.knots[p + 1] - curves.knots[p];
      for_each_point(width, panels(curves.knots, p), [&](double fraction, double weight) {
        const T v = curves.knots[p] + fraction * width;
        const T w = std::exp(v);
        const double node_factor = weight * std::exp((1 + kernel.rate) * v);
        k = node_factor * row_factor.array() / (w * w - omega.array().square());
        pole.array() -= weight / (v - u.array());
        const auto basis = detail::hermite(fraction, width);
        on_values.col(p) += basis[0] * k;
        on_values.col(p + 1) += basis[1] * k;
        on_left.col(p) += basis[2] * k;
        on_right.col(p) += basis[3] * k;
      });
    }
    for (Index i = 0; i < u.size(); ++i) on_values(i, curves.first + i) += kernel.factor * pole[i];

    Integrals sums{tellus::detail::product<T>(on_values, curves.values)};
    add_product<T>(sums.values, on_left, curves.left_slopes);
    add_product<T>(sums.values, on_right, curves.right_slopes);
    return sums;
  }

 private:
  // Limits on the width of a panel, in ln w, and as a multiple of that of a neighbouring piece.
  static constexpr double min_panel = 0.03;
  static constexpr double max_panel = 2.5;
  static constexpr double max_ratio = 3;

  /// A piece is divided where it is wide, or where a narrow neighbour brings a pole close.
  static int panels(const Vector<T>& knots, Index p) {
    double widest = max_panel;
    if (p > 0) widest = std::min(widest, max_ratio * (knots[p] - knots[p - 1]));
    if (p + 2 < knots.size()) widest = std::min(widest, max_ratio * (knots[p + 2] - knots[p + 1]));
    return 1 + static_cast<int>((knots[p + 1] - knots[p]) / std::max(widest, min_panel));
  }

  /// Visits (fraction of the width, weight).
  static void for_each_point(double width, int panels, const auto& visit) {
    constexpr std::array nodes{0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                               0.9602898564975363};
    constexpr std::array weights{0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                 0.1012285362903763};
    for (int panel = 0; panel < panels; ++panel) {
      for (std::size_t g = 0; g < nodes.size(); ++g) {
        for (const double x : {-nodes[g], nodes[g]}) {
          visit((panel + (1 + x) / 2) / panels, weights[g] * width / (2 * panels));
        }
      }
    }
  }
};

}  // namespace detail

/// Eight Gauss-Legendre points on each cubic. The weights are computed once for all curves.
/// The pole is taken out as Y(u) / t, whose principal value is a logarithm.
struct SplineQuadrature : detail::GaussLegendre<double> {
  static std::string name() { return "spline"; }

  /// `static Integrals integrate(const Curves& curves, CauchyKernel kernel)`; see Integrator.
  using GaussLegendre::integrate;
};

}  // namespace tellus::kk
