#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// The TS format of Jones (1999), as written for LiMS loggers.
namespace tellus::io::detail {

/// The lines above the samples: ">KEY :value", and comments such as "# Ex azimuth; -17".
class TsHeader {
 public:
  explicit TsHeader(const std::filesystem::path& path) : file_(path.string()) {
    TextReader text(path);
    while (const auto next = text.next()) {
      const std::string_view line = unquoted(*next);
      const auto comment = comment_text(line);
      if (!comment && !line.starts_with('>')) {
        if (leading_numbers(line, 2).size() >= 2 || (!line.empty() && has(">info_end"))) break;
        continue;
      }
      if (text.line() > TableReader::max_head_lines) text.fail("the header is too long");
      lines_ = text.line();
      const std::string_view entry = comment.value_or(line.substr(1));
      const std::size_t cut = std::min(entry.size(), entry.find_first_of(":;="));
      const std::string key = (comment ? "" : ">") + make_heading(entry.substr(0, cut)).name;
      const std::string_view value = trimmed(entry.substr(std::min(entry.size(), cut + 1)));
      entries_[key] = {std::string(value), text.line()};
    }
    if (has(">info_start") && !has(">info_end")) text.fail("the header lacks its >INFO_END");
  }

  std::size_t lines() const { return lines_; }
  bool has(const std::string& key) const { return entries_.contains(key); }
  /// Empty if the key is absent. Keys are in lower case, with _ for blanks.
  std::string text(const std::string& key) const { return has(key) ? entries_.at(key).first : ""; }

  std::optional<double> number(const std::string& key) const {
    if (text(key).empty()) return std::nullopt;
    const std::vector<double> numbers = leading_numbers(text(key), 1);
    if (numbers.empty()) fail(key, "is not a number");
    return numbers.front();
  }

  std::optional<Time> time(const std::string& key) const {
    std::string stamp = text(key);
    if (stamp.empty()) return std::nullopt;
    if (stamp.size() == 12 && std::ranges::all_of(stamp, is_digit))  // yymmddhhmmss
      stamp = message(stamp < "70" ? "20" : "19", stamp.substr(0, 6), 'T', stamp.substr(6));
    const auto time = recording_time(stamp);
    if (!time) fail(key, "is not a time like 2003-11-08 16:30:00");
    return time;
  }

  template <class... Parts>
  [[noreturn]] void fail(const std::string& key, const Parts&... parts) const {
    throw FileError(file_, has(key) ? entries_.at(key).second : lines_,
                    message(upper_case(key), ' ', cited(text(key)), ' ', parts...));
  }

