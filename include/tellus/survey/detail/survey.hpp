#pragma once

#include <compare>
#include <cstddef>
#include <functional>
#include <set>
#include <string>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/remote_choice.hpp>
#include <tellus/survey/detail/memo.hpp>
#include <tellus/survey/detail/open_station.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

/// One group of runs of one station.
struct Task {
  std::size_t station = 0;
  std::size_t group = 0;

  auto operator<=>(const Task&) const = default;
};

/// A project and its output folder, with what is known of its stations. Files are opened when they
/// are first needed, and only once. Several threads may use it.
class Survey {
 public:
  Survey(Project project, fs::path output, io::MayRead may_read = {})
      : project_(std::move(project)), output_(std::move(output)), may_read_(std::move(may_read)) {
    if (!may_read_) may_read_ = [](const fs::path&) { return true; };
  }

  const Project& project() const { return project_; }
  const fs::path& output() const { return output_; }
  bool may_read(const fs::path& path) const { return may_read_(path); }
  const std::string& name(std::size_t station) const { return project_.stations.at(station).name; }

  const OpenStation& opened(std::size_t station) const {
    return opened_.get(station, [&] {
      return open_station(project_, project_.stations.at(station), output_, may_read_);
    });
  }

  const RunGroup& group(Task task) const { return opened(task.station).groups.at(task.group); }

  /// The stations to try as a task's remote, the best first.
  /// Throws InvalidArgument if the settings name a remote that is no station.
  const std::vector<std::size_t>& remotes_to_try(Task task) const {
    return remotes_.get(task, [&] { return choose_remotes(task); });
  }

  /// Every station of a file of transfer functions. Throws FileError.
  const std::vector<mt::TransferFunction>& stations_in(const fs::path& file) const {
    return files_.get(file, [&] { return io::read_transfer_functions(file); });
  }

 private:
  std::vector<std::size_t> choose_remotes(Task task) const {
    // Each try costs a whole estimate, and after three failures the station is the likely cause.
    constexpr std::size_t max_remotes_tried = 3;
    const OpenStation& local = opened(task.station);
    const std::string& wanted = local.choices.remote;
    if (wanted == "none" || wanted == local.recording.site.name) return {};
    if (wanted != "auto") return {project_.index(wanted)};
    std::vector<const mt::Recording*> others(project_.stations.size());
    for (std::size_t i = 0; i < others.size(); ++i) {
      if (i != task.station) others[i] = &opened(i).recording;
    }
    std::vector<std::size_t> best;
    for (const auto& candidate : mt::rank_remotes(group(task).recording, others)) {
      if (best.size() < max_remotes_tried) best.push_back(candidate.station);
    }
    return best;
  }

  Project project_;
  fs::path output_;
  io::MayRead may_read_;
  Memo<std::size_t, OpenStation> opened_;
  Memo<Task, std::vector<std::size_t>> remotes_;
  Memo<fs::path, std::vector<mt::TransferFunction>> files_;
};

/// A message without the folders of a station's files, so that no result depends on where they lie.
inline std::string without_paths(const Survey& survey, std::size_t station, std::string text) {
  constexpr int levels_up = 4;                    // coil tables are searched for that far above
  std::set<std::string, std::greater<>> folders;  // the deepest first
  const auto add_above = [&](fs::path path) {
    for (int up = 0; up < levels_up && (path = path.parent_path()).has_relative_path(); ++up)
      folders.insert((path / "").string());
  };
  for (const fs::path& path : survey.project().stations[station].paths) add_above(path);
  add_above(survey.opened(station).choices.recipe.reading.response);
  add_above(survey.opened(station).choices.recipe.reading.calibration);
  for (const std::string& folder : folders) {
    for (auto at = text.find(folder); at != std::string::npos; at = text.find(folder, at)) {
      if (at == 0 || text[at - 1] == ' ') {
        text.erase(at, folder.size());
      } else {
        ++at;
      }
    }
  }
  return text;
}

}  // namespace tellus::survey::detail
