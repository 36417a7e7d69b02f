#pragma once

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <tellus/io/detail/recordings/station_names.hpp>
#include <tellus/io/recording.hpp>
#include <utility>
#include <vector>

/// Where and when a file was recorded, by its header, and whether two may be one station's.
namespace tellus::io::detail {

/// The scatter [m] of a logger's GPS fixes: closer positions are the same place.
inline constexpr double same_place_distance = 30;

struct RecordedSpan {
  double rate;
  Time start;
  double seconds;
};

/// What the name of a file or folder indicates.
enum class PartRole : std::uint8_t {
  run,       ///< it is a run of its folder
  suffixed,  ///< it extends its folder's name: a run, or a station of a profile
  file,      ///< a file whose name indicates nothing
  folder,    ///< a station's folder
  nested     ///< a station that was found in a deeper folder
};

/// A file, a run or a station.
struct StationPart {
  std::string name{};
  std::string alias{};  ///< used if the name is not unique
  PartRole role = PartRole::run;
  RecordingFormat format = RecordingFormat::columns;
  Paths paths{};
  mt::Site site{};
  int logger = 0;
  std::vector<RecordedSpan> spans{};

  bool is_plain() const { return format == RecordingFormat::columns; }
  double rate() const { return spans.empty() ? 0 : spans[0].rate; }

