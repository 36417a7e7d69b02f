// policy_times: robust::Huber and a copy of it that the library knows nothing of. For policy.py.

#include <algorithm>

#include "benchmarks/harness/measure.hpp"
#include "benchmarks/harness/regression_case.hpp"

namespace {

using namespace tellus;

struct CopiedHuber {
  double cutoff = 1.345;
  double weight(double u) const { return cutoff / std::max(u, cutoff); }
};

/// Each pair of calls gives a ratio, in alternating order, and their median counts.
template <Scalar S>
void time_copy(const std::string& name, const robust::Problem<S>& problem) {
  const auto shipped = [&] { return robust::regress(problem, {}, robust::Huber{}); };
  const auto copied = [&] { return robust::regress(problem, {}, CopiedHuber{}); };
  const auto time = [](const auto& job) { return bench::seconds([&] { bench::keep(job()); }); };
  std::vector<double> times;
  std::vector<double> ratios;
  for (int round = 0; round < 400; ++round) {
    const double before = round % 2 == 0 ? time(copied) : 0;
    times.push_back(time(shipped));
    ratios.push_back((round % 2 == 0 ? before : time(copied)) / times.back());
  }
  bench::print(name + " seconds", robust::median(times));
  bench::print(name + " ratio", robust::median(ratios));
  bench::print(name + " difference", (shipped().coefficients - copied().coefficients).norm());
}

}  // namespace

int main(int argc, char** argv) {
  return tellus::bench::run(argc, argv, [](const tellus::bench::Arguments& /*none*/) {
    time_copy("real double", tellus::bench::RealCase(20'000).problem());
    time_copy("complex float", tellus::bench::ComplexCase(20'000).problem());
  });
}
