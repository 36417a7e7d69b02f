#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/kk/integrator.hpp>
#include <utility>

namespace tellus::kk {

/// Eight Gauss-Legendre points on each cubic. The weights are worked out once for all curves.
/// The pole is taken out as Y(u) / t, whose principal value is a logarithm.
struct SplineQuadrature {
  static std::string name() { return "spline"; }

  static Integrals integrate(const Curves& curves, CauchyKernel kernel) {
    const Index pieces = curves.knots.size() - 1;
    const Eigen::VectorXd u = curves.knots.segment(curves.first, curves.count);
    Eigen::VectorXd omega(u.size());
    Eigen::VectorXd row_factor(u.size());
    Eigen::VectorXd pole(u.size());  // the exact integral of 1 / t, less the rule's
    for (Index i = 0; i < u.size(); ++i) {
      omega[i] = std::exp(u[i]);
      row_factor[i] = 2 * kernel.factor * std::exp((1 - kernel.rate) * u[i]);
      pole[i] = std::log((curves.knots[pieces] - u[i]) / (u[i] - curves.knots[0]));
    }

    Eigen::MatrixXd on_values = Eigen::MatrixXd::Zero(u.size(), pieces + 1);
    Eigen::MatrixXd on_left = Eigen::MatrixXd::Zero(u.size(), pieces);
    Eigen::MatrixXd on_right = on_left;
    Eigen::VectorXd k(u.size());
    for (Index p = 0; p < pieces; ++p) {
      const double width = curves.knots[p + 1] - curves.knots[p];
      for_each_point(width, panels(curves.knots, p), [&](double share, double weight) {
        const double v = curves.knots[p] + share * width;
        const double w = std::exp(v);
        const double node_factor = weight * std::exp((1 + kernel.rate) * v);
        k = node_factor * row_factor.array() / (w * w - omega.array().square());
        pole.array() -= weight / (v - u.array());
        const auto basis = detail::hermite(share, width);
        on_values.col(p) += basis[0] * k;
        on_values.col(p + 1) += basis[1] * k;
        on_left.col(p) += basis[2] * k;
        on_right.col(p) += basis[3] * k;
      });
    }
    for (Index i = 0; i < u.size(); ++i) on_values(i, curves.first + i) += kernel.factor * pole[i];

    Eigen::MatrixXd sum = on_values * curves.values;
    sum.noalias() += on_left * curves.left_slopes;
    sum.noalias() += on_right * curves.right_slopes;
    return {std::move(sum)};
  }

 private:
  /// A piece is cut up where it is wide, or where a narrow neighbour brings a pole near.
  static int panels(const Eigen::VectorXd& knots, Index p) {
    double widest = 2.5;
    if (p > 0) widest = std::min(widest, 3 * (knots[p] - knots[p - 1]));
    if (p + 2 < knots.size()) widest = std::min(widest, 3 * (knots[p + 2] - knots[p + 1]));
    return 1 + static_cast<int>((knots[p + 1] - knots[p]) / std::max(widest, 0.03));
  }

  /// Visits (share of the width, weight).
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

}  // namespace tellus::kk
