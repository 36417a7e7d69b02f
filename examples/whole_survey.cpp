// A whole MT survey, from a folder of recordings to EDI files and a report.
//
//   whole_survey RAW RESULTS    processes the stations in RAW
//   whole_survey                processes a synthetic survey in a temporary folder

#include <filesystem>
#include <fstream>
#include <iostream>
#include <random>
#include <string>
#include <tellus/mt/synthesis.hpp>
#include <tellus/survey.hpp>

namespace fs = std::filesystem;
namespace survey = tellus::survey;

namespace {

/// Returns whether every station succeeded.
bool process(const fs::path& raw, const fs::path& results) {
  survey::Project project{.settings = {{"method", "chave"}, {"error-floor", "3"}}};
  const tellus::Warnings warnings = survey::add_stations(project, raw);
  const survey::Outcome outcome =
      survey::process_survey(project, results, {.warnings = warnings}, tellus::OpenMP{});

  std::cout << outcome.processed << " runs processed, " << outcome.up_to_date << " up to date, "
            << outcome.exported << " stations written\n";
  for (const auto& [station, cause] : outcome.failures)
    std::cout << station << " failed: " << cause << '\n';
  for (const fs::path& file : outcome.files) std::cout << (results / file).string() << '\n';
  return outcome.failures.empty();
}

/// Stands in for your data: two simultaneous stations, each the remote of the other.
void write_stations(const fs::path& raw) {
  fs::create_directories(raw);
  for (const int resistivity : {10, 300}) {
    const tellus::mt::LayeredEarth earth{{static_cast<double>(resistivity)}};
    const auto station = tellus::mt::synthesise({.impedance = earth, .samples = 4096}).local;
    const Eigen::MatrixXd samples = tellus::mt::read_all(station.runs[0]);
    std::ofstream file(raw / ("rho" + std::to_string(resistivity) + ".txt"));
    file << "time_s hx hy hz ex ey\n";
    for (tellus::Index i = 0; i < samples.rows(); ++i)
      file << 1'600'000'000 + i << ' ' << samples.row(i) << '\n';  // Unix time, at 1 Hz
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 3) return process(argv[1], argv[2]) ? 0 : 1;

  const fs::path folder =
      fs::temp_directory_path() / ("tellus-" + std::to_string(std::random_device()()));
  write_stations(folder / "raw");
  const bool succeeded = process(folder / "raw", folder / "results");
  fs::remove_all(folder);
  return succeeded ? 0 : 1;
}
