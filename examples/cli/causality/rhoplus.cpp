#include <tellus/io/rhoplus_table.hpp>
#include <tellus/mt/rhoplus.hpp>
#include <tellus/plot/rhoplus.hpp>

#include "station.hpp"

namespace cli {
namespace {

struct RhoPlus {
  StationFiles files;
  std::vector<std::string> elements;
  std::string use = "both";
  std::vector<std::string> excluded;
  bool no_bounds = false;
  tellus::mt::RhoPlusOptions errors;

  void declare(CLI::App& command) {
    files.declare(command, "The best response (.csv adds the bounds), or the plot (.svg)");
    add_elements(command, elements, {"zxy", "zyx"}, "The element to fit [both]");
    command.add_option("--use", use, "The data to fit")
        ->check(CLI::IsMember({"both", "resistivity", "phase"}))
        ->capture_default_str();
    command
        .add_option("--exclude", excluded, "Periods, s, to predict but not fit; may be repeated")
        ->type_name("A:B")
        ->allow_extra_args(false);
    add_percent(command, "--error-floor", errors.error_floor,
                "The smallest error of each part, of |Z| [0]");
    add_percent(command, "--confidence", errors.confidence, "Of the verdict and the bounds [95]");
    command.add_flag("--no-bounds", no_bounds, "Skip the bounds, which take most of the time");
  }

  tellus::mt::RhoPlusOptions options() const {
    tellus::mt::RhoPlusOptions chosen = errors;
    if (use == "resistivity") chosen.use = tellus::mt::RhoPlusData::resistivity;
    if (use == "phase") chosen.use = tellus::mt::RhoPlusData::phase;
    for (const std::string& text : excluded)
      chosen.excluded.push_back(period_range(text, "--exclude"));
    chosen.bounds = !no_bounds && !files.outputs.empty();
    return chosen;
  }

  void run(const Context& context) const {
    const auto chosen = options();
    auto tf = files.read();
    std::vector<tellus::mt::RhoPlus> fits;
    tellus::Warnings refusals;
    for (const auto element :
         named_elements(elements.empty() ? std::vector<std::string>{"zxy", "zyx"} : elements)) {
      try {
        fits.push_back(tellus::mt::rhoplus(tf, element, chosen, context.executor));
      } catch (const tellus::UnusableData& error) {
        refusals.emplace_back(error.what());
      }
    }
    if (fits.empty()) throw tellus::UnusableData(refusals.front());
    tf.warnings.insert(tf.warnings.end(), refusals.begin(), refusals.end());
    context.record(tf.settings);
    files.write(best_response(tf, fits), tellus::plot::rhoplus_figure(tf, fits),
                tellus::io::rhoplus_columns(fits));
    for (const auto& fit : fits) std::cout << verdict(fit) << '\n';
  }
};

}  // namespace

void add_rhoplus_command(CLI::App& app) {
  add_command<RhoPlus>(app, "rhoplus", "Test a sounding against every one-dimensional earth");
}

}  // namespace cli
