#include <doctest/doctest.h>

#include "problems.hpp"

namespace {

using namespace tellus;
using Eigen::MatrixXd, Eigen::VectorXd;
using optimize::mean_absolute, optimize::solve;

/// The best line in the L1 sense passes through two of the points, so try every pair.
double least_mean_absolute(const VectorXd& x, const VectorXd& y) {
  double best = optimize::unbounded;
  for (Index i = 0; i < x.size(); ++i) {
    for (Index k = 0; k < i; ++k) {
      const double slope = (y[i] - y[k]) / (x[i] - x[k]);
      best = std::min(best, (y.array() - y[k] - slope * (x.array() - x[k])).abs().mean());
    }
  }
  return best;
}

/// A weight function of a user's, without a loss.
struct Fair {
  double weight(double u) const { return 1 / (1 + u); }
};

}  // namespace

TEST_CASE("L1 finds the exact line, in any units, from a start that fits one point") {
  Random random(4);
  for (int round = 0; round < 60; ++round) {
    CAPTURE(round);
    const double unit = std::pow(1e9, round % 3 - 1);
    MatrixXd a = test::gaussian(random, 31, 2);
    a.col(0).setOnes();
    VectorXd y(31);
    for (Index i = 0; i < 31; ++i) y[i] = unit * (2 * a(i, 1) + random.normal() / random.uniform());
    const auto report =
        solve(test::linear_problem(a, y), VectorXd{{y[0], 0}}, {}, mean_absolute(31));
    CHECK(report.converged());
    CHECK(report.misfit / report.residuals.cwiseAbs().mean() == doctest::Approx(1).epsilon(1e-14));
    CHECK(report.goal / least_mean_absolute(a.col(1), y) - 1 < 1e-8);
  }
}

TEST_CASE("L1 recovers many parameters exactly when a fifth of the data are outliers") {
  Random random(5);
  const MatrixXd a = test::gaussian(random, 400, 40);
  const VectorXd truth = test::gaussian(random, 40);
  VectorXd y = a.lazyProduct(truth);
  for (Index i = 0; i < 400; i += 5) y[i] += random.uniform(10, 100);
  const auto report = solve(test::linear_problem(a, y), VectorXd{VectorXd::Zero(40)},
                            {.max_iterations = 40}, mean_absolute(400));
  CHECK((report.parameters - truth).norm() < 1e-7);
}

TEST_CASE("a regulariser stays quadratic beside a robust loss") {
  // |p - 10| + p^2 / 8 is least at p = 4.
  const auto report = solve(test::linear_problem(MatrixXd::Ones(1, 1), VectorXd::Constant(1, 10)),
                            VectorXd{VectorXd::Constant(1, 10)},
                            {.regularisers = {{.matrix = MatrixXd::Ones(1, 1), .weight = 0.125}}},
                            mean_absolute(1));
  CHECK(report.parameters[0] == doctest::Approx(4).epsilon(1e-4));
  CHECK(report.goal == doctest::Approx(8));
}

TEST_CASE("a user's weight function is minimised at the given scale") {
  const auto report = solve(test::linear_problem(MatrixXd::Ones(4, 1), VectorXd{{0, 1, 2, 50}}),
                            VectorXd{VectorXd::Zero(1)}, {}, optimize::Misfit{Fair{}, 2});
  const Eigen::ArrayXd u = report.residuals / 2;
  CHECK(std::abs((u / (1 + u.abs())).sum()) < 1e-4);
  CHECK(report.misfit == doctest::Approx(8 * (u.abs() - u.abs().log1p()).sum()));
}

TEST_CASE("the variance of a median of Gaussian data is pi / 2 that of their mean") {
  Random random(6);
  const auto report =
      solve(test::linear_problem(MatrixXd::Ones(9999, 1), 3 * test::gaussian(random, 9999)),
            VectorXd{VectorXd::Ones(1)}, {}, mean_absolute(9999));
  REQUIRE(report.covariance);
  CHECK(std::abs((*report.covariance)(0, 0) / (pi / 2 * 9 / 9999) - 1) < 0.15);
}
