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
#include <tellus/io/detail/recordings/dummy_samples.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/recordings/time_column.hpp>
#include <tellus/io/detail/recordings/time_grid.hpp>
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
  /// or - to skip the column. Beside such a header, only - has an effect.
  std::vector<std::string> channels{};
  std::optional<Time> start{};  ///< of the first row; overrides a time column's
  /// Leaves the numbers as they are, whatever unit the header gives, for a response to convert.
  bool raw = false;
  /// Takes ex and ey in mV, µV or V as if from a dipole of 1 km, for a true length to correct.
  bool voltages = false;
  /// With `raw`: the channels that have no response, and are converted as usual.
  std::vector<mt::Component> without_response{};
  bool any_unit = false;  ///< see RecordingOptions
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
  std::shared_ptr<const std::vector<RowShift>> shifts;  ///< that the times show, if there are any
  std::vector<DummyScreen> screens;                     ///< of each channel, or none
  Warnings warnings;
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

/// The header of a file that names its channels, without the columns that the caller skips. A list
/// that contradicts the header skips no channel, because it was meant for other columns.
inline std::vector<Heading> own_headings(const TableReader& table,
                                         const std::vector<std::string>& names,
                                         Warnings& warnings) {
  std::vector<Heading> headings = table.header();
  if (names.empty()) return headings;
  const auto agrees = [](const Heading& heading, const std::string& text) {
    const auto own = channel_name(heading);
    const auto given = channel_name(make_heading(trimmed(text)));
    return !given || (own && own->component == given->component);
  };
  const bool is_agreed = std::ranges::equal(headings, names, agrees);
  for (std::size_t i = 0; i < names.size() && names.size() == headings.size(); ++i) {
    if (trimmed(names[i]) == "-" && (is_agreed || !names_channel(headings[i]))) headings[i] = {};
  }
  if (!is_agreed)
    warnings.push_back(table.text().name() +
                       ": its header names other channels than were given; the header's are used");
  return headings;
}

