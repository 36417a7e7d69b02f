#pragma once

#include <string>
#include <tellus/mt/process_options.hpp>

#include "methods.hpp"
#include "policies.hpp"
#include "selection.hpp"

namespace cli {

/// The options that lead from recordings to a transfer function.
struct EstimationArguments {
  MethodArguments method;
  WindowingArguments windowing;
  SelectionArguments selection;
  tellus::mt::ProcessOptions plain;  ///< those that need no translating

  void declare(CLI::App& command) {
    method.declare(command);
    windowing.declare(command);
    const auto spectral = [&](const std::string& name, auto& value, const std::string& help) {
      command.add_option(name, value, help)
          ->capture_default_str()
          ->group(WindowingArguments::group);
    };
    spectral("--glitch-threshold", plain.glitch_threshold,
             "Size of the spikes and steps to take out; 0 leaves them");
    spectral("--bands-per-decade", plain.bands_per_decade, "Periods in a decade");
    selection.declare(command);
  }

  /// A fault is a usage error.
  tellus::mt::ProcessOptions options(bool has_remote) const {
    method.check(has_remote);
    tellus::mt::ProcessOptions chosen = plain;
    chosen.windowing = windowing.over(method.windowing());
    selection.apply(chosen);
    return chosen;
  }
};

}  // namespace cli
