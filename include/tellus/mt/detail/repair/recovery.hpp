#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// Decides which damage of one element can be repaired. Samples are by ascending period.

namespace tellus::mt::detail {

/// Neighbouring samples.
struct SampleRange {
  Index first = 0;
  Index end = 0;  ///< one past the last

  Index size() const { return end - first; }
  bool contains(Index i) const { return first <= i && i < end; }
};

/// The ranges of samples that meet a condition, joined across up to `gap` that do not.
std::vector<SampleRange> ranges_where(Index count, Index gap, auto condition) {
  std::vector<SampleRange> found;
  for (Index i = 0; i < count; ++i) {
    if (!condition(i)) continue;
    if (found.empty() || i - found.back().end > gap) found.push_back({i, i});
    found.back().end = i + 1;
  }
  return found;
}

/// The samples that have two valid and precise ones on either side. Outside them, a part that
/// drifts away is not seen to return, and the other part is as likely to be the damaged one.
inline SampleRange enclosed_samples(std::span<const kk::Sample> samples,
                                    std::span<const double> scales) {
  // A precise sample has a relative error below this, or below a multiple of their lower quartile.
  constexpr double precise_error = 0.05;
  constexpr double quartile_factor = 2;
  std::vector<double> errors(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i)
    errors[i] = std::max(samples[i].real_error, samples[i].imag_error) / scales[i];
  const double quartile = kk::detail::sorted(errors)[errors.size() / 4];
  const double limit = std::max(precise_error, quartile_factor * quartile);
  std::vector<Index> precise;
  for (Index i = 0; i < std::ssize(errors); ++i) {
    if (errors[i] < limit) precise.push_back(i);
  }
  if (precise.size() < 4) return {};
  return {precise[1] + 1, precise[precise.size() - 2]};
}

inline bool is_among(const kk::Sample& sample, std::span<const double> omegas) {
  return std::ranges::find(omegas, sample.omega) != omegas.end();
}

inline Flag flag_of_parts(bool real, bool imag) {
  if (real) return imag ? Flag::both : Flag::real;
  return imag ? Flag::imag : Flag::ok;
}

/// Of a sample as kk::find_faults leaves it.
inline Flag flag_of(const kk::Sample& sample) {
  return flag_of_parts(sample.real_error == kk::unknown, sample.imag_error == kk::unknown);
}

/// The flag of a value with two kinds of damage, neither of which is unrecoverable.
inline Flag combined(Flag a, Flag b) {
  if (a == Flag::ok) return b;
  return b == Flag::ok || b == a ? a : Flag::both;
}

/// Flags each biased range, with the parts whose bias reaches `limit`, a fraction of the scale.
inline std::vector<Flag> bias_flags(std::span<const kk::Bias> biases,
                                    std::span<const double> scales, double limit) {
  std::vector<Flag> flags(biases.size(), Flag::ok);
  const auto is_fault = [&](Index i) { return biases[i].is_fault; };
  for (const SampleRange& range : ranges_where(std::ssize(biases), 0, is_fault)) {
    double real = 0;
    double imag = 0;
    for (Index i = range.first; i < range.end; ++i) {
      real = std::max(real, std::abs(biases[i].value.real()) / scales[i]);
      imag = std::max(imag, std::abs(biases[i].value.imag()) / scales[i]);
    }
    const double least = std::min(limit, std::max(real, imag));
    std::fill(flags.begin() + range.first, flags.begin() + range.end,
              flag_of_parts(real >= least, imag >= least));
  }
  return flags;
}

/// Turns the faults of one element into flags.
template <class = void>
class DamageClassifier {
 public:
  /// @param samples      as kk::find_faults leaves them
  /// @param biases       the flags of the biases that it has removed
  /// @param near_source  the frequencies [rad/s] at which they look like a near source
  DamageClassifier(std::span<const kk::Sample> samples, std::span<const Flag> biases,
                   std::span<const double> near_source)
      : samples_(samples), biases_(biases), near_source_(near_source) {
    for (const kk::Sample& sample : samples) flags_.push_back(flag_of(sample));
  }

  std::vector<Flag> classify() {
    reject_near_source();
    for (const SampleRange& damage :
         ranges_where(size(), max_damage_gap, [&](Index i) { return flags_[i] != Flag::ok; }))
      classify(damage);
    reject_remnants();
    return flags_;
  }

 private:
  // Widths in decades of period.
  static constexpr double max_interpolation = 1.5;  // with both parts lost
  static constexpr double max_one_part = 3;         // with the other part valid
  static constexpr double max_extrapolation = 0.3;  // beyond the last valid value
  static constexpr double min_remnant = 0.7;        // of what is left between unrecoverable ranges

