#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <span>
#include <tellus/core/detail/memory.hpp>
#include <tellus/spectra/decimation.hpp>
#include <tellus/spectra/detail/window_fft.hpp>
#include <tellus/spectra/detrend.hpp>
#include <tellus/spectra/spectrogram.hpp>
#include <tellus/spectra/windowing.hpp>
#include <utility>
#include <vector>

namespace tellus::spectra {

/// What a Cascade is told of its series.
struct Stream {
  double rate = 1;             ///< Hz
  Index first_sample = 0;      ///< its number on the WindowGrid
  Index expected_samples = 0;  ///< a guess, or 0; it saves memory
};

/// Turns one series, pushed block by block, into spectrograms at ever lower rates (after Wight and
/// Bostick 1980). Each window is prewhitened, detrended and tapered in double, then padded and
/// transformed in T. Only the samples of 64 windows are held for each level, and the sizes of the
/// blocks do not matter.
template <FftReal T>
class Cascade {
 public:
  Cascade(WindowGrid grid, const Stream& stream)
      : grid_(std::move(grid)),
        stream_(stream),
        detrend_(grid_.length()),
        fft_(grid_.transform_length()),
        harmonics_(static_cast<std::size_t>(grid_.reach(grid_.own_harmonics()).last + 1)) {
    tellus::detail::require_positive(stream.rate, "the sampling rate");
    for (int k = 0; k < std::ssize(harmonics_); ++k) {
      const double cycles = k / static_cast<double>(grid_.transform_length());
      harmonics_[k] = {std::polar(1.0, -2 * pi * cycles), fft_.twiddles(k), {}};
    }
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
      if (const Index windows = windows_pending(level); windows > 0) add_block(level, windows);
      if (level.result.windows == 0) break;
      spectrograms.push_back(std::move(level.result));
    }
    return spectrograms;
  }

 private:
  /// Windows that share one prewhitening filter.
  static constexpr Index block = Spectrogram<T>::block;
  /// In window lengths. A longer level is followed by another, and needs no low harmonics.
  static constexpr double long_level = 2048;
  /// Samples from the middle of a block, which are enough to fit its prewhitening filter.
  static constexpr std::size_t prewhitening_samples = 1024;
  using Twiddles = typename detail::WindowFft<T>::Twiddles;

