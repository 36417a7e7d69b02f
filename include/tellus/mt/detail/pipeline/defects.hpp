#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/spectra/windowing.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// The samples of a channel that measure nothing, numbered from the run's first.
struct Defects {
  Index samples = 0;
  Spans missing{};
  Spans flat{};
  Spans at_ceiling{};
  Spans at_floor{};
  Spans glitches{};       ///< repaired
  Spans silent{};         ///< faint noise in place of the signal
  bool crowded = false;   ///< samples pile up near an extreme, though not exactly on it
  bool constant = false;  ///< no two samples differ

  Index clipped() const { return at_ceiling.samples() + at_floor.samples(); }
};

/// Follows the largest value so far, to tell whether the samples pile up against it.
class Ceiling {
 public:
  /// Smaller values change nothing.
  double threshold() const noexcept { return second_; }
  double value() const noexcept { return first_; }

  void see(double value, Index at) {
    if (value > first_) {
      second_ = std::exchange(first_, value);
      second_count_ = std::exchange(hits_, {}).samples();
    } else if (value < first_ && value > second_) {
      second_ = value;
      second_count_ = 0;
    }
    if (value == first_) hits_.add(at, at + 1);
    if (value == second_) ++second_count_;
  }

  /// Notes the largest of a few samples.
  void see_peak(double peak) { peaks_.push_back(static_cast<float>(peak)); }

  /// A high peak that is no spike.
  double usual_peak() const {
    constexpr std::size_t sampled_peaks = 4096;
    constexpr double high_quantile = 0.9;
    std::vector<double> some;
    for (std::size_t i = 0; i < peaks_.size(); i += (peaks_.size() / sampled_peaks) | 1U)
      some.push_back(static_cast<double>(peaks_[i]));
    return some.empty() ? 0 : robust::quantile(std::move(some), high_quantile);
  }

  /// Whether peaks are much denser within `margin` of the largest than just below.
  bool crowded(double margin) const {
    constexpr Index least_peaks = 10;  // fewer may lie there by chance
    constexpr int margins_below = 5;
    constexpr int density_ratio = 10;
    Index near_top = 0;
    Index below = 0;
    for (const float peak : peaks_) {
      if (static_cast<double>(peak) > first_ - margin) {
        ++near_top;
      } else if (static_cast<double>(peak) > first_ - (1 + margins_below) * margin) {
        ++below;
      }
    }
    return near_top >= least_peaks && near_top * margins_below > density_ratio * below;
  }

  /// Without clipping the largest value is rarer than the next, however coarse the converter is.
  Spans take_clipped() {
    constexpr Index least_hits = 5;
    constexpr Index hit_ratio = 4;  // to the next value; chance does not give so much
    const bool is_clipped =
        hits_.samples() >= least_hits && hits_.samples() > hit_ratio * second_count_;
    return is_clipped ? std::exchange(hits_, {}) : Spans{};
  }

 private:
  double first_ = -std::numeric_limits<double>::infinity();
  double second_ = first_;
  std::vector<float> peaks_;
  Spans hits_;
  Index second_count_ = 0;
};

/// Finds a channel's defects as its blocks pass, and bridges missing samples with straight lines so
/// that filters can run over them.
template <Real T>
class DefectScanner {
 public:
  /// Larger values are fillers such as 1e32, and count as missing.
  static constexpr double largest_sample = 1e12;
  /// So many equal samples in a row are a dead stretch.
  static constexpr Index flat_length = 128;

  void scan(std::span<T> block) {
    constexpr std::size_t piece = 64;
    bool has_missing = false;
    for (std::size_t done = 0; done < block.size(); done += piece) {
      const auto samples = block.subspan(done, std::min(piece, block.size() - done));
      if (!skip_if_ordinary(samples)) has_missing |= inspect(samples);
    }
    if (has_missing) bridge(block);
    if (!block.empty()) last_bridged_ = block.back();
  }

  Defects finish() && {
    defects_.constant = !(ceiling_.value() > -floor_.value());
    defects_.at_ceiling = ceiling_.take_clipped();
    defects_.at_floor = floor_.take_clipped();
    constexpr double margin_of_range = 0.003;  // calibration blurs a clipped level by about this
    const double margin = margin_of_range * (ceiling_.usual_peak() + floor_.usual_peak());
    defects_.crowded = defects_.clipped() + defects_.flat.samples() == 0 &&
                       (ceiling_.crowded(margin) || floor_.crowded(margin));
    return std::move(defects_);
  }

 private:
  static bool is_missing(double sample) { return !(std::abs(sample) <= largest_sample); }

