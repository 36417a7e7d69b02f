#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <tellus/survey/detail/inputs.hpp>
#include <tellus/survey/process_station.hpp>
#include <vector>

// Processes one task with the first remote that proves useful.

namespace tellus::survey::detail {

/// The result with this remote. If it is of no use, the reason is added to `reasons` and there is
/// no result; but a remote that the user named is kept even if it is incoherent, and its errors
/// are thrown.
inline std::optional<mt::TransferFunction> try_remote(const Survey& survey, Task task,
                                                      std::size_t remote, const Monitor& monitor,
                                                      const OpenMP& executor, Warnings& reasons) {
  const Choices& choices = survey.opened(task.station).choices;
  const mt::Recording& recording = survey.group(task).recording;
  const OpenStation& opened = survey.opened(remote);
  const std::string label = "the remote " + survey.name(remote);
  const bool named = names_station(choices.remote);
  if (!opened.failure.empty())
    throw UnusableData(label + ": " + without_paths(survey, remote, opened.failure));
  const mt::Recording reference = matching_runs(opened.recording, recording);
  if (reference.runs.empty()) {
    reasons.push_back(label + " did not record at this rate and time");
    return std::nullopt;
  }
  try {
    auto tf = process_station(recording, {reference}, choices.recipe, monitor, executor);
    for (std::string& warning : tf.warnings) warning = without_paths(survey, remote, warning);
    if (named || (tf.remote && !tf.has_finding(mt::FindingKind::incoherent_remote))) return tf;
    reasons.push_back(label + " is passed over: its hx and hy do not follow the station's");
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    if (named) throw;
    reasons.push_back(label + " is passed over: " + without_paths(survey, remote, error.what()));
  }
  return std::nullopt;
}

/// The settings that a result records. Paths are cut to the names of their files.
inline Settings recorded_settings(const Choices& choices) {
  Settings settings = choices.recipe_text;
  for (auto& [key, value] : settings) {
    if (recipe_setting(key).is_path) value = fs::path(value).filename().string();
  }
  if (choices.clock != 0) settings.emplace_back("clock", io::format_number(choices.clock));
  return settings;
}

/// The result to store. Tries the best remotes in turn, and then none. Throws Error.
inline mt::TransferFunction process_task(const Survey& survey, Task task, const Monitor& monitor,
                                         const OpenMP& executor) {
  const Choices& choices = survey.opened(task.station).choices;
  const RunGroup& group = survey.group(task);
  const std::vector<std::size_t>& remotes = survey.remotes_to_try(task);
  Warnings reasons;
  std::optional<mt::TransferFunction> tf;
  std::string inputs;
  for (std::size_t i = 0; !tf; ++i) {
    // Taken before the samples are read, in case a file changes meanwhile.
    inputs = input_fingerprint(survey, task, i + 1);
    tf = i < remotes.size()
             ? try_remote(survey, task, remotes[i], monitor, executor, reasons)
             : process_station(group.recording, {}, choices.recipe, monitor, executor);
  }
  if (!tf->remote && !reasons.empty()) reasons.back() += "; single-site estimate";
  tf->warnings.insert(tf->warnings.end(), reasons.begin(), reasons.end());
  for (std::string& warning : tf->warnings) warning = without_paths(survey, task.station, warning);

  add_missing(tf->settings, recorded_settings(choices));
  tf->settings.emplace_back(run_key, group.name);
  tf->settings.emplace_back(inputs_key, inputs);
  return *tf;
}

}  // namespace tellus::survey::detail
