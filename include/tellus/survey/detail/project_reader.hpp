#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <sstream>
#include <string>
#include <tellus/io/settings.hpp>
#include <tellus/survey/detail/choices.hpp>
#include <tellus/survey/detail/curves.hpp>
#include <tellus/survey/detail/paths.hpp>
#include <tellus/survey/project.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

/// The first setting of a project file. Its value is the version of the format.
inline constexpr const char* version_key = "tellus-project";

/// CURVES SHORTEST LONGEST RUN
inline NamedPick parse_pick(const std::string& text) {
  std::istringstream words(text);
  std::array<std::string, 4> parts;
  std::getline(words >> parts[0] >> parts[1] >> parts[2] >> std::ws, parts[3]);
  const auto shortest = io::parse_number(parts[1]);
  const auto longest = io::parse_number(parts[2]);
  require(shortest && longest && *shortest <= *longest && !parts[3].empty(),
          "a pick is the curves, the shortest and the longest period and the run, as in "
          "'all 0.1 10 128 Hz'");
  return {parts[3],
          {.elements = elements_of(parse_curves(parts[0])),
           .shortest = *shortest,
           .longest = *longest}};
}

/// Builds a project from the lines of its file. A block is the project's own lines, or a station's.
class ProjectReader {
 public:
  ProjectReader(io::TextReader text, const fs::path& folder)
      : text_(std::move(text)), project_{.folder = resolved(folder)} {}

  Project read() && {
    io::for_each_setting(text_, [&](const std::string& name, const std::string& value) {
      try {
        read_line(name, value);
      } catch (const InvalidArgument& error) {
        text_.fail(error.what());
      }
    });
    if (!has_version_) text_.fail("a project begins with ", version_key, " = 1");
    end_block();
    return std::move(project_);
  }

 private:
  void read_line(const std::string& name, const std::string& value) {
    if (!has_version_) {
      if (name != version_key) text_.fail("a project begins with ", version_key, " = 1");
      if (value != "1") text_.fail("the project is of version ", value, "; this Tellus reads 1");
      has_version_ = true;
    } else if (name == "station") {
      begin_station(value);
    } else if (name == "recording" || name == "transfer-function") {
      add_path(name, value);
    } else if (name == "site") {
      current_station(name).site = value;
    } else if (name == "pick") {
      current_station(name).picks.push_back(parse_pick(value));
    } else {
      if (!project_.stations.empty() && is_survey_setting(name))
        text_.fail(name, " belongs before the first station");
      (project_.stations.empty() ? project_.settings : current_station(name).settings)
          .emplace_back(name, value);
      setting_lines_.emplace_back(name, text_.line());
    }
  }

  Station& current_station(const std::string& name) {
    if (project_.stations.empty()) text_.fail(name, " belongs after a line 'station = NAME'");
    return project_.stations.back();
  }

  void add_path(const std::string& name, const std::string& value) {
    Station& station = current_station(name);
    const bool finished = name != "recording";
    if (!station.paths.empty() && station.finished != finished)
      text_.fail("a station has recordings or transfer functions, not both");
    if (value.empty()) text_.fail("the path is missing");
    station.finished = finished;
    station.paths.push_back((project_.folder / value).lexically_normal());
  }

  void begin_station(const std::string& name) {
    end_block();
    if (name.empty()) text_.fail("a station needs a name");
    if (is_name_taken(project_.stations, name)) text_.fail("there is already a station ", name);
    if (project_.stations.size() == max_stations)
      text_.fail("a project has at most ", max_stations, " stations");
    project_.stations.push_back({.name = name});
    block_line_ = text_.line();
  }

  void end_block() {
    const Station* station = project_.stations.empty() ? nullptr : &project_.stations.back();
    if (station != nullptr && station->paths.empty()) {
      throw FileError(text_.name(), block_line_,
                      station->name + " has no recording and no transfer-function");
    }
    if (setting_lines_.empty()) return;
    try {
      parse_choices(station != nullptr ? overridden(project_.settings, station->settings)
                                       : project_.settings);
    } catch (const SettingError& error) {
      // The faulty setting may be one of the project's that does not fit the station's own.
      auto line = std::ranges::find(setting_lines_, error.setting(), &SettingLine::first);
      if (line == setting_lines_.end()) line = setting_lines_.begin();
      throw FileError(text_.name(), line->second, error.what());
    }
    setting_lines_.clear();
  }

  using SettingLine = std::pair<std::string, std::size_t>;

  io::TextReader text_;
  Project project_;
  bool has_version_ = false;
  std::size_t block_line_ = 1;
  std::vector<SettingLine> setting_lines_;  ///< the name and line of each setting of the block
};

}  // namespace tellus::survey::detail
