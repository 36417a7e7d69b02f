#include <doctest/doctest.h>

#include <cmath>
#include <complex>
#include <tellus/mt.hpp>
#include <vector>

#include "support/soundings.hpp"

namespace synthesis_test {
namespace {

using namespace tellus;

TEST_CASE(
    "a grounded dipole has its static fields nearby, and the half-space's impedance far away") {
  for (const double bearing : {0.0, 70.0, 200.0}) {
    const mt::GroundedDipole dipole{
        .distance = 2e4, .bearing = bearing, .azimuth = 25, .resistivity = 30};
    const Eigen::Vector2d toward(std::cos(radians(bearing)), std::sin(radians(bearing)));
    const Eigen::Vector2d moment(std::cos(radians(25)), std::sin(radians(25)));
    const auto near = dipole.fields(1e12);
    // The field of two opposite charges, and the law of Biot and Savart.
    const Eigen::Vector2d e =
        1e6 * 30 / (2 * pi * 8e12) * (3 * moment.dot(toward) * toward - moment);
    CHECK(std::hypot(std::abs(near[3] - e.x()), std::abs(near[4] - e.y())) < 1e-6 * e.norm());
    const double wire = 100 / 4e8;  // nT
    CHECK(std::abs(near[2] - wire * std::sin(radians(bearing - 25))) < 1e-6 * wire);
    CHECK(std::hypot(std::abs(near[0]), std::abs(near[1])) ==
          doctest::Approx(wire).epsilon(1e-6).scale(0));

    const auto far = dipole.fields(1e-3);
    const auto z = mt::LayeredEarth{{30}, {}}.impedance(1e-3);
    CHECK(std::abs(far[3] / far[1] / z - 1.0) < 1e-3);
    CHECK(std::abs(far[4] / far[0] / z + 1.0) < 1e-3);
  }
  CHECK_THROWS_AS(mt::GroundedDipole{.distance = 0}.fields(1), InvalidArgument);
}

TEST_CASE("a dipole's fields obey Faraday's law between the near and the far field") {
  const auto at = [](double north, double east) {
    return mt::GroundedDipole{.distance = std::hypot(north, east),
                              .bearing = degrees(std::atan2(east, north))}
        .fields(20);
  };
  constexpr double step = 10;  // m
  const auto curl = (at(2e4 + step, -1e4)[4] - at(2e4 - step, -1e4)[4] - at(2e4, -1e4 + step)[3] +
                     at(2e4, -1e4 - step)[3]) /
                    (2 * step);
  const auto change = std::complex(0.0, -2 * pi / 20) * at(2e4, -1e4)[2];
  CHECK(std::abs(1e-6 * curl / (1e-9 * change) - 1.0) < 1e-4);
}

TEST_CASE("a strong dipole in a recording has its own impedance") {
  const mt::GroundedDipole dipole{.distance = 4e4};
  const auto made =
      mt::synthesise({.sources = {{.strength = 300, .step_interval = 2, .dipole = dipole}}});
  const auto tf = mt::process(made.local, {.periods = {10, 300}}, mt::LeastSquares{});
  for (const mt::Estimate& estimate : tf.estimates) {
    const auto fields = dipole.fields(estimate.period);
    const Eigen::Vector2cd e(fields[3], fields[4]);
    CHECK((estimate.impedance().value() * Eigen::Vector2cd(fields[0], fields[1]) - e).norm() <
          0.06 * e.norm());
  }
}

TEST_CASE("a dead band lowers the coherence there alone, as its depth predicts") {
  const auto tf =
      mt::process(mt::synthesise({.dead_band = {.period = 10, .depth = 20, .width = 0.3}}).local,
                  {}, mt::LeastSquares{});
  for (const mt::Estimate& estimate : tf.estimates) {
    if (estimate.period > 300) continue;
    const double power =
        std::pow(20, -2 * std::exp(-std::pow(std::log10(estimate.period / 10) / 0.3, 2) / 2));
    CHECK(std::abs(estimate.coherence[0].value() -
                   power * power / (power + 0.0025) / (power + 0.0001)) < 0.08);
  }
}

TEST_CASE("activity varies the natural field, and leaves its impedance") {
  const auto spread_of = [](const mt::Recording& station) {
    const Eigen::MatrixXd samples = mt::read_all(station.runs[0]);
    std::vector<double> logs;
    for (Index first = 0; first + 257 < samples.rows(); first += 256)
      logs.push_back(std::log(
          (samples.col(0).segment(first + 1, 256) - samples.col(0).segment(first, 256)).norm()));
    return robust::mad_scale(logs);
  };
  const auto varied = mt::synthesise({.activity = {.spread = 1, .duration = 1000}}).local;
  CHECK(spread_of(varied) == doctest::Approx(1).epsilon(0.15));
  CHECK(spread_of(mt::synthesise({}).local) < 0.1);
  CHECK(test::tensor_error(mt::process(varied), mt::LayeredEarth{}, 4, 200) < 0.02);
}

}  // namespace
}  // namespace synthesis_test
