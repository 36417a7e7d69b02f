#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

// A compiler works through every inline function that a program includes, and through all the
// templates that it uses, whether or not the program calls it. The body of a template waits until
// it is called. So bodies that are slow to compile are templates; see docs/architecture.md.

namespace tellus {

/// A parameter `const Lazy<T> auto& x` is a `const T&`, and makes its function a template.
/// It is not part of the API, and stands here so that the code of every folder sees it.
template <class Given, class T>
concept Lazy = std::same_as<Given, T>;

}  // namespace tellus

/// Defines a public function, declared just before, as a call of the template `detail::body` with
/// the same arguments. It stays an ordinary function, whose address can be taken. But as the friend
/// of a class template it is compiled only where it is used.
#define TELLUS_DEFINE_LAZILY(function, body) \
  TELLUS_DEFINE_OVERLOAD_LAZILY(function, body, decltype(function))

/// The same for one of several overloads, whose type follows, such as `double(const Site&)`.
#define TELLUS_DEFINE_OVERLOAD_LAZILY(function, body, ...)        \
  template <class Signature>                                      \
  struct lazy_##body;                                             \
  template <class Result, class... Arguments>                     \
  struct lazy_##body<Result(Arguments...)> {                      \
    friend Result function(Arguments... arguments) {              \
      return detail::body(std::forward<Arguments>(arguments)...); \
    }                                                             \
  };                                                              \
  static_assert(std::is_empty_v<lazy_##body<__VA_ARGS__>>)
