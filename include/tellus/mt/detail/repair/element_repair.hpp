#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/faults.hpp>
#include <tellus/mt/detail/repair/element_series.hpp>
#include <tellus/mt/detail/repair/recovery.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// Computes the flag and the causal estimate of one element at each of its periods.

namespace tellus::mt::detail {

struct RepairedValue {
  Flag flag = Flag::unrecoverable;
  std::optional<Measurement> estimate{};
};

kk::Diagnosis diagnosis_of(const ElementSeries& series, const auto& options, bool remove_biases) {
  return kk::find_faults(series.samples, {.exponent = series.exponent(),
                                          .error_floor = options.error_floor,
                                          .threshold = options.threshold,
                                          .scales = series.sizes,
                                          .remove_biases = remove_biases});
}

/// The repair of one series as a whole. `Options` is RepairOptions.
template <class Options>
class SeriesRepair {
 public:
  /// @param near_source  the frequencies [rad/s] at which the element looks like a near source
  SeriesRepair(const ElementSeries& series, std::span<const double> near_source,
               const Options& options)
      : series_(series),
        options_(options),
        // The other elements are often too small to have a phase.
        found_(diagnosis_of(series, options, series.is_off_diagonal())),
        bias_flags_(bias_flags(found_.biases, series.sizes, options.error_floor)),
        flags_(DamageClassifier<>(found_.samples, bias_flags_, near_source).classify()),
        enclosed_(enclosed_samples(found_.samples, series.sizes)) {
    if (std::ranges::count(flags_, Flag::ok) > 0) fit_ = fit_without(flags_);
  }

  /// Whether a sample lies in a range that is given up.
  bool gives_up(Index i) const { return flags_[i] == Flag::unrecoverable; }

  /// Whether the search found nothing wrong with a sample, whatever its neighbours are.
  bool passes(Index i) const {
    return flag_of(found_.samples[i]) == Flag::ok && bias_flags_[i] == Flag::ok;
  }

  /// The causal fit to every part that the search passed, even where that is given up.
  kk::CausalFit fit_of_passed() const {
    std::vector<Flag> flags(flags_.size());
    for (std::size_t i = 0; i < flags.size(); ++i) flags[i] = flag_of(found_.samples[i]);
    return fit_without(flags);
  }

  /// Smoothing adds no information, so the variance never falls below the measurement's; a
  /// replacement adds twice the fit's to it. An estimate that is too uncertain is left out.
  RepairedValue operator()(Index i) const {
    if (!fit_ || gives_up(i)) return {};
    const Flag flag = combined(flags_[i], bias_flags_[i]);
    const bool valid = flag == Flag::ok;
    const bool one_part = flags_[i] == Flag::real || flags_[i] == Flag::imag;
    const bool part_is_uncertain = one_part && !enclosed_.contains(i);
    if (part_is_uncertain && drifts(i)) return {};
    // A measurement that cannot be ruled out must lie within two errors.
    const double doubt = valid || part_is_uncertain ? shift(i) : 0;

    const double scale = series_.sizes[i];
    const kk::Sample fitted = fit_->at(series_.samples[i].omega);
    const double error = std::hypot(fitted.real_error, fitted.imag_error, found_.biases[i].error);
    if (error > (valid ? 2 : 1) * options_.max_error * scale) return {};
    const double noise = flags_[i] == Flag::ok
                             ? found_.samples[i].real_error
                             : std::max(series_.samples[i].real_error, found_.scatter * scale);
    const double measured = 2 * noise * noise;
    const double variance = std::pow(std::max(error, doubt / 2), 2);
    return {flag, Measurement{fitted.value,
                              valid ? std::max(measured, variance) : measured + 2 * variance}};
  }

 private:
  /// How far the causal curve lies from a measurement.
  double shift(Index i) const {
    return fit_ ? std::abs((*fit_)(series_.samples[i].omega) - series_.samples[i].value) : 0;
  }

  kk::CausalFit fit_without(std::span<const Flag> flags) const {
    // The least roughness. What a gap hides may be rougher than what is seen.
    constexpr double without_gaps = 0.1;
    constexpr double with_gaps = 1;
    double roughness = without_gaps;
    std::vector<kk::Sample> samples = found_.samples;
    for (std::size_t i = 0; i < flags.size(); ++i) {
      if (flags[i] != Flag::both && flags[i] != Flag::unrecoverable) continue;
      samples[i].real_error = samples[i].imag_error = kk::unknown;
      roughness = with_gaps;
    }
    return kk::CausalFit(
        samples,
        {.exponent = series_.exponent(), .min_roughness = roughness, .sizes = found_.sizes});
  }

