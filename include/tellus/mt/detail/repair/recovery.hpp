#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// Decides which damage of one element can be bridged. Samples are by ascending period.

namespace tellus::mt::detail {

/// Neighbouring samples.
struct PeriodStretch {
  Index first = 0;
  Index end = 0;  ///< one past the last

  Index size() const { return end - first; }
  bool contains(Index i) const { return first <= i && i < end; }
};

/// The runs of samples that meet a condition, joined across up to `gap` that do not.
std::vector<PeriodStretch> stretches_where(Index count, Index gap, auto condition) {
  std::vector<PeriodStretch> found;
  for (Index i = 0; i < count; ++i) {
    if (!condition(i)) continue;
    if (found.empty() || i - found.back().end > gap) found.push_back({i, i});
    found.back().end = i + 1;
  }
  return found;
}

/// The samples that have two sound and precise ones on either side. Outside them, a part that
/// drifts away has nothing to return to, and the other part may as well be the one at fault.
inline PeriodStretch anchored(std::span<const kk::Sample> samples, std::span<const double> scales) {
  std::vector<double> shares(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i)
    shares[i] = std::max(samples[i].real_error, samples[i].imag_error) / scales[i];
  std::vector<double> sorted = shares;
  std::ranges::sort(sorted);
  const double precise = std::max(0.05, 2 * sorted[sorted.size() / 4]);
  std::vector<Index> anchors;
  for (Index i = 0; i < std::ssize(shares); ++i) {
    if (shares[i] < precise) anchors.push_back(i);
  }
  if (anchors.size() < 4) return {};
  return {anchors[1] + 1, anchors[anchors.size() - 2]};
}

class Recovery {
 public:
  /// @param samples  as kk::find_faults leaves them
  explicit Recovery(std::span<const kk::Sample> samples) : samples_(samples) {
    for (const kk::Sample& sample : samples) {
      const bool real = sample.real_error == kk::unknown;
      const bool imag = sample.imag_error == kk::unknown;
      const Flag one_part = real ? Flag::real : Flag::imag;
      const Flag damage = real && imag ? Flag::both : one_part;
      flags_.push_back(real || imag ? damage : Flag::ok);
    }
  }

  /// @param off_diagonal  whether the element is Zxy or Zyx
  std::vector<Flag> judge(bool off_diagonal) {
    if (off_diagonal) give_up_near_source();
    for (const PeriodStretch& damage :
         stretches_where(size(), 2, [&](Index i) { return flags_[i] != Flag::ok; }))
      judge(damage);
    give_up_remnants();
    return flags_;
  }

 private:
  // Widths in decades of period.
  static constexpr double widest_bridge = 1.5;     // with both parts lost
  static constexpr double widest_one_part = 3;     // with the other part sound
  static constexpr double longest_overhang = 0.3;  // beyond the last sound value
  static constexpr double least_remnant = 0.7;     // of what stands between lost stretches

  Index size() const { return std::ssize(flags_); }
  double decades(Index from, Index to) const {
    return std::abs(std::log10(samples_[from].omega / samples_[to].omega));
  }
  double decades(const PeriodStretch& stretch) const {
    return decades(stretch.first, stretch.end - 1);
  }
  Index count(const PeriodStretch& stretch, Flag flag) const {
    return std::count(flags_.begin() + stretch.first, flags_.begin() + stretch.end, flag);
  }
  /// The damaged samples, less those of the part that is damaged most.
  Index mixed(const PeriodStretch& stretch) const {
    return stretch.size() - count(stretch, Flag::ok) -
           std::max(count(stretch, Flag::real), count(stretch, Flag::imag));
  }
  void mark(const PeriodStretch& stretch, Flag flag) {
    std::fill(flags_.begin() + stretch.first, flags_.begin() + stretch.end, flag);
  }

  /// A near source gives a real Z, which is causal, and so does a conductor over an insulator. But
  /// where such a stretch is also much damaged, the rest of it is no ground to build on.
  void give_up_near_source() {
    const auto is_real = [&](Index i) {
      const std::complex<double> z = samples_[i].value;
      return std::abs(z.imag()) < std::tan(radians(10)) * std::abs(z.real());
    };
    for (const PeriodStretch& flat : stretches_where(size(), 1, is_real)) {
      // Damage to one part alone is told apart by the other.
      if (decades(flat) >= 1 && 4 * mixed(flat) >= flat.size()) mark(flat, Flag::unrecoverable);
    }
  }

  void judge(const PeriodStretch& damage) {
    // Where both parts fail here and there, neither vouches for the other.
    if (4 * mixed(damage) < damage.size()) {
      if (decades(damage) > widest_one_part || 3 * damage.size() > 2 * size())
        mark(damage, Flag::unrecoverable);
      return;
    }
    const bool open_before = damage.first == 0;
    const bool open_after = damage.end == size();
    if (count(damage, Flag::unrecoverable) > 0 || (open_before && open_after)) {
      mark(damage, Flag::unrecoverable);
    } else if (open_before || open_after) {
      const Index sound = open_before ? damage.end : damage.first - 1;
      for (Index i = damage.first; i < damage.end; ++i)
        flags_[i] = decades(i, sound) > longest_overhang ? Flag::unrecoverable : Flag::both;
    } else {
      const bool wide = decades(damage.first - 1, damage.end) > widest_bridge;
      mark(damage, wide ? Flag::unrecoverable : Flag::both);
    }
  }

  /// A few values fit some causal curve, whatever they are. So does a minority picked from many.
  void give_up_remnants() {
    for (const PeriodStretch& rest :
         stretches_where(size(), 0, [&](Index i) { return flags_[i] != Flag::unrecoverable; })) {
      if (rest.size() == size() && 3 * count(rest, Flag::ok) >= size()) return;
      if (decades(rest) < least_remnant || 3 * count(rest, Flag::ok) < rest.size())
        mark(rest, Flag::unrecoverable);
    }
  }

  std::span<const kk::Sample> samples_;
  std::vector<Flag> flags_;
};

}  // namespace tellus::mt::detail
