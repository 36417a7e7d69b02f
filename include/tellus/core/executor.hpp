#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <mutex>
#include <tellus/core/error.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace tellus {

/// Calls `task(i)` once for each i in [0, count), in any order, and passes on what a task throws.
/// Tellus cuts its work into tasks without regard to the executor, so every executor gives the
/// same bits.
template <class E>
concept Executor = requires(const E& executor, std::size_t count, void (*task)(std::size_t)) {
  executor.for_each(count, task);
};

/// Runs tasks in order on the calling thread.
struct Serial {
  void for_each(std::size_t count, auto&& task) const {
    for (std::size_t i = 0; i < count; ++i) task(i);
  }
};

/// Runs tasks on OpenMP threads; in a build without OpenMP, on the calling thread.
/// Where several tasks throw, the caller sees the exception that Serial would give.
struct OpenMP {
  int threads = 0;  ///< 0 for OpenMP's default

  void for_each(std::size_t count, auto&& task) const {
    detail::require(threads >= 0, "threads must not be negative, not ", threads);
#ifdef _OPENMP
    const auto wanted = static_cast<std::size_t>(threads > 0 ? threads : omp_get_max_threads());
    if (const auto team = static_cast<int>(std::min(wanted, count)); team > 1) {
      std::atomic<std::size_t> first_failed = count;
      std::exception_ptr failure;
      std::mutex mutex;
#pragma omp parallel for schedule(dynamic) num_threads(team)
      for (std::size_t i = 0; i < count; ++i) {
        if (i > first_failed) continue;
        try {
          task(i);
        } catch (...) {
          const std::scoped_lock lock(mutex);
          if (i < first_failed) {
            first_failed = i;
            failure = std::current_exception();
          }
        }
      }
      if (failure) std::rethrow_exception(failure);
      return;
    }
#endif
    Serial{}.for_each(count, task);
  }
};

}  // namespace tellus
