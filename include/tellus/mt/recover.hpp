#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/core/detail/sort.hpp>
#include <tellus/mt/cluster_choice.hpp>
#include <tellus/mt/consensus.hpp>
#include <tellus/mt/detail/noise/agreeing_windows.hpp>
#include <tellus/mt/detail/noise/causal_support.hpp>
#include <tellus/mt/process.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

struct RecoverOptions {
  CheckOptions check{.error_floor = 0.02};
  Consensus consensus{};
  ClusterOptions clusters{};
  /// Where consensus fails, the causal curve of the other periods must be known to this fraction of
  /// |Z|, and the new estimate may lie at most twice as far from it.
  double max_error = 0.1;
};

/// What became of a period: which estimate selected this period's windows.
enum class Treatment : std::uint8_t { kept, consensus, clusters, causal_curve, given_up };

constexpr std::string_view name(Treatment treatment) {
  constexpr std::array<std::string_view, 5> names{"kept", "consensus", "clusters", "causal-curve",
                                                  "given-up"};
  return names[static_cast<std::size_t>(treatment)];
}

struct PeriodReport {
  double period = 0;         ///< s
  bool acausal = false;      ///< the default estimate failed the check
  bool near_source = false;  ///< it looked like a near source's
  bool disputed = false;     ///< consensus gave another value, or none
  Treatment treatment = Treatment::kept;
  double used = 1;  ///< fraction of the windows that were selected; 1 where no curve selected them

  bool anomalous() const { return acausal || near_source || disputed; }
};

struct [[nodiscard]] Recovered {
  TransferFunction response{};          ///< every value is measured; none is interpolated
  TransferFunction first{};             ///< the default estimator's
  std::vector<PeriodReport> periods{};  ///< one for each estimate of the response
  /// Of the periods that consensus did not resolve; see plot::cluster_figure.
  std::vector<PairClusters> clusters{};
};

namespace detail {

/// The estimate at exactly this period, or null.
inline const Estimate* estimate_at(const TransferFunction& tf, double period) {
  for (const Estimate& estimate : tf.estimates) {
    if (estimate.period == period) return &estimate;
  }
  return nullptr;
}

/// Starts from the default estimate where it passes every test, and from consensus elsewhere.
Recovered screen(Lazy<TransferFunction> auto first, TransferFunction agreed,
                 const Warnings& recording_warnings, const CheckOptions& check) {
  // The two estimates disagree if they differ by more than both of these.
  constexpr double max_difference = 0.01;  // fraction of |Z|
  constexpr double max_sigmas = 2;         // errors of consensus
  const auto acausal = acausal_periods(first, check);
  const auto like_source = near_source_periods(first);
  Recovered result{std::move(agreed), std::move(first)};
  for (Estimate& estimate : result.response.estimates) {
    PeriodReport report{estimate.period, acausal.contains(estimate.period),
                        like_source.contains(estimate.period), true};
    if (const Estimate* usual = estimate_at(result.first, estimate.period)) {
      const Comparison difference(*usual, estimate);
      report.disputed =
          difference.distance > std::max(max_difference, max_sigmas * difference.second_error);
      for (const Element e : all_elements) report.disputed |= (*usual)[e] && !estimate[e];
      if (!report.anomalous()) estimate = *usual;
    }
    if (report.anomalous()) report.treatment = Treatment::consensus;
    result.periods.push_back(report);
  }
  // A finding of only one estimator is about its own curve, and not about the recording.
  result.response.warnings = recording_warnings;
  for (const Finding& finding : std::exchange(result.response.findings, {})) {
    if (std::ranges::count(result.first.findings, finding) > 0) report(result.response, finding);
  }
  result.response.settings.front().second = "recover";
  return result;
}

/// Refits a period on the windows that a seed selects. The new estimate is taken, and the result is
/// true, only if it agrees with the causal curve.
template <Real T>
bool refit_period(const Coefficients<T>& coefficients, const Estimate& seed, const Estimate& causal,
                  const RecoverOptions& options, Estimate& estimate, PeriodReport& report) {
  constexpr double max_sigmas = 3;  // of the difference from the causal curve
  double used = 1;
  const AgreeingFit fit{seed, options.consensus.refit, &used};
  Outcome outcome;
  estimate_period(bands_at(coefficients, estimate.period), fit, coefficients.logs_windows(),
                  outcome);
  const Comparison difference(outcome.estimate, causal);
  const double allowed =
      std::min(max_sigmas * std::hypot(difference.first_error, difference.second_error),
               2 * options.max_error);
  if (outcome.failed.any() || !(difference.distance <= allowed) ||
      difference.second_error > options.max_error)
    return false;
  estimate = std::move(outcome.estimate);
  report.used = used;
  return true;
}

/// Refits the anomalous periods.
/// @param lost        the periods that a steady source dominates, which are not tried
/// @param unresolved  the periods without a reliable value; those that get one are removed
template <Real T, Executor X>
void reestimate(const Coefficients<T>& coefficients, Recovered& result, const Periods& lost,
                Periods& unresolved, const RecoverOptions& options, const X& executor) {
  constexpr double fit_floor_ratio = 0.5;  // of the curve's error floor to the check's
  const TransferFunction trusted = without(result.response, unresolved);
  if (!can_be_checked(trusted)) return;
  const CausalCurve curve(trusted, fit_floor_ratio * options.check.error_floor);
  auto& estimates = result.response.estimates;
  // Beyond the trusted periods nearly any value is causal. So a period there is tried only if
  // consensus gave it a value.
  TransferFunction tried = result.response;
  tellus::detail::erase_where(tried.estimates, [&](const Estimate& e) {
    const bool inside =
        e.period > trusted.estimates.front().period && e.period < trusted.estimates.back().period;
    return lost.contains(e.period) || (!inside && !e[Element::zxy] && !e[Element::zyx]);
  });
  std::vector<double> wanted;
  for (const Estimate& e : tried.estimates) {
    if (unresolved.contains(e.period)) wanted.push_back(e.period);
  }
  ClusterChoice choice = choose_clusters(coefficients, tried, {wanted, options.clusters}, executor);
  executor.for_each(estimates.size(), [&](std::size_t i) {
    PeriodReport& report = result.periods[i];
    const Estimate* centres = estimate_at(choice.response, report.period);
    const bool is_unresolved = unresolved.contains(report.period);
    if (is_unresolved) report.treatment = Treatment::given_up;
    if (report.treatment == Treatment::kept || !centres) return;
    const Estimate causal = curve(report.period);
    if (is_unresolved &&
        refit_period(coefficients, *centres, causal, options, estimates[i], report)) {
      report.treatment = Treatment::clusters;
    } else if (refit_period(coefficients, causal, causal, options, estimates[i], report) &&
               is_unresolved) {
      report.treatment = Treatment::causal_curve;
    }
  });
  for (const PeriodReport& report : result.periods) {
    if (report.treatment != Treatment::given_up) unresolved.erase(report.period);
  }
  result.clusters = std::move(choice.clusters);
}

/// Gives up the periods that are still unresolved or fail the last check, and adds the warnings.
void conclude(Recovered& result, const Lazy<Periods> auto& lost, Lazy<Periods> auto unresolved,
              const CheckOptions& check) {
  TransferFunction& tf = result.response;
  unresolved.merge(acausal_periods(without(tf, unresolved), check));
  unresolved.merge(near_source_periods(without(tf, unresolved)));
  std::vector<Component> outputs;
  for (const Component output : output_components) {
    if (result.first.has(element_at(row_of(output), 0))) outputs.push_back(output);
  }
  std::vector<double> changed;
  std::vector<double> unsupported;
  for (std::size_t i = 0; i < result.periods.size(); ++i) {
    PeriodReport& report = result.periods[i];
    if (unresolved.contains(report.period)) {
      report.treatment = Treatment::given_up;
      report.used = 0;
      tf.estimates[i] = {report.period, tf.estimates[i].azimuth};
      give_up(tf, report.period, outputs);
      if (!lost.contains(report.period)) unsupported.push_back(report.period);
    } else if (report.treatment != Treatment::kept) {
      changed.push_back(report.period);
    }
  }
  using tellus::detail::warn;
  const auto warn_at = [&](std::string_view before, const std::vector<double>& periods,
                           std::string_view after) {
    if (!periods.empty()) warn(tf.warnings, before, " at ", describe_periods(periods), after);
  };
  warn_at("the default estimate was anomalous", changed,
          ", and was estimated again from the windows that agree");
  warn_at(
      "nothing can be recovered", {lost.begin(), lost.end()},
      ": even the quietest windows look like a near source; with a clean remote, try two-source");
  warn_at("nothing can be recovered", unsupported,
          ": no set of windows agrees with a causal curve");
  if (!can_be_checked(without(tf, {})) && unresolved.size() < tf.estimates.size())
    warn(tf.warnings, "too few periods have an impedance for a check of causality");
}

}  // namespace detail

