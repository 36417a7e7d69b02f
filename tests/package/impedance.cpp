// Estimates the impedance of a synthetic half-space of 100 ohm m, and fails if it is wrong.

#include <cmath>
#include <cstdio>
#include <tellus/mt/process.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/synthesis.hpp>

namespace mt = tellus::mt;

int main() {
  const mt::TransferFunction tf = mt::process(mt::synthesise({.samples = 1 << 14}).local);
  const mt::Estimate& first = tf.estimates.at(0);
  const double rho = mt::apparent_resistivity(first[mt::Element::zxy].value(), first.period).value;
  std::printf("%.1f ohm m at %.1f s\n", rho, first.period);
  return std::abs(rho - 100) < 2 ? 0 : 1;
}
