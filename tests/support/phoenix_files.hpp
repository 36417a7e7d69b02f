#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <string>
#include <support/scratch.hpp>
#include <tellus/core/eigen.hpp>

/// A recording of a Phoenix MTU-5C, made without the library.
namespace tellus::test {

/// Its inputs are H1, H2, H3, E1 and E2. The dipoles are 100 m long, and the coils give 50 mV/nT.
struct PhoenixFolder {
  static constexpr std::uint32_t gps_start = 1'700'000'018;  // 2023-11-14T22:13:20Z
  static constexpr const char* coil_json = R"({"file_type": "sensor calibration",
"sensor_serial": "53", "timestamp_utc": 1600000000, "cal_data": [{"tag": "H1", "chan_data": [
{"freq_Hz": [1e-5, 1e5], "magnitude": [50, 50], "phs_deg": [0, 0]}]}]})";

  PhoenixFolder(const Scratch& in, const std::string& station) : scratch(&in), name(station) {
    in.write(name / "recmeta.json", R"({"instid": "10001", "start": 1700000018,
"layout": {"Station_Name": ")" + station +
                                        R"("}, "channel_map": {"mapping": [
{"idx": 0, "tag": "H1"}, {"idx": 1, "tag": "H2"}, {"idx": 2, "tag": "H3"},
{"idx": 3, "tag": "E1"}, {"idx": 4, "tag": "E2"}]}, "chconfig": {"chans": [
{"tag": "H1", "on": 1, "serial": 53}, {"tag": "H2", "on": 1, "serial": 53},
{"tag": "H3", "on": 1, "serial": 53}, {"tag": "E1", "on": 1, "length1": 50, "length2": 50},
{"tag": "E2", "on": 1, "length1": 50, "length2": 50}]}})");
    in.write("calibration/53.scal.json", coil_json);
  }

  std::filesystem::path path() const { return scratch->path(name); }

  /// Samples without a pause, from the second second of the recording on.
  /// @param fields  nT and mV/km, a column for each input
  void add_stream(const Eigen::MatrixXd& fields, std::uint16_t rate) const {
    for (Index input = 0; input < fields.cols(); ++input)
      write(input, rate, volts(fields, input, 0, fields.rows()));
  }

  /// The first `kept` seconds of every `cycle` seconds.
  void add_bursts(const Eigen::MatrixXd& fields, std::uint16_t rate, Index kept,
                  Index cycle) const {
    for (Index input = 0; input < fields.cols(); ++input) {
      std::string bytes;
      for (Index second = 0; (second + kept) * rate <= fields.rows(); second += cycle) {
        std::string header(32, '\0');
        put(header, 0, static_cast<std::uint32_t>(gps_start + 1 + second));
        put(header, 4, static_cast<std::uint32_t>(kept * rate));
        bytes += header + volts(fields, input, second * rate, kept * rate);
      }
      write(input, rate, bytes);
    }
  }

  const Scratch* scratch;
  std::filesystem::path name;

 private:
  static void put(std::string& bytes, std::size_t offset, auto value) {
    std::memcpy(&bytes[offset], &value, sizeof value);
  }

  /// The receiver reverses E.
  static std::string volts(const Eigen::MatrixXd& fields, Index input, Index first, Index count) {
    const double gain = input < 3 ? 0.05 : -1e-4;
    std::string bytes(static_cast<std::size_t>(count) * sizeof(float), '\0');
    for (Index i = 0; i < count; ++i)
      put(bytes, static_cast<std::size_t>(i) * sizeof(float),
          static_cast<float>(gain * fields(first + i, input)));
    return bytes;
  }

  void write(Index input, std::uint16_t rate, const std::string& samples) const {
    std::string header(128, '\0');
    header.replace(0, 10, std::string("\2\3\x80\0MTU-5C", 10));  // decimated, firmware 2
    put(header, 20, gps_start);
    header[24] = static_cast<char>(input);
    put(header, 25, std::uint32_t{1});    // the first file
    put(header, 29, std::uint16_t{360});  // seconds in a file
    put(header, 59, rate);
    header[62] = 4;  // bytes of a sample
    const std::string number = std::to_string(input);
    scratch->write(name / number / ("10001_" + number + "_1.td_" + std::to_string(rate)),
                   header + samples);
  }
};

}  // namespace tellus::test
