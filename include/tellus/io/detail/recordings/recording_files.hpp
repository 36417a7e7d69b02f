#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <system_error>
#include <tellus/io/ats.hpp>
#include <tellus/io/detail/recordings/atss.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/recordings/same_file.hpp>
#include <tellus/io/recording_format.hpp>
#include <utility>
#include <vector>

/// Sorts files and folders into the groups that are read together.
namespace tellus::io::detail {

struct FileGroup {
  RecordingFormat format;
  Paths files;
  std::pair<double, Time> timing{};        ///< rate and start of Metronix files
  const Instrument* instrument = nullptr;  ///< of RecordingFormat::instrument
  mt::Site site{};                         ///< the station to read from its files
};

constexpr bool is_metronix(RecordingFormat format) {
  return format == RecordingFormat::ats || format == RecordingFormat::atss;
}

inline FileGroup single_file(const std::filesystem::path& path, RecordingFormat format,
                             const MayRead& may_read) {
  if (format == RecordingFormat::atss) require_allowed(may_read, companion_file(path, ".json"));
  const auto timing = [](const auto& header) { return std::pair(header.rate, header.start); };
  if (format == RecordingFormat::ats) return {format, {path}, timing(read_ats_header(path))};
  if (format == RecordingFormat::atss) return {format, {path}, timing(read_atss_header(path))};
  return {format, {path}};
}

/// A group for each station in a file, if an instrument's reader recognises it.
inline std::optional<std::vector<FileGroup>> instrument_groups(const std::filesystem::path& path,
                                                               const RecordingOptions& options) {
  const Instrument* const instrument = find_instrument(path, options.instruments);
  if (instrument == nullptr) return std::nullopt;
  std::vector<FileGroup> groups;
  for (mt::Site& site : instrument->stations(path, options.may_read))
    groups.push_back({RecordingFormat::instrument, {path}, {}, instrument, std::move(site)});
  return groups;
}

inline bool belong_together(const FileGroup& a, const FileGroup& b) {
  if (a.format != b.format) return false;
  if (a.instrument != nullptr)
    return a.instrument == b.instrument && a.site.name == b.site.name && !lie_apart(a.site, b.site);
  if (a.format == RecordingFormat::lemi424) return true;
  const auto folder = [](const FileGroup& group) { return group.files[0].parent_path() / "."; };
  return is_metronix(a.format) && a.timing == b.timing && is_same_file(folder(a), folder(b));
}

void add_to_groups(Lazy<std::vector<FileGroup>> auto& groups, FileGroup one) {
  const auto group = std::ranges::find_if(
      groups, [&](const FileGroup& other) { return belong_together(other, one); });
  if (group == groups.end()) {
    groups.push_back(std::move(one));
  } else if (std::ranges::none_of(group->files, [&](const auto& file) {
               // An instrument may have thousands of files, and its reader leaves out repeated
               // times.
               return one.instrument != nullptr ? file.native() == one.files[0].native()
                                                : is_same_file(file, one.files[0]);
             })) {
    group->files.push_back(one.files[0]);
  }
}

/// Leaves out each group whose samples an earlier one has, since they would halve the variances.
/// @param only_warn  keeps them
void drop_repeats(Lazy<std::vector<FileGroup>> auto& groups, bool only_warn, Warnings& warnings) {
  std::vector<FileGroup> kept;
  std::multimap<std::uintmax_t, std::filesystem::path> by_size;
  for (FileGroup& group : groups) {
    const std::filesystem::path& file = group.files[0];
    std::error_code ignored;
    const std::uintmax_t size = std::filesystem::file_size(file, ignored);
    const auto [first, last] = by_size.equal_range(size);
    // An ATSS file has no header, so that of another run may be equal by being empty or dead.
    const auto earlier = std::find_if(first, last, [&](const auto& entry) {
      return group.format != RecordingFormat::atss && group.instrument == nullptr &&
             has_same_bytes(entry.second, file);
    });
    if (earlier != last)
      warnings.push_back(
          message(file.string(),
                  file == earlier->second ? " is named twice"
                                          : " repeats the samples of " + earlier->second.string(),
                  only_warn ? ", so the error bars are too small" : ", and counts once"));
    if (earlier != last && !only_warn) continue;
    by_size.emplace(size, file);
    kept.push_back(std::move(group));
  }
  groups = std::move(kept);
}

/// How far below a station's folder its files may lie.
inline constexpr int max_station_depth = 4;

/// Searches `levels` folders deep, and follows no link twice.
void find_recordings(const Lazy<std::filesystem::path> auto& folder, int levels,
                     const RecordingOptions& options, std::set<std::filesystem::path>& seen,
                     std::vector<FileGroup>& found) {
  const MayRead& may_read = options.may_read;
  if (std::error_code ignored; !seen.insert(std::filesystem::canonical(folder, ignored)).second)
    return;
  for (const auto& entry : folder_entries(folder, may_read)) {
    if (!allows(may_read, entry)) continue;
    if (auto groups = instrument_groups(entry, options)) {
      std::ranges::move(*groups, std::back_inserter(found));
    } else if (const auto format = recording_format(entry)) {
      found.push_back(single_file(entry, *format, may_read));
    } else if (levels > 0 && is_folder(entry)) {
      find_recordings(entry, levels - 1, options, seen, found);
    }
  }
}

/// Words that name the first file below a folder whose format Tellus knows but does not read.
std::string unread_format_in(const Lazy<std::filesystem::path> auto& folder, int levels,
                             const MayRead& may_read) {
  for (const auto& entry : folder_entries(folder, may_read)) {
    std::error_code ignored;
    if (!allows(may_read, entry) || std::filesystem::is_symlink(entry, ignored)) continue;
    std::string words;
    if (is_folder(entry) && levels > 0) words = unread_format_in(entry, levels - 1, may_read);
    if (is_plain_file(entry) && std::ifstream(entry)) {
      const std::string_view format =
          unread_format(entry.string(), first_bytes(entry, searched_bytes));
      if (!format.empty()) words = message(" that Tellus reads; ", entry.string(), " is ", format);
    }
    if (!words.empty()) return words;
  }
  return {};
}

/// Frequency, amplitude and phase. A table this narrow is more likely a calibration than samples.
inline constexpr std::size_t calibration_columns = 3;

/// Plain tables may hold anything, so they are used only if there is no instrument's file.
std::vector<FileGroup> recordings_in_folder(const Lazy<std::filesystem::path> auto& folder,
                                            const RecordingOptions& options, Warnings& warnings) {
  std::vector<FileGroup> found;
  std::set<std::filesystem::path> seen;
  find_recordings(folder, max_station_depth, options, seen, found);
  if (found.empty())
    fail_in_file(folder, "the folder holds no recording",
                 unread_format_in(folder, max_station_depth, options.may_read));
  const auto is_plain = [](const FileGroup& one) { return one.format == RecordingFormat::columns; };
  if (std::ranges::all_of(found, is_plain)) {
    if (found.size() > 1)
      warnings.push_back(message(folder.string(), ": its ", found.size(),
                                 " tables are taken as runs of one station"));
    return found;
  }
  std::erase_if(found, [&](const FileGroup& one) {
    if (is_plain(one) && open_columns(one.files[0]).width() > calibration_columns)
      warnings.push_back(one.files[0].string() +
                         ": this table is skipped; name it to have it read");
    return is_plain(one);
  });
  return found;
}

/// A file that the caller names is read as columns, unless its content shows another format.
FileGroup named_file(const Lazy<std::filesystem::path> auto& path, const MayRead& may_read) {
  if (const auto format = recording_format(path)) return single_file(path, *format, may_read);
  if (!is_plain_file(path)) return {RecordingFormat::columns, {path}};
  if (std::ranges::any_of(TextReader(path).peek(format_lines), marks_transfer_function))
    fail_in_file(path, "this is a transfer function, not a recording");
  if (is_companion(path))
    fail_in_file(path, "this file holds no samples; name the recording or its folder");
  const bool described = companion_file(path, ".clk") || emtf_system_file(path);
  const bool emtf = described && !has_channel_header(path);
  return {emtf ? RecordingFormat::emtf_ascii : RecordingFormat::columns, {path}};
}

/// Adds the other files of the run of a Metronix file.
void add_other_channels(Lazy<FileGroup> auto& group, const MayRead& may_read) {
  const std::filesystem::path named = group.files[0];
  for (const auto& entry : folder_entries(named.parent_path(), may_read)) {
    if (entry.filename() != named.filename() && allows(may_read, entry) &&
        recording_format(entry) == group.format &&
        single_file(entry, group.format, may_read).timing == group.timing) {
      group.files.push_back(entry);
    }
  }
}

/// The files of a path hold several stations, and none of them was chosen.
class SeveralStations : public FileError {
 public:
  SeveralStations(const std::filesystem::path& path, const std::string& cause,
                  std::vector<std::string> names)
      : FileError(path.string(), 0, cause), names_(std::move(names)) {}

