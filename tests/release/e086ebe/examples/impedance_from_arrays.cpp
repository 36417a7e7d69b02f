// The shortest way from your own arrays to an impedance.

#include <cstdio>
#include <tellus/mt.hpp>

namespace mt = tellus::mt;

int main() {
  // Stand-ins for your data: B in nT and E in mV/km at 1 Hz, over 100 ohm m.
  const Eigen::MatrixXd data = mt::read_all(mt::synthesise({}).local.runs[0]);
  const auto array = [&](int c) {
    return std::vector<double>(&data(0, c), &data(0, c) + data.rows());
  };
  const auto hx = array(0);
  const auto hy = array(1);
  const auto ex = array(3);
  const auto ey = array(4);

  const mt::Run run = mt::make_run(1.0, {{mt::Component::hx, hx},
                                         {mt::Component::hy, hy},
                                         {mt::Component::ex, ex},
                                         {mt::Component::ey, ey}});
  const mt::TransferFunction tf = mt::process({.runs = {run}});

  for (const mt::Estimate& estimate : tf.estimates) {
    if (const auto zxy = estimate[mt::Element::zxy]) {
      std::printf("%7.1f s  %6.1f ohm m  %5.1f degrees\n", estimate.period,
                  mt::apparent_resistivity(*zxy, estimate.period).value, mt::phase(*zxy).value);
    }
  }
}
