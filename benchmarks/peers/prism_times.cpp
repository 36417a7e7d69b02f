// Times of the magnetic kernels and of the radial inversion.
//   prism_times field POINTS OUT   for prism.py: the field of a rectangular prism, in ns a point
//   prism_times node SURVEY.csv    one inversion of Anitapolis, with the settings of Vital (2020)
//   prism_times grid SURVEY.csv    also the whole 10 x 10 grid, on one and on two threads

#include <chrono>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>
#include <tellus/mag/inversion.hpp>

namespace {

using namespace tellus;

/// The least processor time [s] of several runs.
double least_time(int runs, const auto& job) {
  double least = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    const std::clock_t start = std::clock();
    job();
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

/// Both files hold doubles: all x, all y, then all z.
void time_field(const std::filesystem::path& in, const std::filesystem::path& out) {
  const auto bytes = static_cast<std::streamsize>(file_size(in));
  mag::Points points(bytes / 24, 3);
  std::ifstream(in, std::ios::binary)
      .read(reinterpret_cast<char*>(points.data()), points.size() * 8);
  const mag::Prism prism{
      {{-400, -250}, {600, -250}, {600, 350}, {-400, 350}}, 100, 700, {3, -1.5, 4}};
  mag::Points field;
  Eigen::MatrixX3f narrow;
  const double scale = 1e9 / static_cast<double>(points.rows());
  std::printf("%g %g %s\n",
              scale * least_time(50, [&] { field = mag::field(prism, points, Serial{}); }),
              scale * least_time(50, [&] { narrow = mag::field<float>(prism, points, Serial{}); }),
              xsimd::default_arch::name());
  std::ofstream(out, std::ios::binary)
      .write(reinterpret_cast<char*>(field.data()), field.size() * 8);
}

/// A header, then rows that begin x,y,z,tfa.
mag::Survey read_survey(const std::string& path) {
  std::ifstream file(path);
  std::vector<double> cells;
  char comma = 0;
  for (std::array<double, 4> row{};
       file.ignore(std::numeric_limits<std::streamsize>::max(), '\n') >> row[0] >> comma >>
       row[1] >> comma >> row[2] >> comma >> row[3];) {
    cells.insert(cells.end(), row.begin(), row.end());
  }
  const Eigen::Map<Eigen::Matrix4Xd> table(cells.data(), 4, std::ssize(cells) / 4);
  return {table.topRows<3>().transpose(), table.row(3).transpose()};
}

void time_grid(const mag::Survey& survey, bool whole) {
  mag::InversionOptions options{.field = {-37.05, -18.17},
                                .magnetization = {-21, -11},
                                .tops = {0},
                                .intensities = {15},
                                .prisms = 6,
                                .start = mag::Cylinder{700, 630, 6921000, 688000},
                                .weights = {1e-4, 1e-3, 1e-4, 1e-8, 1e-5},
                                .radius_bounds = mag::Interval{10, 1200},
                                .x_bounds = mag::Interval{6916000, 6923000},
                                .y_bounds = mag::Interval{687000, 699000},
                                .thickness_bounds = mag::Interval{10, 1000}};
  mag::Inversion result;
  options.ranges = false;
  options.second_route = false;  // so that the result counts every iteration
  const double one = least_time(3, [&] { result = mag::invert(survey, options, OpenMP{1}); });
  const double forward = least_time(100, [&] {
    result.predicted = mag::anomaly(result.best.body, survey.points, options.field, Serial{});
  });
  const double iteration = one / result.best.iterations;
  std::printf("forward run %.2f ms; iteration %.2f ms, or %.1f forward runs; one route %.2f s\n",
              1e3 * forward, 1e3 * iteration, iteration / forward, one);
  if (!whole) return;

  options.second_route = true;
  options.tops = mag::steps(0, 20, 180);
  options.intensities = mag::steps(11, 1, 20);
  std::array<double, 2> seconds{};
  for (const int threads : {1, 2}) {
    const auto start = std::chrono::steady_clock::now();
    result = mag::invert(survey, options, OpenMP{threads});
    seconds[threads - 1] =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    std::printf(
        "10 x 10 grid, %d thread(s): %.1f s; goal %.10g at top %g, intensity %g; rms %.2f nT\n",
        threads, seconds[threads - 1], result.best.goal, result.best.body.top,
        result.best.body.intensity, result.best.rms);
  }
  std::printf("two threads give %.2f times one\n", seconds[0] / seconds[1]);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 3 && words[0] == "field") {
    time_field(words[1], words[2]);
  } else if (words.size() == 2 && (words[0] == "grid" || words[0] == "node")) {
    time_grid(read_survey(words[1]), words[0] == "grid");
  } else {
    std::fputs("usage: prism_times field POINTS OUT | node SURVEY.csv | grid SURVEY.csv\n", stderr);
    return 2;
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
