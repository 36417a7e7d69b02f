// A host plans its own transforms on one thread, with no lock, while Tellus plans on another.

#include <fftw3.h>

#include <atomic>
#include <cstdio>
#include <thread>
#include <vector>

#include "transforms.hpp"

int main() {
  std::atomic<bool> done = false;
  std::atomic<int> planned = 0;
  std::thread host([&] {
    constexpr int longest = 900;
    std::vector<double> doubles(longest);
    std::vector<float> floats(longest);
    for (; !done; ++planned) {
      const int n = 2 + planned % (longest - 2);
      fftw_destroy_plan(
          fftw_plan_r2r_1d(n, doubles.data(), doubles.data(), FFTW_R2HC, FFTW_ESTIMATE));
      fftwf_destroy_plan(
          fftwf_plan_r2r_1d(n, floats.data(), floats.data(), FFTW_R2HC, FFTW_ESTIMATE));
    }
  });
  while (planned == 0) std::this_thread::yield();
  const int wrong = tellus::test::count_wrong_transforms<double>() +
                    tellus::test::count_wrong_transforms<float>();
  done = true;
  host.join();
  std::printf("%d wrong transforms, beside %d plans of the host\n", wrong, planned.load());
  return wrong == 0 ? 0 : 1;
}
