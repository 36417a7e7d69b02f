#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/robust.hpp>
#include <vector>

namespace robust = tellus::robust;

TEST_CASE_TEMPLATE("a loss has u weight(u) as its slope", W, robust::LeastSquares, robust::Huber,
                   robust::Tukey, robust::Hampel, robust::Cauchy, robust::Thomson, robust::L1) {
  const W w;
  CHECK(robust::loss(w, 0) == 0);
  CHECK(std::isfinite(w.weight(0)));
  for (const double u : {0.1, 0.9, 1.7, 2.9, 4.3, 6.1, 30.0}) {
    const double slope = (robust::loss(w, u + 1e-5) - robust::loss(w, u - 1e-5)) / 2e-5;
    CHECK(slope == doctest::Approx(u * w.weight(u)).epsilon(1e-5));
  }
}

TEST_CASE("the default cutoffs give 95 % efficiency on Gaussian residuals") {
  const auto efficiency = [](const auto& w) {
    double slope = 0;  // E[u psi] = E[psi']
    double power = 0;
    for (int i = 0; i < 10000; ++i) {
      const double u = (i + 0.5) * 1e-3;
      const double mass = 2e-3 * std::exp(-u * u / 2) / std::sqrt(2 * tellus::pi);
      slope += mass * u * u * w.weight(u);
      power += mass * std::pow(u * w.weight(u), 2);
    }
    return slope * slope / power;
  };
  for (const double e :
       {efficiency(robust::Huber{}), efficiency(robust::Tukey{}), efficiency(robust::Cauchy{})}) {
    CHECK(e == doctest::Approx(0.95).epsilon(1e-3));
  }
}

TEST_CASE("scales give a Gaussian's root mean square, real or complex, and bear outliers") {
  tellus::Random random(1);
  std::vector<double> real;
  std::vector<std::complex<double>> complex;
  for (int i = 0; i < 40000; ++i) {
    real.push_back(3 * random.normal() + (i % 200 == 0 ? 1e6 : 0));
    complex.push_back(3.0 * random.complex_normal());
  }
  for (const double scale : {robust::median_scale(real), robust::median_scale(complex),
                             robust::mad_scale(real), robust::quartile_scale(real)}) {
    CHECK(scale == doctest::Approx(3).epsilon(0.015));
  }
  CHECK(robust::median({4, 1, 3, 2}) == 2.5);
  CHECK(robust::quantile({5, 1, 3}, 1) == 5);
  CHECK_THROWS_AS(robust::median({}), tellus::InvalidArgument);
}

TEST_CASE("a weighted quantile has its share of the weight below it, also among ties") {
  tellus::Random random(4);
  for (tellus::Index size = 1; size < 200; size += 7) {
    Eigen::VectorXd values(size);
    Eigen::VectorXd weights(size);
    for (double& value : values) value = std::round(random.uniform(0, size % 2 == 0 ? 4 : 1e4));
    for (double& weight : weights) weight = random.uniform(0.1, 1);
    const double share = random.uniform();
    const double found =
        tellus::robust::detail::sampled_quantile<double>(values, weights, share, size);
    double below = 0;
    double up_to = 0;
    for (tellus::Index i = 0; i < size; ++i) {
      below += values[i] < found ? weights[i] : 0;
      up_to += values[i] <= found ? weights[i] : 0;
    }
    CHECK(below <= share * weights.sum());
    CHECK(up_to > share * weights.sum());
  }
}
