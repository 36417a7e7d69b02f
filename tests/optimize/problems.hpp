#pragma once

#include <functional>
#include <tellus/core/random.hpp>
#include <tellus/optimize.hpp>

namespace tellus::test {

// One type for all the tests' problems, so that the solver is compiled seldom.
using Residuals = std::function<void(const Eigen::VectorXd&, Eigen::VectorXd&)>;
using Jacobian = std::function<void(const Eigen::VectorXd&, Eigen::MatrixXd&)>;

inline auto problem_of(Index count, Residuals residuals) {
  return optimize::make_problem(count, std::move(residuals));
}

inline auto problem_of(Index count, Residuals residuals, Jacobian jacobian) {
  return optimize::make_problem(count, std::move(residuals), std::move(jacobian));
}

/// r = a p - b.
inline auto linear_problem(const Eigen::MatrixXd& a, const Eigen::VectorXd& b) {
  return problem_of(
      b.size(), [=](const Eigen::VectorXd& p, Eigen::VectorXd& r) { r = a.lazyProduct(p) - b; },
      [=](const Eigen::VectorXd&, Eigen::MatrixXd& j) { j = a; });
}

inline Eigen::MatrixXd gaussian(Random& random, Index rows, Index cols = 1) {
  Eigen::MatrixXd values(rows, cols);
  for (Index i = 0; i < values.size(); ++i) values(i) = random.normal();
  return values;
}

}  // namespace tellus::test
