#include "survey.hpp"

#include <algorithm>
#include <cmath>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/mt/remote_choice.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/version.hpp>

#include "fingerprint.hpp"
#include "output.hpp"

namespace cli::survey {
namespace {

namespace mt = tellus::mt;

constexpr std::size_t most_remotes_tried = 3;
/// Settings of a stored result: its run's name, and TRIES:STATION:REMOTES, with fingerprints.
constexpr const char* run_key = "survey.run";
constexpr const char* inputs_key = "survey.inputs";

std::string setting_of(const mt::TransferFunction& tf, const std::string& name) {
  const auto found = std::ranges::find(tf.settings, name, &Settings::value_type::first);
  return found == tf.settings.end() ? "" : found->second;
}

/// To seven digits, which is as far as two runs' rates must agree.
std::string rate_name(double rate) {
  std::ostringstream text;
  text.precision(7);
  text << rate << " Hz";
  return text.str();
}

/// Named by rate and recorded start, which no choice of clock changes. The fastest come first.
std::vector<RunGroup> group_runs(const mt::Recording& recording, bool apart) {
  std::multimap<double, const mt::Run*, std::greater<>> by_rate;
  for (const mt::Run& run : recording.runs) {
    using enum mt::Component;
    if (run.column(ex) || run.column(ey) || run.column(hz)) by_rate.emplace(run.rate, &run);
  }
  std::vector<RunGroup> groups;
  for (const auto& [rate, run] : by_rate) {
    std::string name = rate_name(rate);
    if (apart && by_rate.count(rate) > 1) {
      name += run->start ? " " + tellus::io::format_time(*run->start)
                         : " run " + std::to_string(run - recording.runs.data() + 1);
    }
    if (groups.empty() || groups.back().name != name)
      groups.push_back({name, {.site = recording.site, .warnings = recording.warnings}});
    groups.back().recording.runs.push_back(*run);
  }
  return groups;
}

void correct_clock(mt::Recording& recording, double seconds) {
  for (mt::Run& run : recording.runs) {
    if (run.start) run.start = tellus::seconds_after(*run.start, seconds);
  }
}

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

bool holds_only_folders(const fs::path& path) {
  std::error_code error;
  const fs::recursive_directory_iterator entries(
      path, fs::directory_options::skip_permission_denied, error);
  return !error && std::all_of(begin(entries), end(entries),
                               [](const auto& entry) { return entry.is_directory(); });
}

bool is_incoherent(const std::string& warning) { return warning == mt::incoherent_remote_warning; }

}  // namespace

tellus::io::FoundStations find_stations(const fs::path& path, const MayRead& may_read) {
  const auto is_data = [&](const fs::path& entry) {
    return (!may_read || may_read(entry)) && (entry == path || !is_result(entry));
  };
  auto found = tellus::io::find_stations(path, {.may_read = is_data});
  std::set<std::string> empty;
  std::error_code no_folder;
  for (const auto& entry : fs::directory_iterator(path, no_folder)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with('.') && is_data(entry) && holds_only_folders(entry)) empty.insert(name);
  }
  for (const std::string& name : empty) found.warnings.push_back(name + ": the folder is empty");
  return found;
}

Survey::Survey(Project project, fs::path output, MayRead may_read)
    : project_(std::move(project)), output_(std::move(output)), may_read_(std::move(may_read)) {
  if (!may_read_) may_read_ = [](const fs::path&) { return true; };
  opened_.reserve(project_.stations.size());
  for (const Station& station : project_.stations) opened_.push_back(open_station(station));
}

OpenStation Survey::open_station(const Station& station) const {
  OpenStation opened;
  try {
    for (const fs::path& path : station.paths) {
      const auto refuse = [&](const char* cause) {
        throw tellus::FileError(path.string(), 0, cause);
      };
      opened.absent = !station.finished;
      if (!may_read_(path)) refuse("it lies outside the folders that may be read; see --data");
      if (!fs::exists(path)) refuse("it does not exist");
      opened.absent = false;
      if (is_result(path.parent_path()) && lies_in(resolved(path), resolved(output_)))
        refuse("it lies among the results, which are rewritten");
    }
    if (station.finished) return opened;
    opened.choices = understand(project_.choices_of(station), project_.folder);
    tellus::io::RecordingOptions reading = opened.choices.recipe.reading;
    reading.may_read = [may_read = may_read_](const fs::path& path) {
      return may_read(path) && !is_result(path);
    };
    opened.recording = tellus::io::read_recording(station.paths, reading);
    opened.recording.site.name = station.name;
    opened.groups = group_runs(opened.recording, opened.choices.runs_apart);
    correct_clock(opened.recording, opened.choices.clock);
    for (RunGroup& group : opened.groups) correct_clock(group.recording, opened.choices.clock);
  } catch (const std::exception& error) {
    opened.failure = error.what();
  }
  return opened;
}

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

std::vector<std::size_t> Survey::remotes_to_try(Task task) const {
  const OpenStation& local = opened(task.station);
  const std::string& wanted = local.choices.remote;
  if (wanted == "none" || wanted == local.recording.site.name) return {};
  if (wanted != "auto") return {project_.index(wanted)};
  const mt::Recording itself;
  std::vector<const mt::Recording*> others;
  others.reserve(opened_.size());
  for (const OpenStation& other : opened_)
    others.push_back(&other == &local ? &itself : &other.recording);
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
    const mt::Estimate axes = runs.front().tf.estimates.at(0);
    if (std::ranges::all_of(run.tf.estimates, [&](const auto& e) { return same_axes(e, axes); }))
      continue;
    try {
      run.tf = rotate(run.tf, axes.azimuth);
    } catch (const tellus::UnusableData& error) {
      // The station's other runs still count.
      for (mt::Estimate& estimate : run.tf.estimates) estimate = rotate(estimate, axes.azimuth);
      run.tf.warnings.push_back(run.run + ": " + error.what());
    }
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
