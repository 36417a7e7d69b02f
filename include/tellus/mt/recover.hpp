#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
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
  /// Where consensus fails, the causal curve of the other periods must be known to this share of
  /// |Z|, and the new estimate may lie at most twice as far from it.
  double max_error = 0.1;
};

/// What became of a period: whence the value came that its windows were selected by.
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
  double used = 1;  ///< share of the windows that were selected; 1 where no curve selected them

  bool anomalous() const { return acausal || near_source || disputed; }
};

struct [[nodiscard]] Recovered {
  TransferFunction response{};          ///< every value is measured; none is interpolated
  TransferFunction first{};             ///< the default estimator's
  std::vector<PeriodReport> periods{};  ///< one for each estimate of the response
  /// Of the periods that consensus left open; see plot::cluster_figure.
  std::vector<PairClusters> clusters{};
};

namespace detail {

/// Starts from the default estimate where nothing speaks against it, and else from consensus.
inline Recovered screen(TransferFunction first, TransferFunction agreed,
                        const Warnings& recording_warnings, const CheckOptions& check) {
  const Periods acausal = acausal_periods(first, check);
  const Periods near = near_source_periods(first);
  Recovered result{std::move(agreed), std::move(first)};
  const auto& usual = result.first.estimates;
  for (Estimate& estimate : result.response.estimates) {
    PeriodReport report{estimate.period, acausal.contains(estimate.period),
                        near.contains(estimate.period), true};
    const auto same = std::ranges::find(usual, estimate.period, &Estimate::period);
    if (same != usual.end()) {
      const Comparison apart(*same, estimate);
      const auto is_lost = [&](Element e) { return (*same)[e] && !estimate[e]; };
      report.disputed = std::ranges::any_of(all_elements, is_lost) ||
                        apart.distance > std::max(0.01, 2 * apart.second_error);
      if (!report.anomalous()) estimate = *same;
    }
    if (report.anomalous()) report.treatment = Treatment::consensus;
    result.periods.push_back(report);
  }
  // What only one of them says is about its own curve, and not about the recording.
  result.response.warnings = recording_warnings;
  for (const Finding& finding : std::exchange(result.response.findings, {})) {
    if (std::ranges::count(result.first.findings, finding) > 0) report(result.response, finding);
  }
  result.response.settings.front().second = "recover";
  return result;
}

/// Refits a period on the windows that a seed selects; true if the causal curve bears that out.
template <Real T>
bool refit_period(const Coefficients<T>& coefficients, const Estimate& seed, const Estimate& causal,
                  const RecoverOptions& options, Estimate& estimate, PeriodReport& report) {
  double used = 1;
  const AgreeingFit fit{seed, options.consensus.refit, &used};
  Outcome outcome =
      estimate_period(bands_at(coefficients, estimate.period), fit, coefficients.logs_windows());
  const Comparison apart(outcome.estimate, causal);
  const double allowed =
      std::min(3 * std::hypot(apart.first_error, apart.second_error), 2 * options.max_error);
  if (outcome.failed.any() || !(apart.distance <= allowed) ||
      apart.second_error > options.max_error)
    return false;
  estimate = std::move(outcome.estimate);
  report.used = used;
  return true;
}

/// Refits the anomalous periods. Those that are `open` have no value to trust, and leave the set if
/// they get one; those that are `lost` are not tried.
template <Real T, Executor X>
void reestimate(const Coefficients<T>& coefficients, Recovered& result, const Periods& lost,
                Periods& open, const RecoverOptions& options, const X& executor) {
  const TransferFunction trusted = without(result.response, open);
  if (!can_be_checked(trusted)) return;
  const CausalCurve curve(trusted, options.check.error_floor / 2);
  auto& estimates = result.response.estimates;
  // Beyond the trusted periods nearly any value is causal, so none is sought where consensus saw
  // none.
  TransferFunction tried = result.response;
  std::erase_if(tried.estimates, [&](const Estimate& e) {
    const bool inside =
        e.period > trusted.estimates.front().period && e.period < trusted.estimates.back().period;
    return lost.contains(e.period) || (!inside && !e[Element::zxy] && !e[Element::zyx]);
  });
  std::vector<double> sought;
  for (const Estimate& e : tried.estimates) {
    if (open.contains(e.period)) sought.push_back(e.period);
  }
  ClusterChoice choice = choose_clusters(coefficients, tried, {sought, options.clusters}, executor);
  executor.for_each(estimates.size(), [&](std::size_t i) {
    PeriodReport& report = result.periods[i];
    const auto centres =
        std::ranges::find(choice.response.estimates, report.period, &Estimate::period);
    const bool is_open = open.contains(report.period);
    if (is_open) report.treatment = Treatment::given_up;
    if (report.treatment == Treatment::kept || centres == choice.response.estimates.end()) return;
    const Estimate causal = curve(report.period);
    if (is_open && refit_period(coefficients, *centres, causal, options, estimates[i], report)) {
      report.treatment = Treatment::clusters;
    } else if (refit_period(coefficients, causal, causal, options, estimates[i], report) &&
               is_open) {
      report.treatment = Treatment::causal_curve;
    }
  });
  for (const PeriodReport& report : result.periods) {
    if (report.treatment != Treatment::given_up) open.erase(report.period);
  }
  result.clusters = std::move(choice.clusters);
}

/// Gives up what is still open or fails the last check, and says what was done.
inline void conclude(Recovered& result, const Periods& lost, Periods open,
                     const CheckOptions& check) {
  TransferFunction& tf = result.response;
  open.merge(acausal_periods(without(tf, open), check));
  open.merge(near_source_periods(without(tf, open)));
  std::vector<Component> outputs;
  for (const Component output : output_components) {
    if (result.first.has(element_at(row_of(output), 0))) outputs.push_back(output);
  }
  std::vector<double> changed;
  std::vector<double> unsupported;
  for (std::size_t i = 0; i < result.periods.size(); ++i) {
    PeriodReport& report = result.periods[i];
    if (open.contains(report.period)) {
      report.treatment = Treatment::given_up;
      report.used = 0;
      tf.estimates[i] = {report.period, tf.estimates[i].azimuth};
      give_up(tf, report.period, outputs);
      if (!lost.contains(report.period)) unsupported.push_back(report.period);
    } else if (report.treatment != Treatment::kept) {
      changed.push_back(report.period);
    }
  }
  const auto warn = [&](std::string_view before, const std::vector<double>& periods,
                        std::string_view after) {
    if (!periods.empty())
      tf.warnings.push_back(message(before, " at ", describe_periods(periods), after));
  };
  warn("the default estimate was anomalous", changed,
       ", and is made again from the windows that agree");
  warn("nothing can be recovered", {lost.begin(), lost.end()},
       ": even the quietest windows look like a near source; with a clean remote, try two-source");
  warn("nothing can be recovered", unsupported, ": no set of windows agrees with a causal curve");
  const TransferFunction rest = without(tf, {});
  if (!can_be_checked(rest) && open.size() < tf.estimates.size())
    tf.warnings.emplace_back("too few periods have an impedance for a check of causality");
}

}  // namespace detail

