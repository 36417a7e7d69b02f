#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/recordings/binary_run.hpp>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/coil_search.hpp>
#include <tellus/io/detail/recordings/logger_filters.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/text/json.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// Metronix ATSS: a file of bare doubles for each channel, with a JSON header beside it.
namespace tellus::io::detail {

struct AtssHeader {
  std::optional<mt::Component> component{};
  double rate = 0;
  Time start{};
  mt::Site site{};
  std::optional<double> azimuth{};
  std::string units{};
  Coil sensor{};
  FoundTable calibration{};
  LoggerInput input{};
  Warnings warnings{};
};

/// Takes component and rate from a name such as 084_ADU-07e_C002_THx_8s.
void read_atss_name(const Lazy<std::filesystem::path> auto& path, AtssHeader& header) {
  const std::string stem = lower_case(path.stem().string());
  bool typed = false;
  for (const std::string_view part : split_cells(stem, '_')) {
    if (part.size() == 3 && part.starts_with('t') && is_letter(part[1])) {
      typed = true;
      if (const auto named = channel_name(make_heading(part.substr(1))))
        header.component = named->component;
    } else if (part.starts_with("adu")) {
      header.input.logger = upper_case(part);
    } else if (part.ends_with("hz")) {
      header.rate = parse_number(part.substr(0, part.size() - 2)).value_or(header.rate);
    } else if (part.ends_with('s')) {
      if (const auto interval = parse_number(part.substr(0, part.size() - 1)); interval > 0)
        header.rate = 1 / *interval;
    }
  }
  if (!typed || !is_sampling_rate(header.rate))
    fail_in_file(path,
                 "the name must give component and rate, as in 084_ADU-07e_C002_THx_256Hz.atss");
}

/// The members of a JSON object, under any of the names that they have had.
struct JsonFields {
  const Json* object;
  const std::string* file;

  const Json* find(std::initializer_list<const char*> names) const {
    for (const char* name : names) {
      if (const auto found = object->find(name); found != object->end() && !found->is_null())
        return &*found;
    }
    return nullptr;
  }

  double as_number(const Json& value, const char* name) const {
    if (!value.is_number()) fail_in_file(*file, cited(name), " must hold numbers");
    return value.get<double>();
  }

  std::optional<double> number(std::initializer_list<const char*> names) const {
    const auto* value = find(names);
    return value != nullptr ? std::optional(as_number(*value, *names.begin())) : std::nullopt;
  }

  std::vector<double> numbers(const char* name) const {
    std::vector<double> all;
    if (const auto* values = find({name})) {
      for (const auto& value : *values) all.push_back(as_number(value, name));
    }
    return all;
  }

  /// Any value as text, for what the samples do not depend on.
  std::string spelling(const char* name) const {
    const auto* value = find({name});
    if (value == nullptr) return "";
    return value->is_string()   ? value->get<std::string>()
           : value->is_number() ? format_number(value->get<double>())
                                : value->type_name();
  }

