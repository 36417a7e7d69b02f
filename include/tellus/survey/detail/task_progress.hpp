#pragma once

#include <algorithm>
#include <cstddef>
#include <mutex>
#include <numeric>
#include <string_view>
#include <tellus/core/monitor.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

/// Adds up the progress of tasks that are processed at the same time, each with a weight.
class TaskProgress {
 public:
  TaskProgress(const Monitor& monitor, std::vector<double> weights)
      : monitor_(monitor), weights_(std::move(weights)), done_(weights_.size()) {}

  /// The monitor to give to one task.
  Monitor of(std::size_t task) {
    return {[this, task](std::string_view stage, double done) {
              // Typical fractions of a task's time. The rest is left for storing its result, so
              // that a task counts as finished only then.
              constexpr double in_spectra = 0.7;
              constexpr double in_estimates = 0.29;
              advance(task,
                      stage == "spectra" ? in_spectra * done : in_spectra + in_estimates * done);
            },
            monitor_.stop};
  }

  /// Throws Cancelled on request.
  void advance(std::size_t task, double done) {
    if (monitor_.stop.stop_requested()) throw Cancelled();
    const std::scoped_lock lock(mutex_);
    done_[task] = std::max(done_[task], done);
    if (!monitor_.progress) return;
    monitor_.progress(
        tellus::detail::message(std::ranges::count(done_, 1.0), " of ", done_.size(), " runs"),
        std::inner_product(done_.begin(), done_.end(), weights_.begin(), 0.0) /
            std::accumulate(weights_.begin(), weights_.end(), 0.0));
  }

 private:
  const Monitor& monitor_;
  std::vector<double> weights_;
  std::vector<double> done_;  ///< 0 to 1 for each task
  std::mutex mutex_;
};

}  // namespace tellus::survey::detail
