#include <algorithm>
#include <optional>
#include <tellus/io/analysis_table.hpp>
#include <tellus/io/detail/recordings/same_file.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/picks.hpp>
#include <tellus/mt/merge.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/plot/sounding.hpp>

#include "error_bars.hpp"
#include "sources.hpp"

namespace cli {
namespace {

tellus::mt::TransferFunction rotated(tellus::mt::TransferFunction tf, double azimuth,
                                     const std::string& file) {
  try {
    return tellus::mt::rotate(std::move(tf), azimuth);
  } catch (const tellus::UnusableData& error) {
    throw tellus::FileError(file, 0, error.what());
  }
}

struct Convert {
  Sources sources;
  std::string azimuth;
  Target target;

  void declare(CLI::App& command) {
    sources.declare(command, "source", "A transfer function in any format; several for ModEM data");
    command
        .add_option("--rotate", azimuth,
                    "Turn the x axis to this azimuth, in degrees clockwise from north [the file's "
                    "own axes]")
        ->type_name("AZIMUTH");
    sources.periods.declare(command);
    target.declare(command);
  }

  void run(const Context& context) const {
    const double turn_to = azimuth.empty() ? 0 : number(azimuth, "--rotate");
    target.check(sources.files);
    Stations stations;
    for (const std::string& file : sources.files) {
      const auto is_same = [&](const std::string& other) {
        return tellus::io::detail::is_same_file(other, file);
      };
      if (std::any_of(sources.files.data(), &file, is_same)) {
        warn({file + " is named twice, and is read once"});
        continue;
      }
      for (auto& tf : sources.all_in(file)) {
        if (!azimuth.empty()) tf = rotated(std::move(tf), turn_to, file);
        if (tf.estimates.front().oblique)
          tf.warnings.emplace_back(
              "the values refer to sensors that are not one orthogonal frame; --rotate gives one");
        // The settings of the processing stay; those of an earlier conversion are replaced.
        tellus::erase_settings(tf.settings, {"source", "rotate", "variance", "unit"});
        context.record(tf.settings);
        stations.push_back(std::move(tf));
      }
    }
    target.write(stations);
  }
};

struct Merge {
  Sources sources;
  std::string picks;
  Target target;

  void declare(CLI::App& command) {
    sources.declare(command, "runs", "Transfer functions of one station");
    command
        .add_option(
            "--picks", picks,
            "Lines of file, component, shortest and longest period [the smaller error wins]")
        ->type_name("FILE");
    target.declare(command);
  }

  void run(const Context& context) const {
    std::vector<std::string> inputs = sources.files;
    inputs.push_back(picks);
    target.check(inputs);
    const std::vector<std::filesystem::path> paths(sources.files.begin(), sources.files.end());
    auto merged = picks.empty() ? tellus::mt::merge(sources.one_each())
                                : tellus::mt::merge(
                                      sources.one_each(),
                                      tellus::io::read_picks(tellus::io::TextReader(picks), paths));
    context.record(merged.settings);
    target.write({merged});
  }
};

struct Plot {
  Sources sources;
  std::string output;
  tellus::plot::SoundingOptions options{.coherence = true};
  ErrorBarChoice error_bars;

  void declare(CLI::App& command) {
    sources.declare(command, "source", "Transfer functions, which are drawn together");
    command.add_option("-o,--output", output, "An .svg file [standard output]");
    command.add_option("--title", options.title, "The heading [the first station's name]");
    command.add_flag("--diagonal", options.diagonal, "Also draw Zxx and Zyy");
    command.add_flag("--coherence,!--no-coherence", options.coherence,
                     "Draw the coherence, and the bounds that it gives [on]");
    sources.periods.declare(command);
    error_bars.declare(command);
  }

  void run(const Context&) const {
    if (!output.empty()) {
      if (tellus::io::extension(output) != ".svg")
        throw tellus::InvalidArgument(output + ": a plot's extension must be .svg");
      check_output(output, sources.files);
    }
    const Stations stations = sources.one_each();
    warn_of(stations);
    std::vector<tellus::plot::Sounding> soundings;
    for (std::size_t i = 0; i < stations.size(); ++i) {
      if (!same_axes(stations[i].estimates.front(), stations.front().estimates.front()))
        warn({sources.files[i] + " is drawn in its own axes, which differ from the first file's"});
      const auto namesakes = std::ranges::count(stations, stations[i].site.name,
                                                [](const auto& tf) { return tf.site.name; });
      const bool by_file = stations.size() > 1 && (namesakes > 1 || stations[i].site.name.empty());
      soundings.push_back(
          {stations[i],
           by_file ? std::filesystem::path(sources.files[i]).filename().string() : ""});
    }
    auto chosen = options;
    chosen.error_bars = error_bars.chosen();
    const std::string svg = to_svg(tellus::plot::sounding_figure(soundings, chosen));
    if (output.empty()) {
      std::cout << svg;
    } else {
      tellus::io::write_file(output, svg);
    }
  }
};

}  // namespace

std::optional<tellus::Settings> transfer_function_settings(const std::filesystem::path& path) {
  if (auto settings = tellus::io::read_analysis_settings(path)) return settings;
  try {
    return tellus::io::read_transfer_functions(path).front().settings;
  } catch (const tellus::FileError&) {
    return std::nullopt;
  }
}

void add_transfer_commands(CLI::App& app) {
  add_command<Convert>(app, "convert", "Write a transfer function in another format or other axes");
  add_command<Merge>(app, "merge", "Join the transfer functions of a station's runs");
  add_command<Plot>(app, "plot", "Draw apparent resistivity, phase and tipper");
  add_analyze_command(app);
  add_info_command(app);
}

}  // namespace cli
