// The members of Survey that find and read a station's transfer functions.

#include <algorithm>
#include <set>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/rotation.hpp>

#include "names.hpp"
#include "output.hpp"
#include "survey.hpp"

namespace cli::survey {
namespace {

void align(RunResult& run, const mt::Estimate& first) {
  const mt::Estimate axes{.azimuth = first.azimuth, .oblique = first.oblique};
  if (std::ranges::all_of(run.tf.estimates, [&](const auto& e) { return same_axes(e, axes); }))
    return;
  try {
    run.tf = rotate(run.tf, axes.azimuth);
  } catch (const tellus::UnusableData& error) {
    // The station's other runs still count.
    for (mt::Estimate& estimate : run.tf.estimates) estimate = rotate(estimate, axes.azimuth);
    run.tf.warnings.push_back(run.run + ": " + error.what());
  }
}

}  // namespace

fs::path Survey::file_of(Task task) const {
  std::string run = opened(task.station).groups.at(task.group).name;
  std::erase(run, ':');
  std::ranges::replace(run, ' ', '_');
  return fs::path("runs") / file_stem(project_.stations[task.station].name) / (run + ".csv");
}

std::vector<fs::path> Survey::stored_files(std::size_t station) const {
  std::vector<fs::path> files;
  files.reserve(opened(station).groups.size());
  for (std::size_t group = 0; group < opened(station).groups.size(); ++group)
    files.push_back(file_of({station, group}));
  const fs::path folder = fs::path("runs") / file_stem(project_.stations[station].name);
  if (opened(station).failure.empty() || !may_read_(output_ / folder)) return files;
  std::error_code none;
  for (const auto& entry : fs::directory_iterator(output_ / folder, none)) {
    if (entry.path().extension() == ".csv") files.push_back(folder / entry.path().filename());
  }
  // As their groups would stand: by falling rate, then by name.
  std::ranges::sort(files, {}, [](const fs::path& file) {
    return std::pair(-std::strtod(file.filename().c_str(), nullptr), file);
  });
  return files;
}

std::optional<mt::TransferFunction> Survey::read_stored(const fs::path& name) const {
  try {
    if (!may_read_(output_ / name) || !fs::exists(output_ / name)) return std::nullopt;
    return tellus::io::read_transfer_function(output_ / name);
  } catch (const tellus::FileError&) {
    return std::nullopt;  // it is made again
  }
}

std::optional<mt::TransferFunction> Survey::stored(Task task) const {
  return read_stored(file_of(task));
}

mt::TransferFunction Survey::read_finished(const fs::path& file, const std::string& site) const {
  if (site.empty()) return tellus::io::read_transfer_function(file);
  const std::scoped_lock lock(mutex_);
  if (!collections_.contains(file))
    collections_.emplace(file, tellus::io::read_transfer_functions(file));
  for (const mt::TransferFunction& tf : collections_.at(file)) {
    if (tf.site.name == site) return tf;
  }
  throw tellus::FileError(file.string(), 0, "there is no station " + site);
}

std::vector<RunResult> Survey::results(std::size_t station, bool only_current) const {
  const Station& own = project_.stations.at(station);
  const OpenStation& state = opened(station);
  std::vector<RunResult> runs;
  if (!state.failure.empty() && !state.absent) return runs;
  for (const fs::path& path : own.finished ? own.paths : std::vector<fs::path>{}) {
    std::string name = path.filename();
    if (std::ranges::count(own.paths, path.filename(), &fs::path::filename) > 1)
      name = path.parent_path().filename() / name;
    runs.push_back({name, read_finished(path, own.site)});
  }
  for (std::size_t group = 0; const fs::path& file : stored_files(station)) {
    auto tf = read_stored(file);
    if (tf && (state.absent || !only_current || is_current({station, group}, *tf)))
      runs.push_back({setting_of(*tf, run_key), std::move(*tf)});
    ++group;
  }
  for (RunResult& run : runs) {
    std::erase_if(run.tf.settings,
                  [](const auto& one) { return one.first.starts_with("survey."); });
    run.tf.site.name = own.name;
    for (std::string& warning : run.tf.warnings) {
      warning = without_paths(warning, station);
      // What concerns the files is the same in every run, and is told once.
      if (runs.size() > 1 && std::ranges::none_of(state.recording.warnings, [&](const auto& one) {
            return without_paths(one, station) == warning;
          }))
        warning.insert(0, run.run + ": ");
    }
    align(run, runs.front().tf.estimates.at(0));
  }
  return runs;
}

std::string Survey::without_paths(std::string message, std::size_t station) const {
  std::set<std::string, std::greater<>> folders;  // the deeper first
  const auto add_above = [&](fs::path path) {
    // Coil tables are sought a few folders up.
    for (int up = 0; up < 4 && (path = path.parent_path()).has_relative_path(); ++up)
      folders.insert(path.string() + '/');
  };
  for (const fs::path& path : project_.stations[station].paths) add_above(path);
  add_above(opened(station).choices.recipe.reading.response);
  add_above(opened(station).choices.recipe.reading.calibration);
  for (const std::string& folder : folders) {
    for (auto at = message.find(folder); at != std::string::npos; at = message.find(folder, at)) {
      if (at == 0 || message[at - 1] == ' ') {
        message.erase(at, folder.size());
      } else {
        ++at;
      }
    }
  }
  return message;
}

}  // namespace cli::survey