 private:
  std::string file_;
  std::map<std::string, std::pair<std::string, std::size_t>> entries_;
  std::size_t lines_ = 0;
};

inline mt::Site ts_site(const TsHeader& header, Warnings& warnings) {
  mt::Site site{.name = header.text(">station"),
                .elevation = read_elevation(header.text(">elevation"), warnings),
                .declination = header.number(">declin")};
  const std::string mark = header.has(">latitude") ? ">" : "";
  set_position(site, header.text(mark + "latitude"), header.text(mark + "longitude"), warnings);
  return site;
}

/// Such as "HX (nT)" for each column; none if the header names no channel.
inline std::vector<std::string> ts_channel_names(const TsHeader& header, std::size_t width,
                                                 Warnings& warnings) {
  if (const auto count = header.number(">nchan"); count && *count != static_cast<double>(width)) {
    // The count is only stale if the list of channels fits the rows.
    if (!header.has(message(">chan_", width)) || header.has(message(">chan_", width + 1)))
      header.fail(">nchan", "disagrees with the rows, which have ", width, " cells");
    warnings.push_back(message("NCHAN is ", *count, ", but there are ", width, " channels"));
  }
  std::vector<std::string> names;
  for (std::size_t k = 1; k <= width && header.has(">chan_1"); ++k) {
    const std::string key = message(">chan_", k);
    if (!header.has(key)) header.fail(key, "is missing");
    const bool known = names_channel(make_heading(header.text(key)));
    names.push_back(known ? message(header.text(key), " (", header.text(message(">units_", k)), ')')
                          : "-");
    if (const auto gain = header.number(message(">gain_", k)); known && gain && gain != 1)
      warnings.push_back(message("the gain of ", *gain, " on ", header.text(key),
                                 " is taken to be divided out already"));
  }
  return names;
}

/// Sets azimuths from true north, and dipole lengths.
void lay_out_ts_channels(const TsHeader& header, ColumnPlan& plan,
                         Lazy<mt::Recording> auto& recording) {
  const std::string north =
      lower_case(header.text(header.has(">coord_sys") ? ">coord_sys" : "azimuths_relative_to"));
  const bool magnetic = north.find("magnetic") != std::string::npos;
  if (magnetic && !recording.site.declination)
    recording.warnings.emplace_back(
        "azimuths are from magnetic north, as the file gives no declination");
  for (std::size_t i = 0; i < plan.channels.size(); ++i) {
    mt::Channel& channel = plan.channels[i];
    const std::string component(name(channel.component));
    const std::size_t k = plan.columns[i] + 1;
    const auto named = channel_name(make_heading(header.text(message(">chan_", k))));
    auto azimuth = !named || named->component == channel.component
                       ? header.number(message(">azim_", k))
                       : std::nullopt;
    if (!azimuth) azimuth = header.number(component + "_azimuth");
    channel.azimuth =
        azimuth.value_or(channel.azimuth) + (magnetic ? recording.site.declination.value_or(0) : 0);
    const double length = header.number(component + "_line_length").value_or(0);
    if (channel.dipole_length == 0 && is_dipole_length(length)) channel.dipole_length = length;
  }
}

/// 0 if the header gives none.
inline double ts_rate(const TsHeader& header) {
  const auto step = header.number(">delta_t");
  if (!step) return 0;
  const std::string unit = lower_case(header.text(">t_units"));
  const auto seconds = unit.empty() ? std::optional(1.0) : seconds_per(unit);
  if (!seconds && unit != "hz") header.fail(">t_units", "is not a unit of time");
  const double rate = seconds ? 1 / (*step * *seconds) : *step;
  if (!is_sampling_rate(rate)) header.fail(">delta_t", "is not a sampling interval");
  return rate;
}

void check_ts_end(const TsHeader& header, Lazy<mt::Run> auto& run, Warnings& warnings) {
  std::optional<Time> end;
  try {
    end = header.time(">endtime");
  } catch (const FileError& error) {
    warnings.emplace_back(error.what());
  }
  if (!run.start || !end) return;
  run.expected_samples = count_by_reading(run);
  const double stated = seconds_between(*run.start, *end);
  const double actual = static_cast<double>(run.expected_samples) / run.rate;
  // ENDTIME is in whole seconds, and may be the time of the last sample.
  const double tolerance = 1 + 1 / run.rate;
  if (actual < stated - tolerance)
    header.fail(">endtime", "is ", stated, " s after the start, but the ", run.expected_samples,
                " rows last ", actual, " s; the file may be cut short");
  if (actual > stated + tolerance)
    warnings.push_back(
        message(run.label, ": the rows last ", actual - stated, " s beyond ENDTIME"));
}

mt::Recording read_jones_ts(const Lazy<std::filesystem::path> auto& path, ColumnOptions columns) {
  const TsHeader header(path);
  mt::Recording recording;
  recording.site = ts_site(header, recording.warnings);
  const TableReader table = open_columns(path, header.lines());
  const auto names = ts_channel_names(header, table.width(), recording.warnings);
  if (columns.channels.empty()) columns.channels = names;
  ColumnPlan plan = plan_columns(table, columns);
  recording.warnings.insert(recording.warnings.end(), plan.warnings.begin(), plan.warnings.end());
  plan.skipped_lines = header.lines();
  plan.no_data = header.number(">mis_data");
  lay_out_ts_channels(header, plan, recording);

  mt::Run& run = recording.runs.emplace_back(planned_run(path, plan, "Jones TS"));
  run.start = header.time(">starttime");
  run.rate = ts_rate(header);
  if (run.rate != 0) check_ts_end(header, run, recording.warnings);
  run.rate = overridden_rate(path, columns.rate, run.rate, recording.warnings);
  return recording;
}

}  // namespace tellus::io::detail
