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
  /// So many windows of a harmonic follow each other in memory.
  static constexpr Index block = 64;

  double rate = 0;         ///< Hz
  Index first_window = 0;  ///< its number on the WindowGrid
  Index windows = 0;
  Harmonics harmonics{};
  Index tapers = 1;
  /// Pages let the store grow without being copied. Each holds so many blocks side by side.
  Index page_blocks = 1;
  /// A block has a row for each window, and a column for each taper of each harmonic. What lies
  /// beyond the last window has no values.
  std::vector<Matrix<std::complex<T>>> pages{};

  /// @param window  its number on the WindowGrid
  const std::complex<T>& at(Index window, int harmonic, Index taper = 0) const {
    const Index row = window - first_window;
    const Index before = row / block % page_blocks * harmonics.count();
    return pages[static_cast<std::size_t>(row / block / page_blocks)](
        row % block, (before + harmonic - harmonics.first) * tapers + taper);
  }

  /// How many windows from this one on follow each other in memory.
  Index contiguous_from(Index window) const { return block - (window - first_window) % block; }
};

}  // namespace tellus::spectra
