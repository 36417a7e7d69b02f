#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <tellus/core/settings.hpp>
#include <tellus/mt/common_periods.hpp>
#include <tellus/survey/detail/setting_lists.hpp>
#include <tellus/survey/parse_recipe.hpp>

// The settings of a project or a station as types: a recipe, and what only a survey has.

namespace tellus::survey::detail {

struct Choices {
  std::string remote = "auto";  ///< or none, or the name of a station
  double clock = 0;             ///< s, added to the recorded times
  bool runs_apart = false;      ///< otherwise the runs of one rate are processed together
  mt::CommonPeriodOptions modem{};
  Recipe recipe{};
  Settings recipe_text{};  ///< the settings that made the recipe, sorted
};

/// Whether a value of the setting `remote` is the name of a station.
inline bool names_station(const std::string& remote) {
  return remote != "auto" && remote != "none";
}

/// Whether a setting concerns the survey as a whole, and so cannot be a station's.
inline bool is_survey_setting(const std::string& name) {
  return io::detail::is_one_of(name,
                               {"error-floor", "tipper-floor", "periods-per-decade", "rotate"});
}

/// Applies a setting that a recipe does not have. Returns false for any other.
inline bool apply_survey_setting(Choices& choices, const std::string& name,
                                 const std::string& value) {
  constexpr double max_clock = 1e9;              // s, thirty years; a GPS week rollover is twenty
  constexpr double max_periods_per_decade = 50;  // far denser than any estimate
  if (name == "remote") {
    choices.remote = value;
  } else if (name == "clock") {
    choices.clock = parse_within(value, -max_clock, max_clock);
  } else if (name == "runs") {
    require(value == "together" || value == "apart", "expected together or apart, not '", value,
            "'");
    choices.runs_apart = value == "apart";
  } else if (name == "error-floor") {
    choices.modem.floors.impedance = parse_within(value, 0, 100) / 100;
  } else if (name == "tipper-floor") {
    choices.modem.floors.tipper = parse_within(value, 0, 1);
  } else if (name == "periods-per-decade") {
    choices.modem.per_decade = parse_within(value, 1, max_periods_per_decade);
  } else if (name == "rotate") {
    choices.modem.azimuth = parse_within(value, -360, 360);
  } else {
    return name == "note";
  }
  return true;
}

/// Throws SettingError.
/// @param folder  where relative paths start
inline Choices parse_choices(const Settings& settings, const std::filesystem::path& folder = {}) {
  Choices choices;
  for (const auto& [key, value] : settings) {
    try {
      if (!value.empty() && !apply_survey_setting(choices, key, value))
        choices.recipe_text.emplace_back(key, value);
    } catch (const InvalidArgument& error) {
      throw SettingError(key, error.what());
    }
  }
  std::ranges::sort(choices.recipe_text);
  choices.recipe = parse_recipe(choices.recipe_text);
  for (auto* path : {&choices.recipe.reading.response, &choices.recipe.reading.calibration}) {
    if (!path->empty()) *path = (folder / *path).lexically_normal();
  }
  return choices;
}

}  // namespace tellus::survey::detail
