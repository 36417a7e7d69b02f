#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <tellus/core/time.hpp>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::io {

/// Whether a file may be opened or a folder listed; an empty one allows all. A path comes as it was
/// found, so it may be relative, hold "..", or be a link.
using MayRead = std::function<bool(const std::filesystem::path&)>;

/// What the field notes say of a sensor, where the files omit it or are wrong.
struct SensorOverride {
  bool reversed = false;
  std::optional<double> azimuth{};        ///< degrees clockwise from north
  std::optional<double> dipole_length{};  ///< m
  /// The length [m] by which the samples were divided, for files that do not record it.
  std::optional<double> assumed_length{};
};

/// What the files of a recording do not say themselves. These override what the files do say.
struct RecordingOptions {
  /// Hz; see ColumnOptions. Of ATS, ATSS and LEMI-424 files it picks the runs of this rate.
  double rate = 0;
  std::vector<std::string> channels{};  ///< see ColumnOptions
  std::vector<Time> starts{};           ///< none, or one for each run
  std::filesystem::path response{};     ///< a table for read_response_table
  std::filesystem::path calibration{};  ///< a folder of Metronix coil tables
  std::map<mt::Component, SensorOverride> sensors{};
  /// Asked during read_recording, and not again when a run is opened. A refused path is skipped
  /// if it was only searched, and throws FileError if it is needed.
  MayRead may_read{};
  /// Takes samples in counts, or of a coil without a calibration, as they are. This suits a remote,
  /// whose scale cancels in every method but two-source.
  bool any_unit = false;

  bool gives_length(mt::Component component) const {
    return sensors.contains(component) && sensors.at(component).dipole_length;
  }
};

}  // namespace tellus::io
