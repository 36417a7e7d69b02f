#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <system_error>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/channel_names.hpp>
#include <tellus/io/strings.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/io/time_column.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

struct ColumnOptions {
  double rate = 0;  ///< Hz; 0 takes it from a time column
  /// A name for each column, for a file whose header names no channel: hx, hy, hz, ex, ey, time,
  /// or - to skip the column.
  std::vector<std::string> channels{};
  std::optional<Time> start{};  ///< of the first row; overrides a time column's
  /// Leaves the numbers as they are, whatever unit the header gives, for a response to convert.
  bool raw = false;
};

namespace detail {

/// Which columns of a table make a run.
struct ColumnPlan {
  std::vector<mt::Channel> channels;
  std::vector<std::size_t> columns;  ///< of each channel
  std::vector<double> scales;        ///< to nT or mV/km
  std::optional<TimeColumn> times;
};

inline bool names_channel(const Heading& heading) { return channel_name(heading).has_value(); }

inline TableReader open_columns(const std::filesystem::path& path) {
  return {TextReader(path), [](const Heading& h) { return names_channel(h) || time_unit(h); }};
}

inline std::vector<std::string> default_channels(const TableReader& table) {
  if (!table.header().empty()) {
    table.fail_in_header("the header names none of hx, hy, hz, ex, ey; name the channels");
  }
  for (std::size_t line = 0; line < table.head().size(); ++line) {
    // A remark that lists the channels in another order must not be overruled.
    std::string remark = table.head()[line];
    std::ranges::replace_if(remark, [](char c) { return !is_letter(c); }, ' ');
    std::vector<mt::Component> listed;
    for (const Heading& word : make_headings(remark, ' ')) {
      if (const auto name = channel_name(word)) listed.push_back(name->component);
    }
    if (listed.size() == table.width() && !std::ranges::is_sorted(listed)) {
      throw FileError(
          table.text().name(), line + 1,
          "this line is no header, but lists the channels in an unusual order; name the channels");
    }
  }
  if (table.width() == 2) return {"hx", "hy"};
  if (table.width() == 5) return {"hx", "hy", "hz", "ex", "ey"};
  table.fail_in_header("there are ", table.width(), " columns and no header; name the channels");
}

/// A heading for each column: the file's own, else the caller's, else the usual ones.
inline std::vector<Heading> column_headings(const TableReader& table,
                                            std::vector<std::string> names) {
  std::vector<Heading> headings = table.header();
  if (std::ranges::any_of(headings, names_channel)) {
    for (std::size_t i = 0; i < names.size() && names.size() == headings.size(); ++i) {
      if (names[i] == "-" && !names_channel(headings[i])) headings[i] = {};
    }
    return headings;
  }
  if (names.empty()) names = default_channels(table);
  if (names.size() != table.width()) {
    table.fail_in_header(names.size(), " channels are named for ", table.width(),
                         " columns; write - for a column to skip");
  }
  headings.resize(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    Heading named = make_heading(trimmed(names[i]));
    tellus::detail::require(named.text == "-" || names_channel(named) || time_unit(named),
                            cited(names[i]),
                            " is not a channel; use hx, hy, hz, ex, ey, time or -");
    if (named.unit.empty()) named.unit = headings[i].unit;
    headings[i] = std::move(named);
  }
  return headings;
}

inline std::optional<TimeColumn> find_times(std::span<const Heading> headings) {
  std::optional<std::size_t> date;
  std::optional<std::size_t> time;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    if (!time_unit(headings[i])) continue;
    if (headings[i].name == "date") {
      date = i;
    } else if (!time || headings[*time].name == "t") {  // T may also be a temperature
      const bool temperature = headings[i].name == "t" && (i > 0 || !headings[i].unit.empty()) &&
                               !seconds_per(headings[i].unit);
      if (!temperature) time = i;
    }
  }
  if (!time) std::swap(time, date);
  if (!time) return std::nullopt;
  return TimeColumn(*time, date, time_unit(headings[*time]).value_or(""));
}

inline double column_scale(const TableReader& table, std::size_t column, const Heading& heading,
                           const ChannelName& name) {
  const std::string& unit = name.suffix.empty() ? heading.unit : name.suffix;
  if (const auto scale = field_scale(name.component, unit)) return *scale;
  table.fail_in_header(table.describe(column), " is in ", cited(unit),
                       ", which cannot be turned into ",
                       is_electric(name.component) ? "mV/km" : "nT", " without a response");
}

