#pragma once

#include <string>
#include <tellus/survey/parse_recipe.hpp>

#include "../command.hpp"
#include "../message.hpp"

// The options of `tellus process` that make up a survey::Recipe. CLI11 only collects their text and
// shows their help; the library parses them. A result records them in the order of this file.

namespace cli {

/// Adds options to one group of a command's help.
struct RecipeOptionGroup {
  CLI::App& command;
  std::string group;
  std::string prefix = "--";

  CLI::Option* add(const std::string& name, const std::string& type, const std::string& help,
                   const std::string& shown_default = "") const {
    CLI::Option* option = command.add_option(prefix + name)->description(help);
    option->type_name(type)->default_str(shown_default)->group(group);
    if (survey::detail::recipe_setting(name).repeatable) option->take_all();
    return option;
  }
};

inline void declare_method_options(CLI::App& command) {
  std::string methods;
  for (const std::string_view name : survey::detail::method_names)
    methods += message(methods.empty() ? "" : "|", name);
  const RecipeOptionGroup options{command, command.option_defaults()->get_group()};
  options.add("method", methods, "The estimator", message(name(survey::Recipe().method)));
  options.add("errors", "TEXT", message(survey::detail::error_forms), "own");
  command.add_flag("--kao-rankin")->description("With sims, remove noise from the autopowers");
  options.add("interstation", "identity|fit",
              "With two-source, how the natural field here relates to the remote's [fit]");
  options.add("reference", "magnetic|electric", "The channels of a remote to use [magnetic]");
}

inline void declare_spectra_options(CLI::App& command) {
  const RecipeOptionGroup options{command, "Spectra (sims has defaults of its own)"};
  const tellus::mt::ProcessOptions usual;
  const tellus::spectra::Windowing& windowing = usual.windowing;
  options.add("window", "INT", "Samples in a window", message(windowing.length));
  options.add("overlap", "FLOAT", "Fraction of a window that the next one repeats",
              message(windowing.overlap));
  options.add("decimation", "INT", "Ratio of the sampling rates of neighbouring levels",
              message(windowing.decimation));
  options.add("levels", "INT", "Largest number of decimation levels", message(windowing.levels));
  options.add("taper", "TEXT", message(survey::detail::taper_forms), windowing.taper.name());
  options.add("prewhitening", "TEXT", message(survey::detail::prewhitening_forms),
              windowing.prewhitening.name());
  options.add("padding", "BOOLEAN", "Pad windows with zeros to a power of 2", "false");
  options.add("smoothing", "BOOLEAN", "Smooth spectra with a Hanning filter", "false");
  options.add("glitch-threshold", "FLOAT", "Size of the spikes and steps to remove; 0 keeps them",
              message(usual.glitch_threshold));
  options.add("dead-channel-test", "BOOLEAN",
              "Leave out times when an output holds faint noise alone [true]");
  options.add("bands-per-decade", "FLOAT", "Periods in a decade", message(usual.bands_per_decade));
}

inline void declare_selection_options(CLI::App& command) {
  const RecipeOptionGroup options{
      command, "Selection (all but --utc-offset and --coherence may be repeated)"};
  options.add("hours", "HH:MM-HH:MM", "Use these hours of each day; they may cross midnight");
  options.add("utc-offset", "[+-]HH:MM", "Time zone of --hours and --timetable [UTC]");
  options.add("during", "ISO-TIME/ISO-TIME", "Use this range of time");
  options.add("except", "ISO-TIME/ISO-TIME", "Leave out this range of time");
  options.add("coherence", "MIN[:MAX]", "Use windows where H predicts this fraction of E");
  options.add("reject-h", "FROM:TO", "Leave out windows with H polarised at these azimuths");
  options.add("reject-e", "FROM:TO", "The same for E");
  options.add("notch", "HZ[:WIDTH]", "Filter out a line, such as the mains, and its harmonics");
}

/// The options that describe the files of one station.
inline void declare_reading_options(const RecipeOptionGroup& options) {
  options.add("rate", "HZ", "Sampling rate; for an instrument's files, that of the runs to use");
  options.add(
      "channels", "hx,hy,hz,ex,ey",
      "Columns of a file without a header; - skips one. Or an instrument's inputs, as hx=LT1");
  options.add("start", "ISO-TIME,...", "UTC time of the first sample of each run");
  options.add("response", "FILE", "Table of counts per nT or mV/km against frequency");
  options.add("calibration", "FOLDER",
              "Calibration files of coils and loggers, or a StationXML file");
  options.add("reverse", "ex,...", "Channels whose polarity is reversed");
  options.add("dipole", "ex=M[/M],...",
              "True length, and after a slash the length that the logger assumed");
  options.add("azimuth", "ex=DEGREES,...", "True directions, clockwise from north");
  options.add("gain", "ex=FACTOR,...",
              "Of an amplifier, or of a sensor that the files do not calibrate");
  options.add("high-pass", "SECONDS", "Time constant of the electric high-pass of a NIMS [30000]");
}

/// The recipe in a command's settings; other settings are ignored. A fault is a usage error.
/// @param prefix  what the user wrote before the name of each setting
inline survey::Recipe recipe_of(tellus::Settings settings, const std::string& prefix = "--") {
  std::erase_if(settings, [](const auto& setting) {
    return survey::detail::find_recipe_setting(setting.first) == nullptr;
  });
  // An empty value stands for the default, except in these, where it is likely a script's mistake.
  for (const auto& [key, value] : settings) {
    if (value.empty() && tellus::io::detail::is_one_of(
                             key, {"method", "errors", "interstation", "taper", "prewhitening",
                                   "during", "except", "reject-h", "reject-e", "notch", "rate"}))
      throw CLI::ValidationError(prefix + key, "it needs a value");
  }
  try {
    return survey::parse_recipe(settings);
  } catch (const survey::SettingError& error) {
    throw CLI::ValidationError(prefix + error.setting(), error.cause());
  }
}

}  // namespace cli
