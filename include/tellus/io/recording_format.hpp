#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <tellus/io/ats.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/recordings/emtf_ascii.hpp>
#include <tellus/io/detail/recordings/find_instrument.hpp>
#include <tellus/io/detail/recordings/lemi.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/extension.hpp>
#include <vector>

namespace tellus::io {

enum class RecordingFormat : std::uint8_t {
  ats,
  atss,
  jones_ts,
  lemi424,
  emtf_ascii,
  columns,
  instrument  ///< any that has an InstrumentFormat, such as MTH5 or Phoenix; Run::format names it
};

namespace detail {

/// The lines of a text that are read to detect its format; enough to pass any usual header.
inline constexpr std::size_t format_lines = 200;
/// Of those, the first ones, in which a header row or a clock is expected.
inline constexpr std::size_t format_head_lines = 30;

/// Whether the file only describes another, by its extension.
inline bool is_companion(const std::filesystem::path& path) {
  return is_one_of(io::extension(path), {".xml", ".json", ".atmm", ".clk", ".sp", ".cts"});
}

inline bool marks_jones_ts(const std::string& line) {
  const std::string lower = lower_case(unquoted(line));
  if (lower.starts_with('>')) return lower.find("info_start") != std::string::npos;
  const std::string key = make_heading(comment_text(lower).value_or("")).name;
  return key.starts_with("time_series_file_from");
}

/// A comment of a TS file, which any table might have too.
inline bool hints_at_jones_ts(const std::string& line) {
  const std::string key = make_heading(comment_text(line).value_or("")).name;
  return key.starts_with("azimuths_relative_to") || key.starts_with("ex_line_length") ||
         key.starts_with("ex_azimuth");
}

inline bool marks_transfer_function(const std::string& line) {
  std::string lower = lower_case(trimmed(line));
  if (lower.starts_with('>')) lower = message('>', trimmed(std::string_view(lower).substr(1)));
  return std::ranges::any_of(
      std::array{">head", "# tellus transfer", "period_s,azimuth", "<em_tf", ">azimuth",
                 "orientations and tilts", ">full_", ">off_diagonal", ">te_impedance",
                 ">tm_impedance", ">phase_tensor"},
      [&](const char* mark) { return lower.starts_with(mark); });
}

/// Whether a line has the headings of two or more channels.
inline bool has_channel_headings(const std::string& line) {
  return std::ranges::any_of(separators, [&](char separator) {
    return std::ranges::count_if(make_headings(comment_text(line).value_or(line), separator),
                                 [](const Heading& heading) {
                                   const auto name = channel_name(heading);
                                   return name &&
                                          !is_one_of(name->suffix, {"re", "im", "coherence"});
                                 }) >= 2;
  });
}

/// Whether the lines are many and end in rows of numbers.
inline bool ends_in_rows(std::span<const std::string> lines) {
  constexpr std::size_t min_lines = 100;  // a shorter table is unlikely to be a recording
  return lines.size() >= min_lines &&
         std::ranges::all_of(lines.last(min_lines / 2), [](const std::string& line) {
           return trimmed(line).empty() || std::ranges::any_of(separators, [&](char separator) {
                    const Cells cells = split_cells(line, separator);
                    return cells.size() >= 2 && is_mostly_values(cells);
                  });
         });
}

inline std::optional<RecordingFormat> text_recording_format(const std::filesystem::path& path) {
  TextReader text(path);
  // Damage further on must not hide one day of a station.
  if (std::ranges::any_of(text.peek(1), is_lemi_row)) return RecordingFormat::lemi424;
  const std::vector<std::string> lines = text.peek(format_lines);
  if (std::ranges::any_of(lines, marks_transfer_function)) return std::nullopt;
  if (std::ranges::any_of(lines, marks_jones_ts)) return RecordingFormat::jones_ts;
  const auto head = std::span(lines).first(std::min<std::size_t>(lines.size(), format_head_lines));
  if (std::ranges::any_of(head, is_lemi_row)) return RecordingFormat::lemi424;
  if (starts_with_clock(head)) return RecordingFormat::emtf_ascii;
  const bool rows = io::extension(path) == ".asc" || ends_in_rows(lines);
  const bool headed = std::ranges::any_of(head, has_channel_headings);
  if (headed && rows) return RecordingFormat::columns;
  if (!headed && std::ranges::any_of(head, hints_at_jones_ts)) return RecordingFormat::jones_ts;
  if (!rows) return std::nullopt;
  if (companion_file(path, ".clk") || emtf_system_file(path)) return RecordingFormat::emtf_ascii;
  const TableReader table = open_columns(path);
  return table.header().empty() ? std::optional(RecordingFormat::columns) : std::nullopt;
}

}  // namespace detail

/// The kind of recording that a file's first bytes or lines show; ATSS, which has no signature, is
/// detected by its extension. Nothing for any other file, one that cannot be read, and most tables
/// of under 100 rows or with an unknown header, which read_recording still takes as columns when
/// they are named.
inline std::optional<RecordingFormat> recording_format(const std::filesystem::path& path) {
  if (!detail::is_plain_file(path) || detail::is_companion(path)) return std::nullopt;
  const std::string extension = io::extension(path);
  if (extension == ".atss") return RecordingFormat::atss;
  // A damaged ATS file is still one, and its reader names the damage.
  const auto fallback = extension == ".ats" ? std::optional(RecordingFormat::ats) : std::nullopt;
  try {
    if (detail::starts_like_ats(detail::first_bytes(path, 4))) return RecordingFormat::ats;
    if (detail::find_instrument(path) != nullptr) return RecordingFormat::instrument;
    const auto format = detail::text_recording_format(path);
    return format ? format : fallback;
  } catch (const FileError&) {
    return fallback;
  }
}

}  // namespace tellus::io
