// Times the processing of samples that are already in memory, for mt.py.
// Usage: mt_from_memory LOCAL REMOTE OUT.csv; the inputs hold 5 and 2 channels of float64 at 1 Hz,
// one channel after another. Prints the best of three times, in seconds.

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/process.hpp>

namespace mt = tellus::mt;

namespace {

mt::Recording load(const std::filesystem::path& path, std::ptrdiff_t channels) {
  const auto bytes = static_cast<std::streamsize>(file_size(path));
  Eigen::MatrixXd samples(bytes / 8 / channels, channels);
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(samples.data()), 8 * samples.size());
  const std::vector components(mt::all_components.begin(), mt::all_components.begin() + channels);
  return {.runs = {mt::make_run(1, components, std::move(samples))}};
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "usage: mt_from_memory LOCAL REMOTE OUT.csv\n";
    return 2;
  }
  const mt::Recording local = load(argv[1], 5);
  const mt::ProcessOptions options{.remotes = {load(argv[2], 2)}};
  auto best = std::chrono::duration<double>::max();
  mt::TransferFunction tf;
  for (int repeat = 0; repeat < 3; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    tf = mt::process(local, options);
    best = std::min<std::chrono::duration<double>>(best, std::chrono::steady_clock::now() - start);
  }
  tellus::io::write_transfer_function(argv[3], tf);
  std::cout << best.count() << '\n';
}