  void add(const StationPart& other) {
    paths.insert(paths.end(), other.paths.begin(), other.paths.end());
    spans.insert(spans.end(), other.spans.begin(), other.spans.end());
    if (!site.latitude && other.site.latitude) site = other.site;
    if (is_plain()) format = other.format;
  }
};

/// Estimates the rows of a text from its size and its first lines.
inline double estimated_rows(const std::filesystem::path& path) {
  TextReader text(path);
  while (text.line() < format_lines) {
    if (!text.next()) return static_cast<double>(text.line());
  }
  return static_cast<double>(format_lines) * static_cast<double>(size_in_bytes(path)) /
         static_cast<double>(text.bytes_read());
}

inline void scan_ats(const std::filesystem::path& path, StationPart& part) {
  const AtsHeader header = read_ats_header(path);
  part.site = header.site;
  part.logger = header.logger;
  for (const auto& [start, samples] : header.slices)
    part.spans.push_back({header.rate, start, static_cast<double>(samples) / header.rate});
}

void scan_atss(const Lazy<std::filesystem::path> auto& path, const MayRead& may_read,
               StationPart& part) {
  std::from_chars(part.name.data(), part.name.data() + part.name.size(), part.logger);
  require_allowed(may_read, companion_file(path, ".json"));
  const AtssHeader header = read_atss_header(path);
  part.site = header.site;
  part.spans = {
      {header.rate, header.start, static_cast<double>(size_in_bytes(path)) / 8 / header.rate}};
}

void scan_ts(const Lazy<std::filesystem::path> auto& path, StationPart& part) {
  const TsHeader header(path);
  Warnings ignored;  // reading the station gives them
  part.site = ts_site(header, ignored);
  const auto start = header.time(">starttime");
  const double rate = ts_rate(header);
  if (!start || rate == 0) return;
  const auto end = header.time(">endtime");
  part.spans = {{rate, *start, end ? seconds_between(*start, *end) : estimated_rows(path) / rate}};
}

inline void scan_lemi(const std::filesystem::path& path, StationPart& part) {
  LemiRows rows(path);
  auto time = rows.next();
  if (time) part.spans = {{1, Time(std::chrono::seconds(*time)), estimated_rows(path)}};
  constexpr int max_rows_to_fix = 600;  // ten minutes for the first GPS fix
  for (int row = 0; time && row < max_rows_to_fix && !part.site.latitude; ++row, time = rows.next())
    rows.locate(part.site);
}

void scan_emtf(const Lazy<std::filesystem::path> auto& path, const MayRead& may_read,
               StationPart& part) {
  if (const auto system = emtf_system_file(path); system && allows(may_read, *system)) {
    Warnings ignored;
    part.site = read_emtf_system(*system, false, ignored).site;
  }
  TextReader text(path);
  if (!starts_with_clock(text.peek(emtf_clock_lines))) {
    const auto file = companion_file(path, ".clk");
    if (!file || !allows(may_read, *file)) return;
    text = TextReader(*file);
  }
  const EmtfClock clock = read_emtf_clock(text);
  part.spans = {{clock.rate, *clock.start, estimated_rows(path) / clock.rate}};
}

/// Takes the times of the first two rows, if they are ISO times in the first column.
void scan_columns(const Lazy<std::filesystem::path> auto& path, StationPart& part) {
  TableReader table = open_columns(path);
  const auto next = [&] { return table.next() ? recording_time(table.cell(0)) : std::nullopt; };
  const auto first = next();
  const auto second = next();
  if (!first || second <= first) return;
  const double interval = seconds_between(*first, *second);
  part.spans = {{1 / interval, *first, estimated_rows(path) * interval}};
}

/// For a damaged file, returns what was read before the error.
StationPart scan_header(const Lazy<std::filesystem::path> auto& path, RecordingFormat format,
                        const MayRead& may_read) {
  using enum RecordingFormat;
  StationPart part{.name = path.stem().string(), .format = format, .paths = {path}};
  try {
    if (format == ats) scan_ats(path, part);
    if (format == atss) scan_atss(path, may_read, part);
    if (format == jones_ts) scan_ts(path, part);
    if (format == lemi424) scan_lemi(path, part);
    if (format == emtf_ascii) scan_emtf(path, may_read, part);
    if (format == columns) scan_columns(path, part);
  } catch (const Error&) {
    return part;
  }
  return part;
}

/// Whether they start together, or overlap for more than half of the shorter one.
inline bool are_simultaneous(const StationPart& a, const StationPart& b, bool at_any_rate) {
  for (const RecordedSpan& one : a.spans) {
    for (const RecordedSpan& other : b.spans) {
      if (!at_any_rate && !rates_agree(one.rate, other.rate)) continue;
      const double lag = seconds_between(one.start, other.start);
      const double overlap = std::min(one.seconds, lag + other.seconds) - std::max(0.0, lag);
      if (lag == 0 || overlap > std::min(one.seconds, other.seconds) / 2) return true;
    }
  }
  return false;
}

/// Whether they cannot belong to one station. ATSS may be a copy of ATS.
inline bool exclude_each_other(const StationPart& a, const StationPart& b) {
  const bool copy = a.format != b.format && is_metronix(a.format) && is_metronix(b.format);
  return lie_apart(a.site, b.site) || (!copy && are_simultaneous(a, b, false));
}

/// Whether two Metronix files of one folder are channels of one run.
inline bool are_one_run(const StationPart& a, const StationPart& b) {
  return a.format == b.format && is_metronix(a.format) && !a.spans.empty() && !b.spans.empty() &&
         a.spans[0].start == b.spans[0].start && a.rate() == b.rate() && a.logger == b.logger &&
         !(mt::distance(a.site, b.site) > same_place_distance);
}

/// Separates most pairs of a large survey without trigonometry.
inline bool clearly_differ(const mt::Site& a, const mt::Site& b) {
  if (!a.latitude || !a.longitude || !b.latitude || !b.longitude) return false;
  // This angle exceeds same_place_distance, also in longitude up to this latitude.
  constexpr double angle = 0.002;  // degrees
  constexpr double max_latitude = 80;
  const double east = std::abs(*a.longitude - *b.longitude);
  return std::abs(*a.latitude - *b.latitude) > angle ||
         (std::abs(*a.latitude) < max_latitude && east > angle && east < 359);
}

/// What is known of the folder that holds the parts being compared.
struct FolderContext {
  bool top = false;    ///< its entries are stations unless they are named like runs
  bool mixed = false;  ///< its runs are of several stations
};

inline bool are_one_station(const StationPart& a, const StationPart& b,
                            const FolderContext& context) {
  using enum PartRole;
  const PartRole role = std::max(a.role, b.role);
  if (role == run && !context.mixed) return true;
  if (role == folder && context.top) return false;
  if (role == nested && a.name != b.name) return false;
  if (clearly_differ(a.site, b.site)) return false;
  const auto apart = mt::distance(a.site, b.site);
  if (apart > same_place_distance || exclude_each_other(a, b)) return false;
  if (role == run) return apart || a.logger == b.logger;
  if (role == suffixed) return true;
  if (role == file && !a.site.name.empty() && a.site.name == b.site.name) return true;
  return apart && (role == nested || !context.top) && !are_simultaneous(a, b, true);
}

}  // namespace tellus::io::detail
