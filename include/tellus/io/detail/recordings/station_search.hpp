#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iterator>
#include <optional>
#include <string>
#include <tellus/io/detail/recordings/station_names.hpp>
#include <tellus/io/detail/recordings/station_parts.hpp>
#include <tellus/io/detail/recordings/station_tree.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <utility>
#include <vector>

/// Joins the recordings of a tree of folders into stations, from the leaves upward.
namespace tellus::io::detail {

inline constexpr std::size_t most_stations = 10'000;

inline void check_station_count(std::size_t count, const std::filesystem::path& path) {
  if (count > most_stations)
    fail_in_file(path, "a survey may hold ", most_stations, " stations at most");
}

inline bool has_transfer_extension(const std::filesystem::path& path) {
  return is_one_of(io::extension(path), {".edi", ".zss", ".zrr", ".zmm", ".j"});
}

inline std::optional<TransferFormat> shown_transfer_format(const std::filesystem::path& path) {
  try {
    TextReader text(path);
    return transfer_format(text);
  } catch (const FileError&) {
    return std::nullopt;
  }
}

/// Whether a table of numbers is a transfer function, or has the three columns of a calibration.
inline bool only_resembles_samples(const std::filesystem::path& path) {
  if (has_transfer_extension(path) || shown_transfer_format(path)) return true;
  if (io::extension(path) == ".asc") return false;
  try {
    const TableReader table = open_columns(path);
    return table.width() == 3 && std::ranges::none_of(table.header(), names_channel);
  } catch (const FileError&) {
    return false;
  }
}

/// Whether a file is named like a text of samples, but is empty or no text.
inline bool is_ruined_text(const std::filesystem::path& path) {
  if (!is_one_of(io::extension(path), {".asc", ".ts"})) return false;
  try {
    return TextReader(path).peek(200).empty();
  } catch (const FileError&) {
    return true;
  }
}

inline PartRole role_by_name(const StationPart& part, const std::string& folder,
                             PartRole otherwise) {
  if (names_run(part.name, part.rate()) || names_container(part.name)) return PartRole::run;
  return extends_name(part.name, folder) ? PartRole::suffixed : otherwise;
}

/// What a folder and those below it hold.
struct FolderFinds {
  std::vector<StationPart> parts{};
  Paths others{};           ///< files outside every station's folder, perhaps transfer functions
  bool is_station = false;  ///< the one part is the folder itself
  int levels = 0;           ///< down to the deepest recording
  bool links_away = false;
  bool stray_tables = false;  ///< which a reader of the folder would take for samples
};

using PartGroup = std::vector<const StationPart*>;

class StationSearch {
 public:
  StationSearch(const MayRead& may_read, Warnings& warnings)
      : may_read_(&may_read), warnings_(&warnings) {}

  /// @param top  whether the folder is the survey's, or only containers lie between the two
  FolderFinds search(const FolderTree& tree, const std::string& name, bool top) {
    FolderFinds finds{.links_away = tree.links_away};
    for (const auto& file : tree.files) add_file(file, name, finds);
    for (const FolderTree& folder : tree.folders) add_folder(folder, name, top, finds);
    if (finds.parts.empty()) return finds;

    const Meeting meeting{top, has_mixed_runs(finds.parts)};
    std::vector<PartGroup> groups = grouped(finds.parts, meeting, tree.path);
    drop_tables_of_station(groups, top);
    std::vector<StationPart> stations;
    stations.reserve(groups.size());
    for (const PartGroup& group : groups) stations.push_back(joined(group, name, meeting));
    finds.is_station = groups.size() == 1 && fills_folder(groups[0]);
    finds.parts = std::move(stations);
    if (finds.is_station) {
      StationPart& station = finds.parts[0];
      station.name = name;
      if (finds.levels <= folder_levels && !finds.links_away &&
          !(finds.stray_tables && station.is_plain()))
        station.paths = {tree.path};
    } else if (meeting.mixed) {
      warnings_->push_back(
          tree.path.string() +
          ": its runs lie apart or are simultaneous, so they are taken for several stations");
    }
    return finds;
  }

 private:
  void add_file(const std::filesystem::path& path, const std::string& folder, FolderFinds& finds) {
    auto format = recording_format(path);
    if (!format && is_ruined_text(path)) {
      warnings_->push_back(path.string() + ": the file is empty, or cannot be read as text");
      format = RecordingFormat::columns;
      finds.stray_tables = true;  // so that the file itself goes to the reader
    } else if (!format || (format == RecordingFormat::columns && only_resembles_samples(path))) {
      finds.stray_tables = finds.stray_tables || format;
      finds.others.push_back(path);
      return;
    }
    StationPart part = glance_at(path, *format, *may_read_);
    if (!is_metronix(*format) && format != RecordingFormat::lemi424) {
      part.role = role_by_name(part, folder, PartRole::file);
      part.alias = part.name;
    }
    const auto run = std::ranges::find_if(
        finds.parts, [&](const StationPart& other) { return share_run(part, other); });
    if (run == finds.parts.end()) {
      finds.parts.push_back(std::move(part));
    } else {
      run->paths.push_back(path);
    }
  }