  /// Passes quickly over samples that are far from the extremes and in no dead stretch.
  bool skip_if_ordinary(std::span<const T> samples) {
    const Eigen::Map<const Eigen::Array<T, Eigen::Dynamic, 1>> x(samples.data(),
                                                                 std::ssize(samples));
    const bool may_be_flat = samples.front() == previous_ && repeats_ + x.size() >= flat_length;
    if (may_be_flat || !std::isfinite(x.sum())) return false;
    const double high = x.maxCoeff();
    const double low = x.minCoeff();
    if (std::max(high, -low) > largest_sample) return false;
    ceiling_.see_peak(high);
    floor_.see_peak(-low);
    if (high >= ceiling_.threshold() || -low >= floor_.threshold()) return false;
    Index repeats = 1;
    while (repeats < x.size() && x[x.size() - 1 - repeats] == samples.back()) ++repeats;
    repeats_ = repeats + (repeats == x.size() && samples.back() == previous_ ? repeats_ : 0);
    previous_ = samples.back();
    defects_.samples += x.size();
    return true;
  }

  /// Returns whether a sample is missing.
  bool inspect(std::span<const T> samples) {
    const Index missing_before = defects_.missing.samples();
    for (const double sample : samples) {
      const Index at = defects_.samples++;
      repeats_ = sample == previous_ ? repeats_ + 1 : 1;
      previous_ = sample;
      if (is_missing(sample)) {
        defects_.missing.add(at, at + 1);
        continue;
      }
      if (repeats_ >= flat_length) defects_.flat.add(at + 1 - repeats_, at + 1);
      ceiling_.see(sample, at);
      floor_.see(-sample, at);
    }
    return defects_.missing.samples() > missing_before;
  }

  /// A gap that is still open at the end of the block is filled with the last value.
  void bridge(std::span<T> block) const {
    for (std::size_t gap = 0; gap < block.size(); ++gap) {
      if (!is_missing(block[gap])) continue;
      std::size_t after = gap;
      while (after < block.size() && is_missing(block[after])) ++after;
      const bool is_open = after == block.size();
      double from = gap == 0 ? last_bridged_ : block[gap - 1];
      if (std::isnan(from)) from = is_open ? 0 : block[after];
      const double step =
          is_open ? 0 : (block[after] - from) / static_cast<double>(after - gap + 1);
      for (; gap < after; ++gap) block[gap] = from += step;
    }
  }

  Defects defects_;
  Ceiling ceiling_;
  Ceiling floor_;  // of the negated samples
  double previous_ = std::numeric_limits<double>::quiet_NaN();
  double last_bridged_ = previous_;
  Index repeats_ = 0;
};

/// The fractions of a window that may be bridged, and that may be clipped. Clipping removes the
/// strongest signal, and so biases a window more.
inline constexpr double max_bridged_fraction = 0.1;
inline constexpr double max_clipped_fraction = 0.01;

/// For each window of a level, whether the defects spoil it. A window is kept if each defect is
/// shorter than one decimated sample, and together they stay below the fractions above.
/// @param first_sample  the run's first, on the grid
std::vector<char> spoiled_windows(const Lazy<Defects> auto& defects,
                                  const spectra::WindowGrid& grid, int level, Index first_sample,
                                  Index first_window, Index windows) {
  const auto step = static_cast<Index>(grid.step(level));
  const Index span = (grid.history() + grid.length()) * step;
  const Index hop = grid.hop(level) * step;
  const Index origin = (grid.start(level, first_window) - grid.history()) * step - first_sample;
  std::vector<double> damage(static_cast<std::size_t>(windows));  // 1 or more spoils a window
  const auto add = [&](const Spans& spans, double max_fraction) {
    for (const auto [begin, end] : spans.spans()) {
      Index w = std::max<Index>(0, spectra::detail::divide_up(begin + 1 - span - origin, hop));
      for (; w < windows && origin + w * hop < end; ++w) {
        damage[w] += end - begin >= step ? 1
                                         : static_cast<double>(end - begin) /
                                               (max_fraction * static_cast<double>(span));
      }
    }
  };
  add(defects.missing, max_bridged_fraction);
  add(defects.flat, max_bridged_fraction);
  add(defects.glitches, max_bridged_fraction);
  add(defects.silent, max_bridged_fraction);
  add(defects.at_ceiling, max_clipped_fraction);
  add(defects.at_floor, max_clipped_fraction);
  std::vector<char> spoiled(damage.size());
  for (std::size_t w = 0; w < damage.size(); ++w) spoiled[w] = damage[w] >= 1 ? 1 : 0;
  return spoiled;
}

}  // namespace tellus::mt::detail
