#pragma once

#include <algorithm>
#include <filesystem>
#include <set>
#include <string>
#include <system_error>
#include <tellus/io/find_stations.hpp>
#include <tellus/survey/detail/output_names.hpp>
#include <tellus/survey/project.hpp>
#include <utility>

namespace tellus::survey {
namespace detail {

inline bool holds_only_folders(const fs::path& path) {
  std::error_code error;
  const fs::recursive_directory_iterator entries(
      path, fs::directory_options::skip_permission_denied, error);
  return !error && std::all_of(begin(entries), end(entries),
                               [](const auto& entry) { return entry.is_directory(); });
}

/// The stations under a path, without the results of earlier surveys. Warns of empty folders.
inline io::FoundStations find_stations(const fs::path& path, const io::MayRead& may_read = {}) {
  const auto is_data = [&](const fs::path& entry) {
    return (!may_read || may_read(entry)) && (entry == path || !is_result(entry));
  };
  auto found = io::find_stations(path, {.may_read = is_data});
  std::set<std::string> empty;
  std::error_code no_folder;
  for (const auto& entry : fs::directory_iterator(path, no_folder)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with('.') && is_data(entry) && holds_only_folders(entry)) empty.insert(name);
  }
  for (const std::string& name : empty) found.warnings.push_back(name + ": the folder is empty");
  return found;
}

inline Station to_station(io::FoundStation found) {
  return {std::move(found.name), found.finished, std::move(found.paths), std::move(found.site)};
}

}  // namespace detail

/// Adds to a project the stations that io::find_stations finds under a path. Stations that the
/// project has already, and the results of earlier surveys, are skipped. Throws FileError.
/// @return  what the search warns of, such as an empty folder; see SurveyOptions::warnings
inline Warnings add_stations(Project& project, const std::filesystem::path& path) {
  auto [stations, warnings] = detail::find_stations(detail::resolved(path));
  for (io::FoundStation& station : stations) project.add(detail::to_station(std::move(station)));
  return warnings;
}

}  // namespace tellus::survey
