#include <benchmark/benchmark.h>

#include <tellus/mt/repair.hpp>

#include "../tests/support/damaged_soundings.hpp"

namespace {

/// Six elements at 50 periods, of which Zxy and Zyx are damaged.
void repair_station(benchmark::State& state) {
  tellus::test::Sounding sounding(1);
  sounding.damage(tellus::mt::Element::zxy);
  sounding.damage(tellus::mt::Element::zyx);
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(tellus::mt::repair(sounding.measured));
}
BENCHMARK(repair_station)->Unit(benchmark::kMillisecond);

}  // namespace
