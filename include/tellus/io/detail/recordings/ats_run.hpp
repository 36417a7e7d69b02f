#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <tellus/io/ats.hpp>
#include <tellus/io/detail/recordings/binary_run.hpp>
#include <tellus/io/detail/recordings/channel_names.hpp>
#include <tellus/io/detail/recordings/coil_search.hpp>
#include <tellus/io/detail/recordings/logger_filters.hpp>
#include <tellus/io/recording_options.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>
#include <vector>

/// Makes runs of the ATS files that a logger wrote together.
namespace tellus::io::detail {

FoundTable table_in_run_xml(const Lazy<std::filesystem::path> auto& path, const AtsHeader& header,
                            const MayRead& may_read) {
  for (const auto& file : folder_entries(path.parent_path(), may_read)) {
    if (!allows(may_read, file)) continue;
    if (FoundTable found = table_in_xml(file, header.sensor, header.channel); !found.table.empty())
      return found;
  }
  return {};
}

inline LoggerInput ats_logger_input(const AtsFields& fields, int version) {
  LoggerInput input{.logger = fields.text(ats_at::logger_type, 12),
                    .board = upper_case(fields.text(ats_at::board, 4)),
                    .low_filters = fields.at<std::uint8_t>(ats_at::low_filters),
                    .high_filters = fields.at<std::uint8_t>(ats_at::high_filters),
                    .gain = fields.at<float>(ats_at::gain),
                    .resistance = fields.at<float>(ats_at::resistance)};
  if (version >= 80) input.has_divider = fields.at<char>(ats_at::divider) == 1;
  // The ADU-06 has other things at these places.
  return version >= 75 ? input : LoggerInput{.logger = "ADU06"};
}

/// The five fields of 16 bytes that the crew fills in.
inline Settings ats_provenance(const AtsFields& fields) {
  Settings entries;
  for (std::size_t at = ats_at::survey_notes;
       const char* const key : {"CLIENT", "ACQBY", "LOC", "PROSPECT", "OPERATOR"}) {
    if (std::string text = fields.text(at, 16); !text.empty())
      entries.emplace_back(key, std::move(text));
    at += 16;
  }
  return entries;
}

/// Turns counts into mV/km, or into mV with the length left to the caller's override.
void scale_by_dipole(BinaryChannel& electric, double length,
                     const Lazy<RecordingOptions> auto& options) {
  if (!is_dipole_length(length)) {
    if (!options.gives_length(electric.channel.component) && !options.any_unit)
      fail_in_file(electric.path, "the electrodes are ", length,
                   " m apart; give the dipole's length");
    length = voltage_dipole_length;
  }
  electric.channel.dipole_length = length;
  electric.scale *= 1000 / length;
}

/// Nothing for a channel that cannot be used.
std::optional<BinaryChannel> ats_channel(const Lazy<std::filesystem::path> auto& path,
                                         const AtsHeader& header, const RecordingOptions& options,
                                         mt::Run& run, Warnings& warnings) {
  const auto named = channel_name(make_heading(header.component));
  if (!named) {
    warnings.push_back(
        message(path.string(), ": the component ", cited(header.component), " is left out"));
    return std::nullopt;
  }
  BinaryChannel one{{named->component}, path, header.wide ? SampleType::int64 : SampleType::int32,
                    header.offset,      0,    header.lsb};
  const auto [north, east, down] = header.dipole;
  if (is_dipole_length(std::hypot(north, east)))
    one.channel.azimuth = degrees(std::atan2(east, north));
  if (is_electric(named->component)) {
    scale_by_dipole(one, std::hypot(north, east, down), options);
    return one;
  }
  if (!options.response.empty()) {
    one.channel.response = {};
    return one;
  }
  if (header.version < 75) {
    warnings.push_back(message("ADU-06 files do not record the chopper; at ", header.rate,
                               " Hz it is taken to be ", header.sensor.chopper ? "on" : "off"));
  }
  one.channel.response = find_coil_response(path, named->component, header.sensor,
                                            table_in_run_xml(path, header, options.may_read),
                                            options, run.files, warnings);
  return one.channel.response ? std::optional(one) : std::nullopt;
}

/// The coils' directions are seldom recorded, which matters if the dipoles are rotated.
void warn_of_rotated_dipoles(const Lazy<mt::Run> auto& run, const RecordingOptions& options,
                             Warnings& warnings) {
  constexpr double max_rotation = 2;  // degrees: the accuracy of a layout by compass
  const auto ex = run.column(mt::Component::ex);
  const auto hx = run.column(mt::Component::hx);
  if (!ex || !hx || run.channels[*hx].azimuth != 0) return;
  if (options.sensors.contains(mt::Component::hx) && options.sensors.at(mt::Component::hx).azimuth)
    return;
  if (const double azimuth = run.channels[*ex].azimuth;
      std::abs(std::remainder(azimuth, 180)) > max_rotation) {
    warnings.push_back(message("ex points to ", std::lround(azimuth),
                               " degrees, but hx is taken to point north; give the coils' azimuths "
                               "if they were turned too"));
  }
}

/// A run for each segment without a gap. E is in mV/km and a coil in mV.
mt::Recording read_ats_run(const Lazy<Paths> auto& paths, const RecordingOptions& options) {
  const AtsHeader first = read_ats_header(paths.front());
  mt::Recording recording{.site = first.site};
  mt::Run common{.rate = first.rate, .format = "Metronix ATS"};
  if (first.version >= 75) common.provenance = ats_provenance(AtsFields(paths.front()));
  std::vector<BinaryChannel> channels;
  std::vector<std::vector<AtsSlice>> slices;
  for (const auto& path : paths) {
    AtsHeader header = read_ats_header(path);
    if (!std::ranges::equal(header.slices, first.slices, {}, &AtsSlice::start, &AtsSlice::start))
      fail_in_file(path, "its slices differ from those of ", paths.front().string());
    recording.warnings.insert(recording.warnings.end(), header.warnings.begin(),
                              header.warnings.end());
    if (auto channel = ats_channel(path, header, options, common, recording.warnings)) {
      if (options.response.empty())
        add_logger_filters(channel->channel, ats_logger_input(AtsFields(path), header.version),
                           header.rate, recording.warnings);
      channels.push_back(std::move(*channel));
      slices.push_back(std::move(header.slices));
    }
  }
  for (std::size_t s = 0; s < first.slices.size() && !channels.empty(); ++s) {
    mt::Run& run = recording.runs.emplace_back(common);
    run.start = first.slices[s].start;
    run.label = message("the ", run.rate, " Hz run of ", format_time(*run.start));
    for (std::size_t c = 0; c < channels.size(); ++c) {
      channels[c].offset += channels[c].samples * sample_bytes(channels[c].type);
      channels[c].samples = slices[c][s].samples;
    }
    attach_channels(run, channels, recording.warnings);
    warn_of_rotated_dipoles(run, options, recording.warnings);
  }
  return recording;
}

}  // namespace tellus::io::detail
