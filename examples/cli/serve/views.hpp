#pragma once

#include <cstddef>
#include <tellus/io/detail/text/json.hpp>
#include <tellus/survey/detail/survey.hpp>

#include "folders.hpp"

// What the page shows. Plots are drawn here; the page only places them and follows the pointer.

namespace cli::serve {

using tellus::io::detail::Json;

/// The project's choices, and each station with its runs and their state.
Json project_view(const engine::Survey& survey);

/// A part of one run's samples: run, first, count, width and height.
Json series_view(const engine::Survey& survey, std::size_t station, const Json& request);

/// A station's runs in one plot, and the position of each point: curves, hidden, width, height.
Json runs_view(const engine::Survey& survey, std::size_t station, const Json& request);

/// The merged curves and their quality: rhoplus, repair, width and height.
Json merged_view(const engine::Survey& survey, std::size_t station, const Json& request);

/// The map and the pseudosections: width.
Json survey_view(const engine::Survey& survey, const Json& request);

}  // namespace cli::serve
