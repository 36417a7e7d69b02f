#pragma once

#include <cstddef>
#include <filesystem>
#include <numeric>
#include <set>
#include <span>
#include <string>
#include <tellus/core/executor.hpp>
#include <tellus/survey/detail/exports.hpp>
#include <tellus/survey/detail/summary.hpp>
#include <tellus/survey/detail/tasks.hpp>
#include <tellus/survey/outcome.hpp>
#include <tellus/survey/project.hpp>
#include <tellus/survey/survey_options.hpp>
#include <utility>
#include <vector>

namespace tellus::survey {
namespace detail {

/// Gives a station's summary its problems from the outcome, and the outcome its warnings.
inline void exchange_problems(const Survey& survey, std::size_t station,
                              plot::SurveyStation& summary, Outcome& outcome) {
  if (!summary.failure.empty() && survey.opened(station).failure.empty())
    outcome.failures.push_back({summary.name, summary.failure});
  summary.failure.clear();
  for (const Problem& failure : outcome.failures) {
    if (failure.station == summary.name)
      append_to(summary.failure, without_paths(survey, station, failure.cause), "; ");
  }
  for (const Problem& shortfall : outcome.shortfalls) {
    if (shortfall.station == summary.name)
      summary.warnings.push_back(without_paths(survey, station, shortfall.cause));
  }
  for (const std::string& warning : summary.warnings)
    outcome.warnings.push_back(summary.name + ": " + warning);
}

/// Merges each station's runs, and writes its files.
inline std::vector<plot::SurveyStation> export_stations(const Survey& survey,
                                                        std::span<const std::size_t> stations,
                                                        const Output& output,
                                                        const Monitor& monitor,
                                                        const OpenMP& executor, Outcome& outcome) {
  std::vector<plot::SurveyStation> summaries(stations.size());
  executor.for_each(stations.size(), [&](std::size_t i) {
    if (monitor.stop.stop_requested()) throw Cancelled();
    summaries[i] = summarise(survey, stations[i], Stored::up_to_date);
    write_station(summaries[i], output);
  });
  for (std::size_t i = 0; i < stations.size(); ++i) {
    exchange_problems(survey, stations[i], summaries[i], outcome);
    outcome.exported += summaries[i].response ? 1 : 0;
  }
  return summaries;
}

/// Writes the files of the survey as a whole and returns their names. Files that no longer belong
/// to any station are moved to superseded/.
inline std::vector<fs::path> export_survey(const Survey& survey,
                                           std::span<const plot::SurveyStation> summaries,
                                           const mt::CommonPeriodOptions& modem, Warnings warnings,
                                           const Output& output) {
  // Stations usually lie side by side, so the folders above the first are those above all.
  for (std::string& warning : warnings) warning = without_paths(survey, 0, warning);
  for (std::size_t i = 0; const Station& station : survey.project().stations) {
    if (!survey.opened(i++).failure.empty() && !station.finished)
      warnings.push_back(station.name + " cannot be read, and so is not tried as a remote");
  }
  std::vector<fs::path> files = write_survey(summaries, modem, std::move(warnings), output);
  std::set<fs::path> current(files.begin(), files.end());
  for (std::size_t station = 0; station < summaries.size(); ++station) {
    for (const fs::path& file : stored_files(survey, station)) current.insert(file);
    for (const fs::path& file : station_files(summaries[station].name)) current.insert(file);
  }
  output.supersede_all_except(current);
  return files;
}

}  // namespace detail

/// Processes a whole survey, as `tellus survey` does. It chooses a remote for each run, estimates
/// its transfer function, merges and checks the runs of each station, and writes the files of
/// docs/formats/survey.md into `output`. Results that are stored there and up to date are not
/// computed again.
///
/// A faulty station does not stop the others, and is listed in the outcome. Throws InvalidArgument
/// for faulty options or settings of the project, FileError if the output cannot be written, and
/// Cancelled on request.
inline Outcome process_survey(const Project& project, const std::filesystem::path& output,
                              const SurveyOptions& options = {},
                              const OpenMP& executor = {.threads = 1}) {
  const Shard shard = options.shard.value_or(Shard{});
  detail::require(shard.index < shard.count, "the index of a shard must be less than ", shard.count,
                  ", not ", shard.index);
  detail::require(!project.stations.empty(), "the project has no stations");
  const mt::CommonPeriodOptions modem = detail::parse_choices(project.settings).modem;
  std::vector<std::size_t> stations(project.stations.size());
  std::iota(stations.begin(), stations.end(), std::size_t{0});

  // Every station is opened before anything is written, because the output may lie among the data.
  const detail::Survey survey(project, output, options.may_read);
  for (const std::size_t station : stations) (void)survey.opened(station);
  if (!options.station.empty()) stations.assign(1, project.index(options.station));
  const detail::Output folder(output, options.shard.has_value());

  Outcome outcome;
  for (const std::size_t station : stations) {
    const std::string& failure = survey.opened(station).failure;
    if (!failure.empty() && station % shard.count == shard.index)
      outcome.failures.push_back({survey.name(station), failure});
  }
  const auto tasks = detail::tasks_to_do(survey, stations, shard, outcome);
  const auto failures = detail::process_tasks(survey, tasks, folder, options.monitor, executor);
  detail::record_tasks(survey, tasks, failures, outcome);
  if (options.shard) return outcome;
  for (const std::size_t station : stations) detail::record_unused_remote(survey, station, outcome);
  if (!options.exports) return outcome;

  const auto summaries =
      detail::export_stations(survey, stations, folder, options.monitor, executor, outcome);
  if (options.station.empty()) {
    outcome.files = detail::export_survey(survey, summaries, modem, options.warnings, folder);
  } else if (summaries[0].response) {
    outcome.files = detail::station_files(options.station);
  }
  return outcome;
}

}  // namespace tellus::survey
