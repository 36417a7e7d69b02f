#pragma once

#include <benchmark/benchmark.h>

#include <cmath>
#include <tellus/mt/band.hpp>

#include "regression_case.hpp"

namespace tellus::bench {

/// Times an estimator on one band, a ComplexCase of 4 harmonics in 25000 windows, and counts the
/// error of its worst output. Register it with `BENCHMARK_CAPTURE(estimator, NAME, ESTIMATOR)`.
template <mt::Estimator E>
void estimator(benchmark::State& state, const E& method) {
  const ComplexCase data(100'000);
  mt::Band<float> band{.period = 8,
                       .inputs = data.inputs,
                       .outputs = data.outputs,
                       .reference = data.reference,
                       .components = {mt::Component::ex, mt::Component::ey, mt::Component::hz},
                       .window_duration = 128};
  for (int window = 1; window <= 25'000; ++window) band.times.push_back(64.0 * window);

  mt::BandFit fit;
  for ([[maybe_unused]] auto _ : state) fit = method.estimate(band);
  double worst = 0;
  for (Index k = 0; k < band.outputs.cols(); ++k) {
    if (k >= std::ssize(fit) || !fit[k]) {
      state.SkipWithError("an output has no estimate");
      return;
    }
    const double error = ComplexCase::error(k, fit[k]->coefficients);
    if (std::isnan(error) || error > worst) worst = error;
  }
  state.SetItemsProcessed(state.iterations() * band.rows());
  state.counters["error"] = worst;
}

}  // namespace tellus::bench
