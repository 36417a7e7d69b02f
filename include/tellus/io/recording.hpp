#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iterator>
#include <map>
#include <set>
#include <string>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/instruments/missing_calibration.hpp>
#include <tellus/io/detail/recordings/ats_run.hpp>
#include <tellus/io/detail/recordings/atss.hpp>
#include <tellus/io/detail/recordings/column_options.hpp>
#include <tellus/io/detail/recordings/emtf_ascii.hpp>
#include <tellus/io/detail/recordings/jones_ts.hpp>
#include <tellus/io/detail/recordings/lemi.hpp>
#include <tellus/io/detail/recordings/read_instrument.hpp>
#include <tellus/io/detail/recordings/recording_files.hpp>
#include <tellus/io/detail/recordings/station_xml_mark.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/io/response_table.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

mt::Recording read_group(const Lazy<FileGroup> auto& group, const RecordingOptions& options,
                         const Responses& responses) {
  const ColumnOptions columns = column_options(options, responses);
  switch (group.format) {
    case RecordingFormat::ats:
      return read_ats_run(group.files, options);
    case RecordingFormat::atss:
      return read_atss_run(group.files, options);
    case RecordingFormat::jones_ts:
      return read_jones_ts(group.files[0], columns);
    case RecordingFormat::lemi424:
      return read_lemi(group.files, options);
    case RecordingFormat::emtf_ascii:
      require_allowed(options.may_read, companion_file(group.files[0], ".clk"));
      require_allowed(options.may_read, emtf_system_file(group.files[0]));
      return read_emtf_ascii(group.files[0], columns);
    case RecordingFormat::instrument:
      return read_instrument(group, options);
    case RecordingFormat::columns:
      break;
  }
  mt::Recording recording;
  recording.runs.push_back(read_column_run(group.files[0], columns, recording.warnings));
  return recording;
}

/// Keeps the groups at the caller's rate, and those whose files do not fix a rate.
void pick_rate(Lazy<std::vector<FileGroup>> auto& groups, double rate) {
  std::set<double> others;
  std::erase_if(groups, [&](const FileGroup& group) {
    const double own = group.format == RecordingFormat::lemi424 ? 1 : group.timing.first;
    if (own == 0 || rates_agree(own, rate)) return false;
    others.insert(own);
    return true;
  });
  if (groups.empty()) refuse_rate(rate, others);
}

/// The responses of a table in the units of a group's magnetic samples, where both state theirs.
Responses in_units_of(const Lazy<FileGroup> auto& group, const ResponseTable& table) {
  std::map<mt::Component, std::string> units;
  const bool has_tables =
      group.format == RecordingFormat::columns || group.instrument == &channel_files();
  const bool is_in_millivolts =
      is_metronix(group.format) ||
      (group.instrument != nullptr && group.instrument->coils_in_millivolts);
  for (std::size_t i = 0; has_tables && i < group.files.size(); ++i) {
    const TableReader samples = open_columns(group.files[i]);
    for (const Heading& heading : samples.header()) {
      if (const auto name = channel_name(heading))
        units.emplace(name->component, name->suffix.empty() ? heading.unit : name->suffix);
    }
  }
  Responses responses = table.responses;
  for (auto& [component, response] : responses) {
    const double scale =
        response_scale(table.units.at(component), is_in_millivolts ? "mv" : units[component]);
    if (!is_electric(component) && scale != 1)
      response = mt::chained_response(std::move(response), mt::flat_response(scale));
  }
  return responses;
}

/// A channel that the table lacks keeps its own response, if it is an instrument's or the table has
/// nothing for its field.
void apply_response_table(const Lazy<std::filesystem::path> auto& path, const Responses& responses,
                          bool has_own, mt::Recording& recording) {
  const std::vector<mt::Component> unlisted = without_response(responses);
  for (mt::Run& run : recording.runs) {
    run.files.push_back(path.string());
    for (mt::Channel& channel : run.channels) {
      if (const auto found = responses.find(channel.component); found != responses.end()) {
        channel.response =
            mt::named_response(message("response table ", path.filename().string()), found->second);
      } else if (!channel.response ||
                 (!has_own && std::ranges::count(unlisted, channel.component) == 0)) {
        fail_in_file(path, "there is no response for ", name(channel.component));
      } else if (!has_own) {
        recording.warnings.push_back(message(path.string(), " has no response for ",
                                             is_electric(channel.component) ? "E" : "H",
                                             ", which is read as without the table"));
      }
    }
  }
}

