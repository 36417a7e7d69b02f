#pragma once

#include <concepts>
#include <cstddef>
#include <utility>

// Steps that hand out long tasks take these views, so that they are compiled once and not for each
// executor or estimator. Kernels do not use them.

namespace tellus::detail {

template <class Signature>
class FunctionRef;

/// A view of a function object, for parameters. The object must outlive it.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class F>
    requires(!std::same_as<F, FunctionRef>)
  FunctionRef(const F& function)
      : function_(&function), call_([](const void* f, Arguments... arguments) -> Result {
          return (*static_cast<const F*>(f))(std::forward<Arguments>(arguments)...);
        }) {}

  Result operator()(Arguments... arguments) const {
    return call_(function_, std::forward<Arguments>(arguments)...);
  }

 private:
  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

/// A view of any Executor, and itself one.
class ExecutorRef {
 public:
  using Task = FunctionRef<void(std::size_t)>;

  template <class E>
    requires(!std::same_as<E, ExecutorRef>)
  explicit ExecutorRef(const E& executor)
      : executor_(&executor), call_([](const void* e, std::size_t count, Task task) {
          static_cast<const E*>(e)->for_each(count, task);
        }) {}

  void for_each(std::size_t count, Task task) const { call_(executor_, count, task); }

 private:
  const void* executor_;
  void (*call_)(const void*, std::size_t, Task);
};

}  // namespace tellus::detail
