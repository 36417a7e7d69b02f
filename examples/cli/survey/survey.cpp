// Finds and opens a survey's stations, and groups their runs.

#include "survey.hpp"

#include <algorithm>
#include <set>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/recording.hpp>

#include "names.hpp"
#include "output.hpp"

namespace cli::survey {
namespace {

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

bool holds_only_folders(const fs::path& path) {
  std::error_code error;
  const fs::recursive_directory_iterator entries(
      path, fs::directory_options::skip_permission_denied, error);
  return !error && std::all_of(begin(entries), end(entries),
                               [](const auto& entry) { return entry.is_directory(); });
}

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

}  // namespace cli::survey
