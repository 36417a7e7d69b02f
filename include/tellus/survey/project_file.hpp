#pragma once

#include <algorithm>
#include <filesystem>
#include <limits>
#include <string>
#include <system_error>
#include <tellus/io/settings.hpp>
#include <tellus/io/write_folder.hpp>
#include <tellus/survey/detail/project_reader.hpp>
#include <tellus/survey/project.hpp>

// The file tellus-project.txt; see docs/formats/survey.md.

namespace tellus::survey {
namespace detail {

/// Relative for what lies in or beside the project's folder, so that both can be moved together.
inline std::string stored_path(const fs::path& path, const fs::path& folder) {
  const fs::path whole = fs::absolute(path).lexically_normal();
  return (lies_in(whole, folder.parent_path()) ? whole.lexically_relative(folder) : whole).string();
}

inline std::string format_pick(const NamedPick& named) {
  const mt::Pick& pick = named.pick;
  const double longest = std::min(pick.longest, std::numeric_limits<double>::max());  // not inf
  return message(curves_name(pick.elements), ' ', io::format_number(pick.shortest), ' ',
                 io::format_number(longest), ' ', named.run);
}

/// The text of a project's file. Throws InvalidArgument for a value that the file cannot hold.
inline std::string format_project(const Project& project) {
  std::string text = "# The workbench rewrites this file without remarks; it keeps note = ...\n";
  const auto add = [&](const std::string& name, const std::string& value) {
    const std::string line = io::format_setting(name, value);
    require(io::read_settings(io::TextReader::from_memory(line)) == Settings{{name, value}},
            "a project cannot hold a name that is not UTF-8; rename it or leave it out: ", value);
    text += line;
  };
  const fs::path folder = resolved(project.folder);
  add(version_key, "1");
  for (const auto& [key, value] : project.settings) add(key, value);
  for (const Station& station : project.stations) {
    text += '\n';
    add("station", station.name);
    for (const fs::path& path : station.paths)
      add(station.finished ? "transfer-function" : "recording", stored_path(path, folder));
    if (!station.site.empty()) add("site", station.site);
    for (const auto& [key, value] : station.settings) add(key, value);
    for (const NamedPick& pick : station.picks) add("pick", format_pick(pick));
  }
  return text;
}

}  // namespace detail

/// Whether a folder holds the file of a project.
inline bool is_project(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / detail::project_file, ignored);
}

/// The project in a folder, with absolute paths. The stations' files are not opened.
/// Throws FileError, which names the faulty line.
inline Project read_project(const std::filesystem::path& folder) {
  return detail::ProjectReader(io::TextReader(folder / detail::project_file), folder).read();
}

/// Writes the project's file into `project.folder`, and creates that folder if it is missing.
/// Throws FileError, or InvalidArgument for a project that read_project would refuse.
inline void write_project(const Project& project) {
  const std::string text = detail::format_project(project);
  try {
    detail::ProjectReader(io::TextReader::from_memory(text, detail::project_file), project.folder)
        .read();
  } catch (const FileError& error) {
    throw InvalidArgument(detail::message("the project is not written: ", error.what()));
  }
  io::write_folder(project.folder, {{detail::project_file, text}});
}

}  // namespace tellus::survey
