#include "command.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <ranges>
#include <set>
#include <tellus/io/number.hpp>
#include <tellus/io/settings.hpp>
#include <tellus/io/write_file.hpp>
#include <tellus/survey/detail/plain_values.hpp>
#include <tellus/survey/detail/setting_lists.hpp>

#include "message.hpp"
#include "terminal.hpp"

namespace cli {
namespace {

/// A bar on standard error, where that is a terminal. It erases itself when a stage is done.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  void show(std::string_view stage, double done) {
    constexpr std::size_t width = 40;
    const auto percent = static_cast<std::size_t>(std::lround(100 * done));
    if (percent >= 100) {
      erase();
      return;
    }
    const std::size_t filled = percent * width / 100;
    const std::string line = message('[', std::string(filled, '#'),
                                     std::string(width - filled, ' '), "] ", percent, " % ", stage);
    if (line != shown_) std::cerr << "\r\033[K" << line << std::flush;
    shown_ = line;
  }

 private:
  void erase() {
    if (!shown_.empty()) std::cerr << "\r\033[K" << std::flush;
    shown_.clear();
  }

  std::string shown_;
};

tellus::Settings given_options(const CLI::App& command) {
  const std::set<std::string> incidental{"output", "timetable",   "sims-table",
                                         "config", "save-config", "threads"};
  tellus::Settings settings;
  for (const CLI::Option* option : command.get_options()) {
    const std::string& name = option->get_single_name();
    if (incidental.contains(name)) continue;
    for (const std::string& value : option->results())
      settings.emplace_back(name,
                            value.empty() && option->get_inject_separator() ? next_group : value);
    if (option->get_inject_separator() && option->count() > 0 && option->results().back().empty())
      settings.pop_back();
  }
  return settings;
}

}  // namespace

void Context::record(tellus::Settings& into) const { survey::detail::add_missing(into, settings); }

CLI::App& add_command(CLI::App& parent, const std::string& name, const std::string& summary,
                      std::function<void(const Context&)> run) {
  struct Common {
    int threads = 0;
    std::string config;
    std::string save_config;
  };
  const auto common = std::make_shared<Common>();
  CLI::App* command = parent.add_subcommand(name, summary);
  const std::string group = "Common options";
  command
      ->add_option("--threads", common->threads,
                   "Threads to use [every core]; the result is the same")
      ->check(CLI::Range(1, 1024))
      ->group(group);
  command
      ->add_option("--config", common->config,
                   "Take options from a settings file, or from a result")
      ->type_name("FILE")
      ->group(group);
  command
      ->add_option("--save-config", common->save_config,
                   "Write the options given to a settings file")
      ->type_name("FILE")
      ->group(group);
  command->callback([command, common, run = std::move(run)] {
    ProgressBar bar;
    Context context{.executor = {common->threads}, .settings = given_options(*command)};
    if (errors_go_to_terminal()) {
      context.monitor.progress = [&bar](std::string_view stage, double done) {
        bar.show(stage, done);
      };
    }
    if (!common->save_config.empty()) {
      const auto values = std::views::values(context.settings);
      const std::vector<std::string> named(values.begin(), values.end());
      check_output(common->save_config, named);
      const CLI::Option* output = command->get_option_no_throw("--output");
      if (output != nullptr && std::ranges::count(output->results(), common->save_config) > 0) {
        throw CLI::ValidationError("--save-config", "it must differ from the output");
      }
    }
    run(context);
    if (!common->save_config.empty()) {
      tellus::io::write_file(common->save_config, tellus::io::format_settings(context.settings));
    }
  });
  return *command;
}

void warn(const tellus::Warnings& warnings) {
  for (const std::string& warning : warnings) std::cerr << "warning: " << warning << '\n';
}

std::vector<std::string> split(const std::string& text, char separator) {
  return survey::detail::split(text, separator);
}

double number(const std::string& text, const std::string& option) {
  const auto value = tellus::io::parse_number(text);
  if (!value) throw CLI::ValidationError(option, "'" + text + "' is not a number");
  return *value;
}

void check_output(const std::filesystem::path& output, const std::vector<std::string>& inputs) {
  for (const std::string& input : inputs) {
    if (std::error_code absent; equivalent(output, std::filesystem::path(input), absent)) {
      throw tellus::FileError(output.string(), 0, "this is an input, and will not be overwritten");
    }
  }
  tellus::io::check_writable(output);
}

}  // namespace cli
