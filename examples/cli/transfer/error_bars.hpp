#pragma once

#include <string>
#include <tellus/mt/resistivity.hpp>

#include "../command.hpp"

namespace cli {

/// The conventions for the error bars of resistivity and phase.
struct ErrorBarChoice {
  std::string resistivity;
  std::string phase;

  void declare(CLI::App& command) {
    command.add_option("--rho-errors", resistivity, "Convention for resistivity's bars [stodt]")
        ->check(CLI::IsMember({"gamble", "stodt", "jones"}));
    command.add_option("--phase-errors", phase, "Convention for the phase's bars [gamble]")
        ->check(CLI::IsMember({"gamble", "bendat", "jones"}));
  }

  tellus::mt::ErrorBars chosen() const {
    namespace mt = tellus::mt;
    const auto with = [&](auto of_resistivity) -> mt::ErrorBars {
      if (phase == "bendat") return {of_resistivity, mt::BendatErrors{}};
      if (phase == "jones") return {of_resistivity, mt::JonesErrors{}};
      return {of_resistivity, mt::GambleErrors{}};
    };
    if (resistivity == "gamble") return with(mt::GambleErrors{});
    if (resistivity == "jones") return with(mt::JonesErrors{});
    return with(mt::StodtErrors{});
  }
};

}  // namespace cli
