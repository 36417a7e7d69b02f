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

/// Grouping compares every pair of stations, so their number is bounded.
inline constexpr std::size_t max_found_stations = 10'000;

inline void check_station_count(std::size_t count, const std::filesystem::path& path) {
  if (count > max_found_stations)
    fail_in_file(path, "a survey may hold ", max_found_stations, " stations at most");
}

inline bool has_transfer_extension(const std::filesystem::path& path) {
  return is_one_of(io::extension(path), {".edi", ".zss", ".zrr", ".zmm", ".j"});
}

inline std::optional<TransferFormat> detect_transfer_format(const std::filesystem::path& path) {
  try {
    TextReader text(path);
    return transfer_format(text);
  } catch (const FileError&) {
    return std::nullopt;
  }
}

/// Whether a table of numbers is a transfer function, or has the three columns of a calibration.
bool is_other_table(const Lazy<std::filesystem::path> auto& path) {
  if (has_transfer_extension(path) || detect_transfer_format(path)) return true;
  if (io::extension(path) == ".asc") return false;
  try {
    const TableReader table = open_columns(path);
    return table.width() == calibration_columns &&
           std::ranges::none_of(table.header(), names_channel);
  } catch (const FileError&) {
    return false;
  }
}

/// Whether a file is named like a text of samples, but is empty or binary.
inline bool is_unreadable_text(const std::filesystem::path& path) {
  if (!is_one_of(io::extension(path), {".asc", ".ts"})) return false;
  try {
    return TextReader(path).peek(format_lines).empty();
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
struct FolderContents {
  std::vector<StationPart> parts{};
  Paths others{};           ///< files outside every station's folder, perhaps transfer functions
  bool is_station = false;  ///< the one part is the folder itself
  int levels = 0;           ///< down to the deepest recording
  bool has_skipped_link = false;
  bool has_other_tables = false;  ///< which read_recording would mistake for samples
};

using PartGroup = std::vector<const StationPart*>;

class StationSearch {
 public:
  StationSearch(const MayRead& may_read, Warnings& warnings)
      : may_read_(&may_read), warnings_(&warnings) {}

  /// @param top  whether the folder is the survey's, or only containers lie between the two
  FolderContents search(const FolderTree& tree, const std::string& name, bool top) {
    FolderContents contents{.has_skipped_link = tree.has_skipped_link};
    for (const auto& file : tree.files) add_file(file, name, contents);
    for (const FolderTree& folder : tree.folders) add_folder(folder, name, top, contents);
    if (contents.parts.empty()) return contents;

    const FolderContext context{top, has_mixed_runs(contents.parts)};
    std::vector<PartGroup> groups = grouped(contents.parts, context, tree.path);
    drop_tables_of_station(groups, top);
    std::vector<StationPart> stations;
    stations.reserve(groups.size());
    for (const PartGroup& group : groups) stations.push_back(joined(group, name, context));
    contents.is_station =
        groups.size() == 1 && is_whole_folder(groups[0]) && !tree.has_other_station;
    contents.parts = std::move(stations);
    if (contents.is_station) {
      StationPart& station = contents.parts[0];
      station.name = name;
      if (contents.levels <= max_station_depth && !contents.has_skipped_link &&
          !(contents.has_other_tables && station.is_plain()))
        station.paths = {tree.path};
    } else if (context.mixed) {
      warnings_->push_back(
          tree.path.string() +
          ": its runs lie apart or are simultaneous, so they are taken as several stations");
    }
    return contents;
  }

 private:
  void add_file(const std::filesystem::path& path, const std::string& folder,
                FolderContents& contents) {
    auto format = recording_format(path);
    if (!format && is_unreadable_text(path)) {
      warnings_->push_back(path.string() + ": the file is empty, or cannot be read as text");
      format = RecordingFormat::columns;
      contents.has_other_tables = true;  // so that the file itself goes to the reader
    } else if (format == RecordingFormat::instrument) {  // InstrumentSearch has its recordings
      contents.others.push_back(path);
      return;
    } else if (!format || (format == RecordingFormat::columns && is_other_table(path))) {
      contents.has_other_tables = contents.has_other_tables || format;
      contents.others.push_back(path);
      return;
    }
    StationPart part = scan_header(path, *format, *may_read_);
    if (!is_metronix(*format) && format != RecordingFormat::lemi424) {
      part.role = role_by_name(part, folder, PartRole::file);
      part.alias = part.name;
    }
    const auto run = std::ranges::find_if(
        contents.parts, [&](const StationPart& other) { return are_one_run(part, other); });
    if (run == contents.parts.end()) {
      contents.parts.push_back(std::move(part));
    } else {
      run->paths.push_back(path);
    }
  }

  void add_folder(const FolderTree& folder, const std::string& parent, bool top,
                  FolderContents& contents) {
    const std::string name = folder.path.filename().string();
    if (names_calibration_folder(folder.path) && folder.folders.empty() &&
        std::ranges::none_of(folder.files, holds_instrument_samples)) {
      contents.has_other_tables = true;
      return;
    }
    const bool container = names_container(name);
    FolderContents below = search(folder, container ? parent : name, top && container);
    contents.has_skipped_link = contents.has_skipped_link || below.has_skipped_link;
    contents.has_other_tables = contents.has_other_tables || below.has_other_tables;
    if (!below.parts.empty()) contents.levels = std::max(contents.levels, below.levels + 1);
    if (below.is_station) {
      StationPart& part = below.parts[0];
      part.name = name;
      part.alias = message(parent, '_', name);
      part.role = role_by_name(part, parent, PartRole::folder);
    } else {
      for (StationPart& part : below.parts) part.role = PartRole::nested;
      std::ranges::move(below.others, std::back_inserter(contents.others));
    }
    std::ranges::move(below.parts, std::back_inserter(contents.parts));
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
                                        const FolderContext& context,
                                        const std::filesystem::path& path) {
    std::vector<PartGroup> groups;
    for (const StationPart& part : parts) {
      const auto agrees = [&](const StationPart* other) {
        return part.is_plain() == other->is_plain() && are_one_station(part, *other, context);
      };
      const auto group = std::ranges::find_if(
          groups, [&](const PartGroup& members) { return std::ranges::all_of(members, agrees); });
      (group == groups.end() ? groups.emplace_back() : *group).push_back(&part);
      check_station_count(groups.size(), path);
    }
    return groups;
  }

  /// Whether the folder is the station, if this is all that it holds.
  static bool is_whole_folder(const PartGroup& group) {
    const auto has = [&](PartRole role) {
      return std::ranges::count(group, role, &StationPart::role) > 0;
    };
    return !has(PartRole::nested) && (group.size() > 1 || !has(PartRole::folder));
  }

  /// Plain tables beside an instrument's files may hold anything. read_recording warns of them.
  static void drop_tables_of_station(std::vector<PartGroup>& groups, bool top) {
    const auto is_instrument = [](const PartGroup& group) { return !group[0]->is_plain(); };
    if (std::ranges::count_if(groups, is_instrument) != 1) return;
    const PartGroup station = *std::ranges::find_if(groups, is_instrument);
    if (is_whole_folder(station) && (!top || station[0]->role == PartRole::run)) groups = {station};
  }

  StationPart joined(const PartGroup& group, const std::string& folder,
                     const FolderContext& context) {
    StationPart station = *group[0];
    for (std::size_t i = 1; i < group.size(); ++i) {
      warn_if_uncertain(station, *group[i]);
      station.add(*group[i]);
    }
    const std::string& own = station.site.name;
    if (station.role == PartRole::run) {
      station.alias = message(folder, '_', station.name);
      station.name = context.mixed && !own.empty() ? own : folder;
    } else if (station.role <= PartRole::file && !own.empty() && is_plain_file(station.paths[0])) {
      station.name = own;
    }
    return station;
  }

  /// Says why two parts are joined, unless their names and places leave no doubt.
  void warn_if_uncertain(const StationPart& first, const StationPart& part) {
    const PartRole role = std::max(first.role, part.role);
    const auto apart = mt::distance(first.site, part.site);
    const bool named = !part.site.name.empty() && part.site.name == first.site.name;
    std::string reason;
    if (apart > same_place_distance) {
      reason = message("though it lies ", std::lround(*apart), " m away");
    } else if (role == PartRole::suffixed && !apart) {
      reason = "by its name alone";
    } else if (role > PartRole::file || (role == PartRole::file && !named)) {
      reason = "as it lies at the same place";
    } else {
      return;
    }
    warnings_->push_back(message(part.paths[0].string(),
                                 " is taken as a run of the same station as ",
                                 first.paths[0].string(), ", ", reason));
  }

  const MayRead* may_read_;
  Warnings* warnings_;
};

}  // namespace tellus::io::detail
