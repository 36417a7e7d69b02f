#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// The text of a LEMI-424: a row of 24 fields for each second, and a file for each day.
namespace tellus::io::detail {

inline constexpr std::size_t lemi_width = 24;
inline constexpr std::array<std::size_t, 7> lemi_inputs{6, 7, 8, 11, 12, 13, 14};  ///< Bx to E4
/// More runs than this mean a damaged clock.
inline constexpr std::size_t max_lemi_runs = 1000;
/// How far [s] the time may step back when the logger sets its clock.
inline constexpr Index max_lemi_clock_step = 2;
/// A longer gap [s] starts a new run; a shorter one is filled with missing samples.
inline constexpr Index max_lemi_gap = 3600;

inline bool is_lemi_row(std::string_view line) {
  return std::ranges::any_of(separators, [&](char separator) {
    const Cells cells = split_cells(line, separator);
    return cells.size() >= 21 && is_number(cells[0]) &&
           is_one_of(lower_case(cells[18]), {"n", "s"}) &&
           is_one_of(lower_case(cells[20]), {"e", "w"});
  });
}

/// The rows of one file.
class LemiRows {
 public:
  explicit LemiRows(const std::filesystem::path& path)
      : table_(TextReader(path), [](const Heading&) { return false; }) {
    if (table_.width() != lemi_width)
      table_.text().fail("a LEMI-424 row has ", lemi_width, " fields, not ", table_.width());
  }

  /// Moves to the next row, and returns its time in Unix seconds; nothing after the last.
  std::optional<Index> next() {
    if (!table_.next()) return std::nullopt;
    std::array<double, 6> fields{};
    for (std::size_t i = 0; i < fields.size(); ++i) fields[i] = number(i);
    const auto time = calendar_time(fields);
    if (!time || fields[5] != std::floor(fields[5]))
      fail("the row does not start with a valid date and time");
    return std::chrono::floor<std::chrono::seconds>(*time).time_since_epoch().count();
  }

  double number(std::size_t column) {
    return table_.number(column).value_or(std::numeric_limits<double>::quiet_NaN());
  }

  /// Takes the position, if the row has a GPS fix.
  void locate(mt::Site& site) {
    const auto angle = [&](std::size_t column, std::string_view negative) {
      const double ddmm =
          parse_number(replaced(std::string(table_.cell(column)), ",", ".")).value_or(NAN);
      return (lower_case(table_.cell(column + 1)) == negative ? -1 : 1) *
             (std::floor(ddmm / 100) + std::fmod(ddmm, 100) / 60);
    };
    Warnings ignored;  // a later row may have a better fix
    if (parse_number(table_.cell(22)) > 0)
      set_position(site, angle(17, "s"), angle(19, "w"), ignored);
    if (site.latitude) site.elevation = read_elevation(table_.cell(16), ignored);
  }

  [[noreturn]] void fail(const std::string& cause) const { table_.text().fail(cause); }

 private:
  TableReader table_;
};

/// The seconds from `first` to `last`, and the files that hold them.
struct LemiSegment {
  Paths files;
  Index first;
  Index last;
};

/// One pass through the samples.
class LemiStream {
 public:
  LemiStream(LemiSegment segment, std::vector<std::size_t> columns)
      : segment_(std::move(segment)), columns_(std::move(columns)), next_time_(segment_.first) {}

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    Index row = 0;
    for (; row < block.rows() && next_time_ <= segment_.last; ++row, ++next_time_) {
      while (row_time_ < next_time_) advance();
      for (Index channel = 0; const std::size_t column : columns_)
        block(row, channel++) = row_time_ == next_time_ ? rows_->number(column)
                                                        : std::numeric_limits<double>::quiet_NaN();
    }
    return row;
  }

 private:
  void advance() {
    row_time_ = rows_ ? rows_->next() : std::nullopt;
    if (row_time_) return;
    if (opened_ == segment_.files.size())
      fail_in_file(segment_.files.back(), "the file has changed");
    rows_.emplace(segment_.files[opened_++]);
  }

