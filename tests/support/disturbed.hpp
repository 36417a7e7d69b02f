#pragma once

#include <tellus/mt/synthesis.hpp>

namespace tellus::test {

/// Six days at 0.2 Hz over a seeded earth: two layered modes, turned and distorted.
inline mt::Scenario seeded_earth(std::uint64_t seed) {
  Random random(1000 + seed);
  const auto mode = [&] {
    mt::LayeredEarth earth{{}, {random.uniform(2e3, 1e4), random.uniform(1e4, 6e4)}};
    for (int layer = 0; layer < 3; ++layer)
      earth.resistivities.push_back(std::pow(10, random.uniform(0.7, 3)));
    return earth;
  };
  const mt::LayeredEarth along = mode();
  const mt::LayeredEarth across = mode();
  const double strike = random.uniform(0, pi);
  const std::array twist{random.uniform(-0.3, 0.3), random.uniform(-0.3, 0.3)};
  const auto impedance = [=](double period) {
    const auto a = along.impedance(period);
    const auto b = -across.impedance(period);
    const double c = std::cos(strike);
    const double s = std::sin(strike);
    const std::array z{(a + b) * c * s, a * c * c - b * s * s, b * c * c - a * s * s,
                       -(a + b) * c * s};
    return (Eigen::Matrix2cd() << z[0] + twist[0] * z[2], z[1] + twist[0] * z[3],
            z[2] + twist[1] * z[0], z[3] + twist[1] * z[1])
        .finished();
  };
  return {
      .impedance = impedance, .tipper = {0.2, -0.1}, .rate = 0.2, .samples = 101160, .seed = seed};
}

/// That earth under one or two sources of 3 to 30 times the signal, which rest for so many hours a
/// day. Their impedances are 0.3 to 3 times the earth's at 10 s.
inline mt::Scenario seeded_railway(std::uint64_t seed, double quiet_hours) {
  mt::Scenario scenario = seeded_earth(seed);
  Random random(2000 + seed);
  const double quiet_from = random.uniform(0, 24);
  for (std::uint64_t i = 0; i <= seed % 2; ++i) {
    const double size = scenario.impedance(10).norm() * std::pow(10, random.uniform(-0.5, 0.5));
    const double direction = random.uniform(0, 2 * pi);
    scenario.sources.push_back(
        {.schedule =
             [=](double seconds) {
               return std::fmod(seconds / 3600 + quiet_from, 24) >= quiet_hours;
             },
         .strength = 3 * std::pow(10, random.uniform()),
         .polarisation = random.uniform(0, 180),
         .impedance = {size * std::cos(direction), size * std::sin(direction)},
         .tipper = random.uniform(-1, 1)});
  }
  return scenario;
}

}  // namespace tellus::test
