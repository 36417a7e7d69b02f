#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <tellus/survey/detail/recipe_values.hpp>
#include <vector>

// Every setting of a recipe, with what the parser and the stored results need to know about it.

namespace tellus::survey::detail {

/// The part of the work that a setting changes.
enum class Stage : std::uint8_t { reading, estimator, windowing, spectra, selection };

struct RecipeSetting {
  std::string_view name;
  Stage stage;
  void (*set)(Recipe& recipe, const std::string& text);  ///< throws InvalidArgument
  bool repeatable = false;
  bool is_path = false;
  /// It changes the hx and hy that a station gives as a remote, in a way that the files and start
  /// times of its runs do not show. Stored results depend on this column: see input_fingerprint.
  bool changes_remote = false;
};

/// The recipe's windowing, which starts as that of its method.
inline spectra::Windowing& windowing_of(Recipe& recipe) {
  if (!recipe.windowing) recipe.windowing = default_windowing(recipe.method);
  return *recipe.windowing;
}

/// Settings are applied in this order. The method comes first, because the defaults of the
/// windowing depend on it; the decimation limits the window, and the window limits the taper.
inline std::span<const RecipeSetting> recipe_settings() {
  using enum Stage;
  using Text = const std::string&;
  static const std::vector<RecipeSetting> table{
      {"method", estimator, [](Recipe& r, Text t) { r.method = parse_method(t); }},
      {"errors", estimator, set_errors},
      {.name = "kao-rankin",
       .stage = estimator,
       .set = [](Recipe& r, Text t) { r.kao_rankin = parse_switch(t); },
       .repeatable = true},
      {"interstation", estimator, set_interstation},
      {"reference", estimator, set_reference},

      {"decimation", windowing,
       [](Recipe& r, Text t) { windowing_of(r).decimation = parse_integer(t); }},
      {"window", windowing, [](Recipe& r, Text t) { windowing_of(r).length = parse_integer(t); }},
      {"overlap", windowing, [](Recipe& r, Text t) { windowing_of(r).overlap = parse_real(t); }},
      {"levels", windowing, [](Recipe& r, Text t) { windowing_of(r).levels = parse_integer(t); }},
      {"prewhitening", windowing,
       [](Recipe& r, Text t) { windowing_of(r).prewhitening = parse_prewhitening(t); }},
      {"padding", windowing, [](Recipe& r, Text t) { windowing_of(r).padding = parse_switch(t); }},
      {"smoothing", windowing,
       [](Recipe& r, Text t) { windowing_of(r).smoothing = parse_switch(t); }},
      {"taper", windowing,
       [](Recipe& r, Text t) {
         windowing_of(r).taper = parse_taper(t);
         (void)r.windowing->taper.samples(r.windowing->length);  // throws if they do not fit
       }},

      {"glitch-threshold", Stage::spectra,
       [](Recipe& r, Text t) { r.glitch_threshold = parse_real(t); }},
      {"dead-channel-test", Stage::spectra,
       [](Recipe& r, Text t) { r.dead_channel_test = parse_switch(t); }},
      {"bands-per-decade", Stage::spectra,
       [](Recipe& r, Text t) { r.bands_per_decade = parse_real(t); }},
      {.name = "notch",
       .stage = Stage::spectra,
       .set = [](Recipe& r, Text t) { r.notches.push_back(parse_notch(t)); },
       .repeatable = true},

      {.name = "hours",
       .stage = selection,
       .set =
           [](Recipe& r, Text t) {
             for (Text part : split(t, ',')) r.selection.hours.push_back(parse_hours(part));
           },
       .repeatable = true},
      {"utc-offset", selection,
       [](Recipe& r, Text t) { r.selection.utc_offset = parse_utc_offset(t); }},
      {.name = "during",
       .stage = selection,
       .set = [](Recipe& r, Text t) { r.selection.during.push_back(parse_time_range(t)); },
       .repeatable = true},
      {.name = "except",
       .stage = selection,
       .set = [](Recipe& r, Text t) { r.selection.except.push_back(parse_time_range(t)); },
       .repeatable = true},
      {"coherence", selection, set_coherence},
      {.name = "reject-h",
       .stage = selection,
       .set = [](Recipe& r, Text t) { r.selection.rejected_magnetic.push_back(parse_sector(t)); },
       .repeatable = true},
      {.name = "reject-e",
       .stage = selection,
       .set = [](Recipe& r, Text t) { r.selection.rejected_electric.push_back(parse_sector(t)); },
       .repeatable = true},

      {.name = "rate",
       .stage = reading,
       .set =
           [](Recipe& r, Text t) {
             r.reading.rate = parse_real(t);
             tellus::detail::require_positive(r.reading.rate, "the sampling rate");
           },
       .changes_remote = true},
      {.name = "channels",
       .stage = reading,
       .set = [](Recipe& r, Text t) { r.reading.channels = split(t, ','); },
       .changes_remote = true},
      {"start", reading,
       [](Recipe& r, Text t) {
         for (Text part : split(t, ',')) r.reading.starts.push_back(io::parse_time(part));
       }},
      {.name = "response",
       .stage = reading,
       .set = [](Recipe& r, Text t) { r.reading.response = t; },
       .is_path = true,
       .changes_remote = true},
      {.name = "calibration",
       .stage = reading,
       .set = [](Recipe& r, Text t) { r.reading.calibration = t; },
       .is_path = true},
      {.name = "reverse",
       .stage = reading,
       .set = [](Recipe& r, Text t) { set_sensors(r, t, set_reversed); },
       .changes_remote = true},
      {.name = "gain",
       .stage = reading,
       .set = [](Recipe& r, Text t) { set_sensors(r, t, set_gain); },
       .changes_remote = true},
      {"high-pass", reading,
       [](Recipe& r, Text t) {
         r.reading.high_pass = parse_real(t);
         tellus::detail::require_positive(r.reading.high_pass, "the time constant");
       }},
      {"dipole", reading, [](Recipe& r, Text t) { set_sensors(r, t, set_dipole); }},
      {.name = "azimuth",
       .stage = reading,
       .set = [](Recipe& r, Text t) { set_sensors(r, t, set_azimuth); },
       .changes_remote = true}};
  return table;
}

/// Null if a recipe has no setting of that name.
inline const RecipeSetting* find_recipe_setting(std::string_view name) {
  for (const RecipeSetting& setting : recipe_settings()) {
    if (setting.name == name) return &setting;
  }
  return nullptr;
}

/// Throws SettingError if a recipe has no setting of that name.
inline const RecipeSetting& recipe_setting(const std::string& name) {
  const RecipeSetting* setting = find_recipe_setting(name);
  if (setting == nullptr) throw SettingError(name, "there is no such setting");
  return *setting;
}

}  // namespace tellus::survey::detail
