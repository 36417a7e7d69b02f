#include <doctest/doctest.h>

#include <cmath>
#include <tellus/core/random.hpp>
#include <tellus/optimize/detail/normal_equations.hpp>
#include <tellus/optimize/linear.hpp>

namespace linear_test {
namespace {

using namespace tellus;

TEST_CASE("non-negative least squares meets the Kuhn-Tucker conditions at any shape and rank") {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    Matrix<double> a(1 + trial % 13, 2 + trial % 17);
    Vector<double> b(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index j = 0; j < a.cols(); ++j) a(i, j) = random.normal();
      if (trial % 3 == 0) a(i, 0) = a(i, 1);
      b[i] = random.normal();
    }
    const auto fit = optimize::nonnegative_least_squares(a, b);
    REQUIRE(fit.converged);
    Vector<double> r = b;
    for (Index j = 0; j < a.cols(); ++j) r += -fit.x[j] * a.col(j);
    CHECK(fit.misfit == doctest::Approx(r.squaredNorm()));
    for (Index j = 0; j < a.cols(); ++j) {
      const double slope = a.col(j).dot(r);
      CHECK((fit.x[j] == 0 ? slope < 1e-8 : fit.x[j] > 0 && std::abs(slope) < 1e-8));
    }
  }
}

TEST_CASE("the normal equations give the solution of the rotated ones, from any start") {
  Random random(4);
  for (int trial = 0; trial < 50; ++trial) {
    const Index n = 2 + trial % 11;
    Matrix<double> a(30, n);
    Vector<double> b(a.rows());
    Vector<double> start(n);
    for (Index i = 0; i < a.size(); ++i) a(i) = random.normal();
    for (double& value : b) value = random.normal();
    for (double& value : start) value = random.normal();
    Vector<double> lower = Vector<double>::Zero(n);
    lower[n - 1] = -HUGE_VAL;
    const Vector<double> upper = Vector<double>::Constant(n, HUGE_VAL);
    optimize::detail::ActiveSet<optimize::detail::NormalEquations<double>> solver(
        {a, b, 0, Vector<double>::Zero(n)}, lower, upper, start);
    solver.warm_start();
    REQUIRE(solver.solve());
    CHECK((solver.x() - optimize::BoundedLeastSquares(a, b, lower, upper).fit().x).norm() < 1e-9);
  }
}

TEST_CASE("the range of a linear function is that over a disc cut by a box") {
  Matrix<double> a(2, 2);
  a << 1, 0, 0, 1;
  const auto pair = [](double x, double y) { return Vector<double>{{x, y}}; };
  const optimize::BoundedLeastSquares disc(a, pair(0, 0), pair(-9, -9), pair(0.6, 9));
  CHECK(disc.least(pair(1, 1), 1) == doctest::Approx(-std::numbers::sqrt2).epsilon(0.01));
  CHECK(disc.greatest(pair(1, 0), 1) == doctest::Approx(0.6).epsilon(0.01));
  CHECK(disc.greatest(pair(2, 1), 1) == doctest::Approx(2).epsilon(0.01));
  CHECK(disc.greatest(pair(2, 1), 1) >= 2 - 1e-9);
  CHECK_THROWS_AS(disc.greatest(pair(1, 0), 0), InvalidArgument);
  CHECK_THROWS_AS(optimize::BoundedLeastSquares(a, pair(0, 0), pair(1, 0), pair(0, 1)),
                  InvalidArgument);
}

}  // namespace
}  // namespace linear_test
