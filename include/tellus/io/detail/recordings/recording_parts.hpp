#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/text/cells.hpp>
#include <tellus/io/detail/text/position.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mt/site.hpp>
#include <vector>

/// Helpers common to the readers of instruments' files.
namespace tellus::io::detail {

using Paths = std::vector<std::filesystem::path>;

template <class... Parts>
[[noreturn]] void fail_in_file(const std::filesystem::path& path, const Parts&... parts) {
  throw FileError(path.string(), 0, message(parts...));
}

inline bool allows(const MayRead& may_read, const std::filesystem::path& path) {
  return !may_read || may_read(path.empty() ? "." : path);
}

inline void require_allowed(const MayRead& may_read,
                            const std::optional<std::filesystem::path>& path) {
  if (path && !allows(may_read, *path)) fail_in_file(*path, "reading this path is not allowed");
}

/// What a folder holds, sorted, without hidden entries; nothing if it cannot or may not be listed.
/// @param wanted  picks entries by their path, if it is given
Paths folder_entries(const Lazy<std::filesystem::path> auto& folder, const MayRead& may_read,
                     bool (*wanted)(const std::filesystem::path&) = nullptr) {
  Paths entries;
  if (!allows(may_read, folder)) return entries;
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(folder.empty() ? "." : folder, ignored)) {
    if (wanted != nullptr && !wanted(entry.path())) continue;
    const std::filesystem::path name = entry.path().filename();
    if (!name.string().starts_with('.')) entries.push_back(folder / name);
  }
  std::ranges::sort(entries);
  return entries;
}

inline bool is_plain_file(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored);
}

inline bool is_folder(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored);
}

/// The file of the same name with another extension, in either letter case.
inline std::optional<std::filesystem::path> companion_file(std::filesystem::path path,
                                                           std::string_view extension) {
  for (const std::string& spelling : {lower_case(extension), upper_case(extension)}) {
    if (is_plain_file(path.replace_extension(spelling))) return path;
  }
  return std::nullopt;
}

/// A header file as UTF-8, with LF line ends.
std::string header_text(const Lazy<std::filesystem::path> auto& path) {
  TextReader text(path);
  constexpr std::size_t max_mebibytes = 64;  // it is held in memory; real ones are far smaller
  std::string whole;
  while (const auto line = text.next()) {
    whole.append(*line).push_back('\n');
    if (whole.size() > max_mebibytes << 20U)
      text.fail("a header may hold ", max_mebibytes, " MiB at most");
  }
  return whole;
}

inline std::size_t line_at_offset(std::string_view text, std::size_t offset) {
  return 1 + static_cast<std::size_t>(std::ranges::count(text.substr(0, offset), '\n'));
}

/// The numbers that start a line. Commas separate them if blanks give fewer than `wanted`.
inline std::vector<double> leading_numbers(std::string_view line, std::size_t wanted) {
  const auto read = [](const std::string& words) {
    std::vector<double> numbers;
    for (const std::string_view word : split_cells(words, ' ')) {
      const auto number = parse_number(word, word.find(',') == std::string_view::npos ? '.' : ',');
      if (!number) break;
      numbers.push_back(*number);
    }
    return numbers;
  };
  const std::string words = replaced(std::string(line), ";", " ");
  const std::vector<double> numbers = read(words);
  return numbers.size() >= wanted ? numbers : read(replaced(words, ",", " "));
}

/// Year, month, day, hour, minute and second as a time from 1900 to 2150.
inline std::optional<Time> calendar_time(std::span<const double, 6> fields) {
  constexpr std::array<double, 6> lowest{1900, 1, 1, 0, 0, 0};
  constexpr std::array<double, 6> highest{2150, 12, 31, 23, 59, 60};
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const bool whole = i == 5 || fields[i] == std::floor(fields[i]);
    if (!(fields[i] >= lowest[i] && fields[i] <= highest[i] && whole)) return std::nullopt;
  }
  const auto date = std::chrono::year(static_cast<int>(fields[0])) / static_cast<int>(fields[1]) /
                    static_cast<int>(fields[2]);
  if (!date.ok()) return std::nullopt;
  return seconds_after(std::chrono::sys_days(date), 3600 * fields[3] + 60 * fields[4] + fields[5]);
}

/// An ISO time from 1900 to 2150.
inline std::optional<Time> recording_time(std::string_view text) {
  using std::chrono::sys_days, std::chrono::year;
  const auto time = try_parse_time(text);
  if (time < sys_days(year(1900) / 1 / 1) || time >= sys_days(year(2151) / 1 / 1))
    return std::nullopt;
  return time;
}

/// In Hz. The limits are far beyond any logger's, and only catch damaged numbers.
constexpr bool is_sampling_rate(double rate) { return rate >= 1e-6 && rate <= 1e9; }
/// Relative. Headers hold rates in single precision, or to about seven digits.
inline constexpr double rate_tolerance = 1e-6;

inline bool rates_agree(double a, double b) { return std::abs(a - b) <= rate_tolerance * a; }
/// The limits are far beyond any dipole's, and only catch damaged or absent numbers.
inline bool is_dipole_length(double metres) { return metres >= 1e-3 && metres <= 1e7; }

/// Runs further apart [m] than a layout or a poor GPS fix explains may be different stations.
inline constexpr double max_station_extent = 500;

inline bool lie_apart(const mt::Site& a, const mt::Site& b) {
  return mt::distance(a, b) > max_station_extent;
}

/// Sets a position, unless it is impossible or the 0, 0 of a logger without a GPS fix.
inline void set_position(mt::Site& site, std::string_view latitude, std::string_view longitude,
                         Warnings& warnings) {
  read_position(site, latitude, longitude, warnings);
  if (!site.latitude || !site.longitude || (site.latitude == 0 && site.longitude == 0))
    site.latitude = site.longitude = std::nullopt;
}

inline void set_position(mt::Site& site, double latitude, double longitude, Warnings& warnings) {
  set_position(site, format_number(latitude), format_number(longitude), warnings);
}

}  // namespace tellus::io::detail
