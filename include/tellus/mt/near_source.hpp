#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <span>
#include <tellus/core/constants.hpp>
#include <tellus/core/detail/sort.hpp>
#include <tellus/core/error.hpp>
#include <tellus/mt/detail/pipeline/spans.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

struct NearSourceOptions {
  double max_phase = 10;         ///< degrees from the real axis, on either side and of either sign
  double slope_tolerance = 0.4;  ///< of d ln rho / d ln T about 1, which is a rise at 45 degrees
  double min_span = 3;           ///< ratio of the periods over which both must hold
  /// Do not flag what a conductor on a resistive basement explains, though it has the same look.
  bool excuse_layers = true;
};

/// The flagged periods [s], ascending.
struct NearSource {
  std::vector<double> xy{};  ///< of the row of Ex: Zxx and Zxy
  std::vector<double> yx{};  ///< of the row of Ey: Zyx and Zyy

  bool any() const { return !xy.empty() || !yx.empty(); }
  /// Whether either row is flagged at a period.
  bool has(double period) const {
    return std::ranges::count(xy, period) + std::ranges::count(yx, period) > 0;
  }
};

namespace detail {

/// One period in so many may break a rule, as noise does.
inline constexpr std::size_t periods_per_stray = 5;
/// Degrees. A lower phase would need a contrast between layers that rocks hardly have.
inline constexpr double least_layered_phase = 2;
/// Of |Z|: what a step may exceed its bound by, beyond two errors, for the smoothing of bands.
inline constexpr double layered_step_slack = 0.03;

struct RowSample {
  double period = 0;
  double log_rho = 0;  ///< less a constant
  bool has_near_zero_phase = false;
  Measurement z{};  ///< Zxy or -Zyx, which layers put in the first quadrant
  bool diagonal_dominates = false;
};

/// A row (a, b) has the size |a|^2 + |b|^2 and the phase arg(a^2 + b^2) / 2. Neither depends on
/// the signs of a and b or on the direction of the magnetic axes.
std::vector<RowSample> row_samples(const Lazy<TransferFunction> auto& tf, Index output,
                                   double max_phase) {
  std::vector<RowSample> samples;
  for (const Estimate& estimate : tf.estimates) {
    const auto& off_diagonal = estimate[element_at(output, 1 - output)];
    if (!off_diagonal) continue;
    const auto a = output == 0 ? off_diagonal->value : -off_diagonal->value;
    const auto b = estimate[element_at(output, output)].value_or(Measurement{}).value;
    const double log_rho = std::log(estimate.period * (std::norm(a) + std::norm(b)));
    const double phase = degrees(std::arg(a * a + b * b)) / 2;
    if (!std::isfinite(log_rho)) continue;
    samples.push_back({.period = estimate.period,
                       .log_rho = log_rho,
                       .has_near_zero_phase = std::abs(phase) <= max_phase,
                       .z = {a, off_diagonal->variance},
                       .diagonal_dominates = std::abs(b) > std::abs(a)});
  }
  tellus::detail::sort_by(samples, &RowSample::period);
  return samples;
}

/// d ln rho / d ln T of the samples with a phase near zero, by least squares; NaN if they share one
/// period.
inline double resistivity_slope(std::span<const RowSample> window) {
  double count = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const RowSample& sample : window) {
    if (!sample.has_near_zero_phase) continue;
    const double u = std::log(sample.period / window.front().period);
    count += 1;
    x += u;
    y += sample.log_rho;
    xx += u * u;
    xy += u * sample.log_rho;
  }
  return (count * xy - x * y) / (count * xx - x * x);
}

/// Unions of the shortest windows in which the row is real and its resistivity rises at 45 degrees.
/// Each holds the sample at its end too.
inline Spans real_stretches(std::span<const RowSample> samples, const NearSourceOptions& options) {
  Spans stretches;
  std::size_t last = 0;
  for (std::size_t first = 0; first < samples.size(); ++first) {
    if (!samples[first].has_near_zero_phase) continue;
    last = std::max(last, first + 2);
    while (last < samples.size() && samples[last].period < options.min_span * samples[first].period)
      ++last;
    if (last >= samples.size()) break;
    const auto window = samples.subspan(first, last - first + 1);
    std::size_t strays = 0;
    for (const RowSample& sample : window) strays += sample.has_near_zero_phase ? 0 : 1;
    if (periods_per_stray * strays > window.size()) continue;
    if (!(std::abs(resistivity_slope(window) - 1) <= options.slope_tolerance)) continue;
    stretches.add(static_cast<Index>(first), static_cast<Index>(last));
  }
  return stretches;
}

/// Over layers |dZ / d ln T| <= Im Z (Weidelt 1972).
inline bool is_layered_step(const RowSample& from, const RowSample& to) {
  const double phase = degrees(std::arg(to.z.value));
  if (phase < least_layered_phase || phase > 90 || to.diagonal_dominates) return false;
  const double variance = from.z.variance.value_or(0) + to.z.variance.value_or(0);
  const double slack =
      2 * std::sqrt(std::max(variance, 0.0)) + layered_step_slack * std::abs(to.z.value);
  const double most_imag = std::max(from.z.value.imag(), to.z.value.imag());
  return std::abs(to.z.value - from.z.value) <=
         most_imag * std::log(to.period / from.period) + slack;
}

/// Whether the phase rises again after the stretch, as the fields reach below the basement, and
/// four steps in five on the way there are those of layers.
inline bool layers_explain(std::span<const RowSample> samples, std::size_t first,
                           std::size_t last) {
  std::size_t faults = 0;
  for (std::size_t i = first + 1; i < samples.size(); ++i) {
    if (!is_layered_step(samples[i - 1], samples[i])) {
      ++faults;
    } else if (i >= last && !samples[i].has_near_zero_phase) {
      return periods_per_stray * faults <= i - first;
    }
  }
  return false;
}

inline std::vector<double> near_source_periods(std::span<const RowSample> samples,
                                               const NearSourceOptions& options) {
  std::vector<double> periods;
  const Spans stretches = real_stretches(samples, options);
  for (const auto [begin, end] : stretches.spans()) {
    const auto first = static_cast<std::size_t>(begin);
    const auto last = static_cast<std::size_t>(end);
    if (options.excuse_layers && layers_explain(samples, first, last)) continue;
    for (std::size_t i = first; i <= last; ++i) {
      if (samples[i].has_near_zero_phase) periods.push_back(samples[i].period);
    }
  }
  return periods;
}

}  // namespace detail

/// Where a mode looks like the near field of a grounded source, whose "impedance" is a real
/// constant: the phase is near 0 or 180 degrees and resistivity rises in proportion to period.
/// Both must hold over the least span and three periods, of which one in five may stray.
/// A conductor on an insulator can look exactly the same, so a flag is a suspicion and no proof.
/// Throws InvalidArgument for an option out of range.
inline NearSource near_source(const TransferFunction& tf, const NearSourceOptions& options = {}) {
  using tellus::detail::require;
  require(options.max_phase > 0 && options.max_phase < 45,
          "max_phase must lie between 0 and 45 degrees, not ", options.max_phase);
  tellus::detail::require_positive(options.slope_tolerance, "slope_tolerance");
  require(options.min_span > 1, "min_span must exceed 1, not ", options.min_span);
  return {detail::near_source_periods(detail::row_samples(tf, 0, options.max_phase), options),
          detail::near_source_periods(detail::row_samples(tf, 1, options.max_phase), options)};
}

}  // namespace tellus::mt
