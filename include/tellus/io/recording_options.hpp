#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <tellus/core/time.hpp>
#include <tellus/io/instrument.hpp>
#include <tellus/mt/recording.hpp>
#include <vector>

namespace tellus::io {

/// What the field notes say of a sensor, where the files omit it or are wrong.
struct SensorOverride {
  bool reversed = false;
  std::optional<double> azimuth{};        ///< degrees clockwise from north
  std::optional<double> dipole_length{};  ///< m
  /// The length [m] by which the samples were divided, for files that do not record it.
  std::optional<double> assumed_length{};
  /// Multiplies the response, as an amplifier does. Where the files have no calibration, it is the
  /// whole response: what the channel records per nT or per mV/km.
  std::optional<double> gain{};
};

/// What the files of a recording do not say themselves. These override what the files do say.
struct RecordingOptions {
  /// Hz; see ColumnOptions. Of an instrument's files it picks the runs of this rate.
  double rate = 0;
  std::vector<std::string> channels{};  ///< see ColumnOptions
  std::vector<Time> starts{};           ///< none, or one for each run
  std::filesystem::path response{};     ///< a table for read_response_table
  std::filesystem::path calibration{};  ///< a folder of calibration files, or one such file
  std::map<mt::Component, SensorOverride> sensors{};
  /// Asked during read_recording, and not again when a run is opened. A refused path is skipped
  /// if it was only searched, and throws FileError if it is needed.
  MayRead may_read{};
  /// Takes samples in counts, or of a coil without a calibration, as they are. This suits a remote,
  /// whose scale cancels in every method but two-source.
  bool any_unit = false;
  /// The one to take where the files hold several stations. A single station is given this name.
  std::string station{};
  /// The time constant [s] of the electric high-pass filter of a NIMS; 0 assumes the usual one.
  double high_pass = 0;
  std::vector<Instrument> instruments{};  ///< your own readers, which are asked before ours

  bool gives_gain(mt::Component component) const {
    return sensors.contains(component) && sensors.at(component).gain;
  }
  bool gives_length(mt::Component component) const {
    return sensors.contains(component) && sensors.at(component).dipole_length;
  }
};

}  // namespace tellus::io
