#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/describe.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/pipeline/precision.hpp>
#include <tellus/mt/detail/pipeline/review.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {
namespace detail {

/// An estimator whose type is hidden, at the cost of one indirect call for each band.
template <Real T>
struct EstimatorRef {
  std::string name;
  tellus::detail::FunctionRef<BandFit(const Band<T>&)> estimate;
  tellus::detail::FunctionRef<void(TransferFunction&)> finish;
};

/// @param releasable  the same coefficients, if their bands may be freed on the way; else null
template <Real T>
TransferFunction estimate_bands(const Coefficients<T>& coefficients, Coefficients<T>* releasable,
                                const EstimatorRef<T>& estimator, const Monitor& monitor,
                                ExecutorRef executor) {
  // The work of a band is proportional to its frequency.
  double work = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i) work += 1 / coefficients.period(i);
  tellus::detail::Stage stage(monitor, "estimates", work);
  std::vector<Outcome> outcomes(coefficients.size());
  const auto visit = [&](std::size_t i) {
    estimate_period(coefficients.bands(i), estimator, coefficients.logs_windows(), outcomes[i]);
    stage.advance(1 / coefficients.period(i));
  };
  if (releasable != nullptr) {
    EachPeriod::visit_and_release(*releasable, executor, visit);
  } else {
    executor.for_each(coefficients.size(), visit);
  }

  TransferFunction tf = coefficients.header();
  tf.settings.clear();
  add_setting(tf.settings, "method", estimator.name);
  for (const auto& [name, value] : coefficients.header().settings)
    add_setting(tf.settings, name, value);
  std::vector<Rival> answered(outcomes.size());
  for (std::size_t i = 0; i < outcomes.size(); ++i)
    answered[i] = {&outcomes[i].estimate, coefficients.recorded_rate(i)};
  erase_where(answered, [](const Rival& one) { return !holds_any(one.estimate->elements); });
  tf.estimates =
      keep_most_precise(std::move(answered),
                        std::pow(10, rival_steps / coefficients.bands_per_decade()), tf.warnings);
  estimator.finish(tf);
  const auto is_unwanted = [&](const Estimate& estimate) {
    return !coefficients.wanted_periods().contains(estimate.period);
  };
  erase_where(tf.estimates, is_unwanted);
  for (Outcome& outcome : outcomes) outcome.is_left_out = is_unwanted(outcome.estimate);
  mark_given_up(outcomes, tf);
  for (const Finding& finding : review(outcomes)) report(tf, finding);
  for (const Finding& finding : review_curves(tf)) report(tf, finding);
  if (tf.estimates.empty()) throw UnusableData(joined(tf.warnings, "; "));
  return tf;
}

template <Real T, class C, class E>
TransferFunction estimate_with(C&& coefficients, const E& estimator, const Monitor& monitor,
                               ExecutorRef executor) {
  const auto fit = [&](const Band<T>& band) { return estimator.estimate(band); };
  const auto finish = [&]([[maybe_unused]] TransferFunction& tf) {
    if constexpr (requires { estimator.finish(tf); }) estimator.finish(tf);
  };
  Coefficients<T>* releasable = nullptr;
  if constexpr (std::same_as<C, Coefficients<T>>) releasable = &coefficients;  // a temporary
  return estimate_bands<T>(coefficients, releasable, {describe(estimator), fit, finish}, monitor,
                           executor);
}

}  // namespace detail

/// An estimator that must see every band before it fits one: `prepare(coefficients, monitor,
/// executor)` gives the Estimator for those coefficients, which must keep no reference to them.
template <class E, class T = float>
concept JointEstimator = requires(const E& estimator, const Coefficients<T>& coefficients) {
  { estimator.prepare(coefficients, Monitor{}, Serial{}) } -> Estimator<T>;
};

/// Runs an estimator on every band. Where runs of different rates reach the same periods, the
/// more precise estimate is kept. A period without an answer is left out, with a warning.
/// Throws UnusableData if no period has one, and Cancelled on request.
/// @param coefficients  Coefficients; a temporary gives its memory back as the work goes on
template <class C, class E = Egbert<>, Executor X = Serial,
          Real T = typename std::remove_cvref_t<C>::Precision>
  requires Estimator<E, T> || JointEstimator<E, T>
TransferFunction estimate(C&& coefficients, const E& estimator = {}, const Monitor& monitor = {},
                          const X& executor = {}) {
  if constexpr (JointEstimator<E, T>) {
    const auto prepared = estimator.prepare(std::as_const(coefficients), monitor, executor);
    return detail::estimate_with<T>(std::forward<C>(coefficients), prepared, monitor,
                                    detail::ExecutorRef(executor));
  } else {
    return detail::estimate_with<T>(std::forward<C>(coefficients), estimator, monitor,
                                    detail::ExecutorRef(executor));
  }
}

/// From a recording to its transfer function: Coefficients, then `estimate`.
/// Where the windowing is left at its default, the estimator's own is used; see windowing_for.
/// T is the precision of the Fourier coefficients; samples are filtered in double either way.
template <spectra::FftReal T = float, class E = Egbert<>, Executor X = Serial>
  requires Estimator<E, T> || JointEstimator<E, T>
TransferFunction process(const Recording& recording, ProcessOptions options = {},
                         const E& estimator = {}, const X& executor = {}) {
  if (options.windowing == spectra::Windowing{}) options.windowing = windowing_for(estimator);
  return estimate(Coefficients<T>(recording, options, executor), estimator, options.monitor,
                  executor);
}

TELLUS_COMPILED_IN(MT,
                   TransferFunction detail::estimate_bands(const Coefficients<float>&,
                                                           Coefficients<float>*,
                                                           const detail::EstimatorRef<float>&,
                                                           const Monitor&, detail::ExecutorRef));
TELLUS_COMPILED_IN(MT, TransferFunction process(const Recording&, ProcessOptions, const Egbert<>&,
                                                const Serial&));
TELLUS_COMPILED_IN(MT, TransferFunction process(const Recording&, ProcessOptions, const Egbert<>&,
                                                const OpenMP&));

}  // namespace tellus::mt
