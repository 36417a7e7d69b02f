// How often the 90 % ranges of the automatic inversion hold the truth, and how wide they are.
//   magnetic_ranges [BODIES [FIRST_SEED]]

#include <array>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <tellus/mag/inversion.hpp>

#include "../../tests/support/magnetic_bodies.hpp"

int main(int count, char** arguments) try {
  namespace mag = tellus::mag;
  const int bodies = count > 1 ? std::stoi(arguments[1]) : 30;
  const int first = count > 2 ? std::stoi(arguments[2]) : 1;
  std::array<int, 4> held{};
  std::array<std::vector<double>, 4> widths;
  for (int seed = first; seed < first + bodies; ++seed) {
    const auto [body, field, survey] = tellus::test::random_magnetic_case(seed);
    const mag::Ranges found =
        mag::invert(survey, {.field = field, .magnetization = body.direction}, tellus::Serial{})
            .ranges.at(0);
    const std::array ranges{found.top, found.base, found.volume, found.intensity};
    const std::array truth{body.top, body.base(), body.volume(), body.intensity};
    for (std::size_t i = 0; i < truth.size(); ++i) {
      held[i] += ranges[i].low <= truth[i] && truth[i] <= ranges[i].high ? 1 : 0;
      widths[i].push_back((ranges[i].high - ranges[i].low) * (i == 0 ? 1 : 100 / truth[i]));
    }
  }
  const std::array names{"top, m", "base, %", "volume, %", "intensity, %"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::printf("%-13s held %d of %d; median width %.3g, 90th percentile %.3g\n", names[i], held[i],
                bodies, tellus::robust::median(widths[i]),
                tellus::robust::quantile(widths[i], 0.9));
  }
  std::printf("%.2f s of CPU a body\n",
              static_cast<double>(std::clock()) / CLOCKS_PER_SEC / bodies);
} catch (const std::exception& fault) {
  std::fprintf(stderr, "%s\n", fault.what());
  return EXIT_FAILURE;
}
