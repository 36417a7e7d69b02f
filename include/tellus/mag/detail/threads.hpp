#pragma once

#include <cstddef>
#include <functional>
#include <tellus/core/executor.hpp>
#include <tellus/mag/survey.hpp>

namespace tellus::mag::detail {

/// A type-erased executor, so that the inversions and layers are compiled once. By default it is
/// serial: threads go to the nodes of a grid or to the points of a single fit, never to both.
struct Threads {
  using Task = std::function<void(std::size_t)>;
  std::function<void(std::size_t, const Task&)> executor{};

  void for_each(std::size_t count, const Task& task) const {
    executor ? executor(count, task) : Serial{}.for_each(count, task);
  }

  /// For the many short passes over a survey.
  Threads over(const Points& points) const {
    constexpr Index min_parallel_points = 4000;  // for fewer, threads cost more than they save
    return points.rows() >= min_parallel_points ? *this : Threads{};
  }
};

/// The executor must outlive the result.
template <Executor E>
Threads threads_of(const E& executor) {
  return {[&](std::size_t count, const Threads::Task& task) { executor.for_each(count, task); }};
}

}  // namespace tellus::mag::detail
