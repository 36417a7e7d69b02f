#pragma once

// Clocks and memory for the programs that compare.py runs. They print one `name<TAB>value` a line.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <ctime>
#include <exception>
#include <fstream>
#include <string>
#include <vector>

namespace tellus::bench {

/// Makes the compiler believe that the value is read.
template <class T>
void keep(const T& value) {
  asm volatile("" : : "g"(&value) : "memory");
}

/// Processor time [s] of one call, over all threads.
double seconds(const auto& job) {
  const std::clock_t start = std::clock();
  job();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// Elapsed time [s] of one call.
double wall_seconds(const auto& job) {
  const auto start = std::chrono::steady_clock::now();
  job();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The least processor time [s] of a call of each job. The jobs take turns, so that a busy spell
/// slows them alike, and a turn of a short job holds as many calls as fill a millisecond.
template <class... Jobs>
std::array<double, sizeof...(Jobs)> race(int rounds, const Jobs&... jobs) {
  std::array<double, sizeof...(Jobs)> least{};
  least.fill(HUGE_VAL);
  const auto turn = [](double& best, const auto& job) {
    const int calls = 1 + static_cast<int>(1e-3 / std::max(best, 1e-6));
    const double all = seconds([&] {
      for (int call = 0; call < calls; ++call) job();
    });
    best = std::min(best, all / calls);
  };
  for (int round = 0; round < rounds; ++round) {
    std::size_t k = 0;
    (turn(least[k++], jobs), ...);
  }
  return least;
}

/// The most memory [MB] that this process has held, less its code. Linux only; elsewhere 0.
inline double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("VmHWM:")) kibibytes += std::stod(line.substr(6));
    if (line.starts_with("RssFile:")) kibibytes -= std::stod(line.substr(8));
  }
  return kibibytes * 1024 / 1e6;
}

inline void print(const std::string& name, double value) {
  std::printf("%s\t%.17g\n", name.c_str(), value);
}

/// Prints the least time of a job, and the peak memory after its first call.
void print_cost(int rounds, const auto& job) {
  const double first = seconds(job);
  print("megabytes", peak_megabytes());
  print("seconds", std::min(first, race(rounds - 1, job)[0]));
}

using Arguments = std::vector<std::string>;

/// The body of `main`: runs `program(arguments)`, and turns an exception into status 1.
int run(int count, char** arguments, const auto& program) {
  try {
    program(Arguments(arguments + 1, arguments + count));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", arguments[0], error.what());
    return 1;
  }
}

}  // namespace tellus::bench
