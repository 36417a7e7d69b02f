#pragma once

#include <functional>
#include <tellus/io/recording_options.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

#include "command.hpp"

namespace cli {

/// How to read and process a station: the options of `tellus process`, given as settings.
struct Recipe {
  tellus::io::RecordingOptions reading;
  std::function<tellus::mt::TransferFunction(const tellus::mt::Recording& local,
                                             std::vector<tellus::mt::Recording> remotes,
                                             const Context& context)>
      estimate;
};

/// Throws InvalidArgument, whose message names the faulty option as --name.
Recipe make_recipe(const tellus::Settings& settings);

}  // namespace cli
