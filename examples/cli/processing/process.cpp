#include <iostream>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/plot/sounding.hpp>

#include "inputs.hpp"
#include "policies.hpp"

namespace cli {
namespace {

struct Process {
  StationArguments local;
  StationArguments remote;
  std::string station;
  std::string method = "egbert";
  tellus::mt::ProcessOptions options;
  std::string taper = options.windowing.taper.name();
  std::string prewhitening = options.windowing.prewhitening.name();
  std::vector<std::string> outputs;

  void declare(CLI::App& command) {
    command.add_option("input", local.files, "The station's files or folders")->required();
    command
        .add_option(
            "-o,--output", outputs,
            "A transfer function, or an .svg plot; may be repeated [CSV on standard output]")
        ->allow_extra_args(false);
    command.add_option("--method", method, "The estimator")
        ->check(CLI::IsMember(estimator_names))
        ->capture_default_str();
    command.add_option("--station", station, "The station's name [from the files]");
    local.declare(command, "--", "The recordings");
    const std::string far = "The remote (rate, channels and start default to the station's)";
    command.add_option("--remote", remote.files, "The reference station's recordings")->group(far);
    remote.declare(command, "--remote-", far);
    for (const std::string name :
         {"rate", "channels", "start", "response", "calibration", "reverse", "dipole", "azimuth"})
      command.get_option("--remote-" + name)->needs("--remote");

    const auto spectral = [&](const std::string& name, auto& value, const std::string& help) {
      command.add_option(name, value, help)->capture_default_str()->group("Spectra");
    };
    spectral("--window", options.windowing.length, "Samples in a window");
    spectral("--overlap", options.windowing.overlap, "Share of a window that the next repeats");
    spectral("--decimation", options.windowing.decimation, "Ratio of rates from level to level");
    spectral("--levels", options.windowing.levels, "Most levels of decimation");
    spectral("--taper", taper, taper_names);
    spectral("--prewhitening", prewhitening, prewhitening_names);
    spectral("--glitch-threshold", options.glitch_threshold,
             "Size of the spikes and steps to take out; 0 leaves them");
    spectral("--bands-per-decade", options.bands_per_decade, "Periods in a decade");
  }

  void run(const Context& context) {
    const auto is_plot = [](const std::filesystem::path& path) {
      return path.extension() == ".svg" || path.extension() == ".SVG";
    };
    std::vector<std::string> inputs{local.response, remote.response};
    for (const auto* files : {&local.files, &remote.files})
      inputs.insert(inputs.end(), files->begin(), files->end());
    for (const std::string& output : outputs) {
      if (!is_plot(output)) tellus::io::check_output_format(output);
      check_output(output, inputs);
    }
    options.windowing.taper = named_taper(taper);
    options.windowing.prewhitening = named_prewhitening(prewhitening);
    try {
      const tellus::spectra::WindowGrid checked(options.windowing);
    } catch (const tellus::InvalidArgument& error) {
      throw CLI::ValidationError(error.what());
    }
    options.monitor = context.monitor;
    tellus::mt::Recording recording = local.read();
    if (!station.empty()) recording.site.name = station;
    if (!remote.files.empty()) options.remotes = {remote.read_as_remote_of(local, recording)};
    protect_files(recording, outputs);
    for (const auto& far : options.remotes) protect_files(far, outputs);

    tellus::mt::TransferFunction tf = with_estimator(method, [&](const auto& estimator) {
      return tellus::mt::process(recording, options, estimator, context.executor);
    });
    context.record(tf.settings);
    warn(tf.warnings);
    if (outputs.empty()) std::cout << tellus::io::to_csv(tf);
    for (const std::string& output : outputs) {
      if (is_plot(output)) {
        tellus::io::write_file(output, tellus::plot::sounding_svg(tf));
      } else {
        warn(tellus::io::write_transfer_function(output, tf));
      }
    }
  }
};

}  // namespace

void add_processing_commands(CLI::App& app) {
  add_command<Process>(app, "process", "Estimate impedance and tipper from MT recordings");
}

}  // namespace cli
