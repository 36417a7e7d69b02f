// The members of Survey that pair a run with its remote, process it, and tell when that is due.

#include <algorithm>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/mt/remote_choice.hpp>
#include <tellus/version.hpp>

#include "fingerprint.hpp"
#include "names.hpp"
#include "survey.hpp"

namespace cli::survey {
namespace {

constexpr std::size_t most_remotes_tried = 3;

/// The runs that can serve a group as its reference: of its rate, and near it in time.
mt::Recording remote_part(mt::Recording remote, const mt::Recording& local) {
  const auto end = [](const mt::Run& run, tellus::Time start) {
    return tellus::seconds_after(start, 2 * static_cast<double>(run.expected_samples) / run.rate);
  };
  std::erase_if(remote.runs, [&](const mt::Run& far) {
    return std::ranges::none_of(local.runs, [&](const mt::Run& near) {
      if (rate_name(far.rate) != rate_name(near.rate)) return false;
      if (!far.start || !near.start || far.expected_samples * near.expected_samples == 0)
        return true;
      return *far.start < end(near, *near.start) && *near.start < end(far, *far.start);
    });
  });
  return remote;
}

void add_runs(Fingerprint& print, const mt::Recording& recording) {
  print.add(recording.site.name);
  for (const mt::Run& run : recording.runs) {
    print.add(run.start ? tellus::io::format_time(*run.start) : "").add(rate_name(run.rate));
    for (const mt::Channel& channel : run.channels) print.add(name(channel.component));
    for (const std::string& file : run.files) print.add_file(file);
  }
}

/// The choices that change how a station's files are read, and so what it gives as a remote.
bool concerns_reading(const std::string& name) {
  return name == "rate" || name == "channels" || name == "response" || name == "reverse" ||
         name == "azimuth";
}

bool is_incoherent(const std::string& warning) { return warning == mt::incoherent_remote_warning; }

}  // namespace

std::vector<std::size_t> Survey::remotes_to_try(Task task) const {
  const OpenStation& local = opened(task.station);
  const std::string& wanted = local.choices.remote;
  if (wanted == "none" || wanted == local.recording.site.name) return {};
  if (wanted != "auto") return {project_.index(wanted)};
  std::vector<const mt::Recording*> others;
  others.reserve(opened_.size());
  for (const OpenStation& other : opened_)
    others.push_back(&other == &local ? nullptr : &other.recording);
  std::vector<std::size_t> best;
  for (const auto& candidate : mt::rank_remotes(local.groups[task.group].recording, others)) {
    if (best.size() < most_remotes_tried) best.push_back(candidate.station);
  }
  return best;
}

/// Covers the remotes that were tried, so that a change to any other station costs nothing.
std::string Survey::fingerprint(Task task, std::size_t tries) const {
  const OpenStation& local = opened(task.station);
  const mt::Recording& recording = local.groups[task.group].recording;
  Fingerprint print;
  print.add(tellus::version).add(local.choices.remote);
  for (const auto& [name, value] : local.choices.processing) {
    if (name != "response" && name != "calibration") print.add(name).add(value);
  }
  add_runs(print, recording);
  const std::string own = print.text();
  const std::vector<std::size_t> remotes = remotes_to_try(task);
  for (std::size_t i = 0; i < std::min(tries, remotes.size()); ++i) {
    add_runs(print, remote_part(opened(remotes[i]).recording, recording));
    for (const auto& [name, value] : opened(remotes[i]).choices.processing) {
      if (concerns_reading(name)) print.add(name).add(value);
    }
  }
  return std::to_string(tries) + ':' + own + ':' + print.text();
}

bool Survey::is_current(Task task, const mt::TransferFunction& stored) const {
  const std::string inputs = setting_of(stored, inputs_key);
  try {
    const std::string now = fingerprint(task, std::strtoul(inputs.c_str(), nullptr, 10));
    return inputs == now ||
           (has_lost_remote(stored) && inputs.starts_with(now.substr(0, now.rfind(':'))));
  } catch (const tellus::InvalidArgument&) {
    return false;  // its remote is no station
  }
}

bool Survey::has_lost_remote(const mt::TransferFunction& tf) const {
  for (std::size_t i = 0; tf.remote && i < opened_.size(); ++i) {
    if (project_.stations[i].name == tf.remote->name) return !opened_[i].failure.empty();
  }
  return false;
}

/// Nothing if the remote is of no use, unless the user named it.
std::optional<mt::TransferFunction> Survey::try_remote(Task task, std::size_t remote,
                                                       const Context& context,
                                                       Warnings& passed_over) const {
  const OpenStation& local = opened(task.station);
  const mt::Recording& recording = local.groups[task.group].recording;
  const std::string label = "the remote " + project_.stations[remote].name;
  const bool named = local.choices.remote != "auto";
  if (!opened(remote).failure.empty())
    throw tellus::UnusableData(label + ": " + without_paths(opened(remote).failure, remote));
  const mt::Recording far = remote_part(opened(remote).recording, recording);
  if (far.runs.empty()) {
    passed_over.push_back(label + " did not record at this rate and time");
    return std::nullopt;
  }
  try {
    mt::TransferFunction tf = local.choices.recipe.estimate(recording, {far}, context);
    for (std::string& warning : tf.warnings) warning = without_paths(warning, remote);
    if (named || (tf.remote && std::ranges::none_of(tf.warnings, is_incoherent))) return tf;
    passed_over.push_back(label + " is passed over: its hx and hy do not follow the station's");
  } catch (const tellus::Cancelled&) {
    throw;
  } catch (const tellus::Error& error) {
    if (named) throw;
    passed_over.push_back(label + " is passed over: " + without_paths(error.what(), remote));
  }
  return std::nullopt;
}

mt::TransferFunction Survey::process(Task task, const Context& context) const {
  const OpenStation& local = opened(task.station);
  const RunGroup& group = local.groups[task.group];
  const std::vector<std::size_t> remotes = remotes_to_try(task);
  Warnings passed_over;
  std::optional<mt::TransferFunction> tf;
  std::string inputs;
  for (std::size_t i = 0; !tf; ++i) {
    inputs = fingerprint(task, i + 1);  // before the files are read, in case they change meanwhile
    tf = i < remotes.size() ? try_remote(task, remotes[i], context, passed_over)
                            : local.choices.recipe.estimate(group.recording, {}, context);
  }
  if (!tf->remote && !passed_over.empty()) passed_over.back() += "; single-site estimate";
  tf->warnings.insert(tf->warnings.end(), passed_over.begin(), passed_over.end());
  for (std::string& warning : tf->warnings) warning = without_paths(warning, task.station);

  Settings given = local.choices.processing;
  for (auto& [name, value] : given) {
    if (name == "response" || name == "calibration") value = fs::path(value).filename();
  }
  if (local.choices.clock != 0)
    given.emplace_back("clock", tellus::io::format_number(local.choices.clock));
  Context{.settings = given}.record(tf->settings);
  tf->settings.emplace_back(run_key, group.name);
  tf->settings.emplace_back(inputs_key, inputs);
  return *tf;
}

}  // namespace cli::survey
