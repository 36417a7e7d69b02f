#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/coil.hpp>
#include <tellus/io/detail/recordings/binary_run.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/detail/text/encoding.hpp>
#include <tellus/mt/site.hpp>
#include <vector>

namespace tellus::io {

/// Samples without a gap.
struct AtsSlice {
  Time start;
  Index samples;
};

/// The header of a Metronix ATS file, which holds one channel.
struct AtsHeader {
  std::string component{};  ///< such as Ex
  double rate = 0;          ///< Hz
  Time start{};
  Coil sensor{};
  /// From the first electrode to the second: m north, east and down. For a coil, its direction.
  std::array<double, 3> dipole{};
  mt::Site site{};
  int channel = 0;  ///< the logger's input, counted from 0

  // These are read, but chosen by the writer.
  int version = 80;
  int logger = 0;       ///< serial number
  double lsb = 0;       ///< mV per count, gains included
  Index offset = 1024;  ///< of the first sample, in bytes
  bool wide = false;    ///< samples have 64 bits, not 32
  std::vector<AtsSlice> slices{};
  Warnings warnings{};  ///< of flaws that do not keep the samples from being read
};

namespace detail {

/// Offsets in the header, in bytes.
namespace ats_at {
inline constexpr std::size_t length = 0, version = 2, count = 4, rate = 8, start = 12, lsb = 16,
                             logger = 32, channel = 36, chopper = 37, component = 38, sensor = 40,
                             serial = 46, electrodes = 48, old_length = 72, old_angle = 76,
                             resistance = 80, gain = 88, logger_type = 132, divider = 169,
                             low_filters = 184, high_filters = 232, board = 252, survey_notes = 256,
                             latitude = 96, longitude = 100, elevation = 104, wide = 170,
                             slice_count = 174, long_count = 240, site = 336, slices = 1024;
}  // namespace ats_at

inline constexpr int ats_sliced_version = 1080;
inline constexpr Index max_ats_header_bytes = 33760;
/// Slices are joined if the gap is below this [samples]; it allows for the rounding of the rate.
inline constexpr double max_slice_gap = 0.01;
/// The ADU-06 does not record the chopper, which is normally on up to this rate [Hz].
inline constexpr double max_chopper_rate = 512;
/// Relative; the header holds the rate in single precision.
inline constexpr double ats_rate_precision = 1e-7;
inline constexpr double milliarcseconds_per_degree = 3.6e6;

inline bool starts_like_ats(std::string_view bytes) {
  if (bytes.size() < 4) return false;
  const int length = load_little_endian<std::uint16_t>(&bytes[ats_at::length]);
  const int version = load_little_endian<std::int16_t>(&bytes[ats_at::version]);
  return length >= 1024 && length <= max_ats_header_bytes &&
         ((version >= 70 && version < 100) || version == ats_sliced_version);
}

class AtsFields {
 public:
  explicit AtsFields(const std::filesystem::path& path)
      : path_(path), bytes_(first_bytes(path, max_ats_header_bytes)) {
    if (bytes_.size() >= 4 && !starts_like_ats(bytes_))
      fail_in_file(path, "this is not an ATS file of version 70 to 99 or 1080");
  }

  template <class T>
  T at(std::size_t offset) const {
    if (offset + sizeof(T) > bytes_.size())
      fail_in_file(path_, "the file is cut short: it ends in its header, after ", bytes_.size(),
                   " bytes");
    return load_little_endian<T>(&bytes_[offset]);
  }

  Time time(std::size_t offset) const {
    return Time(std::chrono::seconds(at<std::uint32_t>(offset)));
  }

  std::string text(std::size_t offset, std::size_t width) const {
    std::string field;
    while (field.size() < width && at<unsigned char>(offset + field.size()) >= ' ')
      field += at<char>(offset + field.size());
    return std::string(trimmed(tellus::detail::is_utf8(field) ? field : from_windows_1252(field)));
  }

