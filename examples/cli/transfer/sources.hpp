#pragma once

#include <iostream>
#include <string>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/period_range.hpp>
#include <vector>

#include "../command.hpp"
#include "../message.hpp"
#include "../periods.hpp"

namespace cli {

using Stations = std::vector<tellus::mt::TransferFunction>;

/// Files of transfer functions, and how to read them.
struct Sources {
  std::vector<std::string> files;
  std::string station;
  std::string variance;
  std::string unit;
  PeriodsOption periods;  ///< for the commands that declare it

  void declare(CLI::App& command, const std::string& name, const std::string& help) {
    command.add_option(name, files, help)->required();
    command.add_option("--station", station, "The one to take from a file of several stations");
    command
        .add_option(
            "--variance", variance,
            "Whether an EDI, J or XML file or a table has the variance of the complex number or of "
            "each part [as its phase errors show, else complex]")
        ->check(CLI::IsMember({"complex", "part"}));
    command
        .add_option("--unit", unit,
                    "Of Z in a file that does not state it; field is (mV/km)/nT [field; for a "
                    "J-file as its resistivities show, else as labelled, else ohm]")
        ->check(CLI::IsMember({"field", "ohm"}));
  }

  tellus::io::ReadOptions options() const {
    using enum tellus::io::VarianceOf;
    using enum tellus::io::ImpedanceUnit;
    tellus::io::ReadOptions chosen{.station = station};
    if (!variance.empty()) chosen.variance = variance == "part" ? each_part : complex_number;
    if (!unit.empty()) chosen.unit = unit == "ohm" ? ohm : field;
    return chosen;
  }

  /// The only station of each file, or the one that is named.
  Stations one_each() const {
    Stations stations;
    for (const std::string& file : files)
      stations.push_back(limited(tellus::io::read_transfer_function(file, options())));
    return stations;
  }

  Stations all_in(const std::string& file) const {
    Stations stations = tellus::io::read_transfer_functions(file, options());
    for (auto& tf : stations) tf = limited(std::move(tf));
    return stations;
  }

  tellus::mt::TransferFunction limited(tellus::mt::TransferFunction tf) const {
    if (periods.text.empty()) return tf;
    tellus::erase_settings(tf.settings, {"periods"});
    return within_periods(std::move(tf), periods.range());
  }
};

/// The warnings of all stations, each once.
inline void warn_of(const Stations& stations) {
  tellus::Warnings warnings;
  for (const auto& tf : stations) {
    for (const std::string& warning : tf.warnings) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
    }
  }
  warn(warnings);
}

/// Where transfer functions go.
struct Target {
  std::string file;

  void declare(CLI::App& command) {
    command.add_option(
        "-o,--output", file,
        ".csv, .edi, .xml, .zss, .zrr, .zmm, .j, or ModEM's .dat [CSV on standard output]");
  }

  void check(const std::vector<std::string>& inputs) const {
    if (file.empty()) return;
    tellus::io::output_format(file);
    check_output(file, inputs);
  }

  void write(const Stations& stations) const {
    warn_of(stations);
    if (!file.empty()) {
      warn(tellus::io::write_transfer_functions(file, stations));
      return;
    }
    if (stations.size() != 1) {
      throw tellus::InvalidArgument(
          message("there are ", stations.size(), " stations; name one with --station"));
    }
    std::cout << tellus::io::to_csv(stations.front());
  }
};

/// Describes recordings, transfer functions and magnetic tables.
void add_info_command(CLI::App& app);
void add_analyze_command(CLI::App& app);

}  // namespace cli
