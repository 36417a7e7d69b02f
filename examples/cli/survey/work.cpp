#include "work.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <set>
#include <tellus/io/csv.hpp>
#include <tellus/mt/quality.hpp>

#include "exports.hpp"
#include "output.hpp"

namespace cli::survey {
namespace {

/// Adds up the progress of tasks that run side by side, each weighted by its samples.
class TaskProgress {
 public:
  TaskProgress(const tellus::Monitor& monitor, std::vector<double> weights)
      : monitor_(monitor), weights_(std::move(weights)), shares_(weights_.size()) {}

  tellus::Monitor of(std::size_t task) {
    return {[this, task](std::string_view stage, double done) {
              constexpr double spectra = 0.7;  // share of the time
              advance(task, stage == "spectra" ? spectra * done : spectra + 0.29 * done);
            },
            monitor_.stop};
  }

  void advance(std::size_t task, double share) {
    if (monitor_.stop.stop_requested()) throw tellus::Cancelled();
    const std::scoped_lock lock(mutex_);
    shares_[task] = std::max(shares_[task], share);
    if (!monitor_.progress) return;
    monitor_.progress(std::to_string(std::ranges::count(shares_, 1.0)) + " of " +
                          std::to_string(shares_.size()) + " runs",
                      std::inner_product(shares_.begin(), shares_.end(), weights_.begin(), 0.0) /
                          std::accumulate(weights_.begin(), weights_.end(), 0.0));
  }

