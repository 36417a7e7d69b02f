#include <benchmark/benchmark.h>

#include <tellus/spectra.hpp>
#include <vector>

namespace {

/// Seven channels of one band that fits the cache.
template <tellus::Real T, tellus::Lanes L>
void cross_spectra(benchmark::State& state) {
  const tellus::Matrix<std::complex<T>> coefficients =
      tellus::Matrix<std::complex<T>>::Random(4096, 7);
  const tellus::Vector<T> weights = tellus::Vector<T>::Ones(4096);
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(tellus::spectra::cross_spectra<T, L>(coefficients, weights));
  }
  state.SetItemsProcessed(state.iterations() * coefficients.rows());
}
BENCHMARK(cross_spectra<float, tellus::ScalarLanes>);
BENCHMARK(cross_spectra<float, tellus::SimdLanes>);
BENCHMARK(cross_spectra<double, tellus::ScalarLanes>);
BENCHMARK(cross_spectra<double, tellus::SimdLanes>);

template <tellus::Lanes L>
void convolution(benchmark::State& state) {
  const Eigen::VectorXd taps = tellus::spectra::anti_alias_filter(2);
  const std::vector<double> samples(2048, 1.0);
  std::vector<double> out(2000);
  for ([[maybe_unused]] auto _ : state) {
    tellus::spectra::add_convolution<L>(samples, taps, out);
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * std::ssize(out));
}
BENCHMARK(convolution<tellus::ScalarLanes>);
BENCHMARK(convolution<tellus::SimdLanes>);

}  // namespace
