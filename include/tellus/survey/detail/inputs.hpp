#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <string>
#include <tellus/survey/detail/fingerprint.hpp>
#include <tellus/survey/detail/survey.hpp>
#include <tellus/version.hpp>
#include <vector>

// What a task's result is made from, and whether that has changed since the result was stored.

namespace tellus::survey::detail {

/// Settings of a stored result: the name of its run, and its input_fingerprint.
inline constexpr const char* run_key = "survey.run";
inline constexpr const char* inputs_key = "survey.inputs";

/// Names are made only where the numbers leave doubt, because bursts make millions of pairs.
inline bool have_same_rate(const mt::Run& a, const mt::Run& b) {
  return a.rate == b.rate ||
         (io::detail::rates_agree(a.rate, b.rate) && rate_name(a.rate) == rate_name(b.rate));
}

/// The runs of a remote that can be a reference for `local`: of its rate, and near it in time.
inline mt::Recording matching_runs(mt::Recording remote, const mt::Recording& local) {
  constexpr double margin = 2;  // the length of a text file is only estimated from its size
  const auto latest_end = [](const mt::Run& run) {
    return seconds_after(*run.start, margin * static_cast<double>(run.expected_samples) / run.rate);
  };
  const auto has_local_rate = [&](const mt::Run& theirs) {
    return std::ranges::any_of(local.runs,
                               [&](const mt::Run& ours) { return have_same_rate(theirs, ours); });
  };
  // Without a run at the station's rate, the others are resampled.
  const bool is_any_rate = std::ranges::none_of(remote.runs, has_local_rate);
  std::erase_if(remote.runs, [&](const mt::Run& theirs) {
    return std::ranges::none_of(local.runs, [&](const mt::Run& ours) {
      if (!is_any_rate && !have_same_rate(theirs, ours)) return false;
      if (!theirs.start || !ours.start || theirs.expected_samples * ours.expected_samples == 0)
        return true;
      return *theirs.start < latest_end(ours) && *ours.start < latest_end(theirs);
    });
  });
  return remote;
}

inline void add_runs(Fingerprint& print, const mt::Recording& recording) {
  print.add(recording.site.name);
  for (const mt::Run& run : recording.runs) {
    print.add(run.start ? io::format_time(*run.start) : "").add(rate_name(run.rate));
    for (const mt::Channel& channel : run.channels) print.add(mt::name(channel.component));
    for (const std::string& file : run.files) print.add_file(file);
  }
}

/// TRIES:STATION:REMOTES. The second part covers the station's files and settings. The third also
/// covers the remotes that were tried, but no other station, so a change to another costs nothing.
/// Any change to this function makes users process their surveys again.
inline std::string input_fingerprint(const Survey& survey, Task task, std::size_t tries) {
  const Choices& choices = survey.opened(task.station).choices;
  const mt::Recording& recording = survey.group(task).recording;
  Fingerprint print;
  print.add(version).add(choices.remote);
  for (const auto& [key, value] : choices.recipe_text) {
    // The files that a path leads to are among those of the runs.
    if (!recipe_setting(key).is_path) print.add(key).add(value);
  }
  add_runs(print, recording);
  const std::string own = print.text();
  const std::vector<std::size_t>& remotes = survey.remotes_to_try(task);
  for (std::size_t i = 0; i < std::min(tries, remotes.size()); ++i) {
    const OpenStation& remote = survey.opened(remotes[i]);
    add_runs(print, matching_runs(remote.recording, recording));
    for (const auto& [key, value] : remote.choices.recipe_text) {
      if (recipe_setting(key).changes_remote) print.add(key).add(value);
    }
  }
  return message(tries, ':', own, ':', print.text());
}

/// Whether a result was made with a remote that cannot be read now.
inline bool has_lost_remote(const Survey& survey, const mt::TransferFunction& tf) {
  for (std::size_t i = 0; tf.remote && i < survey.project().stations.size(); ++i) {
    if (survey.name(i) == tf.remote->name) return !survey.opened(i).failure.empty();
  }
  return false;
}

/// Whether a stored result came from the present files, settings and remote. One whose remote can
/// no longer be read stays up to date, because a new one could only be worse.
inline bool is_up_to_date(const Survey& survey, Task task, const mt::TransferFunction& stored) {
  const std::string then = setting_value(stored.settings, inputs_key);
  try {
    const std::string now =
        input_fingerprint(survey, task, std::strtoul(then.c_str(), nullptr, 10));
    return then == now ||
           (has_lost_remote(survey, stored) && then.starts_with(now.substr(0, now.rfind(':'))));
  } catch (const InvalidArgument&) {
    return false;  // the remote that the settings name is no station
  }
}

}  // namespace tellus::survey::detail
