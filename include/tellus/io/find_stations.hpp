#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/recordings/instrument_stations.hpp>
#include <tellus/io/detail/recordings/station_names.hpp>
#include <tellus/io/detail/recordings/station_search.hpp>
#include <tellus/io/detail/recordings/station_tree.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

struct FoundStation {
  std::string name;
  bool finished = false;  ///< transfer functions, not recordings
  /// All of them for read_recording, or each for read_transfer_function.
  std::vector<std::filesystem::path> paths;
  /// For ReadOptions::station or RecordingOptions::station, where the files may hold several;
  /// `name` may have been changed. Else empty.
  std::string site{};
};

struct FoundStations {
  std::vector<FoundStation> stations;
  Warnings warnings;
};

struct SearchOptions {
  MayRead may_read{};                     ///< what it refuses is skipped
  std::vector<Instrument> instruments{};  ///< see RecordingOptions
};

namespace detail {

struct NamedStation {
  FoundStation found;
  std::string alias;
  mt::Site place{};
};

/// Empty for a file that is not a transfer function. A damaged one gives a site without a name.
std::vector<mt::Site> transfer_sites(const Lazy<std::filesystem::path> auto& path,
                                     Warnings& warnings) {
  const auto format = is_hdf5(path) ? TransferFormat::mth5 : detect_transfer_format(path);
  if (!format && !has_transfer_extension(path)) return {};
  try {
    std::vector<mt::Site> sites;
    for (const mt::TransferFunction& tf : read_transfer_functions(path)) sites.push_back(tf.site);
    return sites;
  } catch (const Error& error) {
    if (format == TransferFormat::mth5 && dynamic_cast<const NoStoredResults*>(&error) == nullptr)
      warnings.emplace_back(error.what());
    // Field notes may quote a format's keywords, and other tables have the columns of our CSV.
    const bool is_damaged =
        has_transfer_extension(path) ||
        (format != TransferFormat::csv && is_one_of(io::extension(path), {".xml", ".dat"}));
    return std::vector<mt::Site>(is_damaged ? 1 : 0);
  }
}

/// The distance [m] within which two files have one site. Some formats round a position to 0.001
/// degrees, which is 111 m.
inline constexpr double same_site_distance = 120;

inline bool is_same_site(const mt::Site& a, const mt::Site& b) {
  if (a.model_x && b.model_x && (a.model_x != b.model_x || a.model_y != b.model_y)) return false;
  if (mt::detail::is_placeholder_beside(a, b) || mt::detail::is_placeholder_beside(b, a))
    return true;
  return a.latitude || b.latitude ? mt::distance(a, b).value_or(1e9) <= same_site_distance : true;
}

/// @param alone  whether the site is its file's only one
inline NamedStation finished_station(const std::filesystem::path& path, const mt::Site& site,
                                     bool alone) {
  const std::string stem = path.stem().string();
  const std::string name = site.name.empty() ? stem : site.name;
  std::string alias = alone ? stem : message(name, '_', stem);
  if (folded_name(alias) == folded_name(name)) alias = path.filename().string();
  return {{name, true, {path}, alone ? "" : site.name}, alias, site};
}

inline void add_finished_run(FoundStation& station, const NamedStation& run, Warnings& warnings) {
  if (run.place.latitude.value_or(0) == 0 && run.place.longitude.value_or(0) == 0) {
    warnings.push_back(message(run.found.paths[0].string(),
                               " is taken as a run of the same station as ",
                               station.paths[0].string(), ", by its site's name alone"));
  }
  station.paths.push_back(run.found.paths[0]);
  if (station.site.empty()) station.site = run.found.site;
}

void add_finished(const Lazy<Paths> auto& files, std::vector<NamedStation>& stations,
                  Warnings& warnings) {
  std::map<std::string, std::vector<std::size_t>> by_site;
  for (const auto& path : files) {
    const std::vector<mt::Site> sites = transfer_sites(path, warnings);
    for (const mt::Site& site : sites) {
      const auto is_recorded = [&](const NamedStation& other) {
        return !other.found.finished && other.found.site == site.name &&
               std::ranges::count(other.found.paths, path) > 0;
      };
      if (is_hdf5(path) && std::ranges::any_of(stations, is_recorded)) continue;
      NamedStation one = finished_station(path, site, sites.size() == 1);
      std::vector<std::size_t>& same_name = by_site[site.name];
      const auto same = std::ranges::find_if(same_name, [&](std::size_t i) {
        return stations[i].found.paths.back() != path && is_same_site(stations[i].place, site);
      });
      if (same != same_name.end()) {
        add_finished_run(stations[*same].found, one, warnings);
        continue;
      }
      if (!site.name.empty()) same_name.push_back(stations.size());
      stations.push_back(std::move(one));
      check_station_count(stations.size(), path);
    }
  }
}

/// Stations with the same name get their aliases, but a recording keeps a name that only transfer
/// functions repeat. Names that still clash are numbered.
void make_names_unique(Lazy<std::vector<NamedStation>> auto& stations, Warnings& warnings) {
  std::map<std::string, int> all;
  std::map<std::string, int> recordings;
  for (NamedStation& station : stations) {
    station.found.name = printable_name(station.found.name);
    ++all[folded_name(station.found.name)];
    if (!station.found.finished) ++recordings[folded_name(station.found.name)];
  }
  std::set<std::string> taken;
  std::vector<NamedStation*> same_name;
  for (NamedStation& station : stations) {
    const std::string key = folded_name(station.found.name);
    if ((station.found.finished ? all : recordings)[key] == 1) {
      taken.insert(key);
    } else {
      same_name.push_back(&station);
    }
  }
  std::map<std::string, int> numbers;
  for (NamedStation* station : same_name) {
    const std::string alias = printable_name(station->alias);
    std::string name = alias;
    while (!taken.insert(folded_name(name)).second)
      name = message(alias, '_', ++numbers[alias] + 1);
    if (name == station->found.name) continue;
    warnings.push_back(message(station->found.paths[0].string(), ": another station is named ",
                               cited(station->found.name), " too, so this is ", cited(name)));
    station->found.name = name;
  }
}

/// For a run's folder, the name of the station's folder above it.
std::string station_folder_name(const Lazy<std::filesystem::path> auto& folder) {
  std::error_code ignored;
  auto path = (std::filesystem::absolute(folder.empty() ? "." : folder, ignored) / ".")
                  .lexically_normal()
                  .parent_path();
  while (names_run(path.filename().string(), 0) && path.parent_path().has_filename())
    path = path.parent_path();
  return path.filename().string();
}

inline void add_instrument_stations(std::vector<InstrumentStation> found,
                                    std::vector<NamedStation>& stations) {
  for (InstrumentStation& one : found) {
    const std::string folder =
        station_folder_name(is_folder(one.paths[0]) ? one.paths[0] : one.folder);
    const std::string name = one.site.name.empty() ? folder : one.site.name;
    stations.push_back({{name, false, std::move(one.paths), one.site.name},
                        name == folder ? name : message(folder, '_', name)});
  }
}

void search_file(const Lazy<std::filesystem::path> auto& path, const SearchOptions& options,
                 std::vector<NamedStation>& stations, Warnings& warnings) {
  const MayRead& may_read = options.may_read;
  if (InstrumentSearch search(may_read, options.instruments, warnings); search.add_file(path)) {
    add_instrument_stations(std::move(search).stations(), stations);
    if (is_hdf5(path)) add_finished(Paths{path}, stations, warnings);
    return;
  }
  const auto format = recording_format(path);
  if (!format || format == RecordingFormat::columns) add_finished(Paths{path}, stations, warnings);
  if (!format || !stations.empty()) return;
  const StationPart part = scan_header(path, *format, may_read);
  std::string name = part.site.name.empty() ? part.name : part.site.name;
  if (is_metronix(*format)) name = station_folder_name(path.parent_path());
  stations.push_back({{name, false, {path}}, name});
}

void search_folder(const Lazy<std::filesystem::path> auto& path, const SearchOptions& options,
                   std::vector<NamedStation>& stations, Warnings& warnings) {
  const MayRead& may_read = options.may_read;
  FolderTree tree = TreeLister(path, may_read, warnings).list(path);
  add_instrument_stations(InstrumentSearch(may_read, options.instruments, warnings).take_from(tree),
                          stations);

  FolderContents contents =
      StationSearch(may_read, warnings).search(tree, station_folder_name(path), true);
  for (StationPart& part : contents.parts)
    stations.push_back({{part.name, false, std::move(part.paths)}, part.alias});
  if (!contents.is_station) {
    add_finished(contents.others, stations, warnings);
  } else if (std::ranges::any_of(contents.others, has_transfer_extension)) {
    warnings.push_back(path.string() +
                       " is one station's folder, so its transfer functions are skipped");
  }
}

FoundStations search_stations(const Lazy<std::filesystem::path> auto& folder_or_file,
                              const SearchOptions& options) {
  FoundStations result;
  if (!allows(options.may_read, folder_or_file)) return result;
  if (std::error_code ignored; !std::filesystem::exists(folder_or_file, ignored))
    fail_in_file(folder_or_file, "there is no such file or folder");
  std::vector<NamedStation> stations;
  if (is_folder(folder_or_file)) {
    search_folder(folder_or_file, options, stations, result.warnings);
  } else if (is_plain_file(folder_or_file)) {
    search_file(folder_or_file, options, stations, result.warnings);
  }
  make_names_unique(stations, result.warnings);
  std::map<std::string, FoundStation> sorted;
  for (NamedStation& station : stations)
    sorted.emplace(natural_key(station.found.name), station.found);
  for (auto& [key, station] : sorted) result.stations.push_back(std::move(station));
  return result;
}

}  // namespace detail

/// The stations of a survey's folder, or of one file; see docs/formats/recordings.md. Of recordings
/// only the headers are read, and a damaged station is listed too. Names are printable UTF-8,
/// unique without regard to case, and in natural order; they may not be valid file names. Throws
/// FileError if the path does not exist, and past 16 levels of folders, 200000 files and folders,
/// or 10000 stations.
inline FoundStations find_stations(const std::filesystem::path& folder_or_file,
                                   const SearchOptions& options = {});
TELLUS_DEFINE_LAZILY(find_stations, search_stations);
TELLUS_COMPILED_IN(READERS, FoundStations detail::search_stations(const std::filesystem::path&,
                                                                  const SearchOptions&));

}  // namespace tellus::io
