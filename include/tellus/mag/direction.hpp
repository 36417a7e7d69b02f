#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tellus/mag/detail/positive_layer.hpp>
#include <tellus/mag/layer.hpp>
#include <vector>

namespace tellus::mag {
namespace detail {

DirectionEstimate search_direction(const Lazy<Survey> auto& survey, const DirectionOptions& options,
                                   const Threads& threads) {
  constexpr Index max_points = 2500;
  constexpr double first_cells_across = 80;   // to decimate a larger survey
  constexpr double cell_growth = 1.2;         // until few enough points are left
  constexpr double side_over_depth = 33;      // of the survey, and of the shallowest dipoles
  constexpr std::size_t trial_dipoles = 100;  // of each sheet
  constexpr std::size_t final_dipoles = 200;
  constexpr int trial_steps = 6;
  constexpr int final_steps = 20;
  constexpr double min_explained = 0.9;  // of the variance; less gets a warning

  validate(options.field, "main field");
  auto areal = areal_survey(survey);
  auto& distinct = areal.survey;
  const double spacing = survey_spacing(distinct.points);
  const auto cells = static_cast<double>(occupied_cells(distinct.points, spacing).size());
  const double side = spacing * std::sqrt(cells);  // of a square as large as the survey
  for (int k = 0; distinct.points.rows() > max_points; ++k) {
    distinct = decimated(distinct, side / first_cells_across * std::pow(cell_growth, k));
  }
  const double depth = std::max(side / side_over_depth, spacing / 2);

  // The misfit has several minima, so a smaller layer is first tried from seven directions.
  const auto few = matching_triads(distinct, options.field, depth, trial_dipoles, threads);
  const auto& data = distinct.anomaly;
  std::vector starts{PositiveLayer(data, few).first_guess()};
  for (const Direction start :
       {Direction{45, 0}, {45, 120}, {45, -120}, {-45, 60}, {-45, 180}, {-45, -60}}) {
    starts.push_back(start.unit());
  }
  std::vector<DirectionFit> trials(starts.size());
  tellus::detail::Stage stage(options.monitor, "estimating the direction", 10);
  threads.for_each(starts.size(), [&](std::size_t i) {
    trials[i] = PositiveLayer(data, few).fit(starts[i], trial_steps);
    stage.advance(1);
  });
  const auto all = matching_triads(distinct, options.field, depth, final_dipoles, threads);
  const auto [unit, rms, converged] = PositiveLayer(data, all).fit(
      std::ranges::min(trials, {}, &DirectionFit::rms).unit, final_steps);
  stage.advance(3);

  if (explained_fraction(distinct, rms) < min_explained) {
    warn(areal.warnings, "one direction leaves ", rounded(rms, 4),
         " nT rms, so the estimate is poor: there may be no anomaly, several, or a regional field");
  } else if (!converged) {
    warn(areal.warnings, "the direction did not converge: the data hardly determine it");
  }
  return {direction_of(unit), rms, depth, std::move(areal.warnings)};
}

}  // namespace detail

/// The direction of magnetization with which a few positive dipoles fit the survey best (after
/// Reis, Oliveira Jr. and Barbosa 2020). The survey should contain one whole anomaly and no
/// regional field. Throws UnusableData if it does not cover an area or every value is the same.
template <Executor E = Serial>
DirectionEstimate estimate_direction(const Survey& survey, const DirectionOptions& options,
                                     const E& executor = {}) {
  return detail::search_direction(survey, options, detail::threads_of(executor));
}

TELLUS_COMPILED_IN(MAGNETICS,
                   DirectionEstimate estimate_direction(const Survey&, const DirectionOptions&,
                                                        const Serial&));
TELLUS_COMPILED_IN(MAGNETICS,
                   DirectionEstimate estimate_direction(const Survey&, const DirectionOptions&,
                                                        const OpenMP&));

}  // namespace tellus::mag