inline ColumnPlan plan_columns(const TableReader& table, const ColumnOptions& options) {
  const std::vector<Heading> headings = column_headings(table, options.channels);
  ColumnPlan plan;
  plan.times = find_times(headings);
  // Beside hx, a column such as hx_error is something else; alone, its suffix must be a unit.
  for (const bool odd_suffixes : {false, true}) {
    for (std::size_t column = 0; column < headings.size(); ++column) {
      const auto name = channel_name(headings[column]);
      if (!name || field_scale(name->component, name->suffix).has_value() == odd_suffixes) continue;
      if (std::ranges::count(plan.channels, name->component, &mt::Channel::component) > 0) {
        if (odd_suffixes) continue;
        table.fail_in_header(table.describe(column), " is a second ", mt::name(name->component));
      }
      plan.channels.push_back({name->component});
      plan.columns.push_back(column);
      plan.scales.push_back(options.raw ? 1 : column_scale(table, column, headings[column], *name));
    }
  }
  tellus::detail::require(!plan.channels.empty(), "every column of ", table.text().name(),
                          " is skipped");
  return plan;
}

/// One pass through the samples.
class ColumnStream {
 public:
  ColumnStream(const std::filesystem::path& path, ColumnPlan plan)
      : table_(open_columns(path)), plan_(std::move(plan)) {
    if (std::ranges::max(plan_.columns) >= table_.width())
      table_.text().fail("the file has changed");
  }

  const TextReader& text() const { return table_.text(); }

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    const Index rows = plan_.times ? read_timed(block, *plan_.times) : read_untimed(block);
    for (Index channel = 0; const double scale : plan_.scales) {
      if (scale != 1) block.col(channel).head(rows) *= scale;
      ++channel;
    }
    return rows;
  }

 private:
  Index read_untimed(Eigen::Ref<Eigen::MatrixXd>& block) {
    for (Index row = 0; row < block.rows(); ++row) {
      const auto values = table_.next_numbers(plan_.columns);
      if (values.empty()) return row;
      for (Index channel = 0; const std::size_t column : plan_.columns)
        block(row, channel++) = values[column];
    }
    return block.rows();
  }

  Index read_timed(Eigen::Ref<Eigen::MatrixXd>& block, TimeColumn& times) {
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    for (Index row = 0; row < block.rows(); ++row) {
      if (pending_ == 0) {
        if (!table_.next()) return row;
        pending_ = times.missing_before(table_) + 1;
      }
      const bool in_gap = --pending_ > 0;
      for (Index channel = 0; const std::size_t column : plan_.columns) {
        block(row, channel++) = in_gap ? missing : table_.number(column).value_or(missing);
      }
    }
    return block.rows();
  }

  TableReader table_;
  ColumnPlan plan_;
  std::int64_t pending_ = 0;  ///< samples still to give, up to and including the current row
};

/// Reads the first rows, so that most faults show at once, and judges the length by them.
inline Index expected_rows(const std::filesystem::path& path, const ColumnPlan& plan) {
  ColumnStream stream(path, plan);
  Eigen::MatrixXd block(4096, std::ssize(plan.channels));
  const Index rows = stream.read(block);
  if (rows == 0) throw FileError(path.string(), 0, "the file holds no samples");
  if (rows < block.rows()) return rows;
  std::error_code failed;
  const auto bytes = static_cast<double>(std::filesystem::file_size(path, failed));
  return failed ? 0
                : std::llround(static_cast<double>(rows) * bytes /
                               static_cast<double>(stream.text().bytes_read()));
}

inline double settle_rate(const std::filesystem::path& path, double given,
                          std::optional<double> timed) {
  if (given == 0) {
    tellus::detail::require(timed.has_value(), path.string(),
                            " does not tell its sampling rate; give the rate in Hz");
    return timed.value_or(0);
  }
  if (timed && std::abs(*timed / given - 1) > 1e-3) {
    throw FileError(path.string(), 0,
                    message("the times give a rate of ", *timed, " Hz, not ", given, " Hz"));
  }
  return given;
}

}  // namespace detail

/// A recording with a row for each instant and a column for each channel; see docs/formats.md.
/// Samples are read as the run is consumed, so a fault far into the file throws FileError then.
/// Empty and NaN cells, and rows that a time column shows to be absent, are missing samples.
/// Throws InvalidArgument if neither the options nor a time column give the rate.
inline mt::Run read_columns(const std::filesystem::path& path, const ColumnOptions& options = {}) {
  if (options.rate != 0) tellus::detail::require_positive(options.rate, "the sampling rate");
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    throw FileError(path.string(), 0,
                    "a recording is read more than once, so it cannot be a pipe or a device");
  }
  detail::ColumnPlan plan = detail::plan_columns(detail::open_columns(path), options);
  if (plan.times) plan.times->survey(detail::open_columns(path), detail::open_columns(path));

  mt::Run run{.start = options.start, .channels = plan.channels, .label = path.string()};
  run.expected_samples = detail::expected_rows(path, plan);
  run.rate =
      detail::settle_rate(path, options.rate, plan.times ? plan.times->rate() : std::nullopt);
  if (!run.start && plan.times) run.start = plan.times->start();
  run.open = [path, plan = std::move(plan)]() -> mt::SampleReader {
    return [stream = std::make_shared<detail::ColumnStream>(path, plan)](
               const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
  };
  return run;
}

}  // namespace tellus::io