  const std::vector<std::string>& names() const noexcept { return names_; }

 private:
  std::vector<std::string> names_;
};

/// Keeps the groups of the wanted station, if instruments' files name several.
/// @param is_required  whether several are an error if none is wanted
void choose_station(Lazy<std::vector<FileGroup>> auto& groups, const std::string& wanted,
                    const std::filesystem::path& path, bool is_required) {
  constexpr std::size_t max_listed = 10;
  std::vector<std::string> names;
  for (const FileGroup& group : groups) {
    if (!group.site.name.empty() && std::ranges::count(names, group.site.name) == 0)
      names.push_back(group.site.name);
  }
  if (names.size() < 2 || (wanted.empty() && !is_required)) return;
  auto chosen = std::ranges::find(names, wanted);
  if (chosen == names.end())
    chosen = std::ranges::find(names, lower_case(wanted),
                               [](const std::string& name) { return lower_case(name); });
  if (chosen != names.end()) {
    std::erase_if(groups, [&](const FileGroup& group) { return group.site.name != *chosen; });
    return;
  }
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), max_listed); ++i)
    list += message(i > 0 ? ", " : "", cited(names[i]));
  throw SeveralStations(
      path,
      message(wanted.empty() ? "" : message("there is no station ", cited(wanted), "; "),
              "there are ", names.size(), " stations: ", list,
              names.size() > max_listed ? ", ..." : "",
              "; choose one with --station or --remote-station"),
      names);
}

