#include <doctest/doctest.h>

#include <cmath>
#include <tellus/core/random.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/rhoplus.hpp>

namespace rhoplus_test {
namespace {

using namespace tellus;
using enum mt::Element;

mt::LayeredEarth random_layers(Random& random) {
  mt::LayeredEarth earth{{std::pow(10, random.uniform(0, 4))}};
  for (int layer = 0; layer < 4; ++layer) {
    earth.resistivities.push_back(std::pow(10, random.uniform(0, 4)));
    earth.thicknesses.push_back(std::pow(10, 2 + 0.7 * layer + random.uniform()));
  }
  return earth;
}

/// From 0.001 to 10000 s, with errors of 1 % in each part, and noise of that size if asked.
mt::TransferFunction sounding(const mt::LayeredEarth& earth, int count, Random* noise = nullptr) {
  mt::TransferFunction tf;
  for (int i = 0; i < count; ++i) {
    mt::Estimate estimate{.period = std::pow(10, -3 + 7.0 * i / (count - 1))};
    std::complex<double> z = earth.impedance(estimate.period);
    const double variance = 2e-4 * std::norm(z);
    if (noise != nullptr) z += std::sqrt(variance) * noise->complex_normal();
    estimate[zxy] = {z, variance};
    estimate[zyx] = {-z, variance};
    tf.estimates.push_back(estimate);
  }
  return tf;
}

bool bounds_hold(const mt::RhoPlusPoint& point, std::complex<double> z) {
  return point.resistivity_bounds.value().contains(0.2 * point.period * std::norm(z)) &&
         point.phase_bounds.value().contains(degrees(std::arg(z)));
}

TEST_CASE("chi-squared quantiles are those of the tables") {
  CHECK(mt::detail::chi_squared_quantile(0.95, 1) == doctest::Approx(3.841459));
  CHECK(mt::detail::chi_squared_quantile(0.99, 7) == doctest::Approx(18.47531));
  CHECK(mt::detail::chi_squared_quantile(0.95, 100) == doctest::Approx(124.3421));
}

TEST_CASE("Rho+ fits layered earths, and gives phase from resistivity and the reverse") {
  Random random(1);
  double worst = 0;
  for (int trial = 0; trial < 10; ++trial) {
    const auto earth = random_layers(random);
    const auto fit = mt::rhoplus(sounding(earth, 29), zyx, {.bounds = false});
    CHECK(fit.warnings.empty());
    CHECK(fit.chi_squared < 1e-3);
    for (const mt::RhoPlusPoint& point : fit.points) {
      const auto z = -earth.impedance(point.period);
      worst = std::max(worst, std::abs(point.best / z - 1.0));
      if (point.period < 0.09 || point.period > 101) continue;  // the ends see the unknown tails
      CHECK(std::abs(point.phase_from_resistivity - degrees(std::arg(z))) < 0.3);
      CHECK(point.resistivity_from_phase ==
            doctest::Approx(0.2 * point.period * std::norm(z)).epsilon(0.02));
    }
  }
  CHECK(worst < 1e-4);
}

TEST_CASE("the bounds of Rho+ hold the truth, across a damaged band that is excluded too") {
  Random random(2);
  for (int trial = 0; trial < 4; ++trial) {
    const auto earth = random_layers(random);
    auto tf = sounding(earth, 22, trial == 0 ? nullptr : &random);
    for (const int i : {10, 11}) tf.estimates[i][zxy].value().value *= 1.5;
    const auto damaged = mt::rhoplus(tf, zxy);
    CHECK_FALSE(damaged.consistent());
    CHECK_FALSE(damaged.points[0].phase_bounds);

    const auto fit = mt::rhoplus(tf, zxy, {.excluded = {{2, 5}}, .confidence = 0.999});
    REQUIRE(fit.consistent());
    CHECK(fit.data_count == 40);
    for (const mt::RhoPlusPoint& point : fit.points) {
      CHECK(bounds_hold(point, earth.impedance(point.period)));
      CHECK(bounds_hold(point, point.measured.value().value) <= point.fitted);
      // One datum alone may use all of the limit.
      const auto [low, high] = point.phase_bounds.value();
      if (point.fitted) CHECK(high - low < 2 * degrees(0.0102) * std::sqrt(fit.limit));
    }
  }
}

TEST_CASE("Rho+ rejects a causal response that no layered earth has") {
  auto tf = sounding({}, 29);
  for (mt::Estimate& e : tf.estimates) {
    const std::complex<double> s(0, 1 / e.period);
    e[zxy] = {e[zxy].value().value * (1.0 + 30.0 * s) / (1.0 + s)};
  }
  const auto fit = mt::rhoplus(tf, zxy);
  CHECK(fit.chi_squared > 5 * fit.limit);
  CHECK(fit.warnings.at(0).find("2 % is assumed") != std::string::npos);
}

TEST_CASE("Rho+ takes unsorted, repeated and missing periods, and refuses too few") {
  auto tf = sounding({}, 8);
  std::ranges::reverse(tf.estimates);
  tf.estimates.push_back(tf.estimates[2]);
  tf.estimates[4][zxy].reset();
  const auto fit = mt::rhoplus(tf, zxy, {.use = mt::RhoPlusData::phase});
  CHECK(fit.data_count == 8);
  CHECK(fit.points[4].phase_bounds.value().contains(45));
  CHECK_FALSE(fit.points[4].resistivity_bounds);
  CHECK_THROWS_AS(static_cast<void>(mt::rhoplus(tf, zxx)), InvalidArgument);
  tf.estimates.resize(2);
  CHECK_THROWS_AS(static_cast<void>(mt::rhoplus(tf, zxy)), UnusableData);
}

}  // namespace
}  // namespace rhoplus_test