 private:
  const tellus::Monitor& monitor_;
  std::vector<double> weights_;
  std::vector<double> shares_;
  std::mutex mutex_;
};

struct TaskFailure {
  std::string cause{};   ///< empty if there is none
  bool damaged = false;  ///< a file or a choice is at fault, not just the amount of signal
};

std::vector<std::size_t> stations_of(const Survey& survey, const Work& work) {
  if (work.station) return {*work.station};
  std::vector<std::size_t> all(survey.project().stations.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// A task belongs to a shard by its place among all, whatever the others have done so far.
std::vector<Task> tasks_to_do(const Survey& survey, const Work& work, Outcome& outcome) {
  const Shard shard = work.shard.value_or(Shard{});
  std::vector<Task> tasks;
  for (std::size_t before = 0; const std::size_t station : stations_of(survey, work)) {
    const std::size_t groups = survey.opened(station).groups.size();
    for (std::size_t group = 0; group < groups; ++group) {
      // The turn by station keeps the long runs of like stations from falling to one shard.
      if ((before + (group + station) % groups) % shard.count != shard.index) continue;
      const auto stored = survey.stored({station, group});
      if (stored && survey.is_current({station, group}, *stored)) {
        ++outcome.current;
      } else {
        tasks.push_back({station, group});
      }
    }
    before += groups;
  }
  return tasks;
}

/// Each thread takes one task at a time, so memory goes with the threads and not with the stations.
std::vector<TaskFailure> process_all(const Survey& survey, const std::vector<Task>& tasks,
                                     const Output& output, const Context& context) {
  std::vector<double> samples(tasks.size(), 1);
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    for (const mt::Run& run : survey.opened(tasks[i].station).groups[tasks[i].group].recording.runs)
      samples[i] += static_cast<double>(run.expected_samples);
  }
  TaskProgress progress(context.monitor, samples);
  std::vector<TaskFailure> failures(tasks.size());
  const tellus::OpenMP within = tasks.size() == 1 ? context.executor : tellus::OpenMP{1};
  context.executor.for_each(tasks.size(), [&](std::size_t i) {
    std::string result;
    try {
      result = tellus::io::to_csv(survey.process(tasks[i], {within, progress.of(i)}));
    } catch (const tellus::Cancelled&) {
      throw;
    } catch (const tellus::UnusableData& error) {
      failures[i] = {error.what()};
    } catch (const std::exception& error) {
      failures[i] = {error.what(), true};
    }
    if (!result.empty()) output.write(survey.file_of(tasks[i]), result);
    progress.advance(i, 1);
  });
  return failures;
}

/// A station fails if a file of it is damaged, or if none of its runs gives a result.
void sort_failures(const Survey& survey, const std::vector<Task>& tasks,
                   const std::vector<TaskFailure>& failures, Outcome& outcome) {
  std::map<std::size_t, std::size_t> failed;
  for (std::size_t i = 0; i < tasks.size(); ++i)
    ++(failures[i].cause.empty() ? outcome.processed : failed[tasks[i].station]);
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    if (failures[i].cause.empty()) continue;
    const auto [station, group] = tasks[i];
    const auto& groups = survey.opened(station).groups;
    const bool fatal = failures[i].damaged || failed[station] == groups.size();
    (fatal ? outcome.failures : outcome.shortfalls)
        .push_back({survey.project().stations[station].name,
                    groups[group].name + (fatal ? ": " : " is left out: ") + failures[i].cause});
  }
}

void note_missed_remotes(const Survey& survey, std::size_t station, Outcome& outcome) {
  const OpenStation& opened = survey.opened(station);
  const std::string& wanted = opened.choices.remote;
  const std::string& name = survey.project().stations[station].name;
  if (wanted == "auto" || wanted == "none" || wanted == name) return;
  for (std::size_t group = 0; group < opened.groups.size(); ++group) {
    const auto tf = survey.stored({station, group});
    if (tf && !tf->remote && survey.is_current({station, group}, *tf)) {
      outcome.shortfalls.push_back(
          {name, opened.groups[group].name + " is single-site, as " + wanted + " could not serve"});
    }
  }
}

void append_to(std::string& list, const std::string& item, const char* separator) {
  list += (list.empty() ? "" : separator) + item;
}

/// Merges and writes the stations, and moves what they add to the outcome.
std::vector<tellus::plot::SurveyStation> export_stations(const Survey& survey, const Work& work,
                                                         const Output& output,
                                                         const Context& context, Outcome& outcome) {
  const std::vector<std::size_t> stations = stations_of(survey, work);
  std::vector<tellus::plot::SurveyStation> summaries(stations.size());
  context.executor.for_each(stations.size(), [&](std::size_t i) {
    if (context.monitor.stop.stop_requested()) throw tellus::Cancelled();
    summaries[i] = summarise(survey, stations[i], true);
    write_station(summaries[i], output);
  });
  for (std::size_t i = 0; i < stations.size(); ++i) {
    tellus::plot::SurveyStation& summary = summaries[i];
    if (!summary.failure.empty() && survey.opened(stations[i]).failure.empty())
      outcome.failures.push_back({summary.name, summary.failure});
    summary.failure.clear();
    for (const auto& [station, cause] : outcome.failures) {
      if (station == summary.name)
        append_to(summary.failure, survey.without_paths(cause, stations[i]), "; ");
    }
    for (const auto& [station, cause] : outcome.shortfalls) {
      if (station == summary.name)
        summary.warnings.push_back(survey.without_paths(cause, stations[i]));
    }
    outcome.exported += summary.response ? 1 : 0;
    for (const std::string& warning : summary.warnings)
      outcome.warnings.push_back(summary.name + ": " + warning);
  }
  return summaries;
}

}  // namespace

tellus::plot::SurveyStation summarise(const Survey& survey, std::size_t station,
                                      bool only_current) {
  const Station& own = survey.project().stations.at(station);
  tellus::plot::SurveyStation summary{.name = own.name, .failure = survey.opened(station).failure};
  try {
    const std::vector<RunResult> runs = survey.results(station, only_current);
    if (runs.empty()) {
      for (const std::string& warning : survey.opened(station).recording.warnings)
        summary.warnings.push_back(survey.without_paths(warning, station));
      return summary;
    }
    mt::TransferFunction tf = merge_runs(runs, own.picks);
    std::set<std::string> remotes;
    for (const RunResult& run : runs) {
      append_to(summary.runs, run.run, ", ");
      if (run.tf.remote && remotes.insert(run.tf.remote->name).second)
        append_to(summary.remote, run.tf.remote->name, ", ");
      if (!tf.remote) tf.remote = run.tf.remote;
    }
    tf.settings = runs.front().tf.settings;
    tf.settings.emplace_back("runs", summary.runs);
    if (!own.picks.empty()) tf.settings.emplace_back("periods", "picked");
    if (survey.opened(station).absent)
      tf.warnings.emplace_back(
          "the recordings cannot be read, so earlier results stand, whatever the settings are now");
    summary.warnings = tf.warnings;
    if (!own.finished && std::ranges::any_of(runs, [&](const RunResult& run) {
          return survey.has_lost_remote(run.tf);
        }))
      summary.warnings.emplace_back("its remote cannot be read now, so the earlier result stands");
    summary.quality = mt::assess(tf);
    summary.response = std::move(tf);
  } catch (const std::exception& error) {
    summary.failure = error.what();
  }
  return summary;
}

Outcome run(const Survey& survey, const Work& work, const Context& context, Warnings warnings) {
  const Output output(survey.output(), work.shard.has_value());
  const Shard shard = work.shard.value_or(Shard{});
  Outcome outcome;
  for (const std::size_t station : stations_of(survey, work)) {
    const std::string& failure = survey.opened(station).failure;
    if (!failure.empty() && station % shard.count == shard.index)
      outcome.failures.push_back({survey.project().stations[station].name, failure});
  }
  const std::vector<Task> tasks = tasks_to_do(survey, work, outcome);
  sort_failures(survey, tasks, process_all(survey, tasks, output, context), outcome);
  if (work.shard) return outcome;
  for (const std::size_t station : stations_of(survey, work))
    note_missed_remotes(survey, station, outcome);
  if (!work.exports) return outcome;

  const auto summaries = export_stations(survey, work, output, context, outcome);
  if (work.station) {
    if (summaries[0].response) outcome.files = station_files(summaries[0].name);
    return outcome;
  }
  for (std::size_t i = 0; const Station& station : survey.project().stations) {
    if (!survey.opened(i++).failure.empty() && !station.finished)
      warnings.push_back(station.name + " cannot be read, and so is not tried as a remote");
  }
  outcome.files =
      write_survey(summaries, understand(survey.project().choices, {}).modem, warnings, output);
  std::set<fs::path> current(outcome.files.begin(), outcome.files.end());
  for (std::size_t station = 0; station < summaries.size(); ++station) {
    for (const fs::path& file : survey.stored_files(station)) current.insert(file);
    for (const fs::path& file : station_files(summaries[station].name)) current.insert(file);
  }
  output.retire_all_but(current);
  return outcome;
}

}  // namespace cli::survey
