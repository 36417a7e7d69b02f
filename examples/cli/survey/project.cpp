#include "project.hpp"

#include <algorithm>
#include <array>
#include <sstream>
#include <tellus/io/number.hpp>
#include <tellus/io/settings.hpp>

#include "choices.hpp"

namespace cli::survey {
namespace {

constexpr const char* version_key = "tellus-project";
constexpr std::array curve_names{"xy", "yx", "tipper", "all"};

/// Names become file names, and some file systems ignore case.
bool has_name(const Project& project, const std::string& name) {
  return std::ranges::any_of(project.stations, [&](const Station& station) {
    return station.name.size() == name.size() &&
           CLI::detail::to_lower(station.name) == CLI::detail::to_lower(name);
  });
}

/// CURVES SHORTEST LONGEST RUN
Pick parse_pick(const std::string& text) {
  std::istringstream words(text);
  std::array<std::string, 4> parts;
  std::getline(words >> parts[0] >> parts[1] >> parts[2] >> std::ws, parts[3]);
  const auto shortest = tellus::io::parse_number(parts[1]);
  const auto longest = tellus::io::parse_number(parts[2]);
  if (!shortest || !longest || *shortest > *longest || parts[3].empty()) {
    throw tellus::InvalidArgument(
        "a pick is the curves, the shortest and the longest period and the run, as in 'all 0.1 10 "
        "128 Hz'");
  }
  return {parts[3], named_curves(parts[0]), *shortest, *longest};
}

/// Builds a project from the lines of its file. A block is the project's own lines, or a station's.
class ProjectReader {
 public:
  explicit ProjectReader(const fs::path& folder)
      : text_(folder / project_file), project_{.folder = resolved(folder)} {}

  Project read() && {
    tellus::io::for_each_setting(text_, [&](const std::string& name, const std::string& value) {
      try {
        take(name, value);
      } catch (const tellus::InvalidArgument& error) {
        text_.fail(error.what());
      }
    });
    if (!versioned_) text_.fail("a project begins with ", version_key, " = 1");
    end_block();
    return std::move(project_);
  }

 private:
  void take(const std::string& name, const std::string& value) {
    if (!versioned_) {
      if (name != version_key) text_.fail("a project begins with ", version_key, " = 1");
      if (value != "1") text_.fail("the project is of version ", value, "; this Tellus reads 1");
      versioned_ = true;
    } else if (name == "station") {
      begin_station(value);
    } else if (name == "recording" || name == "transfer-function") {
      Station& station = current(name);
      const bool finished = name != "recording";
      if (!station.paths.empty() && station.finished != finished)
        text_.fail("a station has recordings or transfer functions, not both");
      if (value.empty()) text_.fail("the path is missing");
      station.finished = finished;
      station.paths.push_back((project_.folder / value).lexically_normal());
    } else if (name == "site") {
      current(name).site = value;
    } else if (name == "pick") {
      current(name).picks.push_back(parse_pick(value));
    } else {
      if (!project_.stations.empty() && is_survey_setting(name))
        text_.fail(name, " belongs before the first station");
      (project_.stations.empty() ? project_.choices : current(name).choices)
          .emplace_back(name, value);
      lines_.emplace_back(name, text_.line());
    }
  }

  Station& current(const std::string& name) {
    if (project_.stations.empty()) text_.fail(name, " belongs after a line 'station = NAME'");
    return project_.stations.back();
  }

  void begin_station(const std::string& name) {
    end_block();
    if (name.empty()) text_.fail("a station needs a name");
    if (has_name(project_, name)) text_.fail("there is already a station ", name);
    if (project_.stations.size() == max_stations)
      text_.fail("a project has at most ", max_stations, " stations");
    project_.stations.push_back({.name = name});
    block_line_ = text_.line();
  }

