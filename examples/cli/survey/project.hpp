#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/settings.hpp>
#include <tellus/io/find_stations.hpp>
#include <vector>

// A survey's stations and every choice made about them; see docs/formats/survey.md for the file.

namespace cli::survey {

namespace fs = std::filesystem;
namespace mt = tellus::mt;
using tellus::Settings;
using tellus::Warnings;

inline constexpr const char* project_file = "tellus-project.txt";
inline constexpr const char* results_folder = "results";
inline constexpr std::size_t max_stations = 10'000;

/// Asked before a file or folder is opened.
using MayRead = std::function<bool(const fs::path&)>;

/// The rows of a transfer function, which are picked one by one: Ex, Ey and Hz.
enum class Curves : std::uint8_t { xy, yx, tipper, all };

const char* name(Curves curves);
/// Throws InvalidArgument for an unknown name.
Curves named_curves(const std::string& text);

/// Periods [s] of one run; both ends are included.
struct Pick {
  std::string run;
  Curves curves = Curves::all;
  double shortest = 0;
  double longest = 0;
};

struct Station {
  std::string name;
  bool finished = false;          ///< its paths are transfer functions, not recordings
  std::vector<fs::path> paths{};  ///< absolute
  std::string site{};             ///< the one to take, from a file of several stations
  Settings choices{};             ///< each name replaces the project's values of that name
  std::vector<Pick> picks{};      ///< none: the most precise estimates are taken
};

struct Project {
  fs::path folder;  ///< absolute; relative paths in choices start here
  Settings choices{};
  std::vector<Station> stations{};

  /// Throws InvalidArgument if there is no such station.
  std::size_t index(const std::string& station) const;
  /// The project's choices with the station's own over them.
  Settings choices_of(const Station& station) const;
  /// Adds a station unless it is there already; a name that is taken gains a number.
  bool add(tellus::io::FoundStation found);
};

bool is_project(const fs::path& folder);

/// Throws FileError, naming the line, for a faulty choice.
Project read_project(const fs::path& folder);

/// Throws InvalidArgument for what read_project could not take back.
std::string format_project(const Project& project);

/// The absolute path without links, of a file that need not exist.
fs::path resolved(const fs::path& path);

/// Whether a path is the folder or lies in it. Both are resolved already.
bool lies_in(const fs::path& path, const fs::path& folder);

}  // namespace cli::survey