inline void override_sensor(mt::Channel& channel, const SensorOverride& sensor,
                            const std::string& label) {
  using tellus::detail::require;
  double gain = (sensor.reversed ? -1 : 1) * sensor.gain.value_or(1);
  channel.azimuth = sensor.azimuth.value_or(channel.azimuth);
  require(std::isfinite(channel.azimuth), "an azimuth must be finite, not ", channel.azimuth);
  if (sensor.dipole_length) {
    require(is_electric(channel.component), name(channel.component), " has no dipole");
    const double assumed = sensor.assumed_length.value_or(channel.dipole_length);
    require(is_dipole_length(*sensor.dipole_length), "a dipole cannot be ", *sensor.dipole_length,
            " m long");
    require(is_dipole_length(assumed), label, " does not record the length by which ",
            name(channel.component), " was divided; give the true and the assumed length, as in ",
            name(channel.component), '=', *sensor.dipole_length,
            "/50, with 1000 for samples in mV");
    gain *= *sensor.dipole_length / assumed;
    channel.dipole_length = *sensor.dipole_length;
  }
  if (gain != 1)
    channel.response = mt::chained_response(std::move(channel.response), mt::flat_response(gain));
}

void apply_overrides(const Lazy<RecordingOptions> auto& options, mt::Recording& recording) {
  using tellus::detail::require;
  require(options.starts.empty() || options.starts.size() == recording.runs.size(),
          recording.runs.size(), " runs need as many start times, not ", options.starts.size());
  for (std::size_t i = 0; i < options.starts.size(); ++i)
    recording.runs[i].start = options.starts[i];
  for (const auto& [component, sensor] : options.sensors) {
    bool recorded = false;
    for (mt::Run& run : recording.runs) {
      if (!run.column(component)) continue;
      override_sensor(run.channel(component), sensor, run.label);
      recorded = true;
    }
    require(recorded, "there is no ", name(component), " to override");
  }
  for (const mt::Run& run : recording.runs) {
    for (const mt::Channel& channel : run.channels) {
      require(run.format != "columns" || channel.dipole_length == 0 || options.any_unit ||
                  options.gives_length(channel.component),
              run.label, ": ", name(channel.component), " is a voltage; give its dipole's length");
    }
  }
}

/// Adds the runs of a group. In a folder, runs of another station are an error.
void add_part(Lazy<mt::Recording> auto& recording, mt::Recording part, const FileGroup& group,
              bool from_folder) {
  const bool simultaneous = std::ranges::any_of(recording.runs, [&](const mt::Run& run) {
    return run.start && !part.runs.empty() && run.start == part.runs[0].start &&
           run.rate == part.runs[0].rate;
  });
  if (lie_apart(recording.site, part.site) || simultaneous) {
    const std::string cause = message(
        simultaneous ? "it starts with an earlier run"
                     : message("it lies over ", max_station_extent, " m from an earlier run"),
        ", and may be another station's");
    if (from_folder) fail_in_file(group.files[0], cause, "; name the files or folders of one");
    recording.warnings.push_back(message(group.files[0].string(), ": ", cause));
  }
  if (!recording.site.name.empty()) part.site.name = recording.site.name;
  if (!recording.site.latitude) recording.site = part.site;
  for (mt::Run& run : part.runs) {
    if (is_metronix(group.format) && run.expected_samples == 0) {
      part.warnings.push_back(message(group.files[0].string(), ": ", run.label, " has no samples"));
    } else {
      recording.runs.push_back(std::move(run));
    }
  }
  for (std::string& warning : part.warnings) {
    if (std::ranges::count(recording.warnings, warning) == 0)
      recording.warnings.push_back(std::move(warning));
  }
}

/// Warns of remotes whose first run is one of the station's, or of an earlier remote's.
Warnings repeated_remotes(const Lazy<mt::Recording> auto& station,
                          const std::vector<mt::Recording>& remotes) {
  Warnings warnings;
  const auto shares_samples = [](const mt::Recording& a, const mt::Recording& b) {
    return std::ranges::any_of(a.runs, [&](const mt::Run& run) {
      // One file of these formats may hold both stations.
      if (is_one_of(run.format, {"MTH5", "miniSEED"}) && a.site.name != b.site.name) return false;
      return !run.files.empty() &&
             std::ranges::equal(
                 run.files, b.runs[0].files,
                 [](const std::string& x, const std::string& y) { return has_same_bytes(x, y); });
    });
  };
  for (auto remote = remotes.begin(); remote != remotes.end(); ++remote) {
    if (shares_samples(station, *remote)) {
      warnings.push_back(remote->runs[0].label +
                         " is both the station and its remote; its own H removes no bias");
    } else if (std::any_of(remotes.begin(), remote, [&](const mt::Recording& other) {
                 return shares_samples(other, *remote);
               })) {
      warnings.push_back(remote->runs[0].label + " is named as a remote twice, which adds nothing");
    }
  }
  return warnings;
}

/// The name of a file, or of the folder that holds a station's run folders.
std::string name_from_path(const Lazy<std::filesystem::path> auto& path, RecordingFormat format) {
  if (!is_folder(path) && !is_metronix(format)) return path.stem().string();
  std::error_code ignored;
  const auto folder = (std::filesystem::absolute(path, ignored) / (is_folder(path) ? "." : ".."))
                          .lexically_normal()
                          .parent_path();
  const std::string own = folder.filename().string();
  return own.starts_with("meas_") || own.starts_with("run_")
             ? folder.parent_path().filename().string()
             : own;
}

