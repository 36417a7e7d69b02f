#include <iostream>
#include <tellus/io/analysis_table.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/plot/analysis.hpp>

#include "error_bars.hpp"
#include "sources.hpp"

namespace cli {
namespace {

struct Analyze {
  Sources sources;
  std::vector<std::string> outputs;
  ErrorBarChoice error_bars;
  std::string arrows;

  void declare(CLI::App& command) {
    sources.declare(command, "source", "A transfer function in any format");
    command.get_option("source")->expected(1)->allow_extra_args(false);
    command
        .add_option("-o,--output", outputs,
                    "A .csv table or an .svg plot; may be repeated [CSV on standard output]")
        ->allow_extra_args(false);
    sources.periods.declare(command);
    error_bars.declare(command);
    command
        .add_option("--arrows", arrows,
                    "Real arrows point towards conductors (parkinson) or away (wiese) [parkinson]")
        ->check(CLI::IsMember({"parkinson", "wiese"}));
  }

  void run(const Context& context) const {
    using enum tellus::mt::ArrowConvention;
    const auto is = [](const std::string& output, std::string_view extension) {
      return tellus::io::extension(output) == extension;
    };
    for (const std::string& output : outputs) {
      if (!is(output, ".csv") && !is(output, ".svg"))
        throw tellus::InvalidArgument(output +
                                      ": the extension of an analysis must be .csv or .svg");
      check_output(output, sources.files);
    }
    const Stations stations = sources.one_each();
    warn_of(stations);
    auto analysis = tellus::mt::analyze(
        stations.front(),
        {.error_bars = error_bars.chosen(), .arrows = arrows == "wiese" ? wiese : parkinson});
    context.record(analysis.settings);
    warn(analysis.warnings);
    if (outputs.empty()) std::cout << tellus::io::to_csv(analysis);
    for (const std::string& output : outputs) {
      tellus::io::write_file(output, is(output, ".csv")
                                         ? tellus::io::to_csv(analysis)
                                         : to_svg(tellus::plot::analysis_figure(analysis)));
    }
  }
};

}  // namespace

void add_analyze_command(CLI::App& app) {
  add_command<Analyze>(app, "analyze", "Strike, skew, invariants, phase tensor, arrows and depths");
}

}  // namespace cli
