#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/kk/qawc.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <vector>

namespace {

/// The four-layer earth of de Padua (2019) at 50 periods from 0.001 to 10000 s.
std::vector<tellus::kk::Sample> four_layer_samples() {
  const tellus::mt::LayeredEarth earth{{800, 6000, 400, 2000}, {2000, 18000, 25000}};
  std::vector<tellus::kk::Sample> samples;
  for (int i = 0; i < 50; ++i) {
    const double period = std::pow(10, -3 + i / 7.0);
    samples.push_back({2 * tellus::pi / period, earth.impedance(period)});
  }
  return samples;
}

template <tellus::kk::Integrator I>
void kk_once(benchmark::State& state) {
  const auto samples = four_layer_samples();
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(tellus::kk::transform(samples, {}, tellus::kk::HalfSpaceTails{}, I{}));
  }
}
BENCHMARK(kk_once<tellus::kk::Qawc>);
BENCHMARK(kk_once<tellus::kk::SplineQuadrature>);

std::vector<std::complex<double>> values_of(const std::vector<tellus::kk::Sample>& samples) {
  std::vector<std::complex<double>> values(samples.size());
  std::ranges::transform(samples, values.begin(), &tellus::kk::Sample::value);
  return values;
}

void kk_prepare_and_apply(benchmark::State& state) {
  const auto samples = four_layer_samples();
  const auto values = values_of(samples);
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(tellus::kk::Transform(samples)(values));
}
BENCHMARK(kk_prepare_and_apply);

void kk_apply(benchmark::State& state) {
  const auto samples = four_layer_samples();
  const auto values = values_of(samples);
  const tellus::kk::Transform prepared(samples);
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(prepared(values));
}
BENCHMARK(kk_apply);

}  // namespace
