#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "inputs.hpp"
#include "recipe_options.hpp"

namespace cli {

/// The reference stations. Each --remote is one, and the files after it are its runs.
class RemoteArguments {
 public:
  void declare(CLI::App& command) {
    const std::string group =
        "The remotes (each option once for all, or once for each; rate, "
        "channels and start default to the station's)";
    command.add_option("--remote", files_, "A reference station's recordings; may be repeated")
        ->type_name("FILE")
        ->group(group);
    declare_reading_options({command, group, prefix});
    command.add_option("--remote-clock")
        ->description("Seconds to add to its recorded times [0]")
        ->type_name("SECONDS")
        ->group(group);
    for (CLI::Option* option : command.get_options()) {
      if (!option->get_name().starts_with(prefix)) continue;
      options_.push_back(option->needs("--remote")->take_all());
    }
    command
        .add_option(
            "--remote-station", names_,
            "The one to take from files of several stations; without --remote, from the input")
        ->type_name("NAME")
        ->allow_extra_args(false)
        ->group(group);
  }

  /// A fault is a usage error.
  /// @param input  the station's own files, which may hold the remotes too
  std::vector<RecordingFiles> stations(const std::vector<std::string>& input) const {
    std::vector<RecordingFiles> stations;
    if (files_.empty()) {
      stations.reserve(names_.size());
      for (const std::string& name : names_) stations.push_back({input, {.station = name}});
      return stations;
    }
    if (!names_.empty() && names_.size() != files_.size())
      throw CLI::ValidationError("--remote-station", "give it once for each --remote");
    for (const std::vector<std::string>& files : files_) {
      if (files.empty()) throw CLI::ValidationError("--remote", "it needs a file");
      const tellus::Settings settings = settings_of(stations.size());
      stations.push_back({files, recipe_of(settings, prefix).reading});
      if (!names_.empty()) stations.back().options.station = names_[stations.size() - 1];
      for (const auto& [name, value] : settings) {
        if (name == "clock") stations.back().clock = number(value, "--remote-clock");
      }
    }
    return stations;
  }

 private:
  static constexpr const char* prefix = "--remote-";

  /// The options of one remote, named without the prefix.
  tellus::Settings settings_of(std::size_t station) const {
    tellus::Settings settings;
    for (const CLI::Option* option : options_) {
      const std::vector<std::string>& given = option->results();
      if (given.empty()) continue;
      if (given.size() != 1 && given.size() != files_.size())
        throw CLI::ValidationError(option->get_name(), "give it once, or once for each --remote");
      settings.emplace_back(option->get_name().substr(std::string_view(prefix).size()),
                            given[given.size() == 1 ? 0 : station]);
    }
    return settings;
  }

  std::vector<std::vector<std::string>> files_;
  std::vector<std::string> names_;
  std::vector<const CLI::Option*> options_;
};

}  // namespace cli
