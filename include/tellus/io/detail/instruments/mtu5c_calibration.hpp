#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <filesystem>
#include <string>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <tellus/io/detail/text/json_values.hpp>
#include <tellus/io/extension.hpp>
#include <utility>
#include <vector>

/// The calibrations of the coils and receivers of the Phoenix MTU-5C family.
namespace tellus::io::detail {

class Mtu5cCalibrations {
 public:
  /// @param start  of the recording [s since 1970], which chooses among several of one coil
  Mtu5cCalibrations(const std::filesystem::path& folder, double start,
                    const RecordingOptions& options)
      : files_(calibration_files(folder, options, names_calibration)), start_(start) {}

  /// mV/nT.
  mt::Response coil(const std::string& serial, mt::Run& common) {
    const File* const file = find(true, serial);
    if (file == nullptr)
      return MissingCalibration{
          is_one_of(serial, {"", "0"})
              ? "the recording gives no number for its coil; give the coil's table with --response"
              : message("there is no .scal or .scal.json file of coil ", serial,
                        "; give its folder with --calibration")};
    note_file(common, file->path);
    const std::string what = "coil " + serial;
    if (file->json.is_null()) return table_of(file->path, what, binary_rows(file->path));
    for (const Json& input : json_at(file->json, "cal_data")) {
      for (const Json& table : json_at(input, "chan_data"))
        return table_of(file->path, what, json_rows(table));
    }
    fail_in_file(file->path, "there is no table in cal_data");
  }

  /// The filters of an input; empty if they are not known.
  /// @param low_pass  Hz. The tables have no labels, but each ends near its own corner.
  mt::Response receiver(const std::string& serial, const std::string& tag, double low_pass,
                        mt::Run& common) {
    const File* const file = find(false, serial);
    if (file == nullptr || !(low_pass > 0)) return {};
    std::vector<mt::ResponsePoint> best;
    const auto distance = [&](const auto& rows) {
      return std::abs(std::log(rows.back().frequency / low_pass));
    };
    for (const Json& table :
         json_at(json_item(json_at(file->json, "cal_data"), "tag", tag), "chan_data")) {
      auto rows = json_rows(table);
      if (!rows.empty() && (best.empty() || distance(rows) < distance(best)))
        best = std::move(rows);
    }
    if (best.empty()) return {};
    note_file(common, file->path);
    return table_of(file->path, message("input ", tag, " at ", low_pass, " Hz"), std::move(best));
  }

 private:
  struct File {
    std::filesystem::path path;
    bool is_coil = false;
    std::string serial{};
    double time = 0;  ///< s since 1970
    Json json{};      ///< null for a binary file
  };

  static bool names_calibration(const std::filesystem::path& path) {
    const std::string name = lower_case(path.filename().string());
    return name.ends_with(".scal") || name.ends_with("cal.json");
  }

  static std::vector<mt::ResponsePoint> json_rows(const Json& table) {
    const Json& frequencies = json_at(table, "freq_Hz");
    const Json& sizes = json_at(table, "magnitude");
    const Json& phases = json_at(table, "phs_deg");
    std::vector<mt::ResponsePoint> rows;
    if (!frequencies.is_array() || !sizes.is_array() || !phases.is_array()) return rows;
    for (std::size_t i = 0; i < std::min({frequencies.size(), sizes.size(), phases.size()}); ++i)
      rows.push_back(
          {json_number(frequencies[i]),
           json_number(sizes[i]) * std::exp(std::complex(0.0, radians(json_number(phases[i]))))});
    return rows;
  }

  static std::vector<mt::ResponsePoint> binary_rows(const std::filesystem::path& path) {
    constexpr Index first_row = 340;
    constexpr Index row_bytes = 32;
    ByteFile file(path);
    std::vector<mt::ResponsePoint> rows;
    for (Index count = byte_at(file.at(first_row - 1, 1), 0); std::ssize(rows) < count;) {
      const auto row = file.at(first_row + std::ssize(rows) * row_bytes, 3 * sizeof(float));
      if (row.size() < 3 * sizeof(float)) fail_in_file(path, "the table is cut short");
      rows.push_back(
          {number_at<float>(row, 0), {number_at<float>(row, 4), number_at<float>(row, 8)}});
    }
    return rows;
  }

  static File describe(const std::filesystem::path& path) {
    const std::string head = first_bytes(path, 128);
    if (head.starts_with(std::string_view("\5\6\0\1", 4)))
      return {path, true, text_at(head, 59, 10),
              static_cast<double>(number_at<std::uint32_t>(head, 4))};
    if (io::extension(path) != ".json") return {path};
    File file{.path = path, .json = read_json(path)};
    file.is_coil = json_text(file.json, "file_type") == "sensor calibration";
    file.serial = json_text(file.json, file.is_coil ? "sensor_serial" : "inst_serial");
    file.time = json_number(file.json, "timestamp_utc");
    return file;
  }

  /// The last calibration before the recording, or else the first after it.
  const File* find(bool is_coil, const std::string& serial) {
    for (const auto& path : std::exchange(files_, {})) known_.push_back(describe(path));
    const auto rank = [&](const File& file) {
      return std::pair(file.time > start_, std::abs(file.time - start_));
    };
    const File* best = nullptr;
    for (const File& file : known_) {
      if (file.is_coil != is_coil || file.serial != serial || serial.empty()) continue;
      if (best == nullptr || rank(file) < rank(*best)) best = &file;
    }
    return best;
  }

  Paths files_;  ///< until they are read
  std::vector<File> known_;
  double start_;
};

}  // namespace tellus::io::detail
