#include <doctest/doctest.h>

#include <algorithm>
#include <string>

#include "problems.hpp"
#include "standard_problems.hpp"

namespace {

using namespace tellus;
using doctest::Approx;
using Eigen::MatrixXd, Eigen::VectorXd;
using optimize::solve, optimize::Stop;

static_assert(optimize::ProblemWithJacobian<test::StandardProblem>);
static_assert(!optimize::Problem<test::StandardProblem, float>);
static_assert(!optimize::Problem<int>);

test::Residuals residuals_of(const test::StandardProblem& problem) {
  return [=](const VectorXd& p, VectorXd& r) { problem.residuals(p, r); };
}

auto erased(const test::StandardProblem& problem) {
  return test::problem_of(problem.count, residuals_of(problem),
                          [=](const VectorXd& p, MatrixXd& j) { problem.jacobian(p, j); });
}

template <class T>
void check_precision() {
  // y = 2 exp(-0.3 t), by finite differences.
  const auto decay = optimize::make_problem(20, [](const Vector<T>& p, Vector<T>& r) {
    for (int t = 0; t < 20; ++t)
      r[t] = p[0] * std::exp(-p[1] * T(t)) - 2 * std::exp(T(-3 * t) / 10);
  });
  const auto report = solve(decay, Vector<T>::Ones(2), {.bounds = {.lower = Vector<T>::Zero(2)}});
  CHECK(report.converged());
  CHECK(std::abs(report.parameters[1] - T(3) / 10) < 50 * std::numeric_limits<T>::epsilon());
}

}  // namespace

TEST_CASE("the minima of More, Garbow and Hillstrom are reached") {
  for (const auto& problem : test::standard_problems()) {
    INFO(std::string(problem.name));
    const auto check = [&](const optimize::Report<>& report) {
      INFO(report.goal, " after ", report.iterations, ": ",
           std::string(optimize::name(report.stop)));
      CHECK(problem.is_reached(report.goal));
      CHECK(report.converged());
      CHECK(std::ranges::adjacent_find(report.history, std::less_equal{}) == report.history.end());
      CHECK(std::ssize(report.history) == report.iterations + 1);
      VectorXd r(problem.count);
      problem.residuals(report.parameters, r);
      CHECK(r == report.residuals);
    };
    const VectorXd start = problem.start_vector();
    check(solve(erased(problem), start, {.max_iterations = 500}));
    for (const auto kind : {optimize::Differences::forward, optimize::Differences::central}) {
      check(solve(test::problem_of(problem.count, residuals_of(problem)), start,
                  {.max_iterations = 500, .differences = kind}));
    }
  }
}

TEST_CASE("differences match analytic derivatives") {
  const auto problem = test::standard_problems()[7];
  const VectorXd p{{0.1, 1.1, 2.3}};
  MatrixXd exact(problem.count, 3);
  problem.jacobian(p, exact);
  using enum optimize::Differences;
  CHECK((optimize::difference_jacobian(problem, p) - exact).norm() < 1e-9);
  CHECK((optimize::difference_jacobian(problem, p, forward) - exact).norm() < 1e-6);
  CHECK((optimize::difference_jacobian(problem, p, central, {.upper = p}) - exact).norm() < 1e-4);
}

TEST_CASE("each real type is solved to its own precision") {
  check_precision<float>();
  check_precision<double>();
  check_precision<long double>();
}

TEST_CASE("the path does not depend on the parameters' units") {
  const auto problem = test::standard_problems()[0];
  const VectorXd unit{{0x1p-30, 0x1p20}};
  const auto rescaled = test::problem_of(
      2, [&](const VectorXd& p, VectorXd& r) { problem.residuals(p.cwiseProduct(unit), r); },
      [&](const VectorXd& p, MatrixXd& j) {
        problem.jacobian(p.cwiseProduct(unit), j);
        for (int k = 0; k < 2; ++k) j.col(k) *= unit[k];
      });
  const VectorXd start = problem.start_vector();
  CHECK(solve(rescaled, VectorXd(start.cwiseQuotient(unit))).history ==
        solve(erased(problem), start).history);
}

TEST_CASE("a straight line has the textbook covariance, whatever the misfit's weight") {
  Random random(2);
  MatrixXd a = MatrixXd::Ones(301, 2);
  a.col(1).setLinSpaced(-1, 1);
  const auto line = test::linear_problem(a, test::gaussian(random, 301));
  const auto report = solve(line, VectorXd{{0, 0}}, {}, optimize::mean_squared(301));
  CHECK(report.misfit == Approx(report.residuals.squaredNorm() / 301).epsilon(1e-14));
  const double variance = report.residuals.squaredNorm() / 299;
  REQUIRE(report.covariance);
  CHECK((*report.covariance)(0, 0) / variance == Approx(1.0 / 301).epsilon(1e-12));
  CHECK((*report.covariance)(1, 1) / variance == Approx(1 / a.col(1).squaredNorm()).epsilon(1e-12));

  a.col(1) = 3 * a.col(0);
  const auto singular = solve(test::linear_problem(a, report.residuals), VectorXd{{1, 1}});
  CHECK(singular.converged());
  CHECK(!singular.covariance);
}

