#include <array>
#include <cstdio>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/plot/sounding.hpp>

#include "../command.hpp"

namespace cli {
namespace {

namespace mt = tellus::mt;

/// A two-dimensional earth along its strike: a layered response for each mode.
Eigen::Matrix2cd demo_earth(double period) {
  const mt::LayeredEarth along{{100, 5, 1000}, {3000, 4000}};
  const mt::LayeredEarth across{{100, 600, 30}, {3000, 40000}};
  return (Eigen::Matrix2cd() << 0, along.impedance(period), -across.impedance(period), 0)
      .finished();
}

void print_beside_truth(const mt::TransferFunction& tf, const mt::Scenario& scenario) {
  std::printf("%9s", "period, s");
  for (const char* mode : {"xy", "yx"})
    std::printf(" | rho %s, ohm m    true  phase %s      true", mode, mode);
  for (const mt::Estimate& estimate : tf.estimates) {
    std::printf("\n%9.4g", estimate.period);
    for (const mt::Element element : {mt::Element::zxy, mt::Element::zyx}) {
      const mt::Measurement truth = *scenario.truth(estimate.period)[element];
      const mt::Quantity rho = mt::apparent_resistivity(estimate[element].value(), estimate.period);
      const mt::Quantity phase = mt::phase(estimate[element].value());
      std::printf(" | %6.1f +-%4.1f  %6.1f  %6.1f +-%3.1f %6.1f", rho.value, rho.error.value_or(0),
                  mt::apparent_resistivity(truth, estimate.period).value, phase.value,
                  phase.error.value_or(0), mt::phase(truth).value);
    }
  }
  std::printf("\n");
}

}  // namespace

void run_mt_demo(const std::filesystem::path& folder, const Context& context) {
  const mt::Scenario scenario{.impedance = demo_earth,
                              .tipper = {0.2, -0.1},
                              .rate = 4,
                              .samples = 1 << 19,
                              .start = tellus::io::parse_time("2020-01-01"),
                              .noise = {.electric = 0.15, .magnetic = 0.15, .remote = 0.15},
                              .bursts = {.share = 0.002}};
  std::printf(
      "MT: 36 hours at 4 Hz, with 15 %% noise and bursts in every channel, and a remote.\n\n");
  auto [local, remote] = mt::synthesise(scenario);
  local.site.name = "demo";
  const auto tf = mt::process(local, {.remotes = {remote}, .monitor = context.monitor},
                              mt::Egbert{}, context.executor);
  warn(tf.warnings);
  print_beside_truth(tf, scenario);

  const auto truth = scenario.truth(tf);
  const std::array curves{tellus::plot::Sounding{tf, "estimate"},
                          tellus::plot::Sounding{truth, "truth", true}};
  warn(tellus::io::write_transfer_function(folder / "demo.edi", tf));
  tellus::io::write_file(folder / "demo.svg", to_svg(tellus::plot::sounding_figure(curves)));
  std::printf("\nWrote %s and %s\n", (folder / "demo.edi").string().c_str(),
              (folder / "demo.svg").string().c_str());
}

}  // namespace cli