/// From coefficients to a checked result. The default estimate is kept where it is causal, unlike
/// a near source's, and borne out by consensus: a source's own curve is causal too, and so may be
/// its blend with the earth's. Elsewhere consensus, or failing that the most causal cluster of pair
/// solutions, leads to the windows that agree with the causal curve, and the period is refitted on
/// them. What then fails the check is given up, with a warning. Periods are judged by Z; the tipper
/// shares their windows and their fate. Throws as `estimate` does.
template <Real T, Executor X = Serial>
Recovered recover(const Coefficients<T>& coefficients, const RecoverOptions& options = {},
                  const Monitor& monitor = {}, const X& executor = {}) {
  tellus::detail::require_positive(options.max_error, "max_error");
  const ConsensusFit consensus = options.consensus.prepare(coefficients, monitor, executor);
  TransferFunction first = estimate(coefficients, options.consensus.refit, monitor, executor);
  Recovered result =
      detail::screen(std::move(first), estimate(coefficients, consensus, monitor, executor),
                     coefficients.header().warnings, options.check);
  detail::Periods lost;
  detail::Periods open = detail::acausal_periods(result.response, options.check);
  for (const Verdict& verdict : consensus.verdicts()) {
    if (verdict.kind != Verdict::Kind::sound) open.insert(verdict.period);
    if (verdict.kind == Verdict::Kind::steady_source) lost.insert(verdict.period);
  }
  detail::reestimate(coefficients, result, lost, open, options, executor);
  detail::conclude(result, lost, std::move(open), options.check);
  return result;
}

/// The same from a recording.
template <spectra::FftReal T = float, Executor X = Serial>
Recovered recover(const Recording& recording, const ProcessOptions& processing = {},
                  const RecoverOptions& options = {}, const X& executor = {}) {
  return recover(Coefficients<T>(recording, processing, executor), options, processing.monitor,
                 executor);
}

}  // namespace tellus::mt
