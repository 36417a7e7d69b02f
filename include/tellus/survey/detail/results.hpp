#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <system_error>
#include <tellus/mt/rotation.hpp>
#include <tellus/survey/detail/inputs.hpp>
#include <tellus/survey/detail/merge_runs.hpp>
#include <utility>
#include <vector>

// Finds and reads the transfer functions of a station's runs. Paths are relative to the output.

namespace tellus::survey::detail {

inline fs::path stored_folder(const Survey& survey, std::size_t station) {
  return fs::path("runs") / file_stem(survey.name(station));
}

/// Where a task's result is stored, such as runs/S01/128_Hz.csv.
inline fs::path stored_file(const Survey& survey, Task task) {
  std::string run = survey.group(task).name;
  std::erase(run, ':');
  std::ranges::replace(run, ' ', '_');
  return stored_folder(survey, task.station) / (run + ".csv");
}

/// The file of each group of a station. For a station that cannot be opened, the files that exist.
inline std::vector<fs::path> stored_files(const Survey& survey, std::size_t station) {
  const OpenStation& opened = survey.opened(station);
  std::vector<fs::path> files;
  files.reserve(opened.groups.size());
  for (std::size_t group = 0; group < opened.groups.size(); ++group)
    files.push_back(stored_file(survey, {station, group}));
  const fs::path folder = stored_folder(survey, station);
  if (opened.failure.empty() || !survey.may_read(survey.output() / folder)) return files;
  std::error_code none;
  for (const auto& entry : fs::directory_iterator(survey.output() / folder, none)) {
    if (entry.path().extension() == ".csv") files.push_back(folder / entry.path().filename());
  }
  // In the order of the groups: by falling rate, then by name.
  std::ranges::sort(files, {}, [](const fs::path& file) {
    const std::string run = file.filename().string();
    return std::pair(-io::parse_number(run.substr(0, run.find('_'))).value_or(0), file);
  });
  return files;
}

/// Nothing for a file that is missing or damaged, so that its result is computed again.
inline std::optional<mt::TransferFunction> read_stored(const Survey& survey, const fs::path& name) {
  const fs::path file = survey.output() / name;
  try {
    if (!survey.may_read(file) || !fs::exists(file)) return std::nullopt;
    return io::read_transfer_function(file);
  } catch (const FileError&) {
    return std::nullopt;
  }
}

/// What is stored for a task, whether or not it is up to date.
inline std::optional<mt::TransferFunction> stored_result(const Survey& survey, Task task) {
  return read_stored(survey, stored_file(survey, task));
}

/// One file of a station whose paths are transfer functions. Throws FileError.
inline RunResult read_finished(const Survey& survey, const Station& station, const fs::path& file) {
  fs::path run = file.filename();
  if (std::ranges::count(station.paths, run, [](const fs::path& p) { return p.filename(); }) > 1)
    run = file.parent_path().filename() / run;
  if (station.site.empty()) return {run.generic_string(), io::read_transfer_function(file)};
  for (const mt::TransferFunction& tf : survey.stations_in(file)) {
    if (tf.site.name == station.site) return {run.generic_string(), tf};
  }
  throw FileError(file.string(), 0, "there is no station " + station.site);
}

/// Rotates a run to the axes of an estimate. The other runs still count if nothing is left of it.
inline void align(RunResult& run, const mt::Estimate& first) {
  const mt::Estimate axes{.azimuth = first.azimuth, .oblique = first.oblique};
  if (!std::ranges::all_of(run.tf.estimates, [&](const auto& e) { return mt::same_axes(e, axes); }))
    run.tf = mt::detail::rotate_leniently(std::move(run.tf), axes.azimuth);
}

/// Puts the name of a run before its warnings. A warning about the station's files is the same in
/// every run; it gets no name, so that merging shows it once.
inline void name_run_in_warnings(RunResult& run, const Warnings& about_files) {
  for (std::string& warning : run.tf.warnings) {
    if (std::ranges::count(about_files, warning) == 0) warning.insert(0, run.run + ": ");
  }
}

/// The warnings that opening a station's files gave.
inline Warnings file_warnings(const Survey& survey, std::size_t station) {
  Warnings warnings = survey.opened(station).recording.warnings;
  for (std::string& warning : warnings) warning = without_paths(survey, station, warning);
  return warnings;
}

/// Which stored results to use.
enum class Stored : std::uint8_t { all, up_to_date };

/// A station's transfer functions in the same axes: its own files, or what is stored for it.
/// Throws FileError for a file that cannot be read.
inline std::vector<RunResult> run_results(const Survey& survey, std::size_t station, Stored which) {
  const Station& own = survey.project().stations.at(station);
  const OpenStation& opened = survey.opened(station);
  std::vector<RunResult> runs;
  if (!opened.failure.empty() && !opened.absent) return runs;
  if (own.finished) {
    for (const fs::path& path : own.paths) runs.push_back(read_finished(survey, own, path));
  }
  const bool use_all = opened.absent || which == Stored::all;
  for (std::size_t group = 0; const fs::path& file : stored_files(survey, station)) {
    auto tf = read_stored(survey, file);
    if (tf && (use_all || is_up_to_date(survey, {station, group}, *tf)))
      runs.push_back({setting_value(tf->settings, run_key), std::move(*tf)});
    ++group;
  }
  const Warnings about_files = file_warnings(survey, station);
  for (RunResult& run : runs) {
    std::erase_if(run.tf.settings,
                  [](const auto& setting) { return setting.first.starts_with("survey."); });
    run.tf.site.name = own.name;
    align(run, runs.front().tf.estimates.at(0));
    for (std::string& warning : run.tf.warnings) warning = without_paths(survey, station, warning);
    if (runs.size() > 1) name_run_in_warnings(run, about_files);
  }
  return runs;
}

}  // namespace tellus::survey::detail
