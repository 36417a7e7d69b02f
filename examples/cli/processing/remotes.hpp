#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "inputs.hpp"

namespace cli {

/// The reference stations. Each --remote is one, and the files after it are its runs.
class RemoteArguments {
 public:
  void declare(CLI::App& command) {
    const std::string group =
        "The remotes (each option once for all, or once for each; rate, "
        "channels and start default to the station's)";
    command_ = &command;
    command.add_option("--remote", stations_, "A reference station's recordings; may be repeated")
        ->type_name("FILE")
        ->group(group);
    shared_.declare(command, "--remote-", group);
    for (CLI::Option* option : command.get_options()) {
      if (option->get_name().starts_with("--remote-")) option->needs("--remote")->take_last();
    }
  }

  /// Every file named.
  std::vector<std::string> files() const {
    std::vector<std::string> all;
    for (const StationArguments& one : each()) {
      all.insert(all.end(), one.files.begin(), one.files.end());
      all.push_back(one.response);
    }
    return all;
  }

  std::vector<tellus::mt::Recording> read(const StationArguments& local,
                                          const tellus::mt::Recording& station) const {
    std::vector<tellus::mt::Recording> remotes;
    for (const StationArguments& one : each())
      remotes.push_back(one.read_as_remote_of(local, station));
    return remotes;
  }

 private:
  std::vector<StationArguments> each() const {
    using S = StationArguments;
    std::vector<S> stations;
    for (const std::vector<std::string>& files : stations_) {
      const std::size_t i = stations.size();
      S& one = stations.emplace_back(shared_);
      one.files = files;
      if (files.empty()) throw CLI::ValidationError("--remote", "it needs a file");
      if (const std::string rate = value("rate", i); !rate.empty())
        one.rate = number(rate, "--remote-rate");
      for (const auto& [name, member] : {std::pair{"channels", &S::channels},
                                         {"start", &S::starts},
                                         {"response", &S::response},
                                         {"calibration", &S::calibration},
                                         {"reverse", &S::reversed},
                                         {"dipole", &S::dipoles},
                                         {"azimuth", &S::azimuths}})
        one.*member = value(name, i);
    }
    return stations;
  }

  std::string value(const std::string& name, std::size_t station) const {
    const std::vector<std::string>& given = command_->get_option("--remote-" + name)->results();
    if (given.size() > 1 && given.size() != stations_.size())
      throw CLI::ValidationError("--remote-" + name, "give it once, or once for each --remote");
    if (given.empty()) return {};
    return given[given.size() == 1 ? 0 : station];
  }

  const CLI::App* command_ = nullptr;
  std::vector<std::vector<std::string>> stations_;
  StationArguments shared_;
};

}  // namespace cli