  void add_folder(const FolderTree& folder, const std::string& parent, bool top,
                  FolderFinds& finds) {
    const std::string name = folder.path.filename().string();
    if (names_calibration_folder(folder.path) && folder.folders.empty() &&
        std::ranges::none_of(folder.files, holds_instrument_samples)) {
      finds.stray_tables = true;
      return;
    }
    const bool container = names_container(name);
    FolderFinds below = search(folder, container ? parent : name, top && container);
    finds.links_away = finds.links_away || below.links_away;
    finds.stray_tables = finds.stray_tables || below.stray_tables;
    if (!below.parts.empty()) finds.levels = std::max(finds.levels, below.levels + 1);
    if (below.is_station) {
      StationPart& part = below.parts[0];
      part.name = name;
      part.alias = message(parent, '_', name);
      part.role = role_by_name(part, parent, PartRole::folder);
    } else {
      for (StationPart& part : below.parts) part.role = PartRole::settled;
      std::ranges::move(below.others, std::back_inserter(finds.others));
    }
    std::ranges::move(below.parts, std::back_inserter(finds.parts));
  }

  static bool holds_instrument_samples(const std::filesystem::path& path) {
    return recording_format(path).value_or(RecordingFormat::columns) != RecordingFormat::columns;
  }

  static bool has_mixed_runs(const std::vector<StationPart>& parts) {
    PartGroup runs;
    for (const StationPart& part : parts) {
      if (part.role != PartRole::run) continue;
      for (const StationPart* run : runs) {
        if (run->is_plain() == part.is_plain() && exclude_each_other(*run, part)) return true;
      }
      runs.push_back(&part);
    }
    return false;
  }

  /// A part joins the first group with all of whose members it agrees.
  static std::vector<PartGroup> grouped(const std::vector<StationPart>& parts,
                                        const Meeting& meeting, const std::filesystem::path& path) {
    std::vector<PartGroup> groups;
    for (const StationPart& part : parts) {
      const auto agrees = [&](const StationPart* other) {
        return part.is_plain() == other->is_plain() && are_one_station(part, *other, meeting);
      };
      const auto group = std::ranges::find_if(
          groups, [&](const PartGroup& members) { return std::ranges::all_of(members, agrees); });
      (group == groups.end() ? groups.emplace_back() : *group).push_back(&part);
      check_station_count(groups.size(), path);
    }
    return groups;
  }

  /// Whether the folder is the station, if this is all that it holds.
  static bool fills_folder(const PartGroup& group) {
    const auto has = [&](PartRole role) {
      return std::ranges::count(group, role, &StationPart::role) > 0;
    };
    return !has(PartRole::settled) && (group.size() > 1 || !has(PartRole::folder));
  }

  /// Plain tables in the folder of an instrument's station may be anything. Its reader names them.
  static void drop_tables_of_station(std::vector<PartGroup>& groups, bool top) {
    const auto is_instrument = [](const PartGroup& group) { return !group[0]->is_plain(); };
    if (std::ranges::count_if(groups, is_instrument) != 1) return;
    const PartGroup station = *std::ranges::find_if(groups, is_instrument);
    if (fills_folder(station) && (!top || station[0]->role == PartRole::run)) groups = {station};
  }

  StationPart joined(const PartGroup& group, const std::string& folder, const Meeting& meeting) {
    StationPart station = *group[0];
    for (std::size_t i = 1; i < group.size(); ++i) {
      warn_of_doubt(station, *group[i]);
      station.add(*group[i]);
    }
    const std::string& own = station.site.name;
    if (station.role == PartRole::run) {
      station.alias = message(folder, '_', station.name);
      station.name = meeting.mixed && !own.empty() ? own : folder;
    } else if (station.role <= PartRole::file && !own.empty() && is_plain_file(station.paths[0])) {
      station.name = own;
    }
    return station;
  }

  /// Says why two parts are joined, unless their names and places leave no doubt.
  void warn_of_doubt(const StationPart& first, const StationPart& part) {
    const PartRole role = std::max(first.role, part.role);
    const auto apart = mt::distance(first.site, part.site);
    const bool named = !part.site.name.empty() && part.site.name == first.site.name;
    std::string reason;
    if (apart > one_place) {
      reason = message("though it lies ", std::lround(*apart), " m away");
    } else if (role == PartRole::suffixed && !apart) {
      reason = "by its name alone";
    } else if (role > PartRole::file || (role == PartRole::file && !named)) {
      reason = "as it lies at the same place";
    } else {
      return;
    }
    warnings_->push_back(message(part.paths[0].string(),
                                 " is taken for a run of the same station as ",
                                 first.paths[0].string(), ", ", reason));
  }

  const MayRead* may_read_;
  Warnings* warnings_;
};

}  // namespace tellus::io::detail
