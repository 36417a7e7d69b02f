#include <doctest/doctest.h>

#include <algorithm>
#include <tellus/spectra/notch.hpp>

namespace {

/// The amplitude that is left of a unit tone on an offset, from the first sample on.
double notched_amplitude(double frequency, std::size_t skipped = 0) {
  std::vector<double> samples(20000);
  for (double t = 0; double& sample : samples)
    sample = 1000 + std::sin(2 * tellus::pi * frequency * t++ / 1000 + 1);
  tellus::spectra::NotchFilter filter({.frequency = 60}, 1000);
  filter.filter(std::span(samples).first(5000));
  filter.filter(std::span(samples).subspan(5000));
  const auto [low, high] = std::ranges::minmax(std::span(samples).subspan(skipped));
  return std::max(high - 1000, 1000 - low);
}

}  // namespace

TEST_CASE("a notch stops each harmonic from the first sample, and passes what lies between") {
  for (const double harmonic : {60, 120, 300, 480}) CHECK(notched_amplitude(harmonic) < 1e-6);
  CHECK(notched_amplitude(60.05, 3000) < 0.003);
  CHECK(notched_amplitude(61.2, 3000) == doctest::Approx(0.5).epsilon(0.03));
  for (const double between : {1, 29, 91, 333})
    CHECK(notched_amplitude(between, 3000) == doctest::Approx(1).epsilon(0.01));
  CHECK_THROWS_AS(tellus::spectra::NotchFilter({.frequency = 60}, 100), tellus::InvalidArgument);
}
