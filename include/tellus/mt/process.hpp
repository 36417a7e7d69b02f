#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/core/describe.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/precision.hpp>
#include <tellus/mt/detail/review.hpp>
#include <tellus/mt/egbert.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Runs an estimator on every band. Where runs of different rates reach the same periods, the
/// more precise estimate is kept. A period without an answer is left out, with a warning.
/// Throws UnusableData if no period has one, and Cancelled on request.
template <Real T, Estimator<T> E = Egbert<>, Executor X = Serial>
TransferFunction estimate(const Coefficients<T>& coefficients, const E& estimator = {},
                          const Monitor& monitor = {}, const X& executor = {}) {
  // The work of a band goes as its frequency.
  double work = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i) work += 1 / coefficients.period(i);
  tellus::detail::Stage stage(monitor, "estimates", work);
  std::vector<detail::Outcome> outcomes(coefficients.size());
  executor.for_each(outcomes.size(), [&](std::size_t i) {
    outcomes[i] =
        detail::estimate_period(coefficients.bands(i), estimator, coefficients.logs_windows());
    stage.advance(1 / coefficients.period(i));
  });

  TransferFunction tf = coefficients.header();
  tf.settings.emplace(tf.settings.begin(), "method", describe(estimator));
  std::vector<std::pair<Estimate, double>> answered;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const Estimate& one = outcomes[i].estimate;
    if (std::ranges::any_of(one.elements, [](const auto& z) { return z.has_value(); })) {
      answered.emplace_back(one, coefficients.recorded_rate(i));
    }
  }
  tf.estimates = detail::keep_most_precise(std::move(answered),
                                           std::pow(10, 0.6 / coefficients.bands_per_decade()));
  if constexpr (requires { estimator.finish(tf); }) estimator.finish(tf);
  detail::forget_given_up(outcomes, tf);
  for (const Warnings& more : {detail::review(outcomes), detail::review_curves(tf)}) {
    tf.warnings.insert(tf.warnings.end(), more.begin(), more.end());
  }
  if (tf.estimates.empty()) throw UnusableData(detail::joined(tf.warnings, "; "));
  return tf;
}

/// An estimator that must see every band before it fits one: `prepare(coefficients, monitor,
/// executor)` gives the Estimator for those coefficients.
template <class E, class T = float>
concept JointEstimator = requires(const E& estimator, const Coefficients<T>& coefficients) {
  { estimator.prepare(coefficients, Monitor{}, Serial{}) } -> Estimator<T>;
};

template <Real T, JointEstimator<T> E, Executor X = Serial>
TransferFunction estimate(const Coefficients<T>& coefficients, const E& estimator,
                          const Monitor& monitor = {}, const X& executor = {}) {
  return estimate(coefficients, estimator.prepare(coefficients, monitor, executor), monitor,
                  executor);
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

}  // namespace tellus::mt
