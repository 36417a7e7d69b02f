#pragma once

#include <string>
#include <tellus/core/settings.hpp>
#include <tellus/mt/common_periods.hpp>

#include "../recipe.hpp"

namespace cli::survey {

/// What the settings of a project or a station mean.
struct Choices {
  std::string remote = "auto";  ///< or none, or a station
  double clock = 0;             ///< s, added to the recorded times
  bool runs_apart = false;      ///< otherwise the runs of one rate are processed together
  tellus::mt::CommonPeriodOptions modem{};
  tellus::Settings processing{};  ///< the rest: options of `tellus process`
  Recipe recipe{};
};

/// Throws InvalidArgument, whose message names the faulty setting as --name.
/// @param folder  where relative paths start
Choices understand(const tellus::Settings& settings, const std::filesystem::path& folder);

/// Whether a setting concerns the survey as a whole, and so cannot be a station's.
bool is_survey_setting(const std::string& name);

/// The settings, with the values of each name in `over` in place of their own.
tellus::Settings overridden(tellus::Settings settings, const tellus::Settings& over);

}  // namespace cli::survey
