#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <tellus/io/detail/instruments/hdf5_signature.hpp>
#include <tellus/io/detail/recordings/station_search.hpp>
#include <utility>
#include <vector>

/// Finds the stations of every InstrumentFormat. Their headers name them, so the names of folders
/// matter only for those that have no name.
namespace tellus::io::detail {

struct InstrumentStation {
  const Instrument* instrument;
  mt::Site site;
  std::filesystem::path folder;  ///< of its first file, or above that if it is a run's
  Paths paths;                   ///< its files, or a folder that holds nothing else
};

class InstrumentSearch {
 public:
  InstrumentSearch(const MayRead& may_read, const std::vector<Instrument>& own, Warnings& warnings)
      : may_read_(&may_read), own_(&own), warnings_(&warnings) {}

  /// Takes the files and folders of the stations out of the tree. An MTH5 file stays, because it
  /// may hold transfer functions too.
  std::vector<InstrumentStation> take_from(FolderTree& tree) && {
    add_files(tree);
    if (stations_.empty()) return {};
    if (const Content all = content_of(tree);
        all.is_whole_station(stations_) && !holds_results(tree) && !lies_in_one_folder(tree)) {
      stations_[*all.station].paths = {tree.path};
      tree = {tree.path};
    }
    take_folders(tree);
    return std::move(stations_);
  }

  /// Adds a file's stations; false if no reader recognises it.
  bool add_file(const std::filesystem::path& path) {
    const Instrument* const instrument = find_instrument(path, *own_);
    if (instrument == nullptr) return false;
    std::vector<mt::Site> sites(1);  // a damaged file is a station too, and reading it says why
    bool is_damaged = false;
    try {
      sites = instrument->stations(path, *may_read_);
    } catch (const Error&) {
      is_damaged = true;
    }
    std::vector<std::size_t>& owners = owners_[path];
    for (const mt::Site& site : sites)
      owners.push_back(add_station(instrument, site, path, is_damaged));
    return true;
  }

  std::vector<InstrumentStation> stations() && { return std::move(stations_); }

 private:
  /// Whose recordings a folder holds.
  struct Content {
    std::optional<std::size_t> station{};
    bool is_mixed = false;
    std::size_t files = 0;
    int levels = 0;

    void add(const Content& other) {
      is_mixed =
          is_mixed || other.is_mixed || (station && other.station && station != other.station);
      if (!station) station = other.station;
      files += other.files;
      levels = std::max(levels, other.levels);
    }

    bool is_whole_station(const std::vector<InstrumentStation>& stations) const {
      return station && !is_mixed && files == stations[*station].paths.size() &&
             levels <= max_station_depth;
    }
  };

  std::size_t add_station(const Instrument* instrument, const mt::Site& site,
                          const std::filesystem::path& path, bool is_damaged) {
    std::filesystem::path folder = path.parent_path();
    // A Phoenix receiver gives each input a folder of its own.
    if (is_plain_file(folder.parent_path() / "recmeta.json")) folder = folder.parent_path();
    while (names_run(folder.filename().string(), 0) || names_container(folder.filename().string()))
      folder = folder.parent_path();
    if (is_damaged && is_hdf5(path)) folder = path.parent_path() / path.stem();
    const auto same = std::ranges::find_if(stations_, [&](const InstrumentStation& known) {
      return known.instrument == instrument && known.site.name == site.name &&
             !lie_apart(known.site, site) && (!site.name.empty() || known.folder == folder);
    });
    if (same == stations_.end()) {
      stations_.push_back({instrument, site, folder, {path}});
      check_station_count(stations_.size(), path);
      return stations_.size() - 1;
    }
    if (const auto apart = mt::distance(same->site, site);
        apart > same_place_distance && !(mt::distance(warned_, site) < 1)) {
      warned_ = site;
      warnings_->push_back(message(path.string(), " is taken as a run of the same station as ",
                                   same->paths[0].string(), ", though it lies ",
                                   std::lround(*apart), " m away"));
    }
    same->paths.push_back(path);
    return static_cast<std::size_t>(same - stations_.begin());
  }

  void add_files(const FolderTree& tree) {
    for (const auto& file : tree.files) add_file(file);
    for (const FolderTree& folder : tree.folders) add_files(folder);
  }

  Content content_of(const FolderTree& tree) const {
    Content content{.is_mixed = tree.has_skipped_link};
    for (const auto& file : tree.files) {
      if (content.is_mixed) return content;
      if (const auto owners = owners_.find(file); owners == owners_.end()) {
        const auto format = recording_format(file);
        content.is_mixed = format && (format != RecordingFormat::columns || !is_other_table(file));
      } else if (!owners->second.empty()) {
        content.add({owners->second[0], owners->second.size() > 1 || is_hdf5(file), 1});
      }
    }
    for (const FolderTree& folder : tree.folders) {
      if (content.is_mixed) return content;
      Content below = content_of(folder);
      below.levels += static_cast<int>(below.files > 0);
      content.add(below);
    }
    return content;
  }

  static bool holds_results(const FolderTree& tree) {
    return std::ranges::any_of(tree.files, has_transfer_extension) ||
           std::ranges::any_of(tree.folders, holds_results);
  }

  /// Whether the only station lies in one folder below this, beside which others may be put later.
  bool lies_in_one_folder(const FolderTree& tree) const {
    return std::ranges::any_of(tree.folders, [&](const FolderTree& folder) {
      return content_of(folder).is_whole_station(stations_);
    });
  }

  void take_folders(FolderTree& tree) {
    tree.has_other_station =
        std::ranges::any_of(tree.files, [&](const auto& file) { return owners_.contains(file); });
    std::erase_if(tree.files,
                  [&](const auto& file) { return owners_.contains(file) && !is_hdf5(file); });
    for (FolderTree& folder : tree.folders) {
      const Content content = content_of(folder);
      if (content.is_whole_station(stations_)) {
        stations_[*content.station].paths = {folder.path};
        folder = {.path = folder.path, .has_other_station = true};
      } else {
        take_folders(folder);
      }
      tree.has_other_station = tree.has_other_station || folder.has_other_station;
    }
  }

  const MayRead* may_read_;
  const std::vector<Instrument>* own_;
  Warnings* warnings_;
  std::vector<InstrumentStation> stations_;
  std::map<std::filesystem::path, std::vector<std::size_t>> owners_;  ///< the stations of each file
  mt::Site warned_;  ///< the last place of which a warning spoke
};

}  // namespace tellus::io::detail
