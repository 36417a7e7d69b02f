#pragma once

#include <string>
#include <tellus/core/settings.hpp>
#include <tellus/survey/detail/recipe_table.hpp>
#include <tellus/survey/recipe.hpp>

namespace tellus::survey {
namespace detail {

/// Applies one value and checks the result at once, so that a fault is blamed on this setting.
inline void apply_setting(Recipe& recipe, const RecipeSetting& setting, const std::string& text) {
  try {
    setting.set(recipe, text);
    if (setting.stage == Stage::selection) recipe.selection.validate();
    if (setting.stage == Stage::windowing) {
      // The setting `taper` checks its own taper, which can be slow to compute.
      spectra::Windowing windowing = windowing_of(recipe);
      windowing.taper = spectra::Hann{};
      const spectra::WindowGrid checked(windowing);
    }
  } catch (const InvalidArgument& error) {
    throw SettingError(std::string(setting.name), error.what());
  }
}

}  // namespace detail

/// A recipe from the names and values of the options of `tellus process`, such as
/// `{{"method", "chave"}, {"notch", "50"}}`. An empty value leaves the default.
/// Throws SettingError for an unknown name, a wrong value, or settings that do not fit together.
inline Recipe parse_recipe(const Settings& settings) {
  for (const auto& setting : settings) (void)detail::recipe_setting(setting.first);
  Recipe recipe;
  for (const detail::RecipeSetting& setting : detail::recipe_settings()) {
    bool given = false;
    for (const auto& [key, value] : settings) {
      if (key != setting.name || value.empty()) continue;
      if (given && !setting.repeatable) throw SettingError(key, "it can be given only once");
      given = true;
      detail::apply_setting(recipe, setting, value);
    }
  }
  recipe.validate();
  return recipe;
}

}  // namespace tellus::survey
