#include <benchmark/benchmark.h>

#include <tellus/mag/radial_problem.hpp>

#include "harness/magnetic_case.hpp"

namespace {

namespace mag = tellus::mag;
using tellus::bench::MagneticCase;

/// An item is one point and one edge.
template <tellus::Real T, tellus::Lanes L>
void radial_anomaly(benchmark::State& state) {
  const MagneticCase c;
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(
        mag::anomaly<T, L>(c.body, c.survey.points, c.field, tellus::Serial{}));
  }
  state.SetItemsProcessed(state.iterations() * c.survey.points.rows() * c.body.radii.size());
}
BENCHMARK(radial_anomaly<double, tellus::ScalarLanes>);
BENCHMARK(radial_anomaly<double, tellus::SimdLanes>);
BENCHMARK(radial_anomaly<float, tellus::SimdLanes>);

void radial_jacobian(benchmark::State& state) {
  const MagneticCase c;
  mag::RadialProblem problem(c.survey, c.field, c.body);
  tellus::Matrix<double> jacobian;
  for ([[maybe_unused]] auto _ : state) {
    problem.jacobian(c.body.parameters(), jacobian);
    benchmark::DoNotOptimize(jacobian);
  }
}
BENCHMARK(radial_jacobian);

}  // namespace
