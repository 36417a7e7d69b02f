// Times the processing of samples that are already in memory, for mt.py.
// Usage: mt_from_memory LOCAL REMOTE OUT.csv egbert|chave; the inputs hold 5 and 2 channels of
// float64 at 1 Hz, one channel after another. Prints the best of three processor times, in seconds.

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <limits>
#include <string_view>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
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
  if (argc != 5) {
    std::cerr << "usage: mt_from_memory LOCAL REMOTE OUT.csv egbert|chave\n";
    return 2;
  }
  const mt::Recording local = load(argv[1], 5);
  const mt::ProcessOptions options{.remotes = {load(argv[2], 2)}};
  using Any = mt::AnyEstimator<>;
  const Any estimator = std::string_view(argv[4]) == "chave" ? Any(mt::Chave{}) : Any(mt::Egbert{});
  auto best = std::numeric_limits<std::clock_t>::max();
  mt::TransferFunction tf;
  for (int repeat = 0; repeat < 3; ++repeat) {
    const auto start = std::clock();
    tf = mt::process(local, options, estimator);
    best = std::min(best, std::clock() - start);
  }
  tellus::io::write_transfer_function(argv[3], tf);
  std::cout << static_cast<double>(best) / CLOCKS_PER_SEC << '\n';
}
