#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <tellus/io/settings.hpp>

#include "command.hpp"
#include "message.hpp"

namespace cli {
namespace {

/// The command that the leading arguments name, and how many they are.
std::pair<CLI::App*, std::size_t> named_command(CLI::App& app,
                                                const std::vector<std::string>& arguments) {
  CLI::App* command = &app;
  std::size_t words = 0;
  for (; words < arguments.size(); ++words) {
    const auto found =
        command->get_subcommands([&](CLI::App* one) { return one->check_name(arguments[words]); });
    if (found.empty()) break;
    command = found.front();
  }
  return {command, words};
}

std::optional<std::string> config_path(const std::vector<std::string>& arguments) {
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (arguments[i] == "--config" && i + 1 < arguments.size()) return arguments[i + 1];
    if (arguments[i].starts_with("--config="))
      return arguments[i].substr(arguments[i].find('=') + 1);
  }
  return std::nullopt;
}

/// The names of the options among a command's arguments; "" stands for positional ones.
std::set<std::string> given_names(const CLI::App& command, std::span<const std::string> arguments) {
  std::set<std::string> names;
  int values_due = 0;
  for (const std::string& argument : arguments) {
    const std::string flag =
        argument.substr(0, argument.starts_with("--") ? argument.find('=') : 2);
    if (const CLI::Option* option =
            flag.starts_with('-') ? command.get_option_no_throw(flag) : nullptr) {
      names.insert(option->get_single_name());
      values_due = option->get_items_expected_max() - (flag == argument ? 0 : 1);
      if (!option->get_allow_extra_args())
        values_due = std::min(values_due, flag == argument ? 1 : 0);
    } else if (values_due-- <= 0) {
      names.insert("");
    }
  }
  return names;
}

/// A value of an option that is given once for each group of values, as --remote is.
std::string grouped_word(const std::string& name, const std::string& value) {
  if (value == next_group) return "--" + name;
  return value.starts_with('-') ? "./" + value : value;
}

}  // namespace

std::vector<std::string> with_config(CLI::App& app, std::vector<std::string> arguments) {
  const auto path = config_path(arguments);
  const auto [command, words] = named_command(app, arguments);
  if (!path || words == 0) return arguments;
  const auto given = given_names(*command, std::span(arguments).subspan(words));
  auto recorded = summary_settings(*path);
  if (!recorded) recorded = transfer_function_settings(*path);
  std::vector<std::string> positional;
  std::map<std::string, std::vector<std::string>> groups;
  for (const auto& [name, value] : recorded ? *recorded : tellus::io::read_settings(*path)) {
    const CLI::Option* option = command->get_option_no_throw("--" + name);
    if (option == nullptr) option = command->get_option_no_throw(name);
    // A result also records the commands before the last.
    if (option == nullptr && recorded) continue;
    if (option == nullptr) {
      throw tellus::FileError(*path, 0, "'" + name + "' is no option of " + command->get_name());
    }
    if (option->get_positional()) {
      if (!given.contains("")) positional.push_back(value);
    } else if (option->get_inject_separator() && !given.contains(name) && !value.empty()) {
      std::vector<std::string>& group = groups.try_emplace(name, 1, "--" + name).first->second;
      group.push_back(grouped_word(name, value));
    } else if (!given.contains(name) && !value.empty()) {
      arguments.push_back(message("--", name, '=', value));
    }
  }
  for (const auto& [name, group] : groups)
    arguments.insert(arguments.end(), group.begin(), group.end());
  arguments.insert(arguments.begin() + static_cast<std::ptrdiff_t>(words), positional.begin(),
                   positional.end());
  return arguments;
}

}  // namespace cli