  std::string text(const char* name) const {
    const auto* value = find({name});
    if (value != nullptr && !value->is_string())
      fail_in_file(*file, cited(name), " must be a text");
    return value != nullptr ? std::string(trimmed(value->get<std::string>())) : "";
  }
};

/// A coil's amplitude has a log-log slope of 1 for each 90 degrees of phase lead. If the slope of
/// the lowest rows is 1 less than that, the table was divided by frequency, whatever its label.
inline bool is_divided_by_frequency(CoilTable table) {
  std::ranges::sort(table, {}, &mt::ResponsePoint::frequency);
  if (table.size() < 2) return false;
  constexpr double min_slope_deficit = 0.6;  // between the 0 and the 1 of the two cases
  const auto& low = table.front();
  const auto& next = table[std::min<std::size_t>(3, table.size() - 1)];
  const double slope =
      std::log(std::abs(next.value / low.value)) / std::log(next.frequency / low.frequency);
  return (std::abs(std::arg(low.value)) + std::abs(std::arg(next.value))) / radians(180.0) - slope >
         min_slope_deficit;
}

inline void read_atss_calibration(const JsonFields& fields, AtssHeader& header) {
  const auto* chopper = fields.find({"chopper"});
  header.sensor = {fields.text("sensor"),
                   static_cast<int>(std::clamp(fields.number({"serial"}).value_or(0), 0.0, 1e9)),
                   chopper != nullptr && chopper->is_boolean() ? chopper->get<bool>()
                                                               : fields.number({"chopper"}) == 1};
  const std::vector<double> f = fields.numbers("f");
  const std::vector<double> a = fields.numbers("a");
  const std::vector<double> p = fields.numbers("p");
  if (a.size() != f.size() || p.size() != f.size())
    fail_in_file(*fields.file, "the calibration has ", f.size(), " frequencies, ", a.size(),
                 " amplitudes and ", p.size(), " phases");
  const double to_degrees =
      lower_case(fields.text("units_phase")).starts_with("rad") ? degrees(1.0) : 1;
  CoilTable& table = header.calibration.table;
  for (std::size_t i = 0; i < f.size(); ++i)
    table.push_back(coil_point(f[i], a[i], to_degrees * p[i], *fields.file, 0));
  const bool labelled = lower_case(fields.text("units_amplitude")).find("hz") != std::string::npos;
  if (!labelled && !is_divided_by_frequency(table)) return;
  for (auto& [frequency, value] : table) value *= 1000 * frequency;
  if (!labelled)
    header.warnings.push_back(
        *fields.file + ": the calibration is flat at low frequency, so it is read as V/(nT Hz)");
}

/// The filters are a list such as "ADB-LF,LF-RF-2,LF-LP-4Hz". The gain is not recorded.
inline void read_atss_input(const JsonFields& fields, LoggerInput& input) {
  const std::string filters = replaced(upper_case(fields.spelling("filter")), "_", "-");
  const auto flag = [&](std::string_view name, unsigned value) {
    return filters.find(name) != std::string::npos ? value : 0;
  };
  for (const char* const board : {"LF", "MF", "HF"}) {
    if (flag(message("ADB-", board), 1) != 0) input.board = board;
  }
  input.low_filters = flag("LF-RF-1", adu_flag::radio_1) | flag("LF-RF-2", adu_flag::radio_2) |
                      flag("LF-LP-4HZ", adu_flag::low_pass_4hz);
  input.high_filters =
      flag("HF-HP-1HZ", adu_flag::high_pass_1hz) | flag("HF-HP-500HZ", adu_flag::high_pass_500hz);
  input.resistance = parse_number(fields.spelling("resistance")).value_or(0);
}

Json parse_json_header(const Lazy<std::filesystem::path> auto& path) {
  const std::string text = header_text(path);
  try {
    return parse_json(text);
  } catch (const InvalidArgument& error) {
    fail_in_file(path, error.what());
  } catch (const Json::parse_error& error) {
    throw FileError(path.string(), line_at_offset(text, error.byte - 1),
                    "the JSON is damaged or cut short");
  } catch (const Json::exception&) {
    fail_in_file(path, "the JSON holds a number that is out of range");
  }
}

AtssHeader read_atss_header(const Lazy<std::filesystem::path> auto& path) {
  AtssHeader header;
  read_atss_name(path, header);
  const auto json_path = companion_file(path, ".json");
  if (!json_path) fail_in_file(path, "its header ", path.stem().string(), ".json is missing");
  const std::string file = header.calibration.file = json_path->string();
  const Json json = parse_json_header(*json_path);
  const JsonFields fields{&json, &file};

  std::string stamp = fields.text("datetime");
  if (stamp.empty()) stamp = fields.text("date") + 'T' + fields.text("time");
  const auto start = recording_time(stamp);
  const double fraction = fields.number({"fracs"}).value_or(0);
  if (!start || !(fraction >= 0 && fraction < 1))
    fail_in_file(file, cited(stamp), " is not a start like 2024-01-31T12:00:00");
  header.start = seconds_after(*start, fraction);
  header.site.name = trimmed(fields.spelling("site"));
  set_position(header.site, fields.spelling("latitude"), fields.spelling("longitude"),
               header.warnings);
  if (header.site.latitude)
    header.site.elevation = read_elevation(fields.spelling("elevation"), header.warnings);
  read_atss_input(fields, header.input);
  header.azimuth = fields.number({"azimuth", "angle"});
  header.units = lower_case(fields.text("units"));
  if (const auto* calibration = fields.find({"sensor_calibration"}))
    read_atss_calibration({calibration, &file}, header);
  return header;
}

/// The pairs of sample numbers in an .atmm file: as text, or as 64-bit integers.
std::vector<std::pair<Index, Index>> read_atss_mask(const Lazy<std::filesystem::path> auto& path,
                                                    Index samples) {
  const Index size = size_in_bytes(path);
  constexpr Index max_mebibytes = 16;  // a million ranges; the file is read whole
  if (size > max_mebibytes << 20)
    fail_in_file(path, "a mask may hold ", max_mebibytes, " MiB at most");
  const std::string bytes = first_bytes(path, size);
  std::vector<double> bounds;
  if (std::string_view(bytes).substr(0, 8).ends_with(std::string_view("\0\0", 2))) {
    if (size % 16 != 0) fail_in_file(path, "the file is cut short: it ends within a range");
    for (Index at = 0; at < size; at += 8)
      bounds.push_back(static_cast<double>(load_little_endian<std::uint64_t>(&bytes[at])));
  } else {
    for (TextReader text(path); const auto line = text.next();) {
      if (trimmed(*line).empty() || comment_text(*line)) continue;
      const std::vector<double> pair = leading_numbers(*line, 2);
      if (pair.size() != 2) text.fail("a range is a first sample and an end, not ", cited(*line));
      bounds.insert(bounds.end(), pair.begin(), pair.end());
    }
  }
  std::vector<std::pair<Index, Index>> ranges;
  const auto count = static_cast<double>(samples);
  for (std::size_t i = 0; i < bounds.size(); i += 2) {
    if (bounds[i] < 0 || bounds[i] > std::min(bounds[i + 1], count))
      fail_in_file(path, "range ", i / 2 + 1, ", ", bounds[i], " to ", bounds[i + 1],
                   ", is not within the ", samples, " samples");
    ranges.emplace_back(std::llround(bounds[i]), std::llround(std::min(bounds[i + 1], count)));
  }
  return ranges;
}

/// Nothing for a channel that cannot be used.
std::optional<BinaryChannel> atss_channel(const Lazy<std::filesystem::path> auto& path,
                                          const RecordingOptions& options, mt::Run& run,
                                          Warnings& warnings) {
  const AtssHeader header = read_atss_header(path);
  if (!header.component) {
    warnings.push_back(path.string() + ": its component is left out");
    return std::nullopt;
  }
  const mt::Component component = *header.component;
  warnings.insert(warnings.end(), header.warnings.begin(), header.warnings.end());
  const Index size = size_in_bytes(path);
  if (size % 8 != 0)
    fail_in_file(path, "the file is cut short: its ", size, " bytes end within a sample");
  BinaryChannel one{{component, header.azimuth.value_or(usual_azimuth(component))},
                    path,
                    SampleType::float64,
                    0,
                    size / 8};
  run.files.push_back(header.calibration.file);
  if (const auto mask = companion_file(path, ".atmm")) {
    require_allowed(options.may_read, mask);
    one.masked = read_atss_mask(*mask, one.samples);
    run.files.push_back(mask->string());
  }
  if (header.units != "mv" && (is_electric(component) || !header.units.empty())) {
    const auto scale = field_scale(component, header.units);
    if (!scale && !options.any_unit)
      fail_in_file(header.calibration.file, cited(header.units), " is not a unit of ",
                   name(component));
    one.scale = scale.value_or(1);
  } else if (is_electric(component)) {
    if (!options.gives_length(component) && !options.any_unit)
      fail_in_file(path, "the samples are in mV; give the dipole's length");
    one.channel.dipole_length = voltage_dipole_length;
  } else if (!options.response.empty()) {
    one.channel.response = {};
  } else {
    one.channel.response = find_coil_response(path, component, header.sensor, header.calibration,
                                              options, run.files, warnings);
    if (!one.channel.response) return std::nullopt;
  }
  // A magnetic channel in nT has been calibrated already.
  if (options.response.empty() &&
      (is_electric(component) || header.units == "mv" || header.units.empty()))
    add_logger_filters(one.channel, header.input, header.rate, warnings);
  return one;
}

/// The run of ATSS files that share a rate and a start.
mt::Recording read_atss_run(const Lazy<Paths> auto& paths, const RecordingOptions& options) {
  const AtssHeader first = read_atss_header(paths.front());
  mt::Recording recording{.site = first.site};
  mt::Run run{.rate = first.rate,
              .start = first.start,
              .label = message("the ", first.rate, " Hz run of ", format_time(first.start)),
              .format = "Metronix ATSS"};
  std::vector<BinaryChannel> channels;
  for (const auto& path : paths) {
    if (auto channel = atss_channel(path, options, run, recording.warnings))
      channels.push_back(std::move(*channel));
  }
  if (channels.empty()) return recording;
  attach_channels(run, std::move(channels), recording.warnings);
  recording.runs.push_back(std::move(run));
  return recording;
}

}  // namespace tellus::io::detail
