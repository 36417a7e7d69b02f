// kk knows no geophysics. A battery that drifts while its impedance is swept gives a spectrum that
// no causal system has, and the transform shows it.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdio>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/transform.hpp>
#include <vector>

namespace kk = tellus::kk;

namespace {

/// A series resistance and a depressed arc [ohm], swept from 100000 down to 0.1 rad/s.
/// @param drift  fraction by which the arc's resistance grows during the last, slow decade
std::vector<kk::Sample> sweep(double drift) {
  std::vector<kk::Sample> samples;
  for (int i = 30; i >= -6; --i) {
    const double omega = std::pow(10, i / 6.0);
    const double arc = 0.05 * (1 + drift * std::max(0, -i) / 6);
    const auto z = 0.02 + arc / (1.0 + std::pow(std::complex(0.0, omega * 0.01), 0.8));
    const double error = 0.002 * std::abs(z);
    samples.push_back({omega, z, error, error});
  }
  return samples;
}

/// The largest misfit of the real part to the transform of the imaginary part, as a fraction of
/// |Z|.
double misfit(const std::vector<kk::Sample>& measured) {
  // This impedance levels off at both ends, so it goes as w^0.
  const kk::Transformed causal =
      kk::transform(measured, {.from = kk::Part::imag, .exponent = 0}, kk::CausalTails{});
  double worst = 0;
  for (std::size_t i = 0; i < measured.size(); ++i) {
    worst = std::max(worst, std::abs(causal.samples[i].value / measured[i].value - 1.0));
  }
  return worst;
}

}  // namespace

int main() {
  const double steady = misfit(sweep(0));
  const double drifting = misfit(sweep(0.2));
  std::printf("steady cell:   %.2f %%\ndrifting cell: %.2f %%\n", 100 * steady, 100 * drifting);
  return steady < 0.002 && drifting > 0.02 ? 0 : 1;
}
