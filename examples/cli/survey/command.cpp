#include "../command.hpp"

#include <iostream>
#include <set>
#include <tellus/survey.hpp>

namespace cli {
namespace {

struct SurveyCommand {
  std::string folder;
  std::string output;
  std::string shard;
  std::vector<std::string> assignments;

  void declare(CLI::App& command) {
    command.add_option("folder", folder, "Raw data or transfer functions, or a workbench project")
        ->required();
    command.add_option("-o,--output", output, "The folder of results [a project's results/]");
    command
        .add_option("--shard", shard,
                    "Process only part I of N; a last call without it writes the files")
        ->type_name("I/N");
    // These reach the survey through Context::settings.
    const auto add = [&](const char* name, const char* type, const char* help, const char* group) {
      return command.add_option(name)->description(help)->type_name(type)->group(group);
    };
    const char* processing = "Processing";
    add("--method", "NAME", "The estimator, as for tellus process [egbert]", processing);
    add("--window", "SAMPLES", "Samples in a window [the method's]", processing);
    add("--remote", "auto|none|STATION", "The reference station [auto]", processing);
    add("--runs", "together|apart", "How runs of one rate are processed [together]", processing);
    add("--rate", "HZ", "Sampling rate; for an instrument's files, that of the runs to use",
        processing);
    add("--channels", "hx,hy,hz,ex,ey", "Columns of files without a header", processing);
    add("--response", "FILE", "Table of counts per nT or mV/km against frequency", processing);
    add("--calibration", "FOLDER", "Calibrations of coils and receivers, or StationXML",
        processing);
    command.add_option("--set", assignments, "Any other option of tellus process; may be repeated")
        ->type_name("NAME=VALUE")
        ->allow_extra_args(false)
        ->group(processing);
    const char* modem = "The ModEM file";
    add("--error-floor", "PERCENT", "Error floor of Z, relative to sqrt|Zxy Zyx| [5]", modem);
    add("--tipper-floor", "NUMBER", "Error floor of the tipper [0.03]", modem);
    add("--periods-per-decade", "NUMBER", "Density of the common periods [5]", modem);
    add("--rotate", "AZIMUTH", "Direction of the x axis, degrees clockwise from north [0]", modem);
  }

  /// I counts from 1; 0 stands for N, so that job arrays that count from 0 also cover every shard.
  std::optional<survey::Shard> chosen_shard() const {
    if (shard.empty()) return std::nullopt;
    constexpr double max_shards = 1e6;  // more than a project can have runs to divide
    const auto parts = split(shard, '/');
    const double count = parts.size() == 2 ? number(parts[1], "--shard") : 0;
    const double index = number(parts[0], "--shard");
    if (count < 1 || count > max_shards || index < 0 || index > count ||
        index != std::floor(index) || count != std::floor(count))
      throw CLI::ValidationError("--shard", "expected I/N with I from 1 to N, as in 2/4");
    return survey::Shard{static_cast<std::size_t>(index == 0 ? count - 1 : index - 1),
                         static_cast<std::size_t>(count)};
  }

  /// The options that are settings of a project.
  tellus::Settings given_settings(const Context& context) const {
    tellus::Settings settings;
    for (auto [name, value] : context.settings) {
      if (name == "folder" || name == "shard") continue;
      if (name == "set") {
        const std::size_t cut = value.find('=');
        if (cut == std::string::npos) throw CLI::ValidationError("--set", "expected NAME=VALUE");
        name = value.substr(0, cut);
        value.erase(0, cut + 1);
      }
      const auto* known = survey::detail::find_recipe_setting(name);
      if (known != nullptr && known->is_path) value = survey::detail::resolved(value).string();
      settings.emplace_back(name, value);
    }
    return settings;
  }

  survey::Project project(const Context& context, tellus::Warnings& warnings) const {
    const bool is_project = survey::is_project(folder);
    survey::Project made{.folder = survey::detail::resolved(folder)};
    if (is_project) made = survey::read_project(folder);
    const tellus::Settings given = given_settings(context);
    made.settings = survey::detail::overridden(made.settings, given);
    for (survey::Station& station : made.stations)
      station.settings = survey::detail::overridden(station.settings, given);
    std::string remote;
    try {
      remote = survey::detail::parse_choices(made.settings).remote;
    } catch (const survey::SettingError& error) {
      throw CLI::ValidationError("--" + error.setting(), error.cause());
    }
    if (!is_project) {
      if (output.empty()) throw CLI::RequiredError("--output");
      warnings = survey::add_stations(made, made.folder);
    }
    if (made.stations.empty()) throw tellus::FileError(folder, 0, "there is no station here");
    if (survey::detail::names_station(remote)) (void)made.index(remote);
    return made;
  }

  void run(const Context& context) const {
    const auto part = chosen_shard();
    tellus::Warnings warnings;
    const survey::Project stations = project(context, warnings);
    warn(warnings);
    const std::filesystem::path results =
        output.empty() ? std::filesystem::path(folder) / survey::detail::results_folder
                       : std::filesystem::path(output);
    const survey::Outcome outcome = survey::process_survey(
        stations, results, {.shard = part, .warnings = warnings, .monitor = context.monitor},
        context.executor);

    warn(outcome.warnings);
    if (part) {
      for (const auto& [station, cause] : outcome.shortfalls)
        std::cerr << "warning: " << station << ": " << cause << '\n';
    }
    std::set<std::string> failed;
    for (const auto& [station, cause] : outcome.failures) {
      std::cerr << "error: " << station << ": " << cause << '\n';
      failed.insert(station);
    }
    std::cout << "runs: " << outcome.processed << " processed, " << outcome.up_to_date
              << " up to date\n";
    if (!part) {
      std::cout << "stations: " << outcome.exported << " written, " << failed.size() << " failed\n"
                << "report: " << (results / "report.html").string() << '\n';
    }
    if (!failed.empty()) {
      throw tellus::Error(std::to_string(failed.size()) + " of " +
                          std::to_string(stations.stations.size()) + " stations failed");
    }
  }
};

}  // namespace

void add_survey_command(CLI::App& app) {
  add_command<SurveyCommand>(app, "survey", "Process, merge, check and export a whole MT survey");
}

}  // namespace cli
