#pragma once

#include <algorithm>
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

/// @param sign  -1 for Zyx, which layers put in the third quadrant
inline std::optional<ModeAnalysis> analyze_mode(const std::optional<Measurement>& z, double period,
                                                const ErrorBars& bars, double sign = 1) {
  if (!z || z->value == 0.0) return std::nullopt;
  return ModeAnalysis{apparent_resistivity(*z, period, bars), phase(*z, bars),
                      skin_depth(*z, period),
                      niblett_bostick({sign * z->value, z->variance}, period)};
}

inline Warnings analysis_warnings(const TransferFunction& tf, const Analysis& analysis,
                                  const NearSource& near) {
  using tellus::detail::message, tellus::detail::rounded;
  Warnings warnings;
  const auto where = [&](const auto& list, const auto& holds, std::string_view text) {
    if (const auto count = std::ranges::count_if(list, holds); count > 0)
      warnings.push_back(message("at ", count, " of ", list.size(), " periods ", text));
  };
  const auto strike_is = [](StrikeKind kind) {
    return [kind](const PeriodAnalysis& p) { return p.strike.kind == kind; };
  };
  where(analysis.periods, strike_is(StrikeKind::missing),
        "the impedance tensor is incomplete, so there is no strike, skew or phase tensor");
  where(analysis.periods, strike_is(StrikeKind::one_dimensional),
        "the tensor is one-dimensional within its errors, so there is no strike");
  where(
      tf.estimates,
      [](const Estimate& e) {
        return std::ranges::any_of(e.elements, [](const auto& z) { return z && !part_error(*z); });
      },
      "a variance is missing, so what depends on it has no error");
  for (const auto* periods : {&near.xy, &near.yx}) {
    if (periods->empty()) continue;
    warnings.push_back(
        message(periods == &near.xy ? "xy" : "yx", " looks like a near source at ", periods->size(),
                " periods from ", rounded(periods->front(), 3), " to ", rounded(periods->back(), 4),
                " s: the phase is near 0 or 180 degrees and resistivity rises at 45 degrees"));
  }
  return warnings;
}

}  // namespace detail

/// All of the tensor analysis, at each period. Oblique axes are first made orthogonal about Hx.
/// Throws InvalidArgument if there are no periods, or for a period or an option out of range.
inline Analysis analyze(TransferFunction tf, const AnalysisOptions& options = {}) {
  tellus::detail::require(!tf.estimates.empty(), "there are no periods to analyse");
  for (Estimate& estimate : tf.estimates) {
    tellus::detail::require_positive(estimate.period, "a period");
    estimate = rotate(estimate, estimate.azimuth);
  }
  const NearSource near = near_source(tf, options.near_source);
  Analysis analysis{.site = tf.site, .options = options, .citation = tf.citation};
  for (const Estimate& e : tf.estimates) {
    const auto mode = [&](const std::optional<Measurement>& z, double sign = 1) {
      return detail::analyze_mode(z, e.period, options.error_bars, sign);
    };
    analysis.periods.push_back({.period = e.period,
                                .azimuth = e.azimuth,
                                .xy = mode(e[Element::zxy]),
                                .yx = mode(e[Element::zyx], -1),
                                .berdichevsky = mode(berdichevsky_impedance(e)),
                                .determinant = mode(determinant_impedance(e)),
                                .strike = swift_strike(e),
                                .skew = swift_skew(e),
                                .phase_tensor = phase_tensor(e),
                                .tipper = analyze_tipper(e, options.arrows),
                                .near_source_xy = std::ranges::binary_search(near.xy, e.period),
                                .near_source_yx = std::ranges::binary_search(near.yx, e.period)});
  }
  analysis.warnings = detail::analysis_warnings(tf, analysis, near);
  return analysis;
}

}  // namespace tellus::mt
