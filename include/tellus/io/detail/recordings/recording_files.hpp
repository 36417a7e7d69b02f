#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <map>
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
  std::pair<double, Time> timing{};  ///< rate and start of Metronix files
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

inline bool belong_together(const FileGroup& a, const FileGroup& b) {
  if (a.format != b.format) return false;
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
               return is_same_file(file, one.files[0]);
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
      return group.format != RecordingFormat::atss && has_same_bytes(entry.second, file);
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
                     const MayRead& may_read, std::set<std::filesystem::path>& seen,
                     std::vector<FileGroup>& found) {
  if (std::error_code ignored; !seen.insert(std::filesystem::canonical(folder, ignored)).second)
    return;
  for (const auto& entry : folder_entries(folder, may_read)) {
    if (!allows(may_read, entry)) continue;
    if (const auto format = recording_format(entry)) {
      found.push_back(single_file(entry, *format, may_read));
    } else if (levels > 0 && is_folder(entry)) {
      find_recordings(entry, levels - 1, may_read, seen, found);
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
                                            const MayRead& may_read, Warnings& warnings) {
  std::vector<FileGroup> found;
  std::set<std::filesystem::path> seen;
  find_recordings(folder, max_station_depth, may_read, seen, found);
  if (found.empty())
    fail_in_file(folder, "the folder holds no recording",
                 unread_format_in(folder, max_station_depth, may_read));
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

std::vector<FileGroup> group_files(const Lazy<Paths> auto& paths, const MayRead& may_read,
                                   Warnings& warnings) {
  std::vector<FileGroup> groups;
  const bool only_companions = std::ranges::all_of(paths, is_companion);
  for (const auto& path : paths) {
    if (is_folder(path)) {
      for (FileGroup& one : recordings_in_folder(path, may_read, warnings))
        add_to_groups(groups, std::move(one));
    } else if (only_companions || !is_companion(path)) {
      add_to_groups(groups, named_file(path, may_read));
    }
  }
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
