#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/hdf5_signature.hpp>
#include <tellus/io/detail/instruments/mth5_filters.hpp>
#include <tellus/io/detail/instruments/mth5_stations.hpp>
#include <utility>
#include <vector>

/// The time series of MTH5, the HDF5 format of the MT archives (Peacock and others 2022).
namespace tellus::io::detail {

struct Mth5 {
  static constexpr bool coils_in_millivolts = true;  ///< where the caller gives a table

  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    return bytes.starts_with(hdf5_signature);
  }

#ifndef TELLUS_USE_HDF5
  mt::Recording read(const Paths& files, const RecordingOptions& /*options*/) const {
    fail_without_hdf5(files[0]);
  }
#else
  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    std::vector<mt::Site> sites;
    if (!is_mth5(Hdf5Object(path))) return sites;
    Warnings ignored;
    for (const Mth5Station& station : mth5_stations(path)) {
      if (has_samples(station)) sites.push_back(station.site(ignored));
    }
    return sites;
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    for (const auto& path : files) {
      for (const Mth5Station& station : mth5_stations(path)) {
        if (station.name != options.station) continue;
        recording.site = station.site(recording.warnings);
        for (const Hdf5Object& run : station.runs())
          add_run(path, station, run, options, recording);
      }
    }
    if (recording.runs.empty())
      fail_in_file(files[0],
                   "this MTH5 file holds no samples of hx, hy, hz, ex or ey; its channels are "
                   "placeholders, or absent");
    return recording;
  }

 private:
  /// A channel of one value, or one that was never written, holds only metadata.
  static bool is_placeholder(const Hdf5Object& channel) {
    return channel.is_group() || channel.size() < 2 || channel.stored_bytes() == 0;
  }

  static bool has_samples(const Mth5Station& station) {
    for (const Hdf5Object& run : station.runs()) {
      try {
        for (const std::string& name : run.names()) {
          if (!is_placeholder(run.at(name))) return true;
        }
      } catch (const FileError&) {
        return true;  // reading the station names the cause
      }
    }
    return false;
  }

  static bool has_old_flags(const std::filesystem::path& path) {
    const auto version =
        leading_numbers(replaced(Hdf5Object(path).text("mth5.software.version"), ".", " "), 0);
    return !version.empty() && version < std::vector<double>{0, 4, 2};
  }

  /// What the package writes for a time that was never set.
  static constexpr Time unset_time{std::chrono::sys_days(std::chrono::year(1980) / 1 / 1)};

  static mt::Run piece_of(const std::filesystem::path& path, const Hdf5Object& run,
                          const Hdf5Object& channel) {
    // Deflate packs by at most 1032, and a sample has at least a byte.
    constexpr double max_samples_per_byte = 1100;
    mt::Run piece{.rate = channel.number("sample_rate"),
                  .start = unset_time,
                  .expected_samples = channel.size(),
                  .files = {path.string()}};
    if (!is_sampling_rate(piece.rate)) piece.rate = run.number("sample_rate");
    if (!is_sampling_rate(piece.rate)) channel.fail("it has no sampling rate");
    if (static_cast<double>(channel.size()) > max_samples_per_byte * channel.stored_bytes())
      channel.fail("it claims ", channel.size(), " samples, but only ", channel.stored_bytes(),
                   " bytes are stored");
    constexpr double max_duration = 1e9;  // s
    if (static_cast<double>(channel.size()) / piece.rate > max_duration)
      channel.fail("its rate cannot be ", piece.rate, " Hz");
    if (const std::string start = channel.text("time_period.start"); !start.empty()) {
      piece.start = recording_time(start);
      if (!piece.start) channel.fail("its start cannot be ", cited(start));
    }
    piece.open = [path, name = channel.path().substr(1),
                  size = channel.size()]() -> mt::SampleReader {
      return [samples = Hdf5Object(path).at(name), size,
              next = Index{0}](Eigen::Ref<Eigen::MatrixXd> block) mutable {
        const Index rows = std::min(block.rows(), size - next);
        if (rows > 0) samples.read(next, rows, block.data());
        next += rows;
        return rows;
      };
    };
    return piece;
  }

  /// Multiplies the samples and the response of a piece's only channel.
  static void rescale(mt::Run& piece, double factor) {
    if (mt::Channel& channel = piece.channels[0]; !is_uncalibrated(channel))
      channel.response = mt::chained_response(channel.response, mt::flat_response(factor));
    piece.open = [open = piece.open, factor]() -> mt::SampleReader {
      return [read = open(), factor](Eigen::Ref<Eigen::MatrixXd> block) {
        const Index rows = read(block);
        for (Index i = 0; i < rows; ++i) block(i, 0) *= factor;
        return rows;
      };
    };
  }

  static void add_run(const std::filesystem::path& path, const Mth5Station& station,
                      const Hdf5Object& group, const RecordingOptions& options,
                      mt::Recording& recording) {
    const std::string label = message("run ", group.name(), " of ", station.name);
    std::vector<mt::Run> pieces;
    for (const std::string& name : group.names()) {
      const Hdf5Object channel = group.at(name);
      const std::string input =
          channel.text("component").empty() ? name : channel.text("component");
      const auto component = component_of({input}, usual_component(input), options);
      if (!component && options.channels.empty() &&
          lower_case(channel.text("mth5_type")) != "auxiliary")
        tellus::detail::warn(recording.warnings, "the channel ", cited(input),
                             " is left out; choose channels as in --channels ex=e3");
      if (!component) continue;
      if (is_placeholder(channel)) {
        tellus::detail::warn(recording.warnings, label, ": ", input,
                             " is a placeholder without samples, and is left out");
        continue;
      }
      if (std::ranges::any_of(
              pieces, [&](const mt::Run& other) { return other.column(*component).has_value(); }))
        channel.fail("this is a second ", mt::name(*component),
                     " of its run; choose channels as in --channels ex=e3");
      mt::Run& piece = pieces.emplace_back(piece_of(path, group, channel));
      piece.channels = {channel_of(*component, station, channel)};
      const Mth5Calibration calibration(station.survey, channel, has_old_flags(path));
      piece.channels[0].response = calibration.response(*component, piece.rate, recording.warnings);
      if (!options.response.empty() && !is_electric(*component))
        rescale(piece, calibration.millivolts(*component, piece.rate));
      if (constexpr double upward = -45;
          component == mt::Component::hz && channel.number("measurement_tilt") < upward)
        add_logger_filter(piece.channels[0], mt::named_response("points up", mt::flat_response(-1)),
                          options);
    }
    for (mt::Run& run :
         assemble_runs(std::move(pieces), {.format = "MTH5", .provenance = station.provenance()},
                       recording.warnings)) {
      run.label = label;
      if (run.start == unset_time) run.start.reset();
      recording.runs.push_back(std::move(run));
    }
  }

  static mt::Channel channel_of(mt::Component component, const Mth5Station& station,
                                const Hdf5Object& stored) {
    mt::Channel channel{component};
    if (const double azimuth = station.azimuth_of(stored); std::isfinite(azimuth))
      channel.azimuth = azimuth;
    if (const double length = stored.number("dipole_length"); is_dipole_length(length))
      channel.dipole_length = length;
    return channel;
  }
#endif
};

}  // namespace tellus::io::detail
