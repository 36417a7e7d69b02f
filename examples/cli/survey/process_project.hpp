#pragma once

#include <tellus/core/executor.hpp>
#include <tellus/survey/outcome.hpp>
#include <tellus/survey/project.hpp>
#include <tellus/survey/survey_options.hpp>

namespace cli {

/// survey::process_survey into the project's own folder of results. The workbench calls it through
/// this declaration, so that only one unit of the program compiles the estimators.
tellus::survey::Outcome process_project(const tellus::survey::Project& project,
                                        const tellus::survey::SurveyOptions& options,
                                        const tellus::OpenMP& executor);

}  // namespace cli
