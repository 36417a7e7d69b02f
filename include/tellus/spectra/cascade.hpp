#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <tellus/spectra/decimation.hpp>
#include <tellus/spectra/detrend.hpp>
#include <tellus/spectra/fft.hpp>
#include <tellus/spectra/spectrogram.hpp>
#include <tellus/spectra/windowing.hpp>
#include <utility>
#include <vector>

namespace tellus::spectra {

/// What a Cascade is told of its series.
struct Stream {
  double rate = 1;             ///< Hz
  Index first_sample = 0;      ///< its number on the WindowGrid
  Index expected_samples = 0;  ///< lets levels that cannot be the last keep fewer harmonics
};

/// Turns one series, pushed block by block, into spectrograms at ever lower rates (after Wight and
/// Bostick 1980). Each window is prewhitened, detrended and tapered in double, then padded and
/// transformed in T. Only a page of samples is held for each level, and the sizes of the blocks do
/// not matter.
template <FftReal T>
class Cascade {
 public:
  Cascade(WindowGrid grid, const Stream& stream)
      : grid_(std::move(grid)),
        stream_(stream),
        detrend_(grid_.length()),
        fft_(grid_.transform_length(), std::clamp<Index>(4096 / grid_.length(), 1, 16)) {
    tellus::detail::require_positive(stream.rate, "the sampling rate");
    add_level(stream.first_sample);
  }

  /// The samples must be finite.
  void push(std::span<const double> samples) {
    constexpr std::size_t slice = 4096;  // stays in the cache through every level
    for (std::size_t done = 0; done < samples.size(); done += slice) {
      push_slice(samples.subspan(done, std::min(slice, samples.size() - done)));
    }
  }

  /// The levels that hold a window, the recorded rate first.
  std::vector<Spectrogram<T>> finish() && {
    std::vector<Spectrogram<T>> spectrograms;
    for (Level& level : levels_) {
      if (const Index windows = windows_pending(level); windows > 0) add_page(level, windows);
      if (level.result.windows == 0) break;
      spectrograms.push_back(std::move(level.result));
    }
    return spectrograms;
  }

 private:
  static constexpr Index page = Spectrogram<T>::page_windows;

  struct Level {
    Spectrogram<T> result;
    Decimator decimator;
    Index hop;
    Index skip;                     // samples still to come before the first window's history
    std::vector<double> pending{};  // from the history of the next window on
  };

  void add_level(Index first_sample) {
    const auto level = static_cast<int>(levels_.size());
    const double step = grid_.step(level);
    const bool surely_not_last = level + 1 < grid_.windowing().levels &&
                                 static_cast<double>(stream_.expected_samples) / step >
                                     2048.0 * static_cast<double>(grid_.length());
    Harmonics kept = grid_.own_harmonics();
    if (!surely_not_last) kept.first = grid_.lowest_harmonic();
    const Index first_window = grid_.first_window_from(level, first_sample);
    levels_.push_back({.result = {.rate = stream_.rate / step,
                                  .first_window = first_window,
                                  .harmonics = grid_.reach(kept),
                                  .tapers = grid_.tapers().cols()},
                       .decimator = Decimator(grid_.windowing().decimation, first_sample),
                       .hop = grid_.hop(level),
                       .skip = grid_.start(level, first_window) - grid_.history() - first_sample});
  }

  void push_slice(std::span<const double> samples) {
    for (std::size_t depth = 0; !samples.empty(); ++depth) {
      if (depth == levels_.size()) add_level(levels_.back().decimator.first_output());
      Level& level = levels_[depth];
      const Index skipped = std::min(level.skip, std::ssize(samples));
      level.skip -= skipped;
      level.pending.insert(level.pending.end(), samples.begin() + skipped, samples.end());
      while (windows_pending(level) >= page) add_page(level, page);
      if (std::cmp_equal(depth + 1, grid_.windowing().levels)) break;
      samples = level.decimator.push(samples);
    }
  }

  Index windows_pending(const Level& level) const {
    const Index spare = std::ssize(level.pending) - grid_.history() - grid_.length();
    return spare < 0 ? 0 : spare / level.hop + 1;
  }

  void add_page(Level& level, Index windows) {
    Spectrogram<T>& result = level.result;
    const Index span = (windows - 1) * level.hop + grid_.length();
    const std::span samples(level.pending.data(), static_cast<std::size_t>(span + grid_.history()));
    const Eigen::VectorXd taps = prewhiten(samples);

    Matrix<std::complex<T>>& coefficients =
        result.pages.emplace_back(windows, result.harmonics.count() * result.tapers);
    for (Index taper = 0; taper < result.tapers; ++taper) {
      transform(level.hop, result.harmonics, taper, coefficients);
    }
    for (int k = 0; k < result.harmonics.count(); ++k) {
      const double cycles =
          (result.harmonics.first + k) / static_cast<double>(grid_.transform_length());
      const auto gain = std::sqrt(2 / result.rate) / frequency_response(taps, cycles);
      coefficients.middleCols(k * result.tapers, result.tapers) *=
          static_cast<std::complex<T>>(gain);
    }
    result.windows += windows;
    level.pending.erase(level.pending.begin(), level.pending.begin() + windows * level.hop);
  }

  /// Fills white_ with a page of samples under a filter fitted to them, and returns the filter.
  Eigen::VectorXd prewhiten(std::span<const double> samples) {
    const std::size_t fitted = std::min<std::size_t>(samples.size(), 1024);
    Eigen::VectorXd taps =
        grid_.windowing().prewhitening.taps(samples.subspan((samples.size() - fitted) / 2, fitted));
    tellus::detail::require(taps.size() == grid_.history() + 1,
                            "a prewhitening must always give the same number of taps");
    white_.assign(samples.size() - static_cast<std::size_t>(grid_.history()), 0);
    add_convolution(samples, taps, white_);
    return taps;
  }

  /// Transforms the windows of white_ under one taper.
  void transform(Index hop, Harmonics kept, Index taper, Matrix<std::complex<T>>& coefficients) {
    const Index batch = fft_.samples().cols();
    const Index tapers = grid_.tapers().cols();
    for (Index first = 0; first < coefficients.rows(); first += batch) {
      const Index count = std::min(batch, coefficients.rows() - first);
      for (Index i = 0; i < count; ++i) {
        const Eigen::Map<const Eigen::ArrayXd> window(white_.data() + (first + i) * hop,
                                                      grid_.length());
        tapered_ = detrend_(window) * grid_.tapers().col(taper).array();
        fft_.samples().col(i).head(grid_.length()) = tapered_.template cast<T>();
      }
      fft_.forward();
      for (int k = 0; k < kept.count(); ++k) {
        coefficients.col(k * tapers + taper).segment(first, count) =
            fft_.spectrum().row(kept.first + k).head(count).transpose();
      }
    }
  }

  WindowGrid grid_;
  Stream stream_;
  Detrender detrend_;
  Fft<T> fft_;
  std::vector<Level> levels_;
  std::vector<double> white_;
  Eigen::ArrayXd tapered_;
};

}  // namespace tellus::spectra
