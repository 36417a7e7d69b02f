#include <benchmark/benchmark.h>

#include <tellus/core/random.hpp>
#include <tellus/robust/regression.hpp>

namespace {

/// One output of a large band: two inputs, a reference, and 5 % of outliers.
template <tellus::Lanes L>
void regression(benchmark::State& state) {
  using S = std::complex<float>;
  tellus::Random random(1);
  tellus::Matrix<S> data(100000, 5);
  for (tellus::Index i = 0; i < data.rows(); ++i) {
    for (tellus::Index j = 0; j < 5; ++j) data(i, j) = S(random.complex_normal());
    for (tellus::Index j = 0; j < 2; ++j) data(i, j + 2) = data(i, j) + 0.1F * data(i, j + 2);
    data(i, 4) = data(i, 0) + (i % 20 == 0 ? 10.0F : 0.1F) * data(i, 4);
  }
  const tellus::robust::Problem<S> problem{data.leftCols(2), data.col(4), data.middleCols(2, 2)};
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(
        tellus::robust::regress<L>(problem, {}, tellus::robust::Huber{}, tellus::robust::Tukey{}));
  }
  state.SetItemsProcessed(state.iterations() * data.rows());
}
BENCHMARK(regression<tellus::ScalarLanes>);
BENCHMARK(regression<tellus::SimdLanes>);

}  // namespace
