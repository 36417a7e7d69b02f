#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <utility>
#include <vector>

/// The files that describe a recording of a Phoenix MTU-5A: TBL, CLC, CLB and CTS.
namespace tellus::io::detail {

/// Second, minute, hour, day, month, year, weekday and century, a byte each, in UTC.
inline std::optional<Time> mtu5a_time(std::string_view bytes) {
  const auto at = [&](std::size_t i) { return static_cast<double>(byte_at(bytes, i)); };
  return calendar_time(std::array{100 * at(7) + at(5), at(4), at(3), at(2), at(1), at(0)});
}

/// A TBL file: the settings of a recording, by name.
class Mtu5aTable {
 public:
  static constexpr std::size_t entry_bytes = 25;

  /// Whether the bytes begin with entries, each of which has a short name and a known type.
  static bool begins(std::string_view bytes) {
    constexpr std::size_t checked = 4;
    for (std::size_t at = 0; at < checked * entry_bytes; at += entry_bytes) {
      const std::string name = text_at(bytes, at, 5);
      if (name.size() < 2 || name.size() > 4 || !is_letter(name[0]) || byte_at(bytes, at + 11) > 5)
        return false;
    }
    return bytes.size() >= checked * entry_bytes;
  }

  explicit Mtu5aTable(const std::filesystem::path& path) : path_(path) {
    constexpr Index max_bytes = 100'000;  // real ones have about 3000
    const std::string bytes = first_bytes(path, max_bytes);
    if (!begins(bytes)) fail_in_file(path, "this is not the table of a Phoenix MTU-5A");
    for (std::size_t at = 0; at + entry_bytes <= bytes.size() && bytes[at] != 3;
         at += entry_bytes) {
      const int type = byte_at(bytes, at + 11);
      values_[text_at(bytes, at, 5)] =
          type == 0   ? std::to_string(number_at<std::int32_t>(bytes, at + 12))
          : type == 1 ? format_number(number_at<double>(bytes, at + 12))
                      : text_at(bytes, at + 12, 13);
    }
  }

  const std::filesystem::path& path() const { return path_; }
  std::string text(const std::string& name) const {
    return values_.contains(name) ? values_.at(name) : "";
  }
  /// NaN if there is none.
  double number(const std::string& name) const { return parse_number(text(name)).value_or(NAN); }

  /// Throws FileError for a gain that is absent or absurd.
  double gain(const std::string& name) const {
    constexpr double limit = 1e4;  // either way; those of real boxes lie from 0.2 to 160
    const double value = number(name);
    if (!(value > 1 / limit && value < limit))
      fail_in_file(path_, name, " cannot be ", cited(text(name)));
    return value;
  }

  mt::Site site(Warnings& warnings) const {
    mt::Site site{.name = text("SITE")};
    set_place(site, degrees_and_minutes(text("LATG")), degrees_and_minutes(text("LNGG")),
              number("ELEV"), warnings);
    return site;
  }

 private:
  std::filesystem::path path_;
  std::map<std::string, std::string> values_;
};

/// A CLC file of a coil or a CLB file of a box. Each row gives a frequency, and for each channel a
/// response from which a first-order high-pass has been taken out.
class Mtu5aCalibration {
 public:
  explicit Mtu5aCalibration(const std::filesystem::path& path)
      : path_(path),
        bytes_(first_bytes(path, max_bytes)),
        channels_(number_at<std::uint16_t>(bytes_, 10)) {
    if (number_at<std::uint32_t>(bytes_, 12) != header_bytes || channels_ == 0 ||
        bytes_.size() < header_bytes + row_bytes())
      fail_in_file(path, "this is not a calibration of a Phoenix MTU-5A");
  }

  /// mV/nT. Below the table only the high-pass changes.
  mt::Response coil() const {
    std::vector<mt::ResponsePoint> rows;
    for (std::size_t at = header_bytes; at + row_bytes() <= bytes_.size(); at += row_bytes())
      rows.push_back({number_at<float>(bytes_, at + 2), flattened(at, 0)});
    constexpr double lowest = 1e-7;  // Hz
    rows.push_back({lowest, std::ranges::min(rows, {}, &mt::ResponsePoint::frequency).value});
    const auto nominal = number_at<double>(bytes_, 84);
    const double corner = number_at<float>(bytes_, header_bytes + 20);  // Hz
    if (!std::isnormal(nominal) || !(corner >= 0 && std::isfinite(corner)))
      fail_in_file(path_, "the coil's gain or corner is damaged");
    return mt::chained_response(table_of(path_, "coil", std::move(rows)),
                                mt::poles_and_zeros_response(nominal, {0.0}, {-2 * pi * corner}));
  }

  /// Of an input of a box, counted from 0, beyond its nominal gain; 1 if the file has none.
  double gain(std::size_t input) const {
    constexpr double max_deviation = 0.2;  // more is a failed calibration
    const double value = input < channels_ ? flattened(header_bytes, input).real() : 1;
    return std::abs(value - 1) < max_deviation ? value : 1;
  }

 private:
  static constexpr Index max_bytes = 1 << 20;
  static constexpr std::size_t header_bytes = 132;
  static constexpr std::size_t channel_bytes = 24;

  std::size_t row_bytes() const { return 8 + channel_bytes * channels_; }

  std::complex<double> flattened(std::size_t row, std::size_t input) const {
    const std::size_t at = row + 8 + channel_bytes * input + 16;
    return {number_at<float>(bytes_, at), number_at<float>(bytes_, at + 4)};
  }

  std::filesystem::path path_;
  std::string bytes_;
  std::size_t channels_;
};

/// The rows of a CTS file from the maker's SysCal: the frequency, the level, and for each input the
/// parts of its response, in full scales per V/m or per T. Empty if it is of the box alone.
inline std::vector<std::vector<double>> read_cts(const std::filesystem::path& path) {
  constexpr std::size_t max_rows = 100'000;
  TextReader text(path);
  const std::string first(text.next().value_or(""));
  const Cells head = split_cells(first, ',');
  if (head.size() < 4 || !parse_number(head[3])) text.fail("this is not a CTS file of SysCal");
  std::vector<std::vector<double>> rows;
  if (parse_number(head[2]) != 1) return rows;
  const double width = 2 + 2 * parse_number(head[3]).value_or(0);
  while (const auto line = text.next()) {
    if (trimmed(*line).empty()) continue;
    rows.push_back(leading_numbers(replaced(std::string(*line), ",", " "), 0));
    if (static_cast<double>(rows.back().size()) != width || width < 4)
      text.fail("a row must have ", width, " numbers");
    if (rows.size() > max_rows) text.fail("a table may have ", max_rows, " rows");
  }
  return rows;
}

}  // namespace tellus::io::detail
