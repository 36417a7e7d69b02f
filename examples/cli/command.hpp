#pragma once

#include <CLI/CLI.hpp>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/core/settings.hpp>
#include <vector>

// What all commands share.

namespace tellus::survey {}

namespace cli {

namespace survey = tellus::survey;

/// In settings, the value that separates the groups of a repeated option, such as --remote.
inline const std::string next_group = "+";

/// A command while it runs.
struct Context {
  tellus::OpenMP executor;
  tellus::Monitor monitor;    ///< draws the progress bar
  tellus::Settings settings;  ///< the options given, except those that cannot change a result

  /// Adds the options given to a result's own settings, where those do not name them.
  void record(tellus::Settings& into) const;
};

/// Adds a command with the common options. Its arguments are bound to options by the caller.
CLI::App& add_command(CLI::App& parent, const std::string& name, const std::string& summary,
                      std::function<void(const Context&)> run);

/// The same, for a command whose arguments are a struct with `declare(CLI::App&)` and
/// `run(const Context&)`.
template <class Arguments>
void add_command(CLI::App& parent, const std::string& name, const std::string& summary) {
  const auto arguments = std::make_shared<Arguments>();
  arguments->declare(add_command(parent, name, summary,
                                 [arguments](const Context& context) { arguments->run(context); }));
}

void warn(const tellus::Warnings& warnings);

/// The parts of a text between separators. An empty last part is left out.
std::vector<std::string> split(const std::string& text, char separator);

/// Reads a number of an option; a usage error names the option.
double number(const std::string& text, const std::string& option);

/// Refuses, before any long work, an output that cannot be written or that is one of the inputs.
void check_output(const std::filesystem::path& output, const std::vector<std::string>& inputs = {});

/// The command line with the options of its --config file added, where it does not give them.
std::vector<std::string> with_config(CLI::App& app, std::vector<std::string> arguments);

void add_processing_commands(CLI::App& app);
void add_spectra_command(CLI::App& app);
void run_mt_demo(const std::filesystem::path& folder, const Context& context);

void add_transfer_commands(CLI::App& app);
/// The settings that a transfer function records; nothing if the file is none.
std::optional<tellus::Settings> transfer_function_settings(const std::filesystem::path& path);

void add_causality_commands(CLI::App& app);
void run_repair_demo(const std::filesystem::path& folder);

void add_survey_command(CLI::App& app);
void add_synthesise_command(CLI::App& app);
void run_survey_demo(const std::filesystem::path& folder, const Context& context);
void add_serve_command(CLI::App& app);

void add_magnetic_commands(CLI::App& app);
void run_magnetic_demo(const std::filesystem::path& folder, const Context& context);
/// The settings in a summary.json; nothing if the file is not JSON.
std::optional<tellus::Settings> summary_settings(const std::filesystem::path& path);

}  // namespace cli
