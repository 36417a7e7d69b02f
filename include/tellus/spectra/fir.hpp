#pragma once

#include <array>
#include <complex>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>

namespace tellus::spectra {
namespace detail {

template <class V, Index Packs>
void add_taps(const double* newest, const double* taps, Index count, double* out) {
  constexpr Index width = lanes::width<V>;
  std::array<V, Packs> sums;
  for (Index p = 0; p < Packs; ++p) sums[p] = lanes::load<V>(out + p * width);
  for (Index j = 0; j < count; ++j) {
    for (Index p = 0; p < Packs; ++p) {
      sums[p] = sums[p] + V(taps[j]) * lanes::load<V>(newest + p * width - j);
    }
  }
  for (Index p = 0; p < Packs; ++p) lanes::store(out + p * width, sums[p]);
}

}  // namespace detail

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
  // Four packs at once, so that no sum waits for its own last addition.
  using Pack = typename L::template Pack<double>;
  constexpr Index width = lanes::width<Pack>;
  Index done = 0;
  for (; done + 4 * width <= std::ssize(out); done += 4 * width) {
    detail::add_taps<Pack, 4>(newest + done, tap, count, to + done);
  }
  for (; done < std::ssize(out); ++done)
    detail::add_taps<double, 1>(newest + done, tap, count, to + done);
}

}  // namespace tellus::spectra
