#include <iostream>
#include <tellus/io/extension.hpp>
#include <tellus/io/spectra_table.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/plot/spectra.hpp>

#include "inputs.hpp"
#include "recipe_options.hpp"

namespace cli {
namespace {

struct Spectra {
  std::vector<std::string> files;
  std::vector<std::string> outputs;
  std::string station;
  bool allows_uncalibrated = false;

  void declare(CLI::App& command) {
    command.add_option("input", files, "The station's files or folders")->required();
    command
        .add_option("-o,--output", outputs,
                    "An .svg plot or a .csv table; may be repeated [CSV on standard output]")
        ->allow_extra_args(false);
    command.add_option("--station", station, "The one to take from files of several stations");
    command.add_flag("--uncalibrated", allows_uncalibrated,
                     "Show a channel that lacks a calibration as it was recorded");
    const RecipeOptionGroup options{command, "Spectra"};
    options.add("window", "INT", "Samples in a window; longer ones resolve narrow lines",
                message(tellus::spectra::Windowing().length));
    options.add("glitch-threshold", "FLOAT", "Size of the spikes and steps to remove; 0 keeps them",
                message(tellus::mt::ProcessOptions().glitch_threshold));
    declare_reading_options({command, "The recordings"});
  }

  void run(const Context& context) const {
    const survey::Recipe recipe = recipe_of(context.settings);
    RecordingFiles input{files, recipe.reading};
    input.options.station = station;
    input.options.any_unit = allows_uncalibrated;
    for (const std::string& output : outputs) {
      if (!tellus::io::detail::is_one_of(tellus::io::extension(output), {".svg", ".csv"}))
        throw CLI::ValidationError("--output", "it must end in .svg or .csv");
      check_output(output, input.named());
    }
    const tellus::mt::Recording recording = input.read();
    protect_files(recording, outputs);
    tellus::mt::ProcessOptions options = recipe.process_options();
    options.monitor = context.monitor;
    const tellus::mt::PowerSpectra spectra = tellus::mt::power_spectra(recording, options);
    warn(spectra.warnings);
    const std::string caution =
        "a channel without a calibration is in its recorded unit, not in nT or mV/km";
    if (allows_uncalibrated) warn({caution});
    if (outputs.empty()) std::cout << tellus::io::to_csv(spectra);
    tellus::plot::Figure figure = tellus::plot::spectra_figure(spectra);
    if (allows_uncalibrated) figure.subtitle += "; " + caution;
    for (const std::string& output : outputs)
      tellus::io::write_file(output, tellus::io::extension(output) == ".svg"
                                         ? to_svg(figure)
                                         : tellus::io::to_csv(spectra));
  }
};

}  // namespace

void add_spectra_command(CLI::App& app) {
  add_command<Spectra>(app, "spectra",
                       "Calibrated power spectra and coherences of an MT recording");
}

}  // namespace cli
