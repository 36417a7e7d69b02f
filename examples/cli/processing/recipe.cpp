#include "../recipe.hpp"

#include <memory>
#include <tellus/mt/process.hpp>

#include "estimation.hpp"
#include "inputs.hpp"

namespace cli {

Recipe make_recipe(const tellus::Settings& settings) {
  CLI::App command;
  command.set_help_flag();
  StationArguments station;
  station.declare(command, "--", "");
  EstimationArguments estimation;
  estimation.declare(command);

  std::vector<std::string> words;  // CLI11 takes them from the back
  for (const auto& [name, value] : settings) {
    const std::string option = "--" + name;
    if (command.get_option_no_throw(option) == nullptr)
      throw tellus::InvalidArgument(option + ": there is no such setting");
    if (!value.empty()) words.insert(words.begin(), std::string(option).append("=").append(value));
  }
  try {
    command.parse(words);
    return {station.options(),
            [method = estimation.method, chosen = estimation.options(true)](
                const tellus::mt::Recording& local, std::vector<tellus::mt::Recording> remotes,
                const Context& context) {
              if (method.method == "two-source" && remotes.empty())
                throw tellus::UnusableData("two-source needs a remote");
              tellus::mt::ProcessOptions options = chosen;
              options.remotes = std::move(remotes);
              options.monitor = context.monitor;
              return method.estimate(tellus::mt::Coefficients<>(local, options, context.executor),
                                     local, options.remotes, context);
            }};
  } catch (const CLI::ParseError& error) {
    throw tellus::InvalidArgument(error.what());
  }
}

}  // namespace cli
