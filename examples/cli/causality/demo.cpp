#include <cmath>
#include <cstdio>
#include <tellus/core/random.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/plot/causality.hpp>

#include "station.hpp"

namespace cli {

void run_repair_demo(const std::filesystem::path& folder) {
  namespace mt = tellus::mt;
  const mt::LayeredEarth along{{100, 5, 1000}, {3000, 4000}};
  const mt::LayeredEarth across{{100, 600, 30}, {3000, 40000}};
  tellus::Random random(1);
  mt::TransferFunction measured{.site = {.name = "demo"}};
  for (int i = 0; i < 43; ++i) {
    const double period = std::pow(10, -3 + i / 6.0);
    mt::Estimate& estimate = measured.estimates.emplace_back(mt::Estimate{.period = period});
    const auto observe = [&](std::complex<double> z, double damage) {
      const double variance = 2e-4 * std::norm(z);
      return mt::Measurement{
          z + damage * std::abs(z) + std::sqrt(variance) * random.complex_normal(), variance};
    };
    const double bump = i >= 18 && i <= 24 ? 0.8 * std::sin(tellus::pi * (i - 17) / 8) : 0;
    estimate[mt::Element::zxy] = observe(along.impedance(period), bump);
    estimate[mt::Element::zyx] = observe(-across.impedance(period), 0);
  }
  std::printf(
      "\nRepair: 1 %% noise, and damage to the real part of Zxy from 1 to 10 s without any "
      "marking.\n\nperiod, s  flag  error before, %%  after, %%\n");
  const mt::TransferFunction repaired = mt::repair(measured).response;
  for (const mt::Estimate& estimate : repaired.estimates) {
    const auto& record = estimate.repair(mt::Element::zxy);
    const auto& z = estimate[mt::Element::zxy];
    if (!record || record->flag == mt::Flag::ok || !record->measured || !z) continue;
    const auto error = [&](const mt::Measurement& value) {
      return 100 * std::abs(value.value / along.impedance(estimate.period) - 1.0);
    };
    std::printf("%9.4g  %-4s  %15.1f  %8.1f\n", estimate.period,
                std::string(name(record->flag)).c_str(), error(*record->measured), error(*z));
  }
  tellus::io::write_file(folder / "repair.csv", tellus::io::to_csv(repaired));
  tellus::io::write_file(folder / "repair.svg", to_svg(tellus::plot::causality_figure(repaired)));
  std::printf("\nWrote %s and %s\n", (folder / "repair.csv").string().c_str(),
              (folder / "repair.svg").string().c_str());
}

}  // namespace cli
