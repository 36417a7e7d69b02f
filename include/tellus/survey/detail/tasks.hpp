#pragma once

#include <cstddef>
#include <exception>
#include <map>
#include <span>
#include <string>
#include <tellus/io/csv.hpp>
#include <tellus/survey/detail/output.hpp>
#include <tellus/survey/detail/pairing.hpp>
#include <tellus/survey/detail/results.hpp>
#include <tellus/survey/detail/task_progress.hpp>
#include <tellus/survey/outcome.hpp>
#include <tellus/survey/survey_options.hpp>
#include <vector>

// Finds the tasks that have no up-to-date result, processes them, and stores their results.

namespace tellus::survey::detail {

struct TaskFailure {
  std::string cause{};   ///< empty if the task succeeded
  bool damaged = false;  ///< a file or a setting is faulty; otherwise there is too little signal
};

/// A task's shard follows from its place among all tasks, whatever other shards have done so far.
inline std::vector<Task> tasks_to_do(const Survey& survey, std::span<const std::size_t> stations,
                                     Shard shard, Outcome& outcome) {
  std::vector<Task> tasks;
  for (std::size_t before = 0; const std::size_t station : stations) {
    const std::size_t groups = survey.opened(station).groups.size();
    for (std::size_t group = 0; group < groups; ++group) {
      // The shift by station keeps the long runs of similar stations from all going to one shard.
      if ((before + (group + station) % groups) % shard.count != shard.index) continue;
      const auto stored = stored_result(survey, {station, group});
      if (stored && is_up_to_date(survey, {station, group}, *stored)) {
        ++outcome.up_to_date;
      } else {
        tasks.push_back({station, group});
      }
    }
    before += groups;
  }
  return tasks;
}

/// Each thread takes one task at a time, so memory grows with the threads, not with the stations.
inline std::vector<TaskFailure> process_tasks(const Survey& survey, const std::vector<Task>& tasks,
                                              const Output& output, const Monitor& monitor,
                                              const OpenMP& executor) {
  std::vector<double> samples(tasks.size(), 1);
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    for (const mt::Run& run : survey.group(tasks[i]).recording.runs)
      samples[i] += static_cast<double>(run.expected_samples);
  }
  TaskProgress progress(monitor, samples);
  std::vector<TaskFailure> failures(tasks.size());
  const OpenMP within_task = tasks.size() == 1 ? executor : OpenMP{1};
  executor.for_each(tasks.size(), [&](std::size_t i) {
    std::string result;
    try {
      result = io::to_csv(process_task(survey, tasks[i], progress.of(i), within_task));
    } catch (const Cancelled&) {
      throw;
    } catch (const UnusableData& error) {
      failures[i] = {error.what()};
    } catch (const std::exception& error) {
      failures[i] = {error.what(), true};
    }
    if (!result.empty()) output.write(stored_file(survey, tasks[i]), result);
    progress.advance(i, 1);
  });
  return failures;
}

/// A station fails if one of its files is damaged, or if none of its runs gives a result.
inline void record_tasks(const Survey& survey, const std::vector<Task>& tasks,
                         const std::vector<TaskFailure>& failures, Outcome& outcome) {
  std::map<std::size_t, std::size_t> failed;  // tasks, by station
  for (std::size_t i = 0; i < tasks.size(); ++i)
    ++(failures[i].cause.empty() ? outcome.processed : failed[tasks[i].station]);
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    if (failures[i].cause.empty()) continue;
    const std::size_t station = tasks[i].station;
    const bool fatal =
        failures[i].damaged || failed[station] == survey.opened(station).groups.size();
    (fatal ? outcome.failures : outcome.shortfalls)
        .push_back(
            {survey.name(station), message(survey.group(tasks[i]).name,
                                           fatal ? ": " : " is left out: ", failures[i].cause)});
  }
}

/// Adds a shortfall for each result that is single-site although the settings name a remote.
inline void record_unused_remote(const Survey& survey, std::size_t station, Outcome& outcome) {
  const OpenStation& opened = survey.opened(station);
  const std::string& wanted = opened.choices.remote;
  if (!names_station(wanted) || wanted == survey.name(station)) return;
  for (std::size_t group = 0; group < opened.groups.size(); ++group) {
    const auto tf = stored_result(survey, {station, group});
    if (tf && !tf->remote && is_up_to_date(survey, {station, group}, *tf)) {
      outcome.shortfalls.push_back(
          {survey.name(station), message(opened.groups[group].name, " is single-site, because ",
                                         wanted, " could not be used as its remote")});
    }
  }
}

}  // namespace tellus::survey::detail
