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
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/recordings/time_column.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/table_reader.hpp>
#include <tellus/io/text_reader.hpp>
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
  /// Takes ex and ey in mV, µV or V as if from a dipole of 1 km, for a true length to correct.
  bool voltages = false;
};

namespace detail {

/// Rows read at once while a text is checked or counted.
inline constexpr Index text_block_rows = 4096;
/// Relative. A rate that is measured from rounded time stamps may differ so much from the true one.
inline constexpr double timed_rate_tolerance = 1e-3;

/// A voltage in mV is read as if from a dipole of this length [m], where it equals E in mV/km.
inline constexpr double voltage_dipole_length = 1000;

/// Which columns of a table make a run.
struct ColumnPlan {
  std::vector<mt::Channel> channels;
  std::vector<std::size_t> columns;  ///< of each channel
  std::vector<double> scales;        ///< to nT or mV/km
  std::optional<TimeColumn> times;
  std::size_t skipped_lines = 0;  ///< of a format's own header
  std::optional<double> no_data;  ///< the number that marks a missing sample
};

inline bool names_channel(const Heading& heading) { return channel_name(heading).has_value(); }

inline TableReader open_columns(const std::filesystem::path& path, std::size_t skipped_lines = 0) {
  TextReader text(path);
  for (std::size_t line = 0; line < skipped_lines; ++line) text.next();
  return {std::move(text), [](const Heading& h) { return names_channel(h) || time_unit(h); }};
}

inline std::vector<std::string> default_channels(const TableReader& table) {
  if (!table.header().empty()) {
    table.fail_in_header("the header names none of hx, hy, hz, ex, ey; name the channels");
  }
  for (std::size_t line = 0; line < table.head().size(); ++line) {
    // The default order must not override a comment that lists the channels in another one.
    std::string remark = table.head()[line];
    std::ranges::replace_if(remark, [](char c) { return !is_letter(c); }, ' ');
    std::vector<mt::Component> listed;
    for (const Heading& word : make_headings(remark, ' ')) {
      if (const auto name = channel_name(word)) listed.push_back(name->component);
    }
    if (listed.size() == table.width() && !std::ranges::is_sorted(listed)) {
      throw FileError(table.text().name(), line + 1,
                      "this line is not a header, but lists the channels in an unusual order; name "
                      "the channels");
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

/// Also sets the length of a dipole that is recorded as a voltage.
inline double column_scale(const TableReader& table, std::size_t column, const std::string& unit,
                           const ColumnOptions& options, mt::Channel& channel) {
  if (options.raw) return 1;
  if (const auto scale = field_scale(channel.component, unit)) return *scale;
  const auto per_km = field_scale(channel.component, unit + "/km");
  if (per_km && options.voltages) {
    channel.dipole_length = voltage_dipole_length;
    return *per_km;
  }
  table.fail_in_header(table.describe(column), " is in ", cited(unit),
                       ", which cannot be turned into ",
                       is_electric(channel.component) ? "mV/km" : "nT", " without a response",
                       per_km ? " or a dipole length" : "");
}

inline ColumnPlan plan_columns(const TableReader& table, const ColumnOptions& options) {
  const std::vector<Heading> headings = column_headings(table, options.channels);
  ColumnPlan plan;
  plan.times = find_times(headings);
  // Beside hx, a column such as hx_error is something else; alone, its suffix must be a unit.
  for (const bool unknown_suffixes : {false, true}) {
    for (std::size_t column = 0; column < headings.size(); ++column) {
      const auto name = channel_name(headings[column]);
      if (!name || field_scale(name->component, name->suffix).has_value() == unknown_suffixes)
        continue;
      if (std::ranges::count(plan.channels, name->component, &mt::Channel::component) > 0) {
        if (unknown_suffixes) continue;
        table.fail_in_header(table.describe(column), " is a second ", mt::name(name->component));
      }
      plan.channels.push_back({name->component});
      plan.columns.push_back(column);
      const std::string& unit = name->suffix.empty() ? headings[column].unit : name->suffix;
      plan.scales.push_back(column_scale(table, column, unit, options, plan.channels.back()));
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
      : table_(open_columns(path, plan.skipped_lines)), plan_(std::move(plan)) {
    if (std::ranges::max(plan_.columns) >= table_.width())
      table_.text().fail("the file has changed");
  }

  const TextReader& text() const { return table_.text(); }

  Index read(Eigen::Ref<Eigen::MatrixXd> block) {
    const Index rows = plan_.times ? read_timed(block, *plan_.times) : read_untimed(block);
    for (Index channel = 0; const double scale : plan_.scales) {
      if (plan_.no_data)
        mark_missing({block.col(channel).data(), static_cast<std::size_t>(rows)}, *plan_.no_data);
      if (scale != 1) block.col(channel).head(rows) *= scale;
      ++channel;
    }
    return rows;
  }

 private:
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  /// A whole mark of up to nine digits must match exactly. Any other may have been rounded to
  /// single precision, and to about six digits in the rows.
  static void mark_missing(std::span<double> samples, double mark) {
    constexpr double largest_exact = 1e9;
    constexpr double rounding = 1e-5;
    const bool exact = mark == std::round(mark) && std::abs(mark) < largest_exact;
    const double tolerance = std::abs(mark) * (exact ? 0 : rounding);
    for (double& sample : samples) {
      if (std::abs(sample - mark) <= tolerance) sample = missing;
    }
  }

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

/// Reads the first rows, so that most errors show at once, and estimates the length from them.
inline Index expected_rows(const std::filesystem::path& path, const ColumnPlan& plan) {
  ColumnStream stream(path, plan);
  Eigen::MatrixXd block(text_block_rows, std::ssize(plan.channels));
  const Index rows = stream.read(block);
  if (rows == 0) throw FileError(path.string(), 0, "the file holds no samples");
  if (rows < block.rows()) return rows;
  std::error_code failed;
  const auto bytes = static_cast<double>(std::filesystem::file_size(path, failed));
  return failed ? 0
                : std::llround(static_cast<double>(rows) * bytes /
                               static_cast<double>(stream.text().bytes_read()));
}

inline double choose_rate(const std::filesystem::path& path, double given,
                          std::optional<double> timed) {
  if (given == 0) {
    tellus::detail::require(timed.has_value(), path.string(),
                            " does not state its sampling rate; give the rate in Hz");
    return timed.value_or(0);
  }
  if (timed && std::abs(*timed / given - 1) > timed_rate_tolerance) {
    throw FileError(path.string(), 0,
                    message("the times give a rate of ", *timed, " Hz, not ", given, " Hz"));
  }
  return given;
}

/// The caller's rate, else the one that a header states; either is 0 if absent.
inline double overridden_rate(const std::filesystem::path& path, double given, double stated,
                              Warnings& warnings) {
  if (given != 0 && stated != 0 && std::abs(stated / given - 1) > rate_tolerance) {
    warnings.push_back(message(path.string(), ": the rate of ", given,
                               " Hz is used, not its own of ", stated, " Hz"));
  }
  return choose_rate(path, given != 0 ? given : stated, std::nullopt);
}

/// The exact number of samples of a run, which is read to its end.
inline Index count_by_reading(const mt::Run& run) {
  const mt::SampleReader read = run.open();
  Eigen::MatrixXd block(text_block_rows, std::ssize(run.channels));
  Index samples = 0;
  while (const Index rows = read(block)) samples += rows;
  return samples;
}

/// A run that streams a table; its rate and start are left to the caller.
inline mt::Run planned_run(const std::filesystem::path& path, const ColumnPlan& plan,
                           std::string format) {
  return {.channels = plan.channels,
          .open = [path, plan]() -> mt::SampleReader {
            return [stream = std::make_shared<ColumnStream>(path, plan)](
                       const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
          },
          .expected_samples = expected_rows(path, plan),
          .label = path.string(),
          .format = std::move(format),
          .files = {path.string()}};
}

}  // namespace detail

/// A recording with a row for each instant and a column for each channel; see
/// docs/formats/recordings.md. Samples are read as the run is consumed, so an error far into the
/// file throws FileError then. Empty and NaN cells, and rows that a time column shows to be absent,
/// are missing samples. Throws InvalidArgument if neither the options nor a time column give the
/// rate.
inline mt::Run read_columns(const std::filesystem::path& path, const ColumnOptions& options = {}) {
  if (options.rate != 0) tellus::detail::require_positive(options.rate, "the sampling rate");
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    throw FileError(path.string(), 0,
                    "a recording is read more than once, so it cannot be a pipe or a device");
  }
  detail::ColumnPlan plan = detail::plan_columns(detail::open_columns(path), options);
  if (plan.times) plan.times->measure_step(detail::open_columns(path), detail::open_columns(path));

  mt::Run run = detail::planned_run(path, plan, "columns");
  run.rate =
      detail::choose_rate(path, options.rate, plan.times ? plan.times->rate() : std::nullopt);
  run.start = !options.start && plan.times ? plan.times->start() : options.start;
  return run;
}

}  // namespace tellus::io
