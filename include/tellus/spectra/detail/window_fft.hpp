#pragma once

#include <algorithm>
#include <complex>
#include <tellus/core/constants.hpp>
#include <tellus/spectra/fft.hpp>

namespace tellus::spectra::detail {

/// Some harmonics of a batch of real windows. FFTW vectorises only its complex transforms, which
/// for short windows are five times as fast. So a window's even and odd samples go in as the parts
/// of Z, of half the length n, and the harmonics that are wanted follow from
/// X(k) = (1 - i w) / 2 Z(k) + (1 + i w) / 2 conj Z(n - k), with w = exp(-i pi k / n).
template <FftReal T>
class WindowFft {
 public:
  /// The factors of Z(k) and of conj Z(n - k).
  struct Twiddles {
    std::complex<double> direct;
    std::complex<double> mirrored;
  };

  /// An odd length is doubled with zeros, which leaves its harmonics as the even ones.
  explicit WindowFft(Index length)
      : stretch_(length % 2 + 1),
        half_(length * stretch_ / 2),
        batch_(std::clamp<Index>(batch_samples / length, 1, most_windows)),
        samples_(2 * half_, batch_),
        spectra_(batch_, half_) {
    using Pair = typename Fftw<T>::Pair;
    const auto n = static_cast<int>(half_);
    const auto count = static_cast<int>(batch_);
    plan_ = make_plan<T>(Fftw<T>::complex, 1, &n, count, reinterpret_cast<Pair*>(window(0)),
                         nullptr, 1, n, reinterpret_cast<Pair*>(spectra_.column(0)), nullptr, count,
                         1, FFTW_FORWARD);
  }

  Index batch() const noexcept { return batch_; }
  /// Samples that are never written are zero.
  T* window(Index i) { return samples_.column(i); }
  void transform() { Fftw<T>::execute(plan_.get()); }

  Twiddles twiddles(int harmonic) const {
    const std::complex<double> turned = std::polar(
        0.5, pi / 2 - pi * static_cast<double>(harmonic * stretch_) / static_cast<double>(half_));
    return {0.5 - turned, 0.5 + turned};
  }

  /// Writes a harmonic of the first `count` windows.
  /// @param factors  its twiddles, times any gain
  void extract(int harmonic, const Twiddles& factors, Index count, std::complex<T>* into) {
    const Index k = harmonic * stretch_;
    const auto* z = reinterpret_cast<const T*>(spectra_.column(k % half_));
    const auto* mirror = reinterpret_cast<const T*>(spectra_.column((half_ - k) % half_));
    auto* x = reinterpret_cast<T*>(into);
    const std::complex<T> a(factors.direct);
    const std::complex<T> b(factors.mirrored);
    for (Index re = 0, im = 1; re < 2 * count; re += 2, im += 2) {
      const T real =
          a.real() * z[re] - a.imag() * z[im] + b.real() * mirror[re] + b.imag() * mirror[im];
      const T imag =
          a.real() * z[im] + a.imag() * z[re] - b.real() * mirror[im] + b.imag() * mirror[re];
      x[re] = real;
      x[im] = imag;
    }
  }

 private:
  /// A batch stays in the first-level cache.
  static constexpr Index batch_samples = 4096;
  static constexpr Index most_windows = 32;

  Index stretch_;
  Index half_;
  Index batch_;
  AlignedMatrix<T> samples_;
  AlignedMatrix<std::complex<T>> spectra_;  ///< a row for each window
  Plan<T> plan_;
};

}  // namespace tellus::spectra::detail
