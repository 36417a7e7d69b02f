#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/mt/depth.hpp>
#include <tellus/mt/invariants.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/phase_tensor.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/strike.hpp>
#include <tellus/mt/tipper.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

namespace tellus::mt {

struct AnalysisOptions {
  ErrorBars error_bars{};
  ArrowConvention arrows = ArrowConvention::parkinson;
  NearSourceOptions near_source{};
};

/// What follows from one impedance: an element or an invariant.
struct ModeAnalysis {
  Quantity resistivity{};  ///< ohm m
  Quantity phase{};        ///< degrees
  Quantity skin_depth{};   ///< m
  NiblettBostick bostick{};
};

/// A part is absent where the elements that it needs are.
struct PeriodAnalysis {
  double period = 0;   ///< s
  double azimuth = 0;  ///< of the x axis, to which xy, yx and the phase tensor's elements refer
  std::optional<ModeAnalysis> xy{}, yx{}, berdichevsky{}, determinant{};
  Strike strike{};
  std::optional<Quantity> skew{};
  std::optional<PhaseTensor> phase_tensor{};
  std::optional<TipperAnalysis> tipper{};
  bool near_source_xy = false;
  bool near_source_yx = false;
};

struct Analysis {
  Site site{};
  AnalysisOptions options{};
  std::vector<PeriodAnalysis> periods{};
  Settings settings{};  ///< for the caller to record
  Warnings warnings{};  ///< of the analysis; those of the transfer function stay with it
  Settings citation{};  ///< of the transfer function
};

namespace detail {

/// @param sign  -1 for Zyx, which a layered earth puts in the third quadrant
inline std::optional<ModeAnalysis> analyze_mode(const std::optional<Measurement>& z, double period,
                                                const ErrorBars& bars, double sign = 1) {
  if (!z || z->value == 0.0) return std::nullopt;
  return ModeAnalysis{apparent_resistivity(*z, period, bars), phase(*z, bars),
                      skin_depth(*z, period),
                      niblett_bostick({sign * z->value, z->variance}, period)};
}

void add_analysis_warnings(Analysis& analysis, const Lazy<TransferFunction> auto& tf,
                           const NearSource& flagged) {
  using tellus::detail::rounded, tellus::detail::warn;
  std::size_t incomplete = 0;
  std::size_t one_dimensional = 0;
  for (const PeriodAnalysis& period : analysis.periods) {
    if (period.strike.kind == StrikeKind::missing) ++incomplete;
    if (period.strike.kind == StrikeKind::one_dimensional) ++one_dimensional;
  }
  std::size_t without_variance = 0;
  for (const auto& e : tf.estimates) {
    if (std::ranges::any_of(e.elements, [](const auto& z) { return z && !part_error(*z); }))
      ++without_variance;
  }
  const auto warn_at = [&](std::size_t count, std::string_view text) {
    if (count > 0)
      warn(analysis.warnings, "at ", count, " of ", tf.estimates.size(), " periods ", text);
  };
  warn_at(incomplete,
          "the impedance tensor is incomplete, so there is no strike, skew or phase tensor");
  warn_at(one_dimensional,
          "the tensor is one-dimensional within its errors, so there is no strike");
  warn_at(without_variance, "a variance is missing, so what depends on it has no error");
  for (const auto* periods : {&flagged.xy, &flagged.yx}) {
    if (periods->empty()) continue;
    warn(analysis.warnings, periods == &flagged.xy ? "xy" : "yx", " looks like a near source at ",
         periods->size(), " periods from ", rounded(periods->front(), 3), " to ",
         rounded(periods->back(), 4),
         " s: the phase is near 0 or 180 degrees and resistivity rises at 45 degrees");
  }
}

Analysis analyze_periods(Lazy<TransferFunction> auto tf, const AnalysisOptions& options) {
  tellus::detail::require(!tf.estimates.empty(), "there are no periods to analyse");
  for (Estimate& estimate : tf.estimates) {
    tellus::detail::require_positive(estimate.period, "a period");
    estimate = rotate(estimate, estimate.azimuth);
  }
  const auto flagged = near_source(tf, options.near_source);
  Analysis analysis{.site = tf.site, .options = options, .citation = tf.citation};
  for (const Estimate& e : tf.estimates) {
    const auto mode = [&](const std::optional<Measurement>& z, double sign = 1) {
      return analyze_mode(z, e.period, options.error_bars, sign);
    };
    analysis.periods.push_back(
        {.period = e.period,
         .azimuth = e.azimuth,
         .xy = mode(e[Element::zxy]),
         .yx = mode(e[Element::zyx], -1),
         .berdichevsky = mode(berdichevsky_impedance(e)),
         .determinant = mode(determinant_impedance(e)),
         .strike = swift_strike(e),
         .skew = swift_skew(e),
         .phase_tensor = phase_tensor(e),
         .tipper = analyze_tipper(e, options.arrows),
         .near_source_xy = std::ranges::binary_search(flagged.xy, e.period),
         .near_source_yx = std::ranges::binary_search(flagged.yx, e.period)});
  }
  add_analysis_warnings(analysis, tf, flagged);
  return analysis;
}

}  // namespace detail

/// All of the tensor analysis, at each period. Oblique axes are first made orthogonal about Hx.
/// Throws InvalidArgument if there are no periods, or for a period or an option out of range.
inline Analysis analyze(TransferFunction tf, const AnalysisOptions& options = {});
TELLUS_DEFINE_LAZILY(analyze, analyze_periods);

}  // namespace tellus::mt
