#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <tellus/mt/cluster_choice.hpp>
#include <tellus/mt/consensus.hpp>
#include <tellus/mt/detail/noise/fallback.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/process.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

struct RecoverOptions {
  CheckOptions check{.error_floor = 0.02};  ///< for PeriodReport::acausal
  Consensus consensus{};
  ClusterOptions clusters{};  ///< has no effect; see choose_clusters
  /// A period without quiet windows keeps the default estimate only if that lies within twice this
  /// fraction of |Z| from what the other periods allow.
  double max_error = 0.1;
};

/// Which estimate a period got.
enum class Treatment : std::uint8_t {
  kept,          ///< the default; Estimate::cautions says if it may be biased
  consensus,     ///< that of the quiet windows
  clusters,      ///< not given by `recover`
  causal_curve,  ///< not given by `recover`
  given_up       ///< none: the default is a source's
};

constexpr std::string_view name(Treatment treatment) {
  constexpr std::array<std::string_view, 5> names{"kept", "consensus", "clusters", "causal-curve",
                                                  "given-up"};
  return names[static_cast<std::size_t>(treatment)];
}

struct PeriodReport {
  double period = 0;         ///< s
  bool acausal = false;      ///< the default estimate fails kk_check
  bool near_source = false;  ///< it looks like a near source's
  bool disputed = false;     ///< a source has changed it
  Treatment treatment = Treatment::kept;
  double used = 1;  ///< fraction of the windows

  bool anomalous() const { return acausal || near_source || disputed; }
};

struct [[nodiscard]] Recovered {
  TransferFunction response{};           ///< every value is measured; none is interpolated
  TransferFunction first{};              ///< the default estimator's
  std::vector<PeriodReport> periods{};   ///< one for each estimate of the response
  std::vector<PairClusters> clusters{};  ///< empty; see choose_clusters
};

namespace detail {

/// The periods at which Zxy or Zyx fails kk_check; none if there are too few to be checked.
/// Flagged values are left out.
std::vector<double> acausal_periods(const Lazy<TransferFunction> auto& tf,
                                    const CheckOptions& options) {
  TransferFunction off_diagonal;
  for (const Estimate& estimate : tf.estimates) {
    Estimate& copy =
        off_diagonal.estimates.emplace_back(Estimate{estimate.period, estimate.azimuth});
    for (const Element element : {Element::zxy, Element::zyx}) {
      if (!estimate.cautions[row(element)]) copy[element] = estimate[element];
    }
  }
  std::vector<double> periods;
  if (!series_of(off_diagonal, Element::zxy).can_be_transformed() &&
      !series_of(off_diagonal, Element::zyx).can_be_transformed())
    return periods;
  for (const Consistency& value : kk_check(off_diagonal, options).values) {
    if (!value.consistent()) periods.push_back(value.period);
  }
  return periods;
}

std::vector<PeriodReport> report_periods(const Lazy<Recovered> auto& result,
                                         const std::vector<BandFinding>& bands,
                                         const CheckOptions& check) {
  const std::vector<double> acausal = acausal_periods(result.first, check);
  const NearSource like_source = near_source(result.first);
  std::vector<PeriodReport> reports;
  for (const Estimate& estimate : result.response.estimates) {
    PeriodReport report{estimate.period, std::ranges::count(acausal, estimate.period) > 0,
                        like_source.has(estimate.period)};
    for (const BandFinding& band : bands) {
      if (band.period != estimate.period ||
          (estimate.support && estimate.support->level != band.level))
        continue;
      report.disputed |= band.rejected > 0 || band.steady != SteadySource::none;
      if (band.is_usable()) report.used = std::min(report.used, 1 - band.rejected);
    }
    if (report.used < 1) report.treatment = Treatment::consensus;
    if (!holds_any(estimate.elements)) {
      report.treatment = Treatment::given_up;
      report.used = 0;
    }
    reports.push_back(report);
  }
  return reports;
}

/// A source bends the whole default curve, so with one the check says nothing more.
void warn_of_acausal(Lazy<Recovered> auto& result) {
  std::vector<double> periods;
  for (const PeriodReport& report : result.periods) {
    if (report.disputed) return;
    if (report.acausal) periods.push_back(report.period);
  }
  if (periods.empty()) return;
  warn(result.response.warnings, "the result breaks causality at ", describe_periods(periods),
       ", and no source explains it; see kk check");
}

template <Real T>
Recovered recover_bands(const Coefficients<T>& coefficients, const RecoverOptions& options,
                        const Monitor& monitor, ExecutorRef executor) {
  tellus::detail::require_positive(options.max_error, "max_error");
  auto bands = examine_bands(coefficients, options.consensus.real_phase, monitor, executor);
  Recovered result{.first =
                       estimate_with<T>(coefficients, options.consensus.refit, monitor, executor)};
  const RecoveringFit fit(bands, result.first, options.consensus.refit, options.max_error);
  if (std::ranges::all_of(bands, [](const BandFinding& band) {
        return band.rejected == 0 && band.steady == SteadySource::none;
      })) {
    result.response = result.first;
    result.response.settings.front().second = RecoveringFit::name();
    fit.finish(result.response);
  } else {
    result.response = estimate_with<T>(coefficients, fit, monitor, executor);
  }
  result.periods = report_periods(result, bands, options.check);
  warn_of_acausal(result);
  return result;
}

}  // namespace detail

/// The method that can always be chosen. Where it finds no source, its values are the default's.
/// Where a source is on for part of the time, it fits the quiet times, as Consensus does. A period
/// without enough quiet windows keeps the default's value with a flag and wide errors, unless that
/// value is clearly the source's. The errors of flagged rows include their possible bias.
/// Throws as `estimate` does.
template <Real T, Executor X = Serial>
Recovered recover(const Coefficients<T>& coefficients, const RecoverOptions& options = {},
                  const Monitor& monitor = {}, const X& executor = {}) {
  return detail::recover_bands(coefficients, options, monitor, detail::ExecutorRef(executor));
}

/// The same from a recording.
template <spectra::FftReal T = float, Executor X = Serial>
Recovered recover(const Recording& recording, const ProcessOptions& processing = {},
                  const RecoverOptions& options = {}, const X& executor = {}) {
  return recover(Coefficients<T>(recording, processing, executor), options, processing.monitor,
                 executor);
}

TELLUS_COMPILED_IN(MT, Recovered detail::recover_bands(const Coefficients<float>&,
                                                       const RecoverOptions&, const Monitor&,
                                                       detail::ExecutorRef));

}  // namespace tellus::mt
