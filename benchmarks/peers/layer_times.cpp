// The Tellus side of layer.py.
//   layer_times SURVEY TARGETS RESULT THREADS
// The files are columns of doubles: x, y, z, tfa; x, y, z; and the anomaly at the targets.
// Prints CPU seconds, wall seconds, peak megabytes, depth and iterations.

#include <sys/resource.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <string>
#include <tellus/mag/layer.hpp>
#include <vector>

namespace {

using namespace tellus;

Matrix<double> read_columns(const std::string& path, Index columns) {
  const auto bytes = static_cast<Index>(std::filesystem::file_size(path));
  Matrix<double> table(bytes / 8 / columns, columns);
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(table.data()), 8 * table.size());
  return table;
}

void run(const std::vector<std::string>& arguments) {
  const Matrix<double> table = read_columns(arguments.at(0), 4);
  const mag::Points targets = read_columns(arguments.at(1), 3);
  const OpenMP executor{std::stoi(arguments.at(3))};

  const auto start = std::chrono::steady_clock::now();
  const mag::LayerFit fit =
      mag::fit_layer({table.leftCols(3), table.col(3)},
                     {.field = {-30, -20}, .magnetization = {-30, -20}}, executor);
  const Vector<double> anomaly = fit.layer.anomaly(targets, executor);
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;

  std::ofstream(arguments.at(2), std::ios::binary)
      .write(reinterpret_cast<const char*>(anomaly.data()), 8 * anomaly.size());
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::printf("%g %g %ld %g %d\n", static_cast<double>(std::clock()) / CLOCKS_PER_SEC, wall.count(),
              usage.ru_maxrss / 1024, fit.depth, fit.iterations);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
