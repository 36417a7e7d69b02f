#include <doctest/doctest.h>

#include <tellus/robust/leverage.hpp>
#include <tellus/robust/resampling.hpp>

namespace robust = tellus::robust;
using tellus::Index;

TEST_CASE("resampling a mean gives the sample variance over the count") {
  const std::vector<double> values{3, 1, 4, 1, 5, 9, 2, 6};  // sample variance 52.875 / 7
  const auto variance = [&](const robust::Resamples& plan) {
    std::vector<Eigen::VectorXd> means;
    for (Index k = 0; k < plan.counts.cols(); ++k) {
      double sum = 0;
      for (Index i = 0; i < 8; ++i) sum += plan.counts(i, k) * values[i] / 7;
      means.emplace_back(Eigen::VectorXd::Constant(1, sum));
    }
    return plan.covariance(means).value()(0, 0) / (52.875 / 7 / 8);
  };
  CHECK(variance(robust::Jackknife::resamples(8)) == doctest::Approx(1));
  CHECK(std::abs(variance(robust::Bootstrap{.replicates = 10000}.resamples(8)) - 1) < 0.04);
}

TEST_CASE("resampling needs blocks, and answers from most replicates") {
  CHECK_THROWS_AS(robust::Jackknife::resamples(1), tellus::InvalidArgument);
  CHECK_THROWS_AS(robust::Bootstrap{.replicates = 1}.resamples(8), tellus::InvalidArgument);
  CHECK_FALSE(robust::Jackknife::resamples(8).covariance<double>({3, Eigen::VectorXd::Ones(1)}));
}

TEST_CASE("hat weights find outliers that a larger one hides, and spare Gaussian rows") {
  tellus::Random random(1);
  Eigen::MatrixXcf inputs(2000, 2);
  for (Index i = 0; i < inputs.size(); ++i) inputs(i) = random.complex_normal();
  for (Index i = 0; i < 100; ++i) inputs(i, 0) = i == 0 ? 1e6F : 30.0F;
  const Eigen::VectorXf weights = robust::hat_weights<std::complex<float>>(inputs, 4.6);
  CHECK(weights.head(100).maxCoeff() < 1e-3F);
  CHECK(weights.tail(1900).mean() > 0.98F);
}
