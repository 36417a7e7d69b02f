#include <iostream>
#include <tellus/io/extension.hpp>
#include <tellus/io/sims_table.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/io/window_table.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/timetable.hpp>

#include "clusters.hpp"
#include "estimation.hpp"
#include "inputs.hpp"
#include "remotes.hpp"

namespace cli {
namespace {

struct Process {
  StationArguments local;
  RemoteArguments remotes;
  std::string station;
  EstimationArguments estimation;
  std::string sims_table;
  std::vector<std::string> outputs;
  std::string timetable;
  ClusterArguments clusters;

  void declare(CLI::App& command) {
    command.add_option("input", local.files, "The station's files or folders")->required();
    command
        .add_option(
            "-o,--output", outputs,
            "A transfer function, or an .svg plot; may be repeated [CSV on standard output]")
        ->allow_extra_args(false);
    estimation.declare(command);
    command.add_option("--sims-table", sims_table, "With sims, write all of its results as CSV")
        ->type_name("FILE");
    command.add_option("--station", station, "The station's name [from the files]");
    command.add_option("--timetable", timetable, "Each window's weight and residual against time")
        ->type_name("FILE.svg|FILE.csv");
    clusters.declare(command);
    local.declare(command, "--", "The recordings");
    remotes.declare(command);
  }

  void check_timetable(const std::vector<std::string>& inputs) const {
    const std::string extension = tellus::io::extension(timetable);
    if ((extension != ".svg" && extension != ".csv") || std::ranges::count(outputs, timetable) > 0)
      throw CLI::ValidationError("--timetable", "it needs an .svg or .csv file of its own");
    check_output(timetable, inputs);
  }

  void run(const Context& context) const {
    const MethodArguments& method = estimation.method;
    const auto is_plot = [](const std::filesystem::path& path) {
      return tellus::io::extension(path) == ".svg";
    };
    std::vector<std::string> inputs = remotes.files();
    inputs.push_back(local.response);
    inputs.insert(inputs.end(), local.files.begin(), local.files.end());
    for (const std::string& output : outputs) {
      if (!is_plot(output)) tellus::io::output_format(output);
      check_output(output, inputs);
    }
    if (!sims_table.empty()) {
      if (method.method != "sims" || std::ranges::count(outputs, sims_table) > 0)
        throw CLI::ValidationError("--sims-table", "it needs --method sims, and a file of its own");
      check_output(sims_table, inputs);
    }
    tellus::mt::ProcessOptions options = estimation.options(!remotes.files().empty());
    options.log_windows = !timetable.empty();
    if (options.log_windows) check_timetable(inputs);
    clusters.check(inputs, outputs);
    options.monitor = context.monitor;
    tellus::mt::Recording recording = local.read();
    if (!station.empty()) recording.site.name = station;
    options.remotes = remotes.read(local, recording);
    std::vector<std::string> written = outputs;
    if (!sims_table.empty()) written.push_back(sims_table);
    if (options.log_windows) written.push_back(timetable);
    protect_files(recording, written);
    for (const auto& far : options.remotes) protect_files(far, written);

    using Coefficients = tellus::mt::Coefficients<>;
    std::optional<Coefficients> kept;  // only for what needs them after the estimate
    if (!sims_table.empty() || !clusters.file.empty())
      kept.emplace(recording, options, context.executor);
    tellus::mt::TransferFunction tf =
        kept ? method.estimate(std::as_const(*kept), recording, options.remotes, context)
             : method.estimate(Coefficients(recording, options, context.executor), recording,
                               options.remotes, context);
    if (kept && !sims_table.empty()) {
      tellus::io::write_file(sims_table, tellus::io::to_csv(sims_reports(*kept, method.sims())));
    }
    context.record(tf.settings);
    warn(tf.warnings);
    if (outputs.empty()) std::cout << tellus::io::to_csv(tf);
    for (const std::string& output : outputs) {
      if (is_plot(output)) {
        tellus::io::write_file(output, to_svg(tellus::plot::sounding_figure(tf)));
      } else {
        warn(tellus::io::write_transfer_function(output, tf));
      }
    }
    if (kept) clusters.draw(*kept, tf, context);
    if (!options.log_windows) return;
    tellus::io::write_file(timetable, is_plot(timetable) ? to_svg(tellus::plot::timetable_figure(
                                                               tf, {options.selection.utc_offset}))
                                                         : tellus::io::to_window_csv(tf));
  }
};

}  // namespace

void add_processing_commands(CLI::App& app) {
  add_command<Process>(app, "process", "Estimate impedance and tipper from MT recordings");
}

}  // namespace cli
