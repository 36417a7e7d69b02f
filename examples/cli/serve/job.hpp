#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include "../survey/work.hpp"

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
  };

  /// Throws InvalidArgument while another runs.
  void start(survey::Project project, const survey::Work& work, survey::MayRead may_read,
             tellus::OpenMP executor) {
    const std::scoped_lock starting(thread_mutex_);
    if (state().running) throw tellus::InvalidArgument("wait for the job that runs, or cancel it");
    update([&](State& state) {
      state = {true, project.folder, work.station ? project.stations[*work.station].name : "",
               work.exports};
    });
    thread_ = std::jthread([=, this, project = std::move(project),
                            may_read = std::move(may_read)](const std::stop_token& stop) {
      const auto report = [this](std::string_view stage, double done) {
        update([&](State& state) { std::tie(state.stage, state.done) = std::tie(stage, done); });
      };
      try {
        const survey::Survey opened(project, project.folder / survey::results_folder, may_read);
        const auto outcome = survey::run(opened, work, {executor, {report, stop}});
        update([&](State& state) { state.outcome = outcome; });
      } catch (const std::exception& error) {
        update([&](State& state) { state.error = error.what(); });
      }
      update([](State& state) { state.running = false; });
    });
  }

  /// The runs that are finished stay.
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
