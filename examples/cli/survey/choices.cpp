#include "choices.hpp"

#include <algorithm>
#include <tellus/io/number.hpp>

namespace cli::survey {
namespace {

double number_within(const std::pair<std::string, std::string>& setting, double least,
                     double most) {
  using tellus::io::format_number;
  const auto value = tellus::io::parse_number(setting.second);
  if (value && *value >= least && *value <= most) return *value;
  throw tellus::InvalidArgument("--" + setting.first + ": expected a number from " +
                                format_number(least) + " to " + format_number(most) + ", not '" +
                                setting.second + "'");
}

/// Takes in a setting that `tellus process` lacks; false for any other.
bool take_own(Choices& choices, const std::pair<std::string, std::string>& setting) {
  constexpr double thirty_years = 1e9;  // s; a GPS week rollover is twenty
  const auto& [name, value] = setting;
  if (name == "remote") {
    choices.remote = value;
  } else if (name == "clock") {
    choices.clock = number_within(setting, -thirty_years, thirty_years);
  } else if (name == "runs") {
    if (value != "together" && value != "apart")
      throw tellus::InvalidArgument("--runs: expected together or apart, not '" + value + "'");
    choices.runs_apart = value == "apart";
  } else if (name == "error-floor") {
    choices.modem.floors.impedance = number_within(setting, 0, 100) / 100;
  } else if (name == "tipper-floor") {
    choices.modem.floors.tipper = number_within(setting, 0, 1);
  } else if (name == "periods-per-decade") {
    choices.modem.per_decade = number_within(setting, 1, 50);
  } else if (name == "rotate") {
    choices.modem.azimuth = number_within(setting, -360, 360);
  } else {
    return name == "note";
  }
  return true;
}

}  // namespace

Choices understand(const tellus::Settings& settings, const std::filesystem::path& folder) {
  Choices choices;
  for (const auto& setting : settings) {
    if (!setting.second.empty() && !take_own(choices, setting))
      choices.processing.push_back(setting);
  }
  std::ranges::sort(choices.processing);
  choices.recipe = make_recipe(choices.processing);
  for (auto* path : {&choices.recipe.reading.response, &choices.recipe.reading.calibration}) {
    if (!path->empty()) *path = (folder / *path).lexically_normal();
  }
  return choices;
}

bool is_survey_setting(const std::string& name) {
  return name == "error-floor" || name == "tipper-floor" || name == "periods-per-decade" ||
         name == "rotate";
}

tellus::Settings overridden(tellus::Settings settings, const tellus::Settings& over) {
  std::erase_if(settings, [&](const auto& setting) {
    return std::ranges::count(over, setting.first, &tellus::Settings::value_type::first) > 0;
  });
  settings.insert(settings.end(), over.begin(), over.end());
  return settings;
}

}  // namespace cli::survey
