// Times of the radial inversion.
//   inversion_times node SURVEY.csv   one inversion of Anitapolis, as Vital (2020) sets it up
//   inversion_times grid SURVEY.csv   also the whole 10 x 10 grid, on one and on two threads
//   inversion_times size POINTS       ten iterations on a synthetic survey, for scaling.py

#include <tellus/mag/inversion.hpp>

#include "benchmarks/harness/magnetic_case.hpp"
#include "benchmarks/harness/measure.hpp"

namespace {

using namespace tellus;

void time_grid(const mag::Survey& survey, bool whole) {
  mag::InversionOptions options{.field = {-37.05, -18.17},
                                .magnetization = {-21, -11},
                                .tops = {0},
                                .intensities = {15},
                                .prisms = 6,
                                .start = mag::Cylinder{700, 630, 6921000, 688000},
                                .weights = {1e-4, 1e-3, 1e-4, 1e-8, 1e-5},
                                .radius_bounds = Interval{10, 1200},
                                .x_bounds = Interval{6916000, 6923000},
                                .y_bounds = Interval{687000, 699000},
                                .thickness_bounds = Interval{10, 1000}};
  mag::Inversion result;
  options.ranges = false;
  options.second_route = false;  // so that the result counts every iteration
  const double one = bench::race(3, [&] { result = mag::invert(survey, options, OpenMP{1}); })[0];
  const double forward = bench::race(100, [&] {
    result.predicted = mag::anomaly(result.best.body, survey.points, options.field, Serial{});
  })[0];
  const double iteration = one / result.best.iterations;
  std::printf("forward run %.2f ms; iteration %.2f ms, or %.1f forward runs; one route %.2f s\n",
              1e3 * forward, 1e3 * iteration, iteration / forward, one);
  if (!whole) return;

  options.second_route = true;
  options.tops = mag::steps(0, 20, 180);
  options.intensities = mag::steps(11, 1, 20);
  std::array<double, 2> seconds{};
  for (const int threads : {1, 2}) {
    seconds[threads - 1] =
        bench::wall_seconds([&] { result = mag::invert(survey, options, OpenMP{threads}); });
    std::printf(
        "10 x 10 grid, %d thread(s): %.1f s; goal %.10g at top %g, intensity %g; rms %.2f nT\n",
        threads, seconds[threads - 1], result.best.goal, result.best.body.top,
        result.best.body.intensity, result.best.rms);
  }
  std::printf("two threads give %.2f times one\n", seconds[0] / seconds[1]);
}

void time_size(Index points) {
  const bench::MagneticCase made(points);
  const mag::InversionOptions options{.field = made.field,
                                      .magnetization = made.body.direction,
                                      .tops = {made.body.top},
                                      .intensities = {made.body.intensity},
                                      .prisms = 6,
                                      .start = mag::Cylinder{600, 400, 0, 0},
                                      .max_iterations = 10,
                                      .tolerance = 1e-12,
                                      .second_route = false,
                                      .ranges = false};
  bench::print_cost(2, [&] { bench::keep(mag::invert(made.survey, options, OpenMP{1})); });
}

}  // namespace

int main(int argc, char** argv) {
  return tellus::bench::run(argc, argv, [](const tellus::bench::Arguments& words) {
    if (words.size() == 2 && words[0] == "size") {
      time_size(std::stol(words[1]));
    } else if (words.size() == 2 && (words[0] == "grid" || words[0] == "node")) {
      time_grid(tellus::bench::read_survey(words[1]), words[0] == "grid");
    } else {
      throw tellus::InvalidArgument("expected node SURVEY.csv, grid SURVEY.csv or size POINTS");
    }
  });
}
