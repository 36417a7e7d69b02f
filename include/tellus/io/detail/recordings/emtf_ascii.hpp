#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/response.hpp>
#include <utility>
#include <vector>

/// The input of Egbert's EMTF: columns of counts, with a clock file and a system-parameter file.
namespace tellus::io::detail {

/// The lines that are searched for a clock, which has three and may have blank ones between them.
inline constexpr std::size_t emtf_clock_lines = 20;
/// Of channels, or of the filters of one; a larger number is damage.
inline constexpr double max_emtf_count = 100;
/// EMTF's mark for a missing sample.
inline constexpr double emtf_missing = 44444444;

/// The next line that is not blank.
inline std::string emtf_line(TextReader& text, std::string_view what) {
  while (const auto line = text.next()) {
    if (!trimmed(*line).empty()) return std::string(trimmed(*line));
  }
  text.fail("the file ends before ", what);
}

/// Text after the numbers is a comment.
inline std::vector<double> emtf_numbers(TextReader& text, std::size_t count,
                                        std::string_view what) {
  const std::string line = emtf_line(text, what);
  std::vector<double> numbers = leading_numbers(line, count);
  if (numbers.size() < count) text.fail("expected ", what, ", not ", cited(line));
  return numbers;
}

inline double emtf_rate(TextReader& text) {
  const double interval = emtf_numbers(text, 1, "the sampling interval")[0];
  if (!(interval > 0 && is_sampling_rate(1 / interval)))
    text.fail(interval, " s is not a sampling interval");
  return 1 / interval;
}

/// Whether the text starts with the three lines of a clock file.
inline bool starts_with_clock(std::span<const std::string> lines) {
  std::vector<std::size_t> counts;
  for (const std::string& line : lines) {
    if (counts.size() < 3 && !trimmed(line).empty())
      counts.push_back(leading_numbers(line, counts.empty() ? 1 : 6).size());
  }
  return counts == std::vector<std::size_t>{1, 6, 6};
}

/// Beside the samples, or in the folder SP beside theirs.
inline std::optional<std::filesystem::path> emtf_system_file(const std::filesystem::path& path) {
  if (auto beside = companion_file(path, ".sp")) return beside;
  return companion_file(path.parent_path() / ".." / "SP" / path.filename(), ".sp");
}

struct EmtfClock {
  double rate = 0;
  std::optional<Time> start{};
};

inline EmtfClock read_emtf_clock(TextReader& text) {
  const double rate = emtf_rate(text);
  std::vector<double> fields = emtf_numbers(text, 6, "the start as yy mm dd hh mm ss");
  if (fields[0] >= 0 && fields[0] < 200) fields[0] += fields[0] < 70 ? 2000 : 1900;
  const auto start = calendar_time(std::span(fields).first<6>());
  if (!start) text.fail("the start is not a valid time as yy mm dd hh mm ss");
  return {rate, start};
}

inline std::size_t emtf_count(const TextReader& text, double count, double minimum,
                              std::string_view what) {
  if (count < minimum || count > max_emtf_count || count != std::floor(count))
    text.fail("there cannot be ", count, ' ', what);
  return static_cast<std::size_t>(count);
}

/// A low-pass (L) or high-pass (H) filter of 1 or 2 poles: gain, corner period [s], and damping.
/// @param needed  false if the response will be replaced, so that an unknown filter is accepted
mt::Response read_emtf_filter(Lazy<TextReader> auto& text, bool needed) {
  const std::string code = upper_case(emtf_line(text, "a filter's code").substr(0, 2));
  if (!is_one_of(code, {"L1", "L2", "H1", "H2"})) {
    if (needed) text.fail("the filter is none of L1, L2, H1 and H2; give a response table");
    emtf_line(text, "a filter's parameters");
    return mt::flat_response();
  }
  const bool two_poles = code[1] == '2';
  const std::vector<double> p =
      emtf_numbers(text, two_poles ? 3 : 2, "a filter's gain, period and, for two poles, damping");
  if (!std::isnormal(p[0]) || p[1] <= 0) text.fail("a filter needs a gain and a positive period");
  return [p, two_poles, low = code[0] == 'L'](double f) {
    const std::complex<double> s(0, low ? f * p[1] : -1 / (f * p[1]));
    return p[0] / (two_poles ? 1.0 + p[2] * s + s * s : 1.0 + s);
  };
}

struct EmtfSystem {
  mt::Site site{};
  double rate = 0;
  std::vector<std::string> names{};     ///< of each column; - for one that is not used
  std::vector<mt::Channel> channels{};  ///< of each column
};

void read_emtf_channel(Lazy<TextReader> auto& text, bool calibrated, EmtfSystem& system,
                       Warnings& warnings) {
  const std::string label = lower_case(emtf_line(text, "a channel's name"));
  const auto named = channel_name({.name = label.substr(0, 2)});
  const bool electric = label.starts_with('e');
  mt::Channel channel{named ? named->component : mt::Component::hz};
  std::vector<double> layout = electric ? emtf_numbers(text, 4, "length, azimuth, tilt and gain")
                                        : emtf_numbers(text, 2, "azimuth and tilt");
  double gain = 1;
  if (electric) {
    channel.dipole_length = 1000 * std::abs(layout[0]);
    gain = layout[0] * layout[3];
    if (!is_dipole_length(channel.dipole_length) || gain == 0)
      text.fail("a dipole needs a length in km and a gain");
    layout.erase(layout.begin());
  }
  channel.azimuth = layout[0];
  if (channel.component != mt::Component::hz && layout[1] != 0)
    warnings.push_back(
        message(text.name(), ": the tilt of ", name(channel.component), " is not corrected"));
  const std::vector<double> counts =
      emtf_numbers(text, 2, "the unit of a count and the number of filters");
  if (counts[0] == 0 || !std::isnormal(gain / counts[0]))
    text.fail("a count cannot be ", counts[0]);
  channel.response = mt::flat_response(gain / counts[0]);
  for (std::size_t left = emtf_count(text, counts[1], 0, "filters"); left > 0; --left)
    channel.response =
        mt::chained_response(std::move(channel.response), read_emtf_filter(text, calibrated));
  system.names.emplace_back(named ? name(channel.component) : "-");
  system.channels.push_back(std::move(channel));
}

EmtfSystem read_emtf_system(const Lazy<std::filesystem::path> auto& path, bool calibrated,
                            Warnings& warnings) {
  TextReader text(path);
  EmtfSystem system;
  const std::string title = emtf_line(text, "the station's name");
  system.site.name = title.substr(0, std::min(title.find("  "), title.find('\t')));
  const std::string place = emtf_line(text, "latitude and longitude");
  if (const std::vector<double> position = leading_numbers(place, 2); position.size() >= 2) {
    set_position(system.site, position[0], position[1], warnings);
  } else {
    const Cells words = split_cells(place, ' ');
    set_position(system.site, words.empty() ? "" : words[0], words.size() > 1 ? words[1] : "?",
                 warnings);
  }
  system.site.declination = emtf_numbers(text, 1, "the declination")[0];
  const double stated = emtf_numbers(text, 1, "the number of channels")[0];
  const std::size_t count = emtf_count(text, stated, 1, "channels");
  system.rate = emtf_rate(text);
  if (const auto clock = emtf_numbers(text, 2, "clock offset and drift");
      clock[0] != 0 || clock[1] != 0)
    warnings.push_back(path.string() + ": its clock offset and drift are not corrected");
  while (system.channels.size() < count) read_emtf_channel(text, calibrated, system, warnings);
  return system;
}

/// The samples stay counts, and the responses convert them.
mt::Recording read_emtf_ascii(const Lazy<std::filesystem::path> auto& path, ColumnOptions columns) {
  mt::Recording recording;
  EmtfClock clock;
  std::size_t skipped_lines = 0;
  auto clock_file = companion_file(path, ".clk");
  if (TextReader text(path); starts_with_clock(text.peek(emtf_clock_lines))) {
    clock = read_emtf_clock(text);
    emtf_line(text, "the reference time");
    skipped_lines = text.line();
    clock_file.reset();
  } else if (clock_file) {
    TextReader own(*clock_file);
    clock = read_emtf_clock(own);
  }
  const auto system_file = emtf_system_file(path);
  const EmtfSystem system =
      system_file ? read_emtf_system(*system_file, !columns.raw, recording.warnings) : EmtfSystem{};
  recording.site = system.site;
  const TableReader table = open_columns(path, skipped_lines);
  if (system_file && table.width() != system.channels.size()) {
    throw FileError(path.string(), table.text().line() + 1,
                    message("the rows have ", table.width(), " cells, but ", system_file->string(),
                            " has ", system.channels.size(), " channels"));
  }
  if (!system_file && !columns.raw && !columns.any_unit)
    recording.warnings.push_back(path.string() +
                                 ": there is no .sp file, so counts are taken as nT and mV/km");
  if (columns.channels.empty()) columns.channels = system.names;
  ColumnPlan plan = plan_columns(table, columns);
  recording.warnings.insert(recording.warnings.end(), plan.warnings.begin(), plan.warnings.end());
  plan.skipped_lines = skipped_lines;
  plan.no_data = emtf_missing;
  for (std::size_t i = 0; system_file && i < plan.channels.size(); ++i) {
    mt::Channel& channel = plan.channels[i];
    const mt::Channel& stated = system.channels[plan.columns[i]];
    if (stated.component == channel.component) channel.azimuth = stated.azimuth;
    channel.azimuth += system.site.declination.value_or(0);
    channel.response = stated.response;
    const bool is_replaced =
        columns.raw && std::ranges::count(columns.without_response, channel.component) == 0;
    channel.dipole_length = is_replaced ? 0 : stated.dipole_length;
  }

  mt::Run& run = recording.runs.emplace_back(planned_run(path, plan, "EMTF ASCII"));
  if (clock.rate != 0 && system.rate != 0 && !rates_agree(clock.rate, system.rate))
    recording.warnings.push_back(message(path.string(), ": the clock gives ", clock.rate,
                                         " Hz, which is used instead of the ", system.rate,
                                         " Hz of the .sp file"));
  run.rate = overridden_rate(path, columns.rate, clock.rate != 0 ? clock.rate : system.rate,
                             recording.warnings);
  run.start = clock.start;
  for (const auto& file : {clock_file, system_file}) {
    if (file) run.files.push_back(file->string());
  }
  return recording;
}

}  // namespace tellus::io::detail
