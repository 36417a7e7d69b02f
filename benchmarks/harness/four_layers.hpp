#pragma once

#include <cmath>
#include <tellus/kk/sample.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <vector>

namespace tellus::bench {

/// The four-layer earth of de Padua (2019), from 0.001 to 10000 s.
inline std::vector<kk::Sample> four_layer_samples(int count) {
  const mt::LayeredEarth earth{{800, 6000, 400, 2000}, {2000, 18000, 25000}};
  std::vector<kk::Sample> samples;
  for (int i = 0; i < count; ++i) {
    const double period = std::pow(10, -3 + 7.0 * i / (count - 1));
    samples.push_back({2 * pi / period, earth.impedance(period)});
  }
  return samples;
}

}  // namespace tellus::bench
