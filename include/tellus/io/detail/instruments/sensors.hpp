#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/missing_calibration.hpp>
#include <tellus/io/detail/instruments/record_run.hpp>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/coil_search.hpp>
#include <tellus/io/response_table.hpp>
#include <utility>
#include <vector>

/// The channels of a logger: which component each is, and what calibrates it. As with Metronix, E
/// is given in mV/km and a coil in mV, so that a user's table of a coil serves every logger.
namespace tellus::io::detail {

/// The component of an input. The caller may assign inputs with channels such as "hx=LT1", and
/// skip one with "-=E3".
/// @param names  by which the input is known
/// @param usual  holds unless the caller gives that component to another input
inline std::optional<mt::Component> component_of(std::initializer_list<std::string_view> names,
                                                 std::optional<mt::Component> usual,
                                                 const RecordingOptions& options) {
  for (const std::string_view item : options.channels) {
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos) continue;
    const std::string_view given = trimmed(item.substr(0, equals));
    const auto named = channel_name(make_heading(given));
    tellus::detail::require(named || given == "-", cited(item), " must be like hx=LT1");
    const auto component = named ? std::optional(named->component) : std::nullopt;
    for (const std::string_view name : names) {
      if (lower_case(name) == lower_case(trimmed(item.substr(equals + 1)))) return component;
    }
    if (component == usual) usual.reset();
  }
  return usual;
}

/// The component that a name such as Ex, bz, E1 or H3 usually stands for.
inline std::optional<mt::Component> usual_component(std::string_view input) {
  std::string name = lower_case(trimmed(input));
  if (name.size() == 2 && name[1] >= '1' && name[1] <= '3') name[1] = "xyz"[name[1] - '1'];
  const auto named = channel_name(make_heading(name));
  return named && named->suffix.empty() ? std::optional(named->component) : std::nullopt;
}

/// Applies component_of to inputs that are named by their usual components.
inline RecordLayout with_chosen_inputs(RecordLayout layout, const RecordingOptions& options) {
  for (RecordColumn& column : std::exchange(layout.columns, {})) {
    mt::Component& own = column.scaled.channel.component;
    const auto chosen = component_of({name(own)}, own, options);
    if (!chosen) continue;
    own = *chosen;
    layout.columns.push_back(std::move(column));
  }
  return layout;
}

/// Describes a logger of which a count is so many mV. With 1, its files give the voltage itself.
inline std::string logger_words(double millivolts) {
  return message(std::abs(millivolts) == 1 ? "voltage at the input"
                                           : message(std::abs(millivolts), " mV a count"),
                 millivolts < 0 ? ", sign reversed" : "");
}

/// E in mV/km. Without a length the samples are in mV, and the caller must give one.
/// @param millivolts  of a stored number; negative where the logger reverses E
inline ScaledChannel dipole_channel(mt::Component component, double millivolts, double length,
                                    const RecordingOptions& options) {
  const bool has_length = is_dipole_length(length);
  if (!has_length) length = voltage_dipole_length;
  ScaledChannel scaled{{.component = component, .dipole_length = length},
                       millivolts * 1000 / length};
  scaled.channel.response = noted(
      message(has_length ? message("dipole of ", length, " m, ") : "", logger_words(millivolts)));
  if (!has_length && !options.gives_length(component))
    scaled.channel.response = MissingCalibration{
        message("the files do not give its dipole; give the length in m, as in --dipole ",
                name(component), "=50")};
  return scaled;
}

/// A magnetic sensor's output in mV.
/// @param sensor  mV/nT; it may be a MissingCalibration
inline ScaledChannel coil_channel(mt::Component component, double millivolts, mt::Response sensor) {
  ScaledChannel scaled{{.component = component, .response = std::move(sensor)}, millivolts};
  if (!is_uncalibrated(scaled.channel))
    scaled.channel.response =
        mt::chained_response(scaled.channel.response, noted(logger_words(millivolts)));
  return scaled;
}

/// Adds a filter of the logger. A caller's response table replaces these on every channel.
inline void add_logger_filter(mt::Channel& channel, mt::Response filter,
                              const RecordingOptions& options) {
  if (options.response.empty() && !is_uncalibrated(channel))
    channel.response = mt::chained_response(std::move(channel.response), std::move(filter));
}

/// Says what was assumed. The pipeline checks the quadrants of the result.
inline void warn_of_assumed_polarity(std::string_view logger, std::string_view field,
                                     Warnings& warnings) {
  tellus::detail::warn(
      warnings, "the sign of ", field, " is reversed, as is reported for ", logger,
      "; if both phases lie in the wrong quadrants, undo this with --reverse ex,ey");
}

