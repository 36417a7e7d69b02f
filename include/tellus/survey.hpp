#pragma once

#include <tellus/survey/add_stations.hpp>
#include <tellus/survey/outcome.hpp>
#include <tellus/survey/parse_recipe.hpp>
#include <tellus/survey/process_station.hpp>
#include <tellus/survey/process_survey.hpp>
#include <tellus/survey/project.hpp>
#include <tellus/survey/project_file.hpp>
#include <tellus/survey/recipe.hpp>
#include <tellus/survey/setting_error.hpp>
#include <tellus/survey/survey_options.hpp>

/// Whole MT surveys: projects, recipes, the choice of remotes, picks and stored results.
namespace tellus::survey {}
