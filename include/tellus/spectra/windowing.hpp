#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/bands.hpp>
#include <tellus/spectra/decimation.hpp>
#include <tellus/spectra/dpss.hpp>
#include <tellus/spectra/prewhitening.hpp>
#include <tellus/spectra/taper.hpp>

namespace tellus::spectra {

/// How a series is cut into windows at each level of a decimation cascade.
struct Windowing {
  Index length = 128;    ///< samples in a window
  double overlap = 0.5;  ///< fraction of a window that the next one repeats, 0 to 0.9; see density
  int decimation = 4;    ///< ratio of the rates of neighbouring levels
  int levels = 12;       ///< at most; 1 means no decimation
  AnyTaper taper = Dpss{};
  AnyPrewhitening prewhitening = Autoregressive{};
  bool padding = false;    ///< zeros lengthen each tapered window to a power of 2
  bool smoothing = false;  ///< spectra pass a Hanning filter (1/4, 1/2, 1/4) before bands are cut

  /// Policies compare by their names.
  bool operator==(const Windowing& other) const {
    return length == other.length && overlap == other.overlap && decimation == other.decimation &&
           levels == other.levels && taper.name() == other.taper.name() &&
           prewhitening.name() == other.prewhitening.name() && padding == other.padding &&
           smoothing == other.smoothing;
  }
};

/// Where the windows of a Windowing lie. Samples and windows are numbered from a common origin, so
/// that windows of equal number in two series are simultaneous.
class WindowGrid {
 public:
  /// Throws InvalidArgument for options out of range.
  explicit WindowGrid(const Windowing& windowing) : windowing_(windowing) {
    using tellus::detail::require;
    const auto& [length, overlap, decimation, levels, taper, prewhitening, padding, smoothing] =
        windowing;
    require(decimation >= 2 && decimation <= 16, "decimation must be 2 to 16, not ", decimation);
    require(length >= Index{8} * decimation && length <= 1 << 20, "the window length must be ",
            8 * decimation, " to 2^20, not ", length);
    require(overlap >= 0 && overlap <= 0.9, "overlap must be 0 to 0.9, not ", overlap);
    require(levels >= 1 && levels <= 40, "levels must be 1 to 40, not ", levels);
    tapers_ = taper.samples(length);
    hop_ = std::lround(static_cast<double>(length) * (1 - overlap));
    history_ = prewhitening.taps({}).size() - 1;
    require(history_ >= 0, "prewhitening ", prewhitening.name(), " gave no taps");
    lead_ = history_ + detail::divide_up(anti_alias_reach * decimation, decimation - 1);
  }

  const Windowing& windowing() const noexcept { return windowing_; }
  const Eigen::MatrixXd& tapers() const noexcept { return tapers_; }
  Index length() const noexcept { return windowing_.length; }

  /// Samples in a window with its padding. Harmonics are cycles in this length.
  Index transform_length() const noexcept {
    return windowing_.padding
               ? static_cast<Index>(std::bit_ceil(static_cast<std::size_t>(length())))
               : length();
  }

  /// The harmonics that a band draws on: with smoothing, one more at each end.
  Harmonics reach(Harmonics band) const noexcept {
    return windowing_.smoothing ? Harmonics{band.first - 1, band.last + 1} : band;
  }

  /// The weight in a band's spectra of a harmonic within its reach.
  double weight(Harmonics band, int harmonic) const noexcept {
    const auto holds = [&](int k) { return k >= band.first && k <= band.last ? 1.0 : 0.0; };
    if (!windowing_.smoothing) return holds(harmonic);
    return (holds(harmonic - 1) + 2 * holds(harmonic) + holds(harmonic + 1)) / 4;
  }

  /// 2 where a level has a second set of windows between those that `overlap` gives; else 1. From
  /// level 2 on windows are few and cheap, and the second set lets robust weights keep more of the
  /// time beside a burst of noise.
  Index density(int level) const noexcept {
    return level >= 2 && windowing_.overlap > 0 && hop_ % 2 == 0 ? 2 : 1;
  }

  /// Samples from one window of a level to the next.
  Index hop(int level) const noexcept { return hop_ / density(level); }

  /// Samples before a window that its prewhitening reads.
  Index history() const noexcept { return history_; }

  /// Recorded samples in one sample of a level.
  double step(int level) const { return std::pow(windowing_.decimation, level); }

  /// Recorded samples to either side of a level's sample that its anti-alias filters read.
  double filter_reach(int level) const {
    const double factor = windowing_.decimation;
    return anti_alias_reach * factor * (step(level) - 1) / (factor - 1);
  }

  /// The first sample of a window, in samples of its own level. Window 0 is the first that every
  /// level can fill from a series that starts at sample 0.
  Index start(int level, Index window) const noexcept { return lead_ + window * hop(level); }

  /// The first window that needs no sample before this one.
  Index first_window_from(int level, Index sample) const noexcept {
    return detail::divide_up(sample + history_ - lead_, hop(level));
  }

  /// The harmonics that tile frequency from level to level, up to a quarter of the rate.
  Harmonics own_harmonics() const {
    const auto end = static_cast<int>(transform_length() / 4);
    return {end / windowing_.decimation, end - 1};
  }

  /// The lowest harmonic that the taper resolves. The last level gives these in place of a further
  /// level.
  int lowest_harmonic() const { return std::min(4, own_harmonics().first); }

 private:
  Windowing windowing_;
  Eigen::MatrixXd tapers_;
  Index hop_ = 0;
  Index history_ = 0;
  Index lead_ = 0;
};

}  // namespace tellus::spectra
