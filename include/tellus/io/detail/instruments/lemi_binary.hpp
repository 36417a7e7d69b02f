#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <utility>
#include <vector>

/// The binary files of the LEMI-423 and the LEMI-417.
namespace tellus::io::detail {

struct Lemi423 {
  static constexpr bool coils_in_millivolts = true;

  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    return bytes.starts_with("%LEMI423");
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    Warnings ignored;
    return {site_of(first_bytes(path, header_bytes), ignored)};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    const double coil_gain = nominal_gain(pass_band_of_table(options));
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      ByteFile file(path);
      const std::string header(file.at(0, header_bytes));
      if (!recording.site.latitude) recording.site = site_of(header, recording.warnings);
      const Index rate = find_rate(file);
      const RecordLayout layout = layout_of(path, header, coil_gain, options);
      const std::vector<RecordSpan> spans = find_seconds(file, rate, layout);
      Index lost = file.size() - header_bytes;
      for (const RecordSpan& span : spans) lost -= span.rows * row_bytes;
      warn_of_lost_bytes(file, lost, recording.warnings);
      add_pieces(path, layout, static_cast<double>(rate), spans, pieces);
    }
    recording.runs = assemble_runs(std::move(pieces), {.format = "LEMI-423"}, recording.warnings);
    warn_of_assumed_polarity("the LEMI-423", "H", recording.warnings);
    return recording;
  }

 private:
  static constexpr Index header_bytes = 1024;
  static constexpr Index row_bytes = 30;

  /// What follows a tag such as %Lat or %Kmx, to the end of its line.
  static std::string value_of(std::string_view header, std::string_view tag) {
    const std::size_t at = header.find(tag);
    if (at == std::string_view::npos) return {};
    const std::string_view rest = header.substr(at + tag.size());
    return std::string(
        trimmed(replaced(std::string(rest.substr(0, rest.find_first_of("\r\n"))), "=", "")));
  }

  static mt::Site site_of(std::string_view header, Warnings& warnings) {
    mt::Site site;
    const std::string height = value_of(header, "%Alt");
    set_place(site, degrees_and_minutes(value_of(header, "%Lat")),
              degrees_and_minutes(value_of(header, "%Lon")),
              parse_number(height.substr(0, height.find(','))).value_or(NAN), warnings);
    return site;
  }

  /// The pass band of a LEMI-120 is quoted as 400 or as 200 mV/nT. Its table shows which is meant.
  static double nominal_gain(double peak) {
    return peak == 1 ? 1 : peak > 100 && peak < 300 ? 200 : 400;
  }

  /// A value is count * K + A. For E that is in microvolts. For a coil it is minus B in pT, in the
  /// pass band, as a comparison with the maker's program has shown.
  static RecordLayout layout_of(const std::filesystem::path& path, std::string_view header,
                                double coil_gain, const RecordingOptions& options) {
    constexpr std::array gains{"%Kmx", "%Kmy", "%Kmz", "%Ke1", "%Ke2"};
    constexpr std::array offsets{"%Ax", "%Ay", "%Az", "%Ae1", "%Ae2"};
    constexpr std::array inputs{"bx", "by", "bz", "e1", "e2"};
    RecordLayout layout = plain_rows(row_bytes);
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      const auto component = component_of({inputs[i]}, mt::all_components[i], options);
      if (!component) continue;
      const double gain = parse_number(value_of(header, gains[i])).value_or(0);
      if (!(gain > 1e-9 && gain < 1))  // real ones are 3e-6 and 3e-4
        fail_in_file(path, "the header has no valid gain ", gains[i]);
      ScaledChannel scaled =
          is_electric(*component)
              ? dipole_channel(*component, gain / 1000, 0, options)
              : coil_channel(*component, -gain / 1000 * coil_gain,
                             MissingCalibration{"give the table of its coil with --response"});
      scaled.offset = parse_number(value_of(header, offsets[i])).value_or(0) * scaled.scale / gain;
      layout.columns.push_back(
          {scaled, SampleCode::int32, 6 + 4 * static_cast<Index>(i), row_bytes});
    }
    return layout;
  }

  static Index rows_in(const ByteFile& file) {
    return std::max<Index>(0, file.size() - header_bytes) / row_bytes;
  }

  static Index second_of(ByteFile& file, Index row) {
    return number_at<std::uint32_t>(file.at(header_bytes + row * row_bytes, 4), 0);
  }

  /// The first row after `row` that has another second.
  static Index end_of_second(ByteFile& file, Index row) {
    const Index second = second_of(file, row);
    while (row < rows_in(file) && second_of(file, row) == second) ++row;
    return row;
  }

  /// The rate is not stored. It is the median number of rows in the first whole seconds.
  static Index find_rate(ByteFile& file) {
    constexpr std::size_t seconds = 9;
    std::vector<Index> counts;
    for (Index row = end_of_second(file, 0); counts.size() < seconds;) {
      const Index end = end_of_second(file, row);
      if (end >= rows_in(file)) break;
      counts.push_back(end - std::exchange(row, end));
    }
    std::ranges::sort(counts);
    return counts.empty() ? 0 : counts[counts.size() / 2];
  }

  /// A second with too few or too many rows is left out, but the file may begin and end inside one.
  static std::vector<RecordSpan> find_seconds(ByteFile& file, Index rate,
                                              const RecordLayout& layout) {
    std::vector<RecordSpan> spans;
    const Index rows = rows_in(file);
    for (Index row = 0, end = 0; row < rows && rate > 0; row = end) {
      const Index second = second_of(file, row);
      const bool is_whole = row + rate < rows && second_of(file, row + rate - 1) == second &&
                            second_of(file, row + rate) != second;
      end = is_whole ? row + rate : end_of_second(file, row);
      const Index count = end - row;
      if (second == 0 || count > rate || (count < rate && row > 0 && end < rows)) continue;
      const double late =
          row == 0 ? static_cast<double>(rate - count) / static_cast<double>(rate) : 0;
      add_record(spans,
                 {header_bytes + row * row_bytes, count,
                  seconds_after(Time(std::chrono::seconds(second)), late)},
                 layout, static_cast<double>(rate), file.path());
    }
    return spans;
  }
};