/// From coefficients to a checked result. The default estimate is kept where it is causal, does
/// not look like a near source, and agrees with consensus. The last test is needed because a
/// source's own curve is causal too, and its mixture with the earth's may be. Other periods are
/// refitted on the windows that agree with the causal curve. These are found from consensus, or
/// else from the most causal cluster of pair solutions. A period that then fails the check is given
/// up, with a warning. Periods are judged by Z; the tipper gets the same windows and the same
/// treatment. Throws as `estimate` does.
template <Real T, Executor X = Serial>
Recovered recover(const Coefficients<T>& coefficients, const RecoverOptions& options = {},
                  const Monitor& monitor = {}, const X& executor = {}) {
  tellus::detail::require_positive(options.max_error, "max_error");
  const ConsensusFit consensus = options.consensus.prepare(coefficients, monitor, executor);
  auto first = estimate(coefficients, options.consensus.refit, monitor, executor);
  auto result =
      detail::screen(std::move(first), estimate(coefficients, consensus, monitor, executor),
                     coefficients.header().warnings, options.check);
  detail::Periods lost;
  auto unresolved = detail::acausal_periods(result.response, options.check);
  for (const Verdict& verdict : consensus.verdicts()) {
    if (verdict.kind != Verdict::Kind::sound) unresolved.insert(verdict.period);
    if (verdict.kind == Verdict::Kind::steady_source) lost.insert(verdict.period);
  }
  detail::reestimate(coefficients, result, lost, unresolved, options, executor);
  detail::conclude(result, lost, std::move(unresolved), options.check);
  return result;
}

/// The same from a recording.
template <spectra::FftReal T = float, Executor X = Serial>
Recovered recover(const Recording& recording, const ProcessOptions& processing = {},
                  const RecoverOptions& options = {}, const X& executor = {}) {
  return recover(Coefficients<T>(recording, processing, executor), options, processing.monitor,
                 executor);
}

TELLUS_COMPILED_IN(MT, Recovered recover(const Coefficients<float>&, const RecoverOptions&,
                                         const Monitor&, const Serial&));
TELLUS_COMPILED_IN(MT, Recovered recover(const Coefficients<float>&, const RecoverOptions&,
                                         const Monitor&, const OpenMP&));

}  // namespace tellus::mt