  struct Harmonic {
    std::complex<double> delay;  // of one sample
    Twiddles twiddles;
    Twiddles factors;  // the twiddles times the gain of the present block
  };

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
                                     long_level * static_cast<double>(grid_.length());
    Harmonics kept = grid_.own_harmonics();
    if (!surely_not_last) kept.first = grid_.lowest_harmonic();
    const Index first_window = grid_.first_window_from(level, first_sample);
    levels_.push_back({.result = {.rate = stream_.rate / step,
                                  .first_window = first_window,
                                  .harmonics = grid_.reach(kept),
                                  .tapers = grid_.tapers().cols(),
                                  .page_blocks = page_blocks(level)},
                       .decimator = Decimator(grid_.windowing().decimation, first_sample),
                       .hop = grid_.hop(level),
                       .skip = grid_.start(level, first_window) - grid_.history() - first_sample});
  }

  /// One page holds all that is expected, so that the memory of a level can be given back whole.
  /// A part that is never written takes no memory.
  Index page_blocks(int level) const {
    constexpr double most = 1 << 12;  // blocks; it bounds the cost of a wrong guess
    const double blocks = static_cast<double>(stream_.expected_samples) / grid_.step(level) /
                          static_cast<double>(grid_.hop(level) * block);
    return static_cast<Index>(std::clamp(std::ceil(blocks), 1.0, most));
  }

  /// Makes room for a block, and gives its first column in the last page.
  static Index next_block(Spectrogram<T>& result, Index windows) {
    const Index width = result.harmonics.count() * result.tapers;
    const Index first = result.windows / block % result.page_blocks * width;
    if (first > 0) return first;
    const bool is_whole = windows >= block;
    const Index rows = is_whole ? block : windows;
    const Index cols = is_whole ? result.page_blocks * width : width;
    result.pages.push_back(is_whole && result.pages.empty()
                               ? tellus::detail::large_matrix<std::complex<T>>(rows, cols)
                               : Matrix<std::complex<T>>(rows, cols));
    return 0;
  }

  void push_slice(std::span<const double> samples) {
    for (std::size_t depth = 0; !samples.empty(); ++depth) {
      if (depth == levels_.size()) add_level(levels_.back().decimator.first_output());
      Level& level = levels_[depth];
      const Index skipped = std::min(level.skip, std::ssize(samples));
      level.skip -= skipped;
      const auto whole =
          static_cast<std::size_t>(grid_.history() + (block - 1) * level.hop + grid_.length());
      for (auto rest = samples.subspan(static_cast<std::size_t>(skipped)); !rest.empty();) {
        const auto taken = rest.first(std::min(rest.size(), whole - level.pending.size()));
        level.pending.insert(level.pending.end(), taken.data(), taken.data() + taken.size());
        if (level.pending.size() == whole) add_block(level, block);
        rest = rest.subspan(taken.size());
      }
      if (std::cmp_equal(depth + 1, grid_.windowing().levels)) break;
      samples = level.decimator.push(samples);
    }
  }

  Index windows_pending(const Level& level) const {
    const Index spare = std::ssize(level.pending) - grid_.history() - grid_.length();
    return spare < 0 ? 0 : spare / level.hop + 1;
  }

  void add_block(Level& level, Index windows) {
    Spectrogram<T>& result = level.result;
    const Index span = (windows - 1) * level.hop + grid_.length();
    const std::span samples(level.pending.data(), static_cast<std::size_t>(span + grid_.history()));
    const Eigen::VectorXd taps = prewhiten(samples);

    for (int k = result.harmonics.first; k <= result.harmonics.last; ++k) {
      auto& [delay, twiddles, factors] = harmonics_[static_cast<std::size_t>(k)];
      const std::complex<double> response = detail::polynomial(taps, delay);
      const auto gain = conj(response) * (std::sqrt(2 / result.rate) / norm(response));
      factors = {gain * twiddles.direct, gain * twiddles.mirrored};
    }

    const Index column = next_block(result, windows);
    for (Index taper = 0; taper < result.tapers; ++taper) transform(level, taper, column, windows);
    result.windows += windows;
    level.pending.erase(level.pending.begin(), level.pending.begin() + windows * level.hop);
  }

  /// Fills white_ with a block of samples under a filter fitted to them, and returns the filter.
  Eigen::VectorXd prewhiten(std::span<const double> samples) {
    const std::size_t fitted = std::min(samples.size(), prewhitening_samples);
    Eigen::VectorXd taps =
        grid_.windowing().prewhitening.taps(samples.subspan((samples.size() - fitted) / 2, fitted));
    tellus::detail::require(taps.size() == grid_.history() + 1,
                            "a prewhitening must always give the same number of taps");
    white_.resize(std::ssize(samples) - grid_.history());
    std::fill_n(white_.data(), white_.size(), 0.0);
    add_convolution(samples, taps, {white_.data(), static_cast<std::size_t>(white_.size())});
    return taps;
  }

  /// Transforms the windows of white_ under one taper, into the last page from a column on.
  void transform(Level& level, Index taper, Index column, Index windows) {
    Spectrogram<T>& result = level.result;
    const double* shape = &grid_.tapers()(0, taper);
    for (Index first = 0; first < windows; first += fft_.batch()) {
      const Index count = std::min(fft_.batch(), windows - first);
      for (Index i = 0; i < count; ++i) {
        detrend_(white_.data() + (first + i) * level.hop,
                 [shape, window = fft_.window(i)](Index t, double sample) {
                   window[t] = static_cast<T>(sample * shape[t]);
                 });
      }
      fft_.transform();
      for (int k = 0; k < result.harmonics.count(); ++k) {
        const int harmonic = result.harmonics.first + k;
        fft_.extract(harmonic, harmonics_[harmonic].factors, count,
                     &result.pages.back()(first, column + k * result.tapers + taper));
      }
    }
  }

  WindowGrid grid_;
  Stream stream_;
  detail::Detrender detrend_;
  detail::WindowFft<T> fft_;
  std::vector<Harmonic> harmonics_;  // from 0 on
  std::vector<Level> levels_;
  Eigen::VectorXd white_;  // aligned, as are then its windows
};

}  // namespace tellus::spectra
