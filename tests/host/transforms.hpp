#pragma once

#include <cmath>
#include <tellus/core/constants.hpp>
#include <tellus/spectra/fft.hpp>

namespace tellus::test {

/// So many lengths that two threads without a lock corrupt the planner in nearly every trial.
inline constexpr int shortest_transform = 8;
inline constexpr int longest_transform = 700;

/// Plans a transform of each length, and counts those in which a cosine's harmonic is not n / 2.
template <class T>
int count_wrong_transforms() {
  int wrong = 0;
  for (int n = shortest_transform; n < longest_transform; ++n) {
    spectra::Fft<T> fft(n);
    for (int t = 0; t < n; ++t) fft.samples()(t, 0) = static_cast<T>(std::cos(2 * pi * 3 * t / n));
    fft.forward();
    wrong +=
        std::abs(static_cast<double>(fft.spectrum()(3, 0).real()) - n / 2.0) < 1e-4 * n ? 0 : 1;
  }
  return wrong;
}

}  // namespace tellus::test
