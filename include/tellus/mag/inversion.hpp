#pragma once

#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mag/detail/grid_search.hpp>
#include <tellus/mag/detail/refinement.hpp>
#include <tellus/mag/detail/review.hpp>
#include <tellus/mag/inversion_result.hpp>

namespace tellus::mag {
namespace detail {

/// Checks the survey and the options, and begins a result with them.
Inversion checked(const Lazy<Survey> auto& survey, const InversionOptions& options) {
  Inversion result{.refined = is_refined(options), .options = options};
  InversionOptions& o = result.options;
  check_survey(survey);
  if (!o.prisms) {
    constexpr Index refined_prisms = 8;
    constexpr Index grid_prisms = 5;
    o.prisms = result.refined ? refined_prisms : grid_prisms;
    result.chosen.emplace_back("prisms");
  }
  check_options(o, survey.points.rows());
  if (!o.outcrop.outline.empty()) outcrop_parameters(o.outcrop, o.vertices);
  if (!result.refined && o.weights.empty())
    o.weights.assign(usual_weights.begin(), usual_weights.end());
  return result;
}

Inversion invert_by(const Lazy<Survey> auto& survey, const InversionOptions& options,
                    const AnyMisfit& misfit, const Threads& threads) {
  Inversion result = checked(survey, options);
  const InversionOptions& o = result.options;
  const auto distinct = without_repeats(survey, result.warnings);
  const SurveyContext context{distinct, o.field, o.monitor, Coherence(distinct.points)};
  choose_defaults(context, threads, result);
  check_options(o, survey.points.rows());
  if (result.refined) {
    refine(context, misfit.loss.with_noise(o.noise), threads, result);
  } else {
    GridSearch(context.survey, misfit, result, threads).fit_all();
    if (o.ranges && o.max_iterations > 0)
      add_ranges(context, misfit.loss.with_noise(o.noise), threads, result);
  }
  result.predicted.setZero(survey.points.rows());
  for (const RadialBody& body : result.bodies())
    result.predicted += anomaly(body, survey.points, o.field, threads);
  result.residuals = survey.anomaly - result.predicted;
  result.best.rms = result.residuals.norm() / std::sqrt(static_cast<double>(survey.points.rows()));
  result.settings = settings_of(o, misfit.name);
  review(survey, result);
  return result;
}

}  // namespace detail

/// Fits radial bodies to a survey (Vital 2020, chapter 3); only the two directions must be given.
/// Every executor gives the same bits. Throws InvalidArgument for bad options, UnusableData for a
/// survey that has no anomaly or that no node can fit, and Cancelled.
template <Executor E = Serial>
Inversion invert(const Survey& survey, const InversionOptions& options, const E& executor = {}) {
  const Index count = survey.points.rows();
  const auto by = [&](const auto& misfit) {
    return detail::invert_by(survey, options,
                             detail::misfit_of(misfit, std::string(name(options.norm))),
                             detail::threads_of(executor));
  };
  if (options.norm == Norm::l2) return by(optimize::mean_squared(count));
  if (options.norm == Norm::l1) return by(optimize::mean_absolute(count));
  return by(optimize::Misfit<robust::Cauchy>{.weight = 1 / static_cast<double>(count)});
}

/// The same with any weight function in place of `options.norm`. Its scale is `options.noise`.
template <robust::WeightFunction W, Executor E = Serial>
Inversion invert(const Survey& survey, const InversionOptions& options, const W& loss,
                 const E& executor = {}) {
  const optimize::Misfit<W> misfit{loss, 1, 1 / static_cast<double>(survey.points.rows())};
  return detail::invert_by(survey, options, detail::misfit_of(misfit, describe(loss)),
                           detail::threads_of(executor));
}

/// Gives a wrong policy a short error, in place of a long list of candidates.
template <class P, class... E>
  requires(!robust::WeightFunction<P> && !Executor<P>)
void invert(const Survey&, const InversionOptions&,  // P is no WeightFunction and no Executor
            const P&, const E&...) = delete;

TELLUS_COMPILED_IN(MAGNETICS,
                   Inversion invert<Serial>(const Survey&, const InversionOptions&, const Serial&));
TELLUS_COMPILED_IN(MAGNETICS,
                   Inversion invert<OpenMP>(const Survey&, const InversionOptions&, const OpenMP&));

}  // namespace tellus::mag