  LemiSegment segment_;
  std::vector<std::size_t> columns_;
  std::optional<LemiRows> rows_;
  std::size_t opened_ = 0;
  std::optional<Index> row_time_;  ///< the time of the current row
  Index next_time_;
};

/// Reads every time stamp. Setting the clock may repeat a time; its first row is used.
std::vector<LemiSegment> lemi_segments(const Lazy<Paths> auto& paths, mt::Recording& recording) {
  std::vector<std::pair<std::optional<Index>, std::filesystem::path>> files;
  files.reserve(paths.size());
  for (const auto& path : paths) files.emplace_back(LemiRows(path).next(), path);
  std::ranges::sort(files);
  std::vector<LemiSegment> segments;
  for (const auto& [start, path] : files) {
    Index repeats = 0;
    for (LemiRows rows(path); const auto time = rows.next();) {
      if (!recording.site.latitude) rows.locate(recording.site);
      if (segments.empty() || *time - segments.back().last > max_lemi_gap + 1) {
        if (segments.size() == max_lemi_runs)
          rows.fail(
              message("the time stamps break the recording into over ", max_lemi_runs, " runs"));
        segments.push_back({{path}, *time, *time - 1});
      }
      LemiSegment& segment = segments.back();
      if (*time < segment.last - max_lemi_clock_step)
        rows.fail(message("the time goes backward by ", segment.last - *time, " s"));
      if (segment.files.back() != path) segment.files.push_back(path);
      repeats += static_cast<Index>(*time <= segment.last);
      segment.last = std::max(segment.last, *time);
    }
    if (repeats > 0)
      recording.warnings.push_back(
          message(path.string(), ": rows that repeat a time are left out: ", repeats));
  }
  return segments;
}

/// @param names  of E1 to E4; or of Bx, By, Bz and E1 onward
inline std::vector<std::size_t> lemi_columns(std::vector<std::string> names,
                                             std::vector<mt::Channel>& channels) {
  using tellus::detail::require;
  if (names.size() == 4) names.insert(names.begin(), {"hx", "hy", "hz"});
  require(names.size() >= 5 && names.size() <= lemi_inputs.size(),
          "name the four electric inputs of a LEMI-424, as in -,-,ex,ey, or all seven");
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == "-") continue;
    const auto named = channel_name(make_heading(trimmed(names[i])));
    require(named && is_electric(named->component) == (i >= 3) &&
                std::ranges::count(channels, named->component, &mt::Channel::component) == 0,
            cited(names[i]),
            " cannot name this input of a LEMI-424, which has Bx, By, Bz and E1 to E4");
    channels.push_back({named->component});
    columns.push_back(lemi_inputs[i]);
  }
  require(!columns.empty(), "every input of the LEMI-424 is skipped");
  return columns;
}

/// Files that follow each other make one run.
mt::Recording read_lemi(const Lazy<Paths> auto& paths, const RecordingOptions& options) {
  mt::Recording recording;
  std::vector<std::string> names = options.channels;
  if (names.empty()) {
    names = {"ex", "ey", "-", "-"};
    recording.warnings.emplace_back(
        "E1 and E2 of the LEMI-424 are taken as ex and ey; name the channels if they are not");
  }
  mt::Run common{.rate = 1, .format = "LEMI-424"};
  const std::vector<std::size_t> columns = lemi_columns(names, common.channels);
  for (const LemiSegment& segment : lemi_segments(paths, recording)) {
    mt::Run& run = recording.runs.emplace_back(common);
    run.start = Time(std::chrono::seconds(segment.first));
    run.expected_samples = segment.last - segment.first + 1;
    run.label = "the run of " + format_time(*run.start);
    for (const auto& file : segment.files) run.files.push_back(file.string());
    run.open = [segment, columns]() -> mt::SampleReader {
      return [stream = std::make_shared<LemiStream>(segment, columns)](
                 const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
    };
  }
  return recording;
}

}  // namespace tellus::io::detail
