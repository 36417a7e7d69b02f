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
inline Inversion checked(const Survey& survey, const InversionOptions& options) {
  Inversion result{.refined = is_refined(options), .options = options};
  InversionOptions& o = result.options;
  check_survey(survey);
  if (!o.prisms) {
    o.prisms = result.refined ? 8 : 5;
    result.chosen.emplace_back("prisms");
  }
  check_options(o, survey.points.rows());
  if (!o.outcrop.outline.empty()) outcrop_parameters(o.outcrop, o.vertices);
  if (!result.refined && o.weights.empty())
    o.weights.assign(usual_weights.begin(), usual_weights.end());
  return result;
}

template <robust::WeightFunction W, Executor E>
Inversion invert_by(const Survey& survey, const InversionOptions& options,
                    const optimize::Misfit<W>& misfit, const std::string& norm, const E& executor) {
  const Threads threads{
      [&](std::size_t count, const Threads::Task& task) { executor.for_each(count, task); }};
  Inversion result = checked(survey, options);
  const InversionOptions& o = result.options;
  const Setting setting{without_repeats(survey, result.warnings), o.field, o.monitor};
  choose_defaults(setting, threads, result);
  check_options(o, survey.points.rows());
  if (result.refined) {
    refine(setting, loss_of(misfit.loss, o.noise), threads, result);
  } else {
    GridSearch(setting.survey, result, threads).run(misfit);
    if (o.ranges && o.max_iterations > 0)
      add_ranges(setting, loss_of(misfit.loss, o.noise), threads, result);
  }
  result.predicted.setZero(survey.points.rows());
  for (const RadialBody& body : result.bodies())
    result.predicted += anomaly(body, survey.points, o.field, threads);
  result.residuals = survey.anomaly - result.predicted;
  result.best.rms = result.residuals.norm() / std::sqrt(static_cast<double>(survey.points.rows()));
  result.settings = settings_of(o, norm);
  review(survey, result);
  return result;
}

}  // namespace detail

/// Fits radial bodies to a survey (Vital 2020, chapter 3); only the two directions must be given.
/// Every executor gives the same bits. Throws InvalidArgument for bad options, UnusableData for a
/// survey that holds no anomaly or that no node can fit, and Cancelled.
template <Executor E = Serial>
Inversion invert(const Survey& survey, const InversionOptions& options, const E& executor = {}) {
  const Index count = survey.points.rows();
  const auto by = [&](const auto& misfit) {
    return detail::invert_by(survey, options, misfit, std::string(name(options.norm)), executor);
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
  return detail::invert_by(survey, options, misfit, describe(loss), executor);
}

/// Stands in for the long list of candidates that a wrong policy would call forth.
template <class P, class... E>
  requires(!robust::WeightFunction<P> && !Executor<P>)
void invert(const Survey&, const InversionOptions&,  // P is no WeightFunction and no Executor
            const P&, const E&...) = delete;

}  // namespace tellus::mag