 private:
  std::filesystem::path path_;
  std::string bytes_;
};

inline std::array<double, 3> ats_dipole(const AtsFields& fields, bool electric) {
  std::array<double, 3> dipole{};
  for (std::size_t i = 0; i < 3; ++i) {
    dipole[i] = double{fields.at<float>(ats_at::electrodes + 12 + 4 * i)} -
                double{fields.at<float>(ats_at::electrodes + 4 * i)};
  }
  if (dipole != std::array<double, 3>{}) return dipole;
  // Old files may give a length and an angle instead, and leave the angle of Ey at 0.
  const double length = electric ? fields.at<float>(ats_at::old_length) : 1;
  double angle = fields.at<float>(ats_at::old_angle);
  if (angle == 0 && !electric) return dipole;
  if (angle == 0 && lower_case(fields.text(ats_at::component, 2)) == "ey") angle = 90;
  return {length * std::cos(radians(angle)), length * std::sin(radians(angle)), 0};
}

/// The number of samples, checked against the file's size. Sets `header.wide`.
inline Index ats_count(const std::filesystem::path& path, const AtsFields& fields,
                       AtsHeader& header) {
  const Index bytes = size_in_bytes(path) - header.offset;
  if (bytes < 0) fail_in_file(path, "the file is cut short: it ends in its header");
  std::uint64_t count = fields.at<std::uint32_t>(ats_at::count);
  if (count == 0xFFFFFFFFU && header.version >= 80)
    count = fields.at<std::uint64_t>(ats_at::long_count);
  header.wide =
      header.version >= 80 && fields.at<std::int16_t>(ats_at::wide) == 1 &&
      (header.version > 80 || (count > 0 && static_cast<std::uint64_t>(bytes / 8) >= count));
  const Index width = header.wide ? 8 : 4;
  const auto held = static_cast<std::uint64_t>(bytes / width);
  if (held == count && bytes % width == 0) return bytes / width;
  const std::string fault = message("the header counts ", count, " samples, but the file holds ",
                                    held, bytes % width != 0 ? " and a part" : "");
  if (held < count) fail_in_file(path, fault, "; it may be cut short");
  // A logger that loses power leaves the count at 0.
  header.warnings.push_back(
      message(path.string(), ": ", fault,
              count > 0 ? "; only the counted ones are used" : "; all are used"));
  return static_cast<Index>(count > 0 ? count : held);
}

/// Slices that follow each other without a gap are joined.
inline std::vector<AtsSlice> ats_slices(const std::filesystem::path& path, const AtsFields& fields,
                                        const AtsHeader& header, Index count) {
  if (header.version != ats_sliced_version) return {{header.start, count}};
  const std::size_t slots = fields.at<std::uint16_t>(ats_at::slice_count);
  if (static_cast<Index>(ats_at::slices + 32 * slots) > header.offset)
    fail_in_file(path, "the header has no room for its ", slots, " slices");
  std::vector<AtsSlice> slices;
  Index total = 0;
  for (std::size_t at = ats_at::slices; at < ats_at::slices + 32 * slots; at += 32) {
    const AtsSlice slice{fields.time(at + 4), fields.at<std::uint32_t>(at)};
    total += slice.samples;
    if (!slices.empty() &&
        std::abs(seconds_between(slices.back().start, slice.start) * header.rate -
                 static_cast<double>(slices.back().samples)) < max_slice_gap) {
      slices.back().samples += slice.samples;
    } else {
      slices.push_back(slice);
    }
  }
  if (total != count)
    fail_in_file(path, "the slices count ", total, " samples, but the file holds ", count);
  return slices;
}

}  // namespace detail

/// Reads the header of an ATS file of an ADU-06 or a later logger, and checks it against the file's
/// size. Before version 75 the chopper is not recorded, and is taken to be on up to 512 Hz.
/// Throws FileError.
inline AtsHeader read_ats_header(const std::filesystem::path& path) {
  namespace at = detail::ats_at;
  const detail::AtsFields fields(path);
  AtsHeader header{.component = fields.text(at::component, 2),
                   .rate = fields.at<float>(at::rate),
                   .start = fields.time(at::start),
                   .sensor = {fields.text(at::sensor, 6), fields.at<std::int16_t>(at::serial)},
                   .channel = fields.at<std::uint8_t>(at::channel),
                   .version = fields.at<std::int16_t>(at::version),
                   .logger = fields.at<std::uint16_t>(at::logger),
                   .lsb = fields.at<double>(at::lsb),
                   .offset = fields.at<std::uint16_t>(at::length)};
  if (!detail::is_sampling_rate(header.rate))
    detail::fail_in_file(path, "the header gives a sampling rate of ", header.rate, " Hz");
  // Single precision cannot hold a rate such as 0.1 Hz.
  if (const double whole = std::round(1 / header.rate);
      std::abs(whole * header.rate - 1) < detail::ats_rate_precision)
    header.rate = 1 / whole;
  if (!std::isnormal(header.lsb))
    detail::fail_in_file(path, "the header gives ", header.lsb, " mV per count");
  header.slices = detail::ats_slices(path, fields, header, detail::ats_count(path, fields, header));
  header.dipole = detail::ats_dipole(fields, detail::lower_case(header.component).starts_with('e'));
  header.sensor.chopper = header.version < 75 ? header.rate <= detail::max_chopper_rate
                                              : fields.at<char>(at::chopper) == 1;
  if (header.version >= 75) header.site.name = fields.text(at::site, 112);
  detail::set_position(
      header.site, fields.at<std::int32_t>(at::latitude) / detail::milliarcseconds_per_degree,
      fields.at<std::int32_t>(at::longitude) / detail::milliarcseconds_per_degree, header.warnings);
  if (header.site.latitude)
    header.site.elevation = detail::read_elevation(
        format_number(fields.at<std::int32_t>(at::elevation) / 100.0), header.warnings);
  return header;
}

/// The bytes of an ATS file of version 80, whose 32-bit counts span the samples.
/// Throws InvalidArgument for what the format cannot hold, such as a start between whole seconds.
inline std::string to_ats(const AtsHeader& header, std::span<const double> millivolts) {
  namespace at = detail::ats_at;
  using tellus::detail::require;
  const double start = seconds_between(Time(), header.start);
  require(start >= 0 && start < 0x1p32 && start == std::floor(start),
          "an ATS file starts on a whole second from 1970 to 2105, not at ",
          format_time(header.start));
  require(detail::is_sampling_rate(header.rate), "an ATS file cannot have a rate of ", header.rate,
          " Hz");
  require(millivolts.size() < 0xFFFFFFFFU, millivolts.size(),
          " samples are too many for one ATS file");
  double largest = 1e-9;
  for (const double sample : millivolts) {
    if (!std::isfinite(sample)) throw InvalidArgument("an ATS file cannot hold a missing sample");
    largest = std::max(largest, std::abs(sample));
  }
  const double lsb = largest / 0x1p30;

  std::string bytes(1024 + 4 * millivolts.size(), '\0');
  const auto put = [&](std::size_t offset, auto value) {
    detail::store_little_endian(value, &bytes[offset]);
  };
  const auto put_text = [&](std::size_t offset, std::size_t width, const std::string& text) {
    require(text.size() <= width, detail::cited(text), " is longer than the ", width,
            " bytes of its ATS field");
    text.copy(&bytes[offset], width);
  };
  const auto whole = [](double value) { return static_cast<std::int32_t>(std::lrint(value)); };
  put(at::length, std::uint16_t{1024});
  put(at::version, std::int16_t{80});
  put(at::count, static_cast<std::uint32_t>(millivolts.size()));
  put(at::rate, static_cast<float>(header.rate));
  put(at::start, static_cast<std::uint32_t>(start));
  put(at::lsb, lsb);
  put(at::channel, static_cast<std::uint8_t>(header.channel));
  put(at::chopper, static_cast<std::uint8_t>(header.sensor.chopper));
  put_text(at::component, 2, header.component);
  put_text(at::sensor, 6, detail::replaced(header.sensor.type, "-", ""));
  put(at::serial, static_cast<std::int16_t>(header.sensor.serial));
  for (std::size_t i = 0; i < 3; ++i) {
    put(at::electrodes + 4 * i, static_cast<float>(-header.dipole[i] / 2));
    put(at::electrodes + 12 + 4 * i, static_cast<float>(header.dipole[i] / 2));
  }
  put(at::latitude, whole(header.site.latitude.value_or(0) * detail::milliarcseconds_per_degree));
  put(at::longitude, whole(header.site.longitude.value_or(0) * detail::milliarcseconds_per_degree));
  put(at::elevation, whole(header.site.elevation.value_or(0) * 100));
  put_text(at::site, 112, header.site.name);
  for (std::size_t i = 0; i < millivolts.size(); ++i) put(1024 + 4 * i, whole(millivolts[i] / lsb));
  return bytes;
}

}  // namespace tellus::io
