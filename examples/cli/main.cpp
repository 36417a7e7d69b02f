// The tellus program. Exit status: 0 success, 1 bad input or failure, 2 bad usage.

#include <algorithm>
#include <iostream>
#include <tellus/version.hpp>

#include "command.hpp"

namespace {

struct Demo {
  std::string folder = "tellus-demo";

  void declare(CLI::App& command) {
    command.add_option("folder", folder, "Where to write the results")->capture_default_str();
  }

  void run(const cli::Context& context) const {
    std::filesystem::create_directories(folder);
    cli::run_mt_demo(folder, context);
    cli::run_repair_demo(folder);
    cli::run_magnetic_demo(folder, context);
    cli::run_survey_demo(folder, context);
  }
};

}  // namespace

int main(int argc, char** argv) {
  CLI::App app("Tellus: magnetotellurics and magnetics", "tellus");
  try {
    app.set_version_flag("--version", "tellus " + std::string(tellus::version));
    app.require_subcommand(1);
    cli::add_command<Demo>(app, "demo", "Synthesise data with a known answer, and recover it");
    cli::add_processing_commands(app);
    cli::add_transfer_commands(app);
    cli::add_causality_commands(app);
    cli::add_survey_command(app);
    cli::add_serve_command(app);
    cli::add_synthesise_command(app);
    cli::add_magnetic_commands(app);

    auto arguments = cli::with_config(app, {argv + 1, argv + argc});
    std::ranges::reverse(arguments);
    app.parse(arguments);
    if (!std::cout.flush()) throw tellus::Error("cannot write to standard output");
    return 0;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}
