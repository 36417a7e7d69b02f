#include <benchmark/benchmark.h>

#include <cmath>
#include <complex>
#include <tellus/core/random.hpp>
#include <tellus/kk/choice.hpp>
#include <tellus/robust/dbscan.hpp>
#include <vector>

#include "harness/pair_rows.hpp"

namespace {

/// The second argument: 0 as they are; 1 with a third in a speck and a third at one point.
void dbscan_pair_rows(benchmark::State& state) {
  auto rows = tellus::bench::pair_rows(state.range(0));
  for (std::size_t i = 0; state.range(1) == 1 && i + 1 < rows.size(); i += 3) {
    for (double& x : rows[i]) x *= 1e-9;
    rows[i + 1] = {1, 1, 1, 1};
  }
  const double percentile = state.range(1) == 1 ? 80 : 50;
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(tellus::robust::dbscan(rows, {.percentile = percentile}));
}
BENCHMARK(dbscan_pair_rows)
    ->ArgsProduct({{10'000, 100'000, 1'000'000}, {0, 1}})
    ->Unit(benchmark::kMillisecond);

void kk_choice_7_periods_of_50(benchmark::State& state) {
  tellus::Random random(1);
  std::vector<tellus::kk::Alternatives> all;
  for (int i = 0; i < 50; ++i) {
    const double omega = std::pow(10, -3 + i / 7.0);
    const auto z = std::sqrt(std::complex(0.0, omega));
    all.push_back({omega, {{0.1 * z, z}}, std::abs(z)});
    for (int k = 1; i >= 22 && i < 29 && k < 50; ++k)
      all.back().candidates.push_back({z * random.complex_normal(), z * random.complex_normal()});
  }
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(tellus::kk::choose(all));
}
BENCHMARK(kk_choice_7_periods_of_50)->Unit(benchmark::kMillisecond);

}  // namespace
