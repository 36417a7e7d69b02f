#pragma once

#include <benchmark/benchmark.h>

#include "regression_case.hpp"

namespace tellus::bench {

/// Times robust::regress with these stages on a ComplexCase of 100000 rows, and counts its steps
/// and its error. Register it with `BENCHMARK_CAPTURE(weight_function, NAME, STAGE...)`.
template <robust::WeightFunction... Stages>
void weight_function(benchmark::State& state, const Stages&... stages) {
  const ComplexCase data(100'000);
  robust::Fit<ComplexCase::S> fit;
  for ([[maybe_unused]] auto _ : state) fit = robust::regress(data.problem(), {}, stages...);
  if (fit.coefficients.size() == 0) {
    state.SkipWithError("the weights leave the fit singular");
    return;
  }
  state.SetItemsProcessed(state.iterations() * data.inputs.rows());
  state.counters["steps"] = fit.iterations;
  state.counters["error"] = ComplexCase::error(0, fit.coefficients);
}

}  // namespace tellus::bench
