#include <benchmark/benchmark.h>

#include <tellus/core/random.hpp>
#include <tellus/mag/inversion.hpp>

namespace {

namespace mag = tellus::mag;

/// A survey and a body of the size of the Anitapolis case: 1597 points, 6 prisms of 20 vertices.
struct MagneticCase {
  mag::Direction field{-37, -18};
  mag::RadialBody body{
      tellus::Matrix<double>(20, 6), Eigen::Matrix2Xd::Zero(2, 6), 0, 500, 15, {-21, -11}};
  mag::Survey survey{mag::Points(1597, 3)};

  MagneticCase() {
    tellus::Random random(1);
    for (double& radius : body.radii.reshaped()) radius = random.uniform(500, 1000);
    for (auto point : survey.points.rowwise()) {
      point << random.uniform(-5000, 5000), random.uniform(-5000, 5000), random.uniform(-600, -100);
    }
    survey.anomaly = mag::anomaly(body, survey.points, field);
  }
};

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
