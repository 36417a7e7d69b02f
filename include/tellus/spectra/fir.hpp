#pragma once

#include <complex>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>

namespace tellus::spectra {

/// Sum of taps[j] exp(-2 pi i f j), with f in cycles per sample.
inline std::complex<double> frequency_response(const Eigen::VectorXd& taps, double frequency) {
  const std::complex<double> delay = std::polar(1.0, -2 * pi * frequency);
  std::complex<double> sum = 0;
  for (const double tap : taps.reverse()) sum = sum * delay + tap;
  return sum;
}

/// Adds the convolution, where the taps lie wholly on the samples, to `out`:
/// out[i] += sum of taps[j] samples[i + taps.size() - 1 - j].
template <Lanes L = SimdLanes>
void add_convolution(std::span<const double> samples, const Eigen::VectorXd& taps,
                     std::span<double> out) {
  const Index count = taps.size();
  tellus::detail::require(count > 0 && std::ssize(out) + count - 1 <= std::ssize(samples), count,
                          " taps on ", samples.size(), " samples cannot fill ", out.size());
  const double* newest = samples.data() + count - 1;
  const double* tap = taps.data();
  double* to = out.data();
  lanes::for_each<L, double>(0, std::ssize(out), [=]<class V>(V, Index i) {
    V sum = lanes::load<V>(to + i);
    for (Index j = 0; j < count; ++j) sum += V(tap[j]) * lanes::load<V>(newest + i - j);
    lanes::store(to + i, sum);
  });
}

}  // namespace tellus::spectra
