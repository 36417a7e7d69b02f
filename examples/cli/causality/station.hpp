#pragma once

#include <tellus/io/extension.hpp>
#include <tellus/mt/rhoplus.hpp>
#include <tellus/plot/figure.hpp>

#include "../transfer/sources.hpp"

// What the commands of causality share.

namespace cli {

/// One input, and any number of outputs.
struct StationFiles {
  Sources sources;
  std::vector<std::string> outputs;

  void declare(CLI::App& command, const std::string& formats) {
    sources.declare(command, "source", "A transfer function in any format");
    sources.periods.declare(command);
    command.get_option("source")->expected(1)->allow_extra_args(false);
    command.add_option("-o,--output", outputs, formats + "; may be repeated")
        ->type_name("FILE")
        ->allow_extra_args(false);
  }

  /// The station, once the outputs are known to be writable plots or transfer functions.
  tellus::mt::TransferFunction read() const {
    for (const std::string& output : outputs) {
      try {
        if (tellus::io::extension(output) != ".svg") tellus::io::output_format(output);
      } catch (const tellus::InvalidArgument& error) {
        throw tellus::InvalidArgument(error.what() + std::string(", .svg"));
      }
      check_output(output, sources.files);
    }
    auto tf = sources.one_each().at(0);
    // The settings of the processing stay; those of an earlier step like this one are replaced.
    tellus::erase_settings(
        tf.settings,
        {"source", "variance", "unit", "station", "from", "tails", "integrator", "error-floor",
         "range", "hybrid", "iterations", "element", "use", "exclude", "confidence", "no-bounds"});
    return tf;
  }

  void write(const tellus::mt::TransferFunction& tf, const tellus::plot::Figure& figure,
             const std::vector<tellus::io::CsvColumn>& further = {}) const {
    warn_of({tf});
    for (const std::string& output : outputs) {
      if (tellus::io::extension(output) == ".svg") {
        tellus::io::write_file(output, to_svg(figure));
      } else if (tellus::io::extension(output) == ".csv") {
        tellus::io::write_file(output, tellus::io::to_csv(tf, further));
      } else {
        warn(tellus::io::write_transfer_functions(output, {tf}));
      }
    }
  }
};

/// Adds an option in percent, whose value is kept as a fraction.
template <class Fraction>
CLI::Option* add_percent(CLI::App& command, const std::string& name, Fraction& fraction,
                         const std::string& help) {
  const auto take = [name, &fraction](const std::string& text) {
    const double percent = number(text, name);
    if (percent < 0 || percent > 100)
      throw CLI::ValidationError(name, "'" + text + "' is not from 0 to 100 percent");
    fraction = percent / 100;
  };
  return command.add_option_function<std::string>(name, take, help)->type_name("PERCENT");
}

inline CLI::Option* add_elements(CLI::App& command, std::vector<std::string>& names,
                                 const std::vector<std::string>& known, const std::string& help) {
  return command.add_option("--element", names, help)
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember(known));
}

inline std::vector<tellus::mt::Element> named_elements(const std::vector<std::string>& names) {
  std::vector<tellus::mt::Element> elements;
  for (const auto element : tellus::mt::all_elements) {
    if (std::ranges::count(names, name(element)) > 0) elements.push_back(element);
  }
  return elements;
}

void add_rhoplus_command(CLI::App& app);

}  // namespace cli
