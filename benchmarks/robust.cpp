#include <benchmark/benchmark.h>

#include "harness/regression_case.hpp"

namespace {

template <tellus::Lanes L>
void regression(benchmark::State& state) {
  const tellus::bench::ComplexCase data(100'000);
  const auto problem = data.problem();
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(
        tellus::robust::regress<L>(problem, {}, tellus::robust::Huber{}, tellus::robust::Tukey{}));
  }
  state.SetItemsProcessed(state.iterations() * data.inputs.rows());
}
BENCHMARK(regression<tellus::ScalarLanes>);
BENCHMARK(regression<tellus::SimdLanes>);

}  // namespace
