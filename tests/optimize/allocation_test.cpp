#include <doctest/doctest.h>

#include <cstdlib>

#include "problems.hpp"

// Eigen calls malloc, not operator new, so it is malloc that is counted. The address sanitizer
// has a malloc of its own.
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define TELLUS_SANITIZED
#endif
#endif
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(TELLUS_SANITIZED)

namespace {
volatile long allocations = 0;
}

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);

void* malloc(std::size_t size) noexcept {
  allocations = allocations + 1;
  return __libc_malloc(size);
}
void* calloc(std::size_t count, std::size_t size) noexcept {
  allocations = allocations + 1;
  return __libc_calloc(count, size);
}
void* realloc(void* old, std::size_t size) noexcept {
  allocations = allocations + 1;
  return __libc_realloc(old, size);
}
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

TEST_CASE("iterations allocate nothing") {
  using namespace tellus;
  Random random(1);
  for (const auto& [rows, n] : {std::pair{20, 3}, {1600, 130}, {500, 300}}) {
    CAPTURE(n);
    const auto linear =
        test::linear_problem(test::gaussian(random, rows, n), test::gaussian(random, rows));
    long at_start = 0;
    long at_end = 0;
    const optimize::Options<> options{
        .bounds = {.lower = Eigen::VectorXd::Zero(n)},
        .regularisers = {{.matrix = test::gaussian(random, n, n), .weight = 1e-4}},
        .max_iterations = 3,
        .callback = [&](const optimize::Report<>& now) {
          (now.iterations == 0 ? at_start : at_end) = allocations;
          return true;
        }};
    const Eigen::VectorXd start = Eigen::VectorXd::Ones(n);
    const auto check = [&](const auto& problem, const auto& misfit) {
      const long before = allocations;
      CHECK(optimize::solve(problem, start, options, misfit).iterations >= 2);
      CHECK(at_start > before);  // the counter works
      CHECK(at_end == at_start);
    };
    check(linear, optimize::mean_squared(rows));
    check(linear, optimize::mean_absolute(rows));
    if (n < 300) check(test::problem_of(rows, linear.residuals), optimize::mean_squared(rows));
  }
}

#endif
