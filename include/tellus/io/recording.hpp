#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iterator>
#include <set>
#include <string>
#include <system_error>
#include <tellus/core/error.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/detail/recordings/ats_run.hpp>
#include <tellus/io/detail/recordings/atss.hpp>
#include <tellus/io/detail/recordings/emtf_ascii.hpp>
#include <tellus/io/detail/recordings/jones_ts.hpp>
#include <tellus/io/detail/recordings/lemi.hpp>
#include <tellus/io/detail/recordings/recording_files.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/io/response_table.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

namespace tellus::io {
namespace detail {

mt::Recording read_plain_columns(const Lazy<std::filesystem::path> auto& path,
                                 const ColumnOptions& options) {
  mt::Recording recording{.runs = {read_columns(path, options)}};
  const auto is_named = [](const mt::Channel& channel, const std::string& text) {
    const auto named = channel_name(make_heading(trimmed(text)));
    return !named || named->component == channel.component;
  };
  const auto& channels = recording.runs[0].channels;
  if (options.channels.size() == channels.size() &&
      !std::ranges::equal(channels, options.channels, is_named)) {
    recording.warnings.push_back(
        path.string() + ": its header names other channels than were given; the header's are used");
  }
  return recording;
}

mt::Recording read_group(const Lazy<FileGroup> auto& group, const RecordingOptions& options) {
  const ColumnOptions columns{.rate = options.rate,
                              .channels = options.channels,
                              .raw = !options.response.empty(),
                              .voltages = options.gives_length(mt::Component::ex) ||
                                          options.gives_length(mt::Component::ey)};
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
    case RecordingFormat::columns:
      break;
  }
  return read_plain_columns(group.files[0], columns);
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
  std::string listed;
  for (const double other : others) listed += message(listed.empty() ? "" : ", ", other);
  tellus::detail::require(!groups.empty(), "there is no run at ", rate, " Hz, only at ", listed,
                          " Hz");
}

/// Metronix channels that the table lacks keep their own response, if they have one.
void apply_response_table(const Lazy<std::filesystem::path> auto& path, bool partial,
                          mt::Recording& recording) {
  const auto responses = read_response_table(path);
  for (mt::Run& run : recording.runs) {
    run.files.push_back(path.string());
    for (mt::Channel& channel : run.channels) {
      if (const auto found = responses.find(channel.component); found != responses.end()) {
        channel.response = found->second;
      } else if (!partial || !channel.response) {
        fail_in_file(path, "there is no response for ", name(channel.component));
      }
    }
  }
}

inline void override_sensor(mt::Channel& channel, const SensorOverride& sensor,
                            const std::string& label) {
  using tellus::detail::require;
  double gain = sensor.reversed ? -1 : 1;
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
      require(run.format != "columns" || channel.dipole_length == 0 ||
                  options.gives_length(channel.component),
              run.label, ": ", name(channel.component), " is a voltage; give its dipole's length");
    }
  }
}

/// Runs further apart [m] than a layout or a poor GPS fix explains may be different stations.
inline constexpr double max_station_extent = 500;

inline bool lie_apart(const mt::Site& a, const mt::Site& b) {
  return mt::distance(a, b) > max_station_extent;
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

mt::Recording read_station(const Lazy<std::vector<std::filesystem::path>> auto& paths,
                           const RecordingOptions& options) {
  tellus::detail::require(!paths.empty(), "a recording needs a file");
  if (options.rate != 0) tellus::detail::require_positive(options.rate, "the sampling rate");
  for (const auto& path : paths) require_allowed(options.may_read, path);
  for (const auto& path : {options.response, options.calibration}) {
    if (!path.empty()) require_allowed(options.may_read, path);
  }
  if (!options.calibration.empty() && !is_folder(options.calibration))
    fail_in_file(options.calibration, "this is not a folder of coil tables");
  mt::Recording recording;
  std::vector<FileGroup> groups = group_files(paths, options.may_read, recording.warnings);
  if (options.rate != 0) pick_rate(groups, options.rate);
  for (const FileGroup& group : groups) {
    mt::Recording part = read_group(group, options);
    const bool metronix = is_metronix(group.format);
    if (metronix && !options.channels.empty())
      part.warnings.emplace_back("Metronix files name their own channels; those names are used");
    if (!options.response.empty()) apply_response_table(options.response, metronix, part);
    add_part(recording, std::move(part), group, paths.size() == 1 && is_folder(paths[0]));
  }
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