  void end_block() {
    const Station* station = project_.stations.empty() ? nullptr : &project_.stations.back();
    if (station != nullptr && station->paths.empty()) {
      throw tellus::FileError(text_.name(), block_line_,
                              station->name + " has no recording and no transfer-function");
    }
    if (lines_.empty()) return;
    try {
      understand(station != nullptr ? project_.choices_of(*station) : project_.choices, {});
    } catch (const tellus::InvalidArgument& error) {
      const std::string cause = error.what();
      const auto named = std::ranges::find_if(
          lines_, [&](const auto& line) { return cause.find(line.first) != std::string::npos; });
      throw tellus::FileError(text_.name(),
                              named != lines_.end() ? named->second : lines_[0].second,
                              cause.substr(cause.starts_with("--") ? 2 : 0));
    }
    lines_.clear();
  }

  tellus::io::TextReader text_;
  Project project_;
  bool versioned_ = false;
  std::size_t block_line_ = 1;
  std::vector<std::pair<std::string, std::size_t>> lines_;  ///< of the block's choices
};

/// Relative for what lies in or beside the project, so that both can move together.
std::string stored_path(const fs::path& path, const fs::path& folder) {
  return (lies_in(path, folder.parent_path()) ? path.lexically_relative(folder) : path).string();
}

}  // namespace

const char* name(Curves curves) { return curve_names.at(static_cast<std::size_t>(curves)); }

Curves named_curves(const std::string& text) {
  const auto* const found = std::ranges::find(curve_names, CLI::detail::to_lower(text));
  if (found == curve_names.end())
    throw tellus::InvalidArgument("'" + text + "' is none of xy, yx, tipper and all");
  return static_cast<Curves>(found - curve_names.begin());
}

std::size_t Project::index(const std::string& station) const {
  const auto found = std::ranges::find(stations, station, &Station::name);
  if (found == stations.end()) throw tellus::InvalidArgument("there is no station " + station);
  return static_cast<std::size_t>(found - stations.begin());
}

Settings Project::choices_of(const Station& station) const {
  return overridden(choices, station.choices);
}

bool Project::add(tellus::io::FoundStation found) {
  for (fs::path& path : found.paths) path = fs::absolute(path).lexically_normal();
  const auto is_same = [&](const Station& station) {
    return station.paths == found.paths && station.site == found.site;
  };
  if (std::ranges::any_of(stations, is_same)) return false;
  if (stations.size() == max_stations)
    throw tellus::InvalidArgument("a project has at most 10000 stations");
  std::string name = found.name;
  for (int copy = 2; has_name(*this, name); ++copy)
    name = found.name + " (" + std::to_string(copy) + ")";
  stations.push_back({name, found.finished, std::move(found.paths), found.site});
  return true;
}

bool is_project(const fs::path& folder) {
  std::error_code ignored;
  return fs::exists(folder / project_file, ignored);
}

Project read_project(const fs::path& folder) { return ProjectReader(folder).read(); }

std::string format_project(const Project& project) {
  using tellus::io::format_number;
  std::string text = "# The workbench rewrites this file without remarks; it keeps note = ...\n";
  const auto add = [&](const std::string& name, const std::string& value) {
    const std::string line = tellus::io::format_setting(name, value);
    if (tellus::io::read_settings(tellus::io::TextReader::from_memory(line)) !=
        Settings{{name, value}})
      throw tellus::InvalidArgument(
          "a project cannot hold a name that is not UTF-8; rename it or leave it out: " + value);
    text += line;
  };
  add(version_key, "1");
  for (const auto& [key, value] : project.choices) add(key, value);
  for (const Station& station : project.stations) {
    text += '\n';
    add("station", station.name);
    for (const fs::path& path : station.paths)
      add(station.finished ? "transfer-function" : "recording", stored_path(path, project.folder));
    if (!station.site.empty()) add("site", station.site);
    for (const auto& [key, value] : station.choices) add(key, value);
    for (const Pick& pick : station.picks) {
      add("pick", std::string(name(pick.curves)) + ' ' + format_number(pick.shortest) + ' ' +
                      format_number(pick.longest) + ' ' + pick.run);
    }
  }
  return text;
}

fs::path resolved(const fs::path& path) {
  const fs::path whole = fs::weakly_canonical(fs::absolute(path));
  return whole.has_filename() ? whole : whole.parent_path();
}

bool lies_in(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

}  // namespace cli::survey