std::vector<FileGroup> groups_of_path(const Lazy<std::filesystem::path> auto& path,
                                      const RecordingOptions& options, Warnings& warnings) {
  if (is_folder(path)) return recordings_in_folder(path, options, warnings);
  auto groups = instrument_groups(path, options);
  if (!groups) return {named_file(path, options.may_read)};
  // Its reader says why a file has no station.
  if (groups->empty())
    groups->push_back(
        {RecordingFormat::instrument, {path}, {}, find_instrument(path, options.instruments)});
  return *groups;
}

/// Whether each path is a table of one channel, whatever its name.
inline bool are_channel_files(const Paths& paths, const RecordingOptions& options) {
  return paths.size() > 1 && std::ranges::all_of(paths, [&](const auto& path) {
           const Instrument* const instrument = find_instrument(path, options.instruments);
           return (instrument == nullptr || instrument == &channel_files()) &&
                  has_one_channel(path);
         });
}

std::vector<FileGroup> group_files(const Lazy<Paths> auto& paths, const RecordingOptions& options,
                                   Warnings& warnings) {
  if (are_channel_files(paths, options))
    return {{RecordingFormat::instrument, paths, {}, &channel_files()}};
  const MayRead& may_read = options.may_read;
  std::vector<FileGroup> groups;
  const bool only_companions = std::ranges::all_of(paths, is_companion);
  for (const auto& path : paths) {
    if (!only_companions && !is_folder(path) && is_companion(path)) continue;
    std::vector<FileGroup> found = groups_of_path(path, options, warnings);
    choose_station(found, options.station, path, true);
    for (FileGroup& one : found) add_to_groups(groups, std::move(one));
  }
  choose_station(groups, options.station, paths[0], false);
  std::set<std::pair<double, Time>> originals;
  for (FileGroup& group : groups) {
    if (is_metronix(group.format) && group.files.size() == 1) add_other_channels(group, may_read);
    if (group.format == RecordingFormat::ats) originals.insert(group.timing);
  }
  const auto is_copy = [&](const FileGroup& group) {
    return group.format == RecordingFormat::atss && originals.contains(group.timing);
  };
  if (std::erase_if(groups, is_copy) > 0)
    warnings.emplace_back("ATSS files that repeat an ATS run are skipped");
  return groups;
}

}  // namespace tellus::io::detail
