#include "../command.hpp"

#include <iostream>
#include <tellus/io/number.hpp>

#include "work.hpp"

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
    command.add_option("--shard", shard, "Process only this share; a last plain run assembles")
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
    add("--rate", "HZ", "Of files that do not say; of Metronix files, the runs to use", processing);
    add("--channels", "hx,hy,hz,ex,ey", "Columns of files without a header", processing);
    add("--response", "FILE", "Table of counts per nT or mV/km against frequency", processing);
    add("--calibration", "FOLDER", "Tables of Metronix coils", processing);
    command.add_option("--set", assignments, "Any other option of tellus process; may be repeated")
        ->type_name("NAME=VALUE")
        ->allow_extra_args(false)
        ->group(processing);
    const char* modem = "The ModEM file";
    add("--error-floor", "PERCENT", "The least error of Z, of sqrt|Zxy Zyx| [5]", modem);
    add("--tipper-floor", "NUMBER", "The least error of the tipper [0.03]", modem);
    add("--periods-per-decade", "NUMBER", "Of the common periods [5]", modem);
    add("--rotate", "AZIMUTH", "Of the x axis, degrees clockwise from north [0]", modem);
  }

  /// I counts from 1; 0 stands for N, so that arrays that count from 0 cover every shard too.
  std::optional<survey::Shard> chosen_shard() const {
    if (shard.empty()) return std::nullopt;
    const auto parts = split(shard, '/');
    const double count = parts.size() == 2 ? number(parts[1], "--shard") : 0;
    const double index = number(parts[0], "--shard");
    if (count < 1 || count > 1e6 || index < 0 || index > count || index != std::floor(index) ||
        count != std::floor(count))
      throw CLI::ValidationError("--shard", "expected I/N with I from 1 to N, as in 2/4");
    return survey::Shard{static_cast<std::size_t>(index == 0 ? count - 1 : index - 1),
                         static_cast<std::size_t>(count)};
  }

  tellus::Settings chosen(const Context& context) const {
    tellus::Settings choices;
    for (auto [name, value] : context.settings) {
      if (name == "folder" || name == "shard") continue;
      if (name == "set") {
        const std::size_t cut = value.find('=');
        if (cut == std::string::npos) throw CLI::ValidationError("--set", "expected NAME=VALUE");
        name = value.substr(0, cut);
        value.erase(0, cut + 1);
      }
      if (name == "response" || name == "calibration") value = survey::resolved(value);
      choices.emplace_back(name, value);
    }
    return choices;
  }

  survey::Project project(const Context& context, tellus::Warnings& warnings) const {
    const bool is_project = survey::is_project(folder);
    survey::Project made{.folder = survey::resolved(folder)};
    if (is_project) made = survey::read_project(folder);
    const tellus::Settings given = chosen(context);
    made.choices = survey::overridden(made.choices, given);
    for (survey::Station& station : made.stations)
      station.choices = survey::overridden(station.choices, given);
    std::string remote;
    try {
      remote = survey::understand(made.choices, {}).remote;
    } catch (const tellus::InvalidArgument& error) {
      throw CLI::ValidationError(error.what());
    }
    if (!is_project) {
      if (output.empty()) throw CLI::RequiredError("--output");
      auto found = survey::find_stations(made.folder);
      for (auto& station : found.stations) made.add(std::move(station));
      warnings = std::move(found.warnings);
    }
    if (made.stations.empty()) throw tellus::FileError(folder, 0, "there is no station here");
    if (remote != "auto" && remote != "none") (void)made.index(remote);
    return made;
  }

  void run(const Context& context) const {
    const auto part = chosen_shard();
    tellus::Warnings warnings;
    survey::Project stations = project(context, warnings);
    warn(warnings);
    const std::filesystem::path results =
        output.empty() ? std::filesystem::path(folder) / survey::results_folder
                       : std::filesystem::path(output);
    const survey::Survey opened(std::move(stations), results);
    for (std::string& warning : warnings) warning = opened.without_paths(warning, 0);
    const auto outcome = survey::run(opened, {.shard = part, .exports = !part}, context, warnings);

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
    std::cout << "runs: " << outcome.processed << " processed, " << outcome.current
              << " up to date\n";
    if (!part) {
      std::cout << "stations: " << outcome.exported << " written, " << failed.size() << " failed\n"
                << "report: " << (results / "report.html").string() << '\n';
    }
    if (!failed.empty()) {
      throw tellus::Error(std::to_string(failed.size()) + " of " +
                          std::to_string(opened.project().stations.size()) + " stations failed");
    }
  }
};

}  // namespace

void add_survey_command(CLI::App& app) {
  add_command<SurveyCommand>(app, "survey", "Process, merge, check and export a whole MT survey");
}

}  // namespace cli
