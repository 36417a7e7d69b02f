// Tails of your own are a value whose `fit` returns the response beyond the band. They go wherever
// shipped ones do: here into kk::transform, and likewise into mt::kk_transform or mt::kk_check.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdio>
#include <span>
#include <tellus/kk/transform.hpp>
#include <vector>

namespace kk = tellus::kk;

/// Over a perfect conductor, the imaginary part vanishes as w and the real part as its square.
struct ConductorBelow {
  static auto fit(std::span<const kk::Sample> samples, double exponent) {
    return
        [low = samples.front(), above = kk::HalfSpaceTails::fit(samples, exponent)](double omega) {
          const double ratio = omega / low.omega;
          if (ratio > 1) return above(omega);
          return std::complex(low.value.real() * ratio * ratio, low.value.imag() * ratio);
        };
  }
};

int main() {
  // One layer over a perfect conductor, in units that make its depth and conductivity 1.
  std::vector<kk::Sample> layer;
  for (int i = -6; i <= 18; ++i) {
    const double omega = std::pow(10, i / 6.0);
    const std::complex<double> k = std::sqrt(std::complex(0.0, omega));
    layer.push_back({omega, k * std::tanh(k)});
  }

  const auto worst_error = [&](const kk::Tails auto& tails) {
    const kk::Transformed result = kk::transform(layer, {.from = kk::Part::imag}, tails);
    double worst = 0;
    for (std::size_t i = 0; i < layer.size(); ++i) {
      worst = std::max(worst, std::abs(result.samples[i].value / layer[i].value - 1.0));
    }
    return worst;
  };
  const double mine = worst_error(ConductorBelow{});
  std::printf("half-space tails: %.2f %%\n", 100 * worst_error(kk::HalfSpaceTails{}));
  std::printf("conductor below:  %.2f %%\n", 100 * mine);
  return mine < 0.005 ? 0 : 1;
}
