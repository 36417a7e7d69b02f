#include <iostream>
#include <tellus/io/extension.hpp>
#include <tellus/io/sims_table.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/io/window_table.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/timetable.hpp>
#include <tellus/survey/process_station.hpp>

#include "../periods.hpp"
#include "clusters.hpp"
#include "inputs.hpp"
#include "recipe_options.hpp"
#include "remotes.hpp"

namespace cli {
namespace {

struct Process {
  std::vector<std::string> files;
  RemoteArguments remotes;
  std::string station;
  std::string sims_table;
  std::vector<std::string> outputs;
  std::string timetable;
  ClusterArguments clusters;
  PeriodsOption periods;

  void declare(CLI::App& command) {
    command.add_option("input", files, "The station's files or folders")->required();
    command
        .add_option(
            "-o,--output", outputs,
            "A transfer function, or an .svg plot; may be repeated [CSV on standard output]")
        ->allow_extra_args(false);
    declare_method_options(command);
    periods.declare(command);
    declare_spectra_options(command);
    declare_selection_options(command);
    command.add_option("--sims-table", sims_table, "With sims, write all of its results as CSV")
        ->type_name("FILE");
    command.add_option("--station", station,
                       "The station's name, which chooses it among several [from the files]");
    command.add_option("--timetable", timetable, "Each window's weight and residual against time")
        ->type_name("FILE.svg|FILE.csv");
    clusters.declare(command);
    declare_reading_options({command, "The recordings"});
    remotes.declare(command);
  }

  static bool is_plot(const std::string& path) { return tellus::io::extension(path) == ".svg"; }

  void check_outputs(const survey::Recipe& recipe, const std::vector<std::string>& inputs) const {
    for (const std::string& output : outputs) {
      if (!is_plot(output)) tellus::io::output_format(output);
      check_output(output, inputs);
    }
    if (!sims_table.empty()) {
      if (recipe.method != survey::Method::sims || std::ranges::count(outputs, sims_table) > 0)
        throw CLI::ValidationError("--sims-table", "it needs --method sims, and a file of its own");
      tellus::io::detail::require_table_name(sims_table);
      check_output(sims_table, inputs);
    }
    if (!timetable.empty()) {
      if ((!is_plot(timetable) && tellus::io::extension(timetable) != ".csv") ||
          std::ranges::count(outputs, timetable) > 0)
        throw CLI::ValidationError("--timetable", "it needs an .svg or .csv file of its own");
      check_output(timetable, inputs);
    }
    clusters.check(inputs, outputs);
  }

  void run(const Context& context) const {
    const survey::Recipe recipe = recipe_of(context.settings);
    RecordingFiles local{files, recipe.reading};
    local.options.station = station;
    std::vector<RecordingFiles> references = remotes.stations(files);
    for (RecordingFiles& remote : references)
      remote.options.any_unit = recipe.method != survey::Method::two_source;
    if (recipe.electric_reference && references.empty())
      throw CLI::ValidationError("--reference", "it needs --remote");
    if (recipe.method == survey::Method::two_source && references.empty())
      throw CLI::ValidationError("--method", "two-source needs --remote");
    std::vector<std::string> inputs = local.named();
    for (const RecordingFiles& remote : references)
      std::ranges::copy(remote.named(), std::back_inserter(inputs));
    check_outputs(recipe, inputs);

    const tellus::Interval wanted = periods.range();
    tellus::mt::Recording recording = local.read();

    std::vector<tellus::mt::Recording> remote_recordings;
    remote_recordings.reserve(references.size());
    for (const RecordingFiles& remote : references)
      remote_recordings.push_back(remote.read_as_remote_of(local, recording));
    warn(tellus::io::detail::repeated_remotes(recording, remote_recordings));
    std::vector<std::string> written = outputs;
    if (!sims_table.empty()) written.push_back(sims_table);
    if (!timetable.empty()) written.push_back(timetable);
    protect_files(recording, written);
    for (const auto& remote : remote_recordings) protect_files(remote, written);
    tellus::mt::ProcessOptions options =
        survey::detail::options_with(recipe, std::move(remote_recordings));
    options.log_windows = !timetable.empty();
    options.monitor = context.monitor;
    options.periods = wanted;

    using enum survey::detail::Afterwards;
    tellus::mt::Coefficients<float> coefficients(recording, options, context.executor);
    tellus::mt::TransferFunction tf = survey::detail::estimate(
        coefficients, sims_table.empty() && clusters.file.empty() ? release : keep, recording,
        options, recipe, context.executor);
    if (!sims_table.empty()) {
      const auto reports = sims_reports(coefficients, survey::detail::sims_of(recipe));
      tellus::io::write_file(sims_table, tellus::io::to_csv(reports));
    }
    context.record(tf.settings);
    warn(tf.warnings);
    if (outputs.empty()) std::cout << tellus::io::to_csv(tf);
    for (const std::string& output : outputs) {
      if (is_plot(output)) {
        tellus::io::write_file(output,
                               to_svg(tellus::plot::sounding_figure(tf, {.coherence = true})));
      } else {
        warn(tellus::io::write_transfer_function(output, tf));
      }
    }
    clusters.draw(coefficients, tf, context);
    if (!options.log_windows) return;
    tellus::io::write_file(timetable, is_plot(timetable) ? to_svg(tellus::plot::timetable_figure(
                                                               tf, {options.selection.utc_offset}))
                                                         : tellus::io::to_window_csv(tf));
  }
};

}  // namespace

void add_processing_commands(CLI::App& app) {
  add_command<Process>(app, "process", "Estimate impedance and tipper from MT recordings");
  add_spectra_command(app);
}

}  // namespace cli
