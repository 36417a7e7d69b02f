#pragma once

#include <string>
#include <tellus/core/describe.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mag/detail/grid_search.hpp>
#include <tellus/mag/inversion_result.hpp>

namespace tellus::mag {

/// Fits a radial body at each node of the grid of tops and intensities (Vital 2020, chapter 3).
/// Every executor gives the same bits. Throws InvalidArgument for bad options, UnusableData for a
/// survey that no node can fit, and Cancelled.
template <Executor E = OpenMP>
Inversion invert(const Survey& survey, const InversionOptions& options, const E& executor = {}) {
  detail::GridSearch search(survey, options, executor);
  const Index count = survey.points.rows();
  const std::string norm(name(options.norm));
  if (options.norm == Norm::l2) return std::move(search).run(optimize::mean_squared(count), norm);
  if (options.norm == Norm::l1) return std::move(search).run(optimize::mean_absolute(count), norm);
  const optimize::Misfit<robust::Cauchy> cauchy{.weight = 1 / static_cast<double>(count)};
  return std::move(search).run(cauchy, norm);
}

/// The same with any weight function in place of `options.norm`. Its scale is `options.noise`.
template <robust::WeightFunction W, Executor E = OpenMP>
Inversion invert(const Survey& survey, const InversionOptions& options, const W& loss,
                 const E& executor = {}) {
  detail::GridSearch search(survey, options, executor);
  const optimize::Misfit<W> misfit{loss, 1, 1 / static_cast<double>(survey.points.rows())};
  return std::move(search).run(misfit, describe(loss));
}

}  // namespace tellus::mag
