#pragma once

#include <array>
#include <complex>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/lanes.hpp>
#include <utility>

namespace tellus::spectra {
namespace detail {

/// One pack of outputs for each index. The sums stay in registers.
template <class V, std::size_t... P>
void add_taps(const double* newest, const double* taps, Index count, double* out,
              std::index_sequence<P...> /*packs*/) {
  constexpr std::size_t width = lanes::width<V>;
  std::array sums{lanes::load<V>(out + P * width)...};
  // Apart from the sum, or Clang would fuse the two for single values but not for packs.
  const auto product = [=](Index j, std::size_t pack) -> V {
    return V(taps[j]) * lanes::load<V>(newest + pack * width - j);
  };
  for (Index j = 0; j < count; ++j) ((sums[P] += product(j, P)), ...);
  (lanes::store(out + P * width, sums[P]), ...);
}

/// Sum of taps[j] z^j.
inline std::complex<double> polynomial(const Eigen::VectorXd& taps, std::complex<double> z) {
  std::complex<double> sum = 0;
  for (Index j = taps.size(); j-- > 0;) sum = sum * z + taps[j];
  return sum;
}

}  // namespace detail

/// Sum of taps[j] exp(-2 pi i f j), with f in cycles per sample.
inline std::complex<double> frequency_response(const Eigen::VectorXd& taps, double frequency) {
  return detail::polynomial(taps, std::polar(1.0, -2 * pi * frequency));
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
  // Eight packs at once, so that no sum waits for its own last addition.
  using Pack = typename L::template Pack<double>;
  constexpr Index width = lanes::width<Pack>;
  Index done = 0;
  for (; done + 8 * width <= std::ssize(out); done += 8 * width)
    detail::add_taps<Pack>(newest + done, tap, count, to + done, std::make_index_sequence<8>());
  lanes::for_each<L, double>(done, std::ssize(out), [=]<class V>(V /*zero*/, Index i) {
    detail::add_taps<V>(newest + i, tap, count, to + i, std::index_sequence<0>());
  });
}

}  // namespace tellus::spectra
