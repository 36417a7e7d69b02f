#pragma once

#include <algorithm>
#include <functional>
#include <mutex>
#include <stop_token>
#include <string_view>
#include <tellus/core/error.hpp>

namespace tellus {

/// Lets the caller watch a long job and stop it.
struct Monitor {
  /// Told the current stage and the fraction of it that is done, 0 to 1. Calls may come from any
  /// thread, but never two at once.
  std::function<void(std::string_view stage, double done)> progress{};
  /// Once a stop is requested, the job throws Cancelled.
  std::stop_token stop{};
};

namespace detail {

/// One stage of a job, whose finished work several threads may report.
class Stage {
 public:
  Stage(const Monitor& monitor, std::string_view name, double work)
      : monitor_(monitor), name_(name), work_(work) {
    advance(0);
  }

  void advance(double work) {
    if (monitor_.stop.stop_requested()) throw Cancelled();
    if (!monitor_.progress) return;
    const std::scoped_lock lock(mutex_);
    done_ += work;
    monitor_.progress(name_, work_ > 0 ? std::min(done_ / work_, 1.0) : 0.0);
  }

 private:
  const Monitor& monitor_;
  std::string_view name_;
  double work_;
  double done_ = 0;
  std::mutex mutex_;
};

}  // namespace detail
}  // namespace tellus
