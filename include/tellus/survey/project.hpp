#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/core/settings.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/merge.hpp>
#include <utility>
#include <vector>

namespace tellus::survey {

/// An mt::Pick whose run is given by name, so that it stays right when runs are added or removed.
struct NamedPick {
  std::string run;  ///< such as "128 Hz", or the name of a transfer function's file
  /// Its own `run` is not used. A project file can hold one row of the tensor, or all elements.
  mt::Pick pick{};
};

/// The files of one station, and what the user has chosen for it.
struct Station {
  std::string name;
  bool finished = false;                       ///< its paths are transfer functions, not recordings
  std::vector<std::filesystem::path> paths{};  ///< files or folders
  std::string site{};                          ///< the one to take from a file of several stations
  Settings settings{};             ///< each name replaces the project's values of that name
  std::vector<NamedPick> picks{};  ///< without any, the most precise estimates are taken
};

namespace detail {

/// Far more than a survey has. It keeps a wrong folder or file from taking hours to open.
inline constexpr std::size_t max_stations = 10'000;

/// Letter case is ignored, because names become file names and some file systems ignore it.
inline bool is_name_taken(const std::vector<Station>& stations, const std::string& name) {
  return std::ranges::any_of(stations, [&](const Station& station) {
    return station.name.size() == name.size() &&
           io::detail::lower_case(station.name) == io::detail::lower_case(name);
  });
}

}  // namespace detail

/// The stations of a survey, and every choice made about them. The settings are text, as in the
/// project's file; docs/reference/survey.md lists them.
struct Project {
  std::filesystem::path folder = ".";  ///< holds its file; relative paths in settings start here
  Settings settings{};                 ///< for all stations
  std::vector<Station> stations{};

  /// The place of a station in `stations`. Throws InvalidArgument if there is none of that name.
  std::size_t index(const std::string& name) const {
    const auto found = std::ranges::find(stations, name, &Station::name);
    tellus::detail::require(found != stations.end(), "there is no station ", name);
    return static_cast<std::size_t>(found - stations.begin());
  }

  /// Adds a station, with its paths made absolute. A name that is taken gets a number, as "A (2)".
  /// Throws InvalidArgument if the project has 10000 stations already.
  /// @return  false, with nothing added, if a station has the same paths and site
  bool add(Station station) {
    for (auto& path : station.paths) path = std::filesystem::absolute(path).lexically_normal();
    const auto is_same = [&](const Station& other) {
      return other.paths == station.paths && other.site == station.site;
    };
    if (std::ranges::any_of(stations, is_same)) return false;
    tellus::detail::require(stations.size() < detail::max_stations, "a project has at most ",
                            detail::max_stations, " stations");
    const std::string wanted = station.name;
    for (int copy = 2; detail::is_name_taken(stations, station.name); ++copy)
      station.name = tellus::detail::message(wanted, " (", copy, ')');
    stations.push_back(std::move(station));
    return true;
  }
};

}  // namespace tellus::survey
