// Without an executor, Tellus starts no thread, even where Eigen may use OpenMP. The host's own
// products keep their threads.

#include <cmath>
#include <complex>
#include <cstdio>
#include <filesystem>
#include <iterator>
#include <tellus/kk/causal_fit.hpp>
#include <vector>

namespace {

auto count_threads() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"),
                       std::filesystem::directory_iterator());
}

}  // namespace

int main() {
  std::vector<tellus::kk::Sample> half_space;
  for (int i = 0; i < 100; ++i) {
    const double omega = std::pow(10, i / 20.0);
    const std::complex<double> z = std::sqrt(std::complex(0.0, omega));
    half_space.push_back({.omega = omega,
                          .value = z,
                          .real_error = 0.01 * std::abs(z),
                          .imag_error = 0.01 * std::abs(z)});
  }
  const int allowed = Eigen::nbThreads();
  const auto before = count_threads();
  const tellus::kk::CausalFit fit(half_space);
  std::printf("%td threads before the fit, and %td after it\n", before, count_threads());
  return count_threads() == before && Eigen::nbThreads() == allowed ? 0 : 1;
}