TEST_CASE("regularisers give the ridge solution, and are reported separately") {
  // (p0 - 1)^2 + (p1 - 5)^2 + 2 (p0 - p1)^2 + 3 (p2 - 7)^2, of which the data do not see p2.
  const auto report = solve(
      test::linear_problem(MatrixXd::Identity(2, 3), VectorXd{{1, 5}}), VectorXd{{0, 0, 0}},
      {.regularisers = {
           {.matrix = MatrixXd{{1, -1, 0}}, .weight = 2},
           {.matrix = MatrixXd{{0, 0, 1}}, .target = VectorXd::Constant(1, 7), .weight = 3}}});
  CHECK((report.parameters - VectorXd{{2.6, 3.4, 7}}).norm() < 1e-7);
  CHECK(report.misfit == Approx(5.12));
  CHECK(report.regularisers.at(0) == Approx(1.28));
  CHECK(report.regularisers.at(1) < 1e-12);
  CHECK(report.goal == Approx(6.4));
}

TEST_CASE("a rejected point shortens the step") {
  int refusals = 0;
  const auto logarithm = test::problem_of(1, [&](const VectorXd& p, VectorXd& r) {
    refusals += p[0] < 0 ? 1 : 0;
    r[0] = std::log(p[0]);
  });
  const auto report = solve(logarithm, VectorXd{VectorXd::Constant(1, 100)});
  CHECK(refusals > 0);
  CHECK(report.converged());
  CHECK(report.parameters[0] == Approx(1));
}

TEST_CASE("a failure is not called convergence") {
  const VectorXd start{{1, 1}};
  const auto identity = [](const VectorXd& p, VectorXd& r) { r = p; };
  const auto uphill = solve(
      test::problem_of(2, identity, [](const VectorXd&, MatrixXd& j) { j.diagonal().fill(-1); }),
      start);
  CHECK(uphill.stop == Stop::stalled);
  CHECK(uphill.parameters == start);

  const auto broken =
      test::problem_of(2, identity, [](const VectorXd&, MatrixXd& j) { j(1) = NAN; });
  CHECK(solve(broken, start).stop == Stop::not_finite);

  const auto walled = test::problem_of(2, [](const VectorXd& p, VectorXd& r) {
    r = p;
    if (p[0] < 0.5) r[0] = NAN;
  });
  const auto report = solve(walled, start);
  CHECK(report.stop == Stop::stalled);
  CHECK(report.parameters[0] == Approx(0.5));
}

TEST_CASE("the callback and the iteration limit stop at an accepted point") {
  const auto problem = test::standard_problems()[0];
  const VectorXd start = problem.start_vector();
  Index calls = 0;
  const auto counted = test::problem_of(2, [&](const VectorXd& p, VectorXd& r) {
    ++calls;
    problem.residuals(p, r);
  });
  std::vector<double> seen;
  const auto stopped = solve(counted, start, {.callback = [&](const optimize::Report<>& now) {
                               seen.push_back(now.goal);
                               return now.iterations < 3;
                             }});
  CHECK(stopped.stop == Stop::callback);
  CHECK(stopped.history == seen);
  CHECK(stopped.evaluations == calls);
  const auto limited = solve(counted, start, {.max_iterations = 3});
  CHECK(limited.stop == Stop::iteration_limit);
  CHECK(limited.parameters == stopped.parameters);
  CHECK(solve(counted, start, {.max_iterations = 0}).goal == Approx(24.2));
}

TEST_CASE("misuse names the value") {
  const auto problem = test::linear_problem(MatrixXd::Identity(2, 2), VectorXd{{1, 1}});
  const VectorXd start{{0, 3}};
  const auto fails = [&](const optimize::Options<>& options, const char* text) {
    CHECK_THROWS_WITH_AS((void)solve(problem, start, options), text, InvalidArgument);
  };
  fails({.bounds = {VectorXd{{0, 4}}, VectorXd{{1, 2}}}},
        "the bounds of parameter 1 are in the wrong order: 4 is above 2");
  fails({.bounds = {.upper = VectorXd{{1, 2}}}, .names = {"a", "depth"}},
        "the start of depth, 3, is outside its bounds, -inf to 2");
  fails({.bounds = {.lower = VectorXd{{NAN, 2}}}}, "a bound of parameter 0 is not a number");
  fails({.bounds = {.lower = VectorXd::Zero(3)}}, "there are 3 lower bounds for 2 parameters");
  fails({.regularisers = {{.matrix = MatrixXd::Ones(1, 3)}}},
        "regulariser 0 has 3 columns for 2 parameters");
  fails({.goal_tolerance = -1}, "goal_tolerance must be zero or more, not -1");
  CHECK_THROWS_WITH((void)solve(problem, start, {}, {.scale = 0}),
                    "the misfit's scale must be positive and finite, not 0");
  const auto forgetful = test::problem_of(2, [](const VectorXd&, VectorXd& r) { r[0] = 1; });
  CHECK_THROWS_WITH((void)solve(forgetful, start), "residual 1 is nan at the start");
  const auto resizing = test::problem_of(3, [](const VectorXd& p, VectorXd& r) { r = p; });
  CHECK_THROWS_WITH((void)solve(resizing, start), "the problem gave 2 residuals, not 3");
}
