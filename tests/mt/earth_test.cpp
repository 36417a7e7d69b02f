#include <doctest/doctest.h>

#include <tellus/mt.hpp>

namespace mt = tellus::mt;

TEST_CASE(
    "a half-space has its own resistivity and a phase of 45 degrees, with first-order errors") {
  for (const double period : {1e-3, 1.0, 1e4}) {
    const auto z = mt::LayeredEarth{{30, 30, 30}, {100, 1e7}}.impedance(period);
    const mt::Measurement measured{z, 2 * std::norm(0.01 * z)};  // 1 % in each part
    CHECK(mt::apparent_resistivity(measured, period).value == doctest::Approx(30));
    CHECK(*mt::apparent_resistivity(measured, period).error == doctest::Approx(0.6));
    CHECK(mt::phase(measured).value == doctest::Approx(45));
    CHECK(*mt::phase(measured).error == doctest::Approx(0.572958));
  }
  CHECK(!mt::phase({1.0}).error);
  CHECK(mt::phase({std::complex(0.0), 1.0}).error == 180);
}

TEST_CASE("layers reach the limits of a thin sheet and of a perfect conductor") {
  // 100 S on an insulator: Z = 1 / S ohm. An insulator 5 km thick on a conductor: Z = i w h.
  CHECK(std::abs(mt::LayeredEarth{{0.1, 1e14}, {10}}.impedance(10) - 7.957747) < 1e-2);
  const auto z = mt::LayeredEarth{{1e12, 1e-12}, {5000}}.impedance(10);
  CHECK(std::abs(z - std::complex(0.0, 2 * tellus::pi / 10 * 5)) < 1e-5);
  CHECK_THROWS_AS((mt::LayeredEarth{{1, 2}, {}}.impedance(1)), tellus::InvalidArgument);
  CHECK_THROWS_AS((mt::LayeredEarth{{-1}}.impedance(1)), tellus::InvalidArgument);
}

TEST_CASE("a response table is exact for a power law, across the cut of the phase, and ends") {
  const auto response =
      mt::tabulated_response({{100, std::polar(100.0, -3.0)}, {1, std::polar(1.0, 3.0)}});
  CHECK(std::abs(*response(10) + 10.0) < 1e-12);
  CHECK(!response(0.99));
  CHECK(std::abs(*mt::chained_response(response, mt::flat_response(-2))(10) - 20.0) < 1e-12);
  CHECK_THROWS_AS(mt::tabulated_response({{1, 1}, {1, 2}}), tellus::InvalidArgument);
}