/// Blocks of 512 bytes, after Zhang, Hu and Zhang (2020). The samples are hundredths of nT and of
/// mV/km.
struct Lemi417 {
  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    return time_of(bytes).has_value();
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    return {site_of(first_bytes(path, header_bytes))};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      ByteFile file(path);
      const std::string first(file.at(0, header_bytes));
      if (!time_of(first)) fail_in_file(path, "this is not a LEMI-417 file");
      if (!recording.site.latitude) recording.site = site_of(first);
      const double rate = 4.0 / byte_at(first, 25);
      const RecordLayout layout = layout_of(first, options);
      std::vector<RecordSpan> spans;
      Index lost = file.size();
      for (Index offset = 0; offset + layout.bytes <= file.size(); offset += layout.bytes) {
        const auto header = file.at(offset, header_bytes);
        const auto start = time_of(header);
        if (!start || header.substr(25, 1) != first.substr(25, 1)) continue;
        add_record(spans, {offset, layout.rows, *start}, layout, rate, path);
        lost -= layout.bytes;
      }
      warn_of_lost_bytes(file, lost, recording.warnings);
      add_pieces(path, layout, rate, spans, pieces);
    }
    if (options.channels.empty())
      recording.warnings.emplace_back(
          "E1 and E2 of the LEMI-417 are taken as ex and ey; choose others as in --channels "
          "ex=E3,ey=E4");
    recording.runs = assemble_runs(std::move(pieces), {.format = "LEMI-417"}, recording.warnings);
    return recording;
  }

 private:
  static constexpr Index header_bytes = 32;

  /// Two decimal digits in each byte; NaN if there is another digit.
  static double decimal_at(std::string_view bytes, std::size_t offset, std::size_t count) {
    double value = 0;
    for (std::size_t i = offset; i < offset + count; ++i) {
      const int tens = byte_at(bytes, i) / 16;
      const int ones = byte_at(bytes, i) % 16;
      value = tens > 9 || ones > 9 ? NAN : 100 * value + 10 * tens + ones;
    }
    return value;
  }

  /// Nothing unless the bytes begin a block.
  static std::optional<Time> time_of(std::string_view header) {
    if (std::ssize(header) < header_bytes || !is_one_of(header.substr(15, 1), {"N", "S"}) ||
        !is_one_of(header.substr(21, 1), {"E", "W"}) || header[25] == 0)
      return std::nullopt;
    const auto at = [&](std::size_t offset) { return decimal_at(header, offset, 1); };
    return calendar_time(std::array{2000 + at(5), at(6), at(7), at(8), at(9), at(10)});
  }

  /// The scale of the elevation is in doubt, so it is left out.
  static mt::Site site_of(std::string_view header) {
    const auto angle = [&](std::size_t offset, std::size_t count) {
      return degrees_and_minutes(message(format_number(decimal_at(header, offset, count) / 1e4),
                                         ',', text_at(header, offset + count, 1)));
    };
    mt::Site site;
    Warnings ignored;  // the first block may have no fix
    set_place(site, angle(11, 4), angle(16, 5), NAN, ignored);
    return site;
  }

  static RecordLayout layout_of(std::string_view header, const RecordingOptions& options) {
    constexpr Index row_bytes = 30;
    RecordLayout layout{512, 16};
    for (Index i = 0; const char* const input : {"bx", "by", "bz", "e1", "e2", "e3", "e4"}) {
      const bool electric = i >= 3;
      if (const auto component = component_of({input}, usual_component(input), options)) {
        const double length = electric ? byte_at(header, static_cast<std::size_t>(25 + i)) : 0;
        layout.columns.push_back({{{.component = *component, .dipole_length = length}, 0.01},
                                  electric ? SampleCode::int32 : SampleCode::int24,
                                  header_bytes + (electric ? 4 * i - 3 : 3 * i),
                                  row_bytes});
      }
      ++i;
    }
    return layout;
  }
};

}  // namespace tellus::io::detail
