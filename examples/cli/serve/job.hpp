#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <tellus/survey/process_survey.hpp>
#include <thread>
#include <utility>

#include "../command.hpp"

namespace cli::serve {

/// Processing or export in the background, one at a time.
class Job {
 public:
  struct State {
    bool running = false;
    std::filesystem::path project{};
    std::string station{};  ///< empty for all
    bool exports = false;
    std::string stage{};
    double done = 0;  ///< 0 to 1
    std::optional<survey::Outcome> outcome{};
    std::string error{};  ///< why there is no outcome
    bool cancelled = false;
  };

  /// Throws InvalidArgument while another runs.
  void start(survey::Project project, survey::SurveyOptions options, tellus::OpenMP executor) {
    const std::scoped_lock starting(thread_mutex_);
    if (state().running) throw tellus::InvalidArgument("wait for the current job, or cancel it");
    update([&](State& state) { state = {true, project.folder, options.station, options.exports}; });
    thread_ = std::jthread([this, executor, project = std::move(project),
                            options = std::move(options)](const std::stop_token& stop) mutable {
      const auto report = [this](std::string_view stage, double done) {
        update([&](State& state) { std::tie(state.stage, state.done) = std::tie(stage, done); });
      };
      try {
        options.monitor = {report, stop};
        const auto outcome = tellus::survey::process_survey(
            project, project.folder / tellus::survey::detail::results_folder, options, executor);
        update([&](State& state) { state.outcome = outcome; });
      } catch (const tellus::Cancelled& error) {
        update([&](State& state) {
          state.error = error.what();
          state.cancelled = true;
        });
      } catch (const std::exception& error) {
        update([&](State& state) { state.error = error.what(); });
      }
      update([](State& state) { state.running = false; });
    });
  }

  /// The results of finished runs are kept.
  void cancel() {
    const std::scoped_lock starting(thread_mutex_);
    thread_.request_stop();
  }

  State state() const {
    const std::scoped_lock lock(state_mutex_);
    return state_;
  }

 private:
  void update(const auto& change) {
    const std::scoped_lock lock(state_mutex_);
    change(state_);
  }

  mutable std::mutex state_mutex_;
  std::mutex thread_mutex_;
  State state_;
  std::jthread thread_;
};

}  // namespace cli::serve
