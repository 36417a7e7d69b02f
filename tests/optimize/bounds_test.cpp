#include <doctest/doctest.h>

#include "problems.hpp"

namespace {

using namespace tellus;
using Eigen::MatrixXd, Eigen::VectorXd;
using optimize::solve, optimize::unbounded;

/// Each parameter gets no bound, one, or two around [-0.5, 0.5], and often starts on one.
std::pair<optimize::Bounds<>, VectorXd> random_bounds(Random& random, Index n) {
  optimize::Bounds<> bounds{VectorXd(n), VectorXd(n)};
  VectorXd start(n);
  for (Index k = 0; k < n; ++k) {
    bounds.lower[k] = random.uniform() < 0.2 ? -unbounded : -0.5;
    bounds.upper[k] = random.uniform() < 0.2 ? unbounded : 0.5;
    start[k] = std::clamp(random.normal(), bounds.lower[k], bounds.upper[k]);
  }
  return {bounds, start};
}

}  // namespace

TEST_CASE("a move towards a bound follows the logistic curve") {
  // p = 8 in (0, 10): q = ln(p / (10 - p)), and dp/dq = p (10 - p) / 10.
  const double q = std::log(4) + 3 / 1.6;
  CHECK(8 + optimize::detail::logistic_move(3.0, 8.0, 2.0) ==
        doctest::Approx(10 / (1 + std::exp(-q))).epsilon(1e-14));
}

TEST_CASE("bounded linear fits meet the Karush-Kuhn-Tucker conditions") {
  Random random(3);
  for (int round = 0; round < 200; ++round) {
    CAPTURE(round);
    const Index n = 1 + round % 25;
    // Columns that are much alike, so that what one parameter does matters to the rest.
    const MatrixXd a =
        0.1 * test::gaussian(random, 40, n) + test::gaussian(random, 40).replicate(1, n);
    const auto linear = test::linear_problem(
        a, a.lazyProduct(test::gaussian(random, n)) + 0.1 * test::gaussian(random, 40));
    const auto [bounds, start] = random_bounds(random, n);
    const auto report = solve(linear, start, {.bounds = bounds});
    CHECK(report.converged());
    CHECK(report.iterations <= 30);
    // A step down the gradient, cut at the bounds, goes nowhere.
    const VectorXd down = report.parameters - a.transpose().lazyProduct(report.residuals);
    CHECK((down.cwiseMax(bounds.lower).cwiseMin(bounds.upper) - report.parameters).norm() < 1e-5);
  }
}

TEST_CASE("a start on a bound leaves it, and no point outside is ever asked for") {
  const optimize::Bounds<> bounds{VectorXd{{-1.2, 0}}, VectorXd{{2, 3}}};
  bool inside = true;
  const auto valley = test::problem_of(2, [&](const VectorXd& p, VectorXd& r) {
    inside = inside && p == p.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
    r << 10 * (p[1] - p[0] * p[0]), 1 - p[0];
  });
  for (const double x : {-1.2, 2.0}) {
    for (const double y : {0.0, 1e-300, 3.0}) {
      for (const auto kind : {optimize::Differences::forward, optimize::Differences::central}) {
        const auto report =
            solve(valley, VectorXd{{x, y}}, {.bounds = bounds, .differences = kind});
        CHECK((report.parameters - VectorXd{{1, 1}}).norm() < 1e-8);
      }
    }
  }
  CHECK(inside);
}

TEST_CASE("a parameter that reaches a bound comes back") {
  // Rosenbrock's valley dips to y = 0 on its way to (1, 1), below this bound.
  double lowest = 1;
  const auto valley = test::problem_of(
      2, [](const VectorXd& p, VectorXd& r) { r << 10 * (p[1] - p[0] * p[0]), 1 - p[0]; });
  const auto report = solve(valley, VectorXd{{-1.2, 1}},
                            {.bounds = {.lower = VectorXd{{-unbounded, 0.004}}},
                             .callback = [&](const optimize::Report<>& now) {
                               lowest = std::min(lowest, now.parameters[1]);
                               return true;
                             }});
  CHECK(lowest < 0.00401);
  CHECK((report.parameters - VectorXd{{1, 1}}).norm() < 1e-8);
}

TEST_CASE("equal bounds fix a parameter") {
  const auto sum = test::linear_problem(MatrixXd::Ones(3, 2), VectorXd{{4, 5, 6}});
  const auto report = solve(test::problem_of(3, sum.residuals), VectorXd{{2, 0}},
                            {.bounds = {VectorXd{{2, -9}}, VectorXd{{2, 9}}}});
  CHECK(report.parameters[0] == 2);
  CHECK(report.parameters[1] == doctest::Approx(3));
  REQUIRE(report.covariance);
  CHECK((*report.covariance - MatrixXd{{0, 0}, {0, 1.0 / 3}}).norm() < 1e-7);
}