/// The files that may hold a calibration, the likeliest first: those that the caller gives, then
/// those in a folder, the four above it, and their folders with names such as cal or stations.
/// @param wanted  picks files by their path
inline Paths calibration_files(std::filesystem::path folder, const RecordingOptions& options,
                               bool (*wanted)(const std::filesystem::path&)) {
  Paths files;
  const auto add_files_in = [&](const std::filesystem::path& place) {
    for (const auto& entry : folder_entries(place, options.may_read, wanted)) {
      if (allows(options.may_read, entry) && is_plain_file(entry)) files.push_back(entry);
    }
  };
  if (is_plain_file(options.calibration)) files.push_back(options.calibration);
  if (is_folder(options.calibration)) {
    add_files_in(options.calibration);
    for (const auto& entry : folder_entries(options.calibration, options.may_read))
      add_files_in(entry);
  }
  const auto may_hold = [](const std::filesystem::path& path) {
    return names_calibration_folder(path) ||
           is_one_of(lower_case(path.filename().string()), {"stations", "stationxml"});
  };
  constexpr int levels = 5;  // those of a seismic archive: channel, station, network, year and all
  if (folder.empty()) folder = ".";
  for (int level = 0; level < levels; ++level, folder = (folder / "..").lexically_normal()) {
    add_files_in(folder);
    for (const auto& entry : folder_entries(folder, options.may_read, may_hold))
      add_files_in(entry);
  }
  return files;
}

/// Notes a file that a recording depends on, once.
inline void note_file(mt::Run& common, const std::filesystem::path& path) {
  if (std::ranges::count(common.files, path.string()) == 0) common.files.push_back(path.string());
}

/// A table from a file. Throws FileError if it is not a valid one.
inline mt::Response table_of(const std::filesystem::path& path, std::string_view what,
                             std::vector<mt::ResponsePoint> rows) {
  // Instruments repeat a frequency where two bands of a calibration meet.
  std::erase_if(rows, [](const mt::ResponsePoint& row) {
    return !std::isnormal(row.frequency) || row.frequency < 0;
  });
  tellus::detail::sort_by(rows, &mt::ResponsePoint::frequency);
  rows.erase(std::ranges::unique(rows, {}, &mt::ResponsePoint::frequency).begin(), rows.end());
  try {
    const mt::Response table = mt::tabulated_response(std::move(rows));
    return mt::named_response(
        message(what, " in ", path.filename().string(), ", ", mt::stages(table)[0]), table);
  } catch (const InvalidArgument& error) {
    fail_in_file(path, what, ": ", error.what());
  }
}

/// The largest response [mV/nT] of hx in the caller's table; 0 if there is none. It is 1 for a
/// table that is normalised in its pass band.
inline double pass_band_of_table(const RecordingOptions& options) {
  if (options.response.empty()) return 0;
  Warnings ignored;  // they are given when the table is applied
  const ResponseTable table = read_responses(options.response, ignored);
  if (!table.responses.contains(mt::Component::hx)) return 0;
  double peak = 0;
  for (int octave = -10; octave <= 14; ++octave)  // 0.001 Hz to 16 kHz
    peak = std::max(
        peak, std::abs(table.responses.at(mt::Component::hx)(std::ldexp(1, octave)).value_or(0)));
  const std::string& unit = table.units.at(mt::Component::hx);
  const bool is_normalised = unit.find('/') == std::string::npos && peak > 0.7 && peak < 1.5;
  return is_normalised ? 1 : peak * response_scale(unit, "mv");
}

/// Degrees from a text such as 4100.388,N, which is 41 degrees and 0.388 minutes.
inline double degrees_and_minutes(std::string_view text) {
  const std::size_t comma = std::min(text.size(), text.find(','));
  const double number = parse_number(text.substr(0, comma)).value_or(NAN);
  const bool is_negative = text.find_first_of("SWsw", comma) != std::string_view::npos;
  return (is_negative ? -1 : 1) * (std::floor(number / 100) + std::fmod(number, 100) / 60);
}

/// Sets what is known and possible. 0, 0 is no position.
inline void set_place(mt::Site& site, double latitude, double longitude, double elevation,
                      Warnings& warnings) {
  if (std::isnan(latitude) || std::isnan(longitude)) return;
  set_position(site, latitude, longitude, warnings);
  if (site.latitude && std::isfinite(elevation))
    site.elevation = read_elevation(format_number(elevation), warnings);
}

/// Adds what a crew typed, if it did.
inline void add_origin(Settings& provenance, const char* key, std::string_view value) {
  if (!says_unknown(value)) provenance.emplace_back(key, trimmed(value));
}

}  // namespace tellus::io::detail