  // Fractions of the samples.
  static constexpr double min_mixed = 0.25;       // of a range, for both parts to count as lost
  static constexpr double max_damaged = 2.0 / 3;  // of all, in one range with one part damaged
  static constexpr double min_valid = 1.0 / 3;    // of a remnant

  static constexpr Index max_damage_gap = 2;  // valid samples that may interrupt a range of damage

  Index size() const { return std::ssize(flags_); }
  [[gnu::noinline]] double decades(Index from, Index to) const {
    return std::abs(std::log10(samples_[from].omega / samples_[to].omega));
  }
  double decades(const SampleRange& range) const { return decades(range.first, range.end - 1); }
  [[gnu::noinline]] Index count(const SampleRange& range, Flag flag) const {
    return std::count(flags_.begin() + range.first, flags_.begin() + range.end, flag);
  }
  static double fraction(Index part, Index whole) {
    return static_cast<double>(part) / static_cast<double>(whole);
  }
  /// Whether much of the damage lies outside the part that is damaged most.
  bool is_mixed(const SampleRange& range) const {
    const Index damaged = range.size() - count(range, Flag::ok);
    const Index main_part = std::max(count(range, Flag::real), count(range, Flag::imag));
    return fraction(damaged - main_part, range.size()) >= min_mixed;
  }
  [[gnu::noinline]] void mark(const SampleRange& range, Flag flag) {
    std::fill(flags_.begin() + range.first, flags_.begin() + range.end, flag);
  }

  /// A near source is causal, so its values pass the check whether they are right or not. They do
  /// not count as valid values that separate two ranges of damage to both parts.
  void reject_near_source() {
    const std::vector<Flag> faults = flags_;
    for (Index i = 0; i < size(); ++i) flags_[i] = combined(flags_[i], biases_[i]);
    const auto is_near = [&](Index i) { return is_among(samples_[i], near_source_); };
    const auto is_suspect = [&](Index i) { return flags_[i] != Flag::ok || is_near(i); };
    std::vector<SampleRange> lost;
    for (SampleRange range : ranges_where(size(), max_damage_gap, is_suspect)) {
      while (range.size() > 0 && flags_[range.first] == Flag::ok) ++range.first;
      while (range.size() > 0 && flags_[range.end - 1] == Flag::ok) --range.end;
      Index passes_as_near = 0;
      for (Index i = range.first; i < range.end; ++i)
        passes_as_near += flags_[i] == Flag::ok && is_near(i);
      if (passes_as_near > max_damage_gap && is_mixed(range)) lost.push_back(range);
    }
    flags_ = faults;
    for (const SampleRange& range : lost) mark(range, Flag::unrecoverable);
  }

  void classify(const SampleRange& damage) {
    // Where both parts fail here and there, neither can check the other.
    if (!is_mixed(damage)) {
      if (decades(damage) > max_one_part || fraction(damage.size(), size()) > max_damaged)
        mark(damage, Flag::unrecoverable);
      return;
    }
    const bool open_before = damage.first == 0;
    const bool open_after = damage.end == size();
    if (count(damage, Flag::unrecoverable) > 0 || (open_before && open_after)) {
      mark(damage, Flag::unrecoverable);
    } else if (open_before || open_after) {
      const Index last_valid = open_before ? damage.end : damage.first - 1;
      for (Index i = damage.first; i < damage.end; ++i)
        flags_[i] = decades(i, last_valid) > max_extrapolation ? Flag::unrecoverable : Flag::both;
    } else {
      const bool wide = decades(damage.first - 1, damage.end) > max_interpolation;
      mark(damage, wide ? Flag::unrecoverable : Flag::both);
    }
  }

  /// A few values fit some causal curve, whatever they are. So does a minority picked from many.
  void reject_remnants() {
    for (const SampleRange& rest :
         ranges_where(size(), 0, [&](Index i) { return flags_[i] != Flag::unrecoverable; })) {
      const bool has_enough = fraction(count(rest, Flag::ok), rest.size()) >= min_valid;
      if (has_enough && rest.size() == size()) return;
      if (!has_enough || decades(rest) < min_remnant) mark(rest, Flag::unrecoverable);
    }
  }

  std::span<const kk::Sample> samples_;
  std::span<const Flag> biases_;
  std::span<const double> near_source_;
  std::vector<Flag> flags_;
};

}  // namespace tellus::mt::detail