/// Checks the options, and moves a StationXML file to where its reader looks for it.
RecordingOptions checked_options(const Lazy<Paths> auto& paths, RecordingOptions options) {
  tellus::detail::require(!paths.empty(), "a recording needs a file");
  if (options.rate != 0) tellus::detail::require_positive(options.rate, "the sampling rate");
  for (const auto& path : paths) require_allowed(options.may_read, path);
  for (const auto& path : {options.response, options.calibration}) {
    if (!path.empty()) require_allowed(options.may_read, path);
  }
  if (is_station_xml(options.response)) options.calibration = std::exchange(options.response, {});
  for (const auto& path : paths) {
    if (options.calibration.empty() && is_station_xml(path)) options.calibration = path;
  }
  return options;
}

/// Warns of, or refuses, a calibration that none of the files can use.
void check_calibration(const Lazy<std::vector<FileGroup>> auto& groups,
                       const RecordingOptions& options, Warnings& warnings) {
  if (options.calibration.empty()) return;
  const bool has_instrument = std::ranges::any_of(
      groups, [](const FileGroup& group) { return group.instrument != nullptr; });
  if (!is_folder(options.calibration) &&
      !(is_plain_file(options.calibration) && (has_instrument || options.any_unit)))
    fail_in_file(options.calibration, "this is not a folder of coil tables");
  const auto has_coils = [](const FileGroup& group) { return is_metronix(group.format); };
  if (!options.any_unit && !has_instrument &&
      (!options.response.empty() || std::ranges::none_of(groups, has_coils)))
    warnings.emplace_back(
        "the folder of coil tables is ignored; it serves only an instrument's files without a "
        "response table");
}

/// The runs of a group, with the caller's table in place of their own calibration.
mt::Recording read_calibrated(const Lazy<FileGroup> auto& group, const RecordingOptions& options,
                              const ResponseTable& table) {
  mt::Recording part = read_group(group, options, table.responses);
  const bool metronix = is_metronix(group.format);
  if (metronix && !options.channels.empty())
    part.warnings.emplace_back("Metronix files name their own channels; those names are used");
  const bool has_own =
      metronix || (group.instrument != nullptr && group.instrument != &channel_files());
  if (!options.response.empty())
    apply_response_table(options.response, in_units_of(group, table), has_own, part);
  for (mt::Run& run : part.runs) {
    for (mt::Channel& channel : run.channels)
      require_calibration(channel, run, options, part.warnings);
  }
  return part;
}

mt::Recording read_station(const Lazy<std::vector<std::filesystem::path>> auto& paths,
                           const RecordingOptions& given) {
  const RecordingOptions options = checked_options(paths, given);
  mt::Recording recording;
  std::vector<FileGroup> groups = group_files(paths, options, recording.warnings);
  check_calibration(groups, options, recording.warnings);
  if (options.rate != 0) pick_rate(groups, options.rate);
  // Files that are given their own starts are meant as separate runs.
  drop_repeats(groups, options.starts.size() == groups.size(), recording.warnings);
  const ResponseTable table = options.response.empty()
                                  ? ResponseTable()
                                  : read_responses(options.response, recording.warnings);
  for (const FileGroup& group : groups)
    add_part(recording, read_calibrated(group, options, table), group,
             paths.size() == 1 && is_folder(paths[0]));
  if (!options.station.empty()) recording.site.name = options.station;
  if (recording.runs.empty())
    fail_in_file(paths[0], "there are no samples of hx, hy, hz, ex or ey");
  if (recording.site.name.empty()) recording.site.name = name_from_path(paths[0], groups[0].format);
  apply_overrides(options, recording);
  return recording;
}

}  // namespace detail

/// One station from its files and folders, whose formats are detected from their content; see
/// docs/formats/recordings.md. Samples are read as the runs are consumed. A site that the files do
/// not name takes the first path's name. Throws FileError, or InvalidArgument for options that do
/// not fit.
inline mt::Recording read_recording(const std::vector<std::filesystem::path>& paths,
                                    const RecordingOptions& options = {});
TELLUS_DEFINE_LAZILY(read_recording, read_station);
TELLUS_COMPILED_IN(READERS,
                   mt::Recording detail::read_station(const std::vector<std::filesystem::path>&,
                                                      const RecordingOptions&));

/// The exact length of a run from read_recording, gaps included. That of a Metronix or LEMI-424 run
/// is known; any other is read to its end.
inline Index count_samples(const mt::Run& run) {
  const bool known = run.format.starts_with("Metronix") || run.format.starts_with("LEMI");
  return known ? run.expected_samples : detail::count_by_reading(run);
}

}  // namespace tellus::io
