#pragma once

#include <benchmark/benchmark.h>

#include "magnetic_case.hpp"

namespace tellus::bench {

/// Times mag::field at 20000 points, 50 to 300 m up and within 3 km of the origin, and counts the
/// field's root mean square [nT]. Register it with `BENCHMARK_CAPTURE(source, NAME, SOURCE)`.
template <mag::Sources S>
void source(benchmark::State& state, const S& body) {
  const mag::Points points = flown_points(20'000, 3000);
  mag::Points field;
  for ([[maybe_unused]] auto _ : state) field = mag::field(body, points, Serial{});
  state.SetItemsProcessed(state.iterations() * points.rows());
  state.counters["rms_nT"] = field.norm() / std::sqrt(static_cast<double>(points.rows()));
}

}  // namespace tellus::bench