  /// A drift is a shift of over twice max_error that lasts up to the end of the band.
  bool drifts(Index i) const {
    // The fraction that must last. A bump that dies away is still a fault of its own part.
    constexpr double min_drift = 0.7;
    const Index end = i < enclosed_.first ? 0 : std::ssize(flags_) - 1;
    const double relative = shift(i) / series_.sizes[i];
    return relative > 2 * options_.max_error &&
           shift(end) / series_.sizes[end] > min_drift * relative;
  }

  const ElementSeries& series_;
  const Options& options_;
  kk::Diagnosis found_;
  std::vector<Flag> bias_flags_;
  std::vector<Flag> flags_;  ///< of the faults that are left without the biases
  SampleRange enclosed_;
  std::optional<kk::CausalFit> fit_;
};

/// Repairs one element as a whole, and then keeps the valid values that this gave up.
template <class Options>
class ElementRepair {
 public:
  ElementRepair(const ElementSeries& series, std::span<const double> near_source,
                const Options& options)
      : series_(series),
        near_source_(near_source),
        options_(options),
        whole_(series, near_source, options) {}

  std::vector<RepairedValue> recover() const {
    std::vector<RepairedValue> values;
    values.reserve(static_cast<std::size_t>(size()));
    for (Index i = 0; i < size(); ++i) values.push_back(whole_(i));
    const auto is_trusted = [&](Index i) { return whole_.passes(i) && !is_near_source(i); };
    for (const SampleRange& valid : ranges_where(size(), 0, is_trusted)) keep(valid, values);
    return values;
  }

 private:
  Index size() const { return std::ssize(series_.samples); }

  bool is_near_source(Index i) const { return is_among(series_.samples[i], near_source_); }
  bool can_be_kept(Index i) const {
    return i >= 0 && i < size() && whole_.gives_up(i) && !is_near_source(i);
  }

  /// A value whose error is comparable to itself passes with any neighbours, so it does not count.
  Index count_precise(const SampleRange& range) const {
    return std::count_if(
        series_.samples.begin() + range.first, series_.samples.begin() + range.end,
        [&](const kk::Sample& s) { return s.real_error < options_.max_error * std::abs(s.value); });
  }

  bool passes_alone(const SampleRange& range) const {
    const ElementSeries part = series_.slice(range.first, range.end);
    const kk::Diagnosis found = diagnosis_of(part, options_, false);
    return std::ranges::all_of(found.samples, [](const auto& s) { return flag_of(s) == Flag::ok; });
  }

  /// A range, extended downwards (side -1) or upwards (1) over values that were given up, for as
  /// long as it passes alone.
  SampleRange extended(const SampleRange& range, Index side) const {
    const auto with = [&](Index more) {
      return side > 0 ? SampleRange{range.first, range.end + more}
                      : SampleRange{range.first - more, range.end};
    };
    Index fails = 1;
    while (can_be_kept(side > 0 ? with(fails).end - 1 : with(fails).first)) ++fails;
    Index passes = 0;
    while (fails - passes > 1) {
      // The next value is tried first, since the damage usually begins there.
      const Index more = passes == 0 ? 1 : (passes + fails) / 2;
      (passes_alone(with(more)) ? passes : fails) = more;
    }
    return with(passes);
  }

  /// Where the two sides of some damage disagree, the search joins them by giving up valid values
  /// too. So a valid range takes back, as they were measured, the values with which it passes
  /// alone. The curve that joins the sides cannot be ruled out, so it lies within two errors.
  void keep(const SampleRange& valid, std::vector<RepairedValue>& values) const {
    // Fewer values pass by chance, even in the middle of damage.
    constexpr Index min_precise = 3;
    if (count_precise(valid) < min_precise) return;
    const SampleRange range = extended(extended(valid, 1), -1);
    if (range.size() == valid.size() && !whole_.gives_up(valid.first)) return;
    if (!can_be_repaired(series_.slice(range.first, range.end)) || !passes_alone(range)) return;
    const kk::CausalFit joined = whole_.fit_of_passed();
    for (Index i = range.first; i < range.end; ++i) {
      if (!whole_.gives_up(i)) continue;
      const kk::Sample& sample = series_.samples[i];
      const double noise = std::max(sample.real_error, options_.error_floor * series_.sizes[i]);
      const double doubt = std::norm(joined(sample.omega) - sample.value) / 4;
      values[i] = {Flag::ok, Measurement{sample.value, std::max(2 * noise * noise, doubt)}};
    }
  }

  const ElementSeries& series_;
  std::span<const double> near_source_;
  const Options& options_;
  SeriesRepair<Options> whole_;
};

}  // namespace tellus::mt::detail
