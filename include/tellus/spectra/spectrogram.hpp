#pragma once

#include <complex>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/spectra/bands.hpp>
#include <vector>

namespace tellus::spectra {

/// Fourier coefficients of one series at one level of decimation, for exp(+i w t), with each
/// window's first sample as its origin of time. The mean of |c|^2 is the one-sided power density.
template <Real T>
struct Spectrogram {
  double rate = 0;         ///< Hz
  Index first_window = 0;  ///< its number on the WindowGrid
  Index windows = 0;
  Harmonics harmonics{};
  Index tapers = 1;
  /// Windows in each page but the last, a multiple of 64. Pages let the store grow without being
  /// copied.
  Index page_windows = 64;
  /// A row for each window; a column for each taper of each harmonic. The last page may have
  /// spare rows, without values.
  std::vector<Matrix<std::complex<T>>> pages{};

  /// @param window  its number on the WindowGrid
  const std::complex<T>& at(Index window, int harmonic, Index taper = 0) const {
    const Index row = window - first_window;
    return pages[static_cast<std::size_t>(row / page_windows)](
        row % page_windows, (harmonic - harmonics.first) * tapers + taper);
  }

  /// How many windows from this one on follow each other in memory, whatever the size of the pages.
  Index contiguous_from(Index window) const { return 64 - (window - first_window) % 64; }
};

}  // namespace tellus::spectra
