// An estimator of your own turns one band of Fourier coefficients into a fit for each output.
// Tellus does the rest: spectra, calibration, alignment, gaps, threads and diagnostics.

#include <array>
#include <complex>
#include <cstdio>
#include <tellus/mt.hpp>
#include <vector>

namespace mt = tellus::mt;

/// Solves each pair of rows exactly, and takes the median of each part of the solutions.
struct MedianOfPairs {
  static std::string name() { return "median of pairs"; }

  static mt::BandFit estimate(const mt::Band<float>& band) {
    const auto& h = band.inputs;
    const tellus::Index half = band.rows() / 2;
    mt::BandFit fits;
    for (const auto e : band.outputs.colwise()) {
      std::array<std::vector<double>, 2> real;
      std::array<std::vector<double>, 2> imag;
      for (tellus::Index a = 0, b = half; a < half; ++a, ++b) {
        const auto determinant = h(a, 0) * h(b, 1) - h(b, 0) * h(a, 1);
        for (std::size_t j = 0; const auto z : {(e[a] * h(b, 1) - e[b] * h(a, 1)) / determinant,
                                                (e[b] * h(a, 0) - e[a] * h(b, 0)) / determinant}) {
          real[j].push_back(z.real());
          imag[j++].push_back(z.imag());
        }
      }
      mt::RowFit fit;
      for (std::size_t j = 0; j < 2; ++j) {
        fit.coefficients[static_cast<tellus::Index>(j)] = {tellus::robust::median(real[j]),
                                                           tellus::robust::median(imag[j])};
      }
      fits.emplace_back(fit);
    }
    return fits;
  }
};

int main() {
  const auto station = mt::synthesise({.bursts = {.share = 0.001}}).local;  // over 100 ohm m
  const auto tf = mt::process(station, {}, MedianOfPairs{});
  const auto rho = [](const mt::Estimate& estimate) {
    return mt::apparent_resistivity(estimate[mt::Element::zxy].value(), estimate.period).value;
  };
  for (const auto& estimate : tf.estimates)
    std::printf("%7.1f s  %6.1f ohm m\n", estimate.period, rho(estimate));
  return std::abs(rho(tf.estimates.front()) - 100) < 5 ? 0 : 1;
}
