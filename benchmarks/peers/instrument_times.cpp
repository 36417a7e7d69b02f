// mt::process of an instrument's files, and of the same samples in memory, for instruments.py.
//   instrument_times ROUNDS PATH...

#include <tellus/io/recording.hpp>
#include <tellus/mt/process.hpp>

#include "benchmarks/harness/measure.hpp"

namespace {

using namespace tellus;

mt::Recording in_memory(mt::Recording recording) {
  for (mt::Run& run : recording.runs) {
    std::vector<mt::Component> components;
    components.reserve(run.channels.size());
    for (const mt::Channel& channel : run.channels) components.push_back(channel.component);
    run.open = mt::make_run(run.rate, components, mt::read_all(run)).open;
  }
  return recording;
}

}  // namespace

int main(int argc, char** argv) {
  return tellus::bench::run(argc, argv, [](const tellus::bench::Arguments& arguments) {
    const std::vector<std::filesystem::path> paths(arguments.begin() + 1, arguments.end());
    const auto read = [&] { return io::read_recording(paths, {.any_unit = true}); };
    const mt::Recording loaded = in_memory(read());
    const auto least = bench::race(
        std::stoi(arguments.at(0)), [&] { bench::keep(mt::process(read())); },
        [&] { bench::keep(mt::process(loaded)); });
    bench::print("files", least[0]);
    bench::print("memory", least[1]);
    bench::print("samples", static_cast<double>(loaded.runs.at(0).expected_samples));
  });
}