/// A heading for each column: the file's own, else the caller's, else the usual ones.
inline std::vector<Heading> column_headings(const TableReader& table,
                                            std::vector<std::string> names, Warnings& warnings) {
  std::vector<Heading> headings = table.header();
  if (std::ranges::any_of(headings, names_channel)) return own_headings(table, names, warnings);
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

/// Also sets the length of a dipole that is recorded as a voltage.
inline double column_scale(const TableReader& table, std::size_t column, const std::string& unit,
                           const ColumnOptions& options, mt::Channel& channel) {
  if (options.raw && std::ranges::count(options.without_response, channel.component) == 0) return 1;
  if (const auto scale = field_scale(channel.component, unit)) return *scale;
  const auto per_km = field_scale(channel.component, unit + "/km");
  if (per_km && options.voltages) {
    channel.dipole_length = voltage_dipole_length;
    return *per_km;
  }
  if (options.any_unit) return 1;
  table.fail_in_header(table.describe(column), " is in ", cited(unit),
                       ", which cannot be turned into ",
                       is_electric(channel.component) ? "mV/km" : "nT", " without a response",
                       per_km ? " or a dipole length" : "");
}

inline ColumnPlan plan_columns(const TableReader& table, const ColumnOptions& options) {
  ColumnPlan plan;
  const std::vector<Heading> headings = column_headings(table, options.channels, plan.warnings);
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
    const Index rows = plan_.shifts ? read_timed(block, *plan_.shifts) : read_untimed(block);
    for (Index channel = 0; const double scale : plan_.scales) {
      const std::span samples(block.col(channel).data(), static_cast<std::size_t>(rows));
      if (plan_.no_data) mark_missing(samples, *plan_.no_data);
      if (!plan_.screens.empty()) plan_.screens[channel].apply(samples);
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

  /// Moves to the next row that is not left out, and returns the samples up to and including it.
  std::int64_t advance(const std::vector<RowShift>& shifts) {
    while (table_.next()) {
      const bool is_shifted = shift_ < shifts.size() && shifts[shift_].row == row_;
      ++row_;
      const std::int64_t samples = 1 + (is_shifted ? shifts[shift_++].missing : 0);
      if (samples > 0) return samples;
    }
    return 0;
  }

  Index read_timed(Eigen::Ref<Eigen::MatrixXd>& block, const std::vector<RowShift>& shifts) {
    for (Index row = 0; row < block.rows(); ++row) {
      if (pending_ == 0) pending_ = advance(shifts);
      if (pending_ == 0) return row;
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
  std::int64_t row_ = 0;      ///< the next one of the table
  std::size_t shift_ = 0;     ///< the next one of the plan
};

/// Reads the first rows, so that most errors show at once. They set the plan's screens, and the
/// length is estimated from them.
inline Index inspect_first_rows(const std::filesystem::path& path, ColumnPlan& plan) {
  ColumnPlan unscaled = plan;
  std::ranges::fill(unscaled.scales, 1);
  ColumnStream stream(path, std::move(unscaled));
  Eigen::MatrixXd block(text_block_rows, std::ssize(plan.channels));
  const Index rows = stream.read(block);
  if (rows == 0) throw FileError(path.string(), 0, "the file holds no samples");
  for (Index c = 0; c < block.cols(); ++c)
    plan.screens.emplace_back(std::span(block.col(c).data(), static_cast<std::size_t>(rows)));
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
inline mt::Run planned_run(const std::filesystem::path& path, ColumnPlan plan, std::string format) {
  const Index expected = inspect_first_rows(path, plan);
  return {.channels = plan.channels,
          .open = [path, plan]() -> mt::SampleReader {
            return [stream = std::make_shared<ColumnStream>(path, plan)](
                       const Eigen::Ref<Eigen::MatrixXd>& block) { return stream->read(block); };
          },
          .expected_samples = expected,
          .label = path.string(),
          .format = std::move(format),
          .files = {path.string()}};
}

mt::Run read_column_run(const Lazy<std::filesystem::path> auto& path, const ColumnOptions& options,
                        Warnings& warnings) {
  if (options.rate != 0) tellus::detail::require_positive(options.rate, "the sampling rate");
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    throw FileError(path.string(), 0,
                    "a recording is read more than once, so it cannot be a pipe or a device");
  }
  ColumnPlan plan = plan_columns(open_columns(path), options);
  warnings.insert(warnings.end(), plan.warnings.begin(), plan.warnings.end());
  TimeGrid grid;
  if (plan.times) {
    grid = find_time_grid([&] { return open_columns(path); }, *plan.times, options.rate, warnings);
    plan.shifts = std::make_shared<const std::vector<RowShift>>(std::move(grid.shifts));
  }
  mt::Run run = planned_run(path, plan, "columns");
  run.rate = choose_rate(path, options.rate, grid.rate);
  run.start = options.start ? options.start : grid.start;
  return run;
}

mt::Run read_column_run_quietly(const Lazy<std::filesystem::path> auto& path,
                                const ColumnOptions& options) {
  Warnings ignored;
  return read_column_run(path, options, ignored);
}

/// Whether a file is a table of one channel, perhaps with its times.
inline bool has_one_channel(const std::filesystem::path& path) {
  if (!is_plain_file(path)) return false;
  try {
    const TableReader table = open_columns(path);
    return table.width() == 1 || std::ranges::count_if(table.header(), names_channel) == 1;
  } catch (const FileError&) {
    return false;
  }
}

/// Whether a table's header names a channel.
inline bool has_channel_header(const std::filesystem::path& path) {
  return std::ranges::any_of(open_columns(path).header(), names_channel);
}

}  // namespace detail

/// A recording with a row for each instant and a column for each channel; see
/// docs/formats/recordings.md. Samples are read as the run is consumed, so an error far into the
/// file throws FileError then. Empty and NaN cells, dummies, and rows that a time column shows to
/// be absent, are missing samples. Throws InvalidArgument if neither the options nor a time column
/// give the rate. read_recording also returns warnings.
inline mt::Run read_columns(const std::filesystem::path& path, const ColumnOptions& options = {});
TELLUS_DEFINE_LAZILY(read_columns, read_column_run_quietly);

}  // namespace tellus::io
