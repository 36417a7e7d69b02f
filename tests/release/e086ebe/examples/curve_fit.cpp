// The solver on a curve of your own: a decay on a background, with bounds, a few wild readings,
// and error bars. There is no Jacobian here, so it is taken by finite differences.

#include <cmath>
#include <cstdio>
#include <tellus/core/random.hpp>
#include <tellus/optimize.hpp>

namespace optimize = tellus::optimize;
using Eigen::VectorXd;

int main() {
  // y = 5 exp(-t / 2) + 1 with noise, and every tenth value far off.
  constexpr double noise = 0.05;
  tellus::Random random(1);
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(100, 0, 10);
  Eigen::ArrayXd y = 5 * (-t / 2).exp() + 1;
  for (int i = 0; i < y.size(); ++i) y[i] += noise * random.normal() + (i % 10 == 5 ? 4 : 0);

  const auto decay = optimize::make_problem(
      y.size(), [&](const VectorXd& p, VectorXd& r) { r = p[0] * (-t / p[1]).exp() + p[2] - y; });
  const optimize::Options<> options{.bounds = {.lower = VectorXd{{0, 0.1, -optimize::unbounded}}},
                                    .names = {"amplitude", "lifetime", "background"}};
  const VectorXd start{{1, 1, 0}};

  const auto plain = optimize::solve(decay, start, options);
  const auto fit = optimize::solve(decay, plain.parameters, options,
                                   optimize::Misfit{tellus::robust::Cauchy{}, noise});
  if (!fit.converged() || !fit.covariance) return 1;

  std::printf("%-10s  %-13s  %s\n", "", "least squares", "Cauchy");
  for (int k = 0; k < 3; ++k) {
    std::printf("%-10s  %-13.3f  %.3f +- %.3f\n", options.names[k].c_str(), plain.parameters[k],
                fit.parameters[k], std::sqrt((*fit.covariance)(k, k)));
  }
  return std::abs(fit.parameters[1] - 2) < 0.1 ? 0 : 1;
}
