#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/gps_time.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <tellus/io/extension.hpp>
#include <utility>
#include <vector>

/// Zonge ZEN: a Z3D file for each channel, with a GPS stamp before each second.
namespace tellus::io::detail {

/// The blocks of text at the start of a file.
class Z3dHeader {
 public:
  explicit Z3dHeader(ByteFile& file) {
    constexpr Index block_bytes = 512;
    constexpr Index max_blocks = 1000;
    std::string records;  // an item may run on into the next block
    for (; bytes_ < max_blocks * block_bytes && is_block(file.at(bytes_, block_bytes));
         bytes_ += block_bytes) {
      const std::string block = text_at(file.at(bytes_, block_bytes), 0, block_bytes);
      const std::size_t title_end = std::min(block.size(), block.find('\n', block.find("GPS")));
      const std::string body = replaced(block.substr(title_end), "\r", "");
      if (lower_case(block.substr(0, title_end)).find("metadata") == std::string::npos) {
        add_items(body, '\n');
      } else {
        records += trimmed(replaced(body, "\n", ""));
      }
    }
    add_items(records, '|');
  }

  static bool is_block(std::string_view bytes) {
    constexpr std::size_t title_reach = 32;
    return lower_case(bytes.substr(0, title_reach)).find("gps brd3") != std::string::npos;
  }

  Index bytes() const { return bytes_; }
  /// @param key  in lower case
  std::string text(const std::string& key) const {
    return items_.contains(key) ? items_.at(key) : "";
  }
  /// NaN if there is none.
  double number(const std::string& key) const { return parse_number(text(key)).value_or(NAN); }

  mt::Site site(Warnings& warnings) const {
    mt::Site site{.name = text("rx.stn").empty() ? text("ch.stn") : text("rx.stn")};
    if (site.name.empty())
      site.name = text("line.name") + text("rx.xyz0").substr(0, text("rx.xyz0").find(':'));
    set_place(site, degrees(number("lat")), degrees(number("long")), number("alt"), warnings);
    return site;
  }

  /// m; not a valid length if the header has none.
  double dipole_length() const {
    const auto distance = [&](const std::string& prefix) {
      const auto from = leading_numbers(replaced(text(prefix + '1'), ":", " "), 0);
      const auto to = leading_numbers(replaced(text(prefix + '2'), ":", " "), 0);
      return from.size() < 2 || to.size() < 2 ? 0 : std::hypot(to[0] - from[0], to[1] - from[1]);
    };
    const double metres = lower_case(text("unit.length")).starts_with('f') ? 0.3048 : 1;
    for (const double length : {number("ch.length"), number("ch.varasp"), distance("ch.offset.xyz"),
                                distance("ch.xyz") * number("rx.aspace")}) {
      if (is_dipole_length(length)) return metres * length;
    }
    return 0;
  }

  /// Of a count.
  double millivolts() const {
    constexpr double full_scale = 2.048;  // V
    const double volts =
        number("ch.factor") > 0 ? number("ch.factor") : std::ldexp(full_scale, -31);
    return 1000 * volts / (number("channelgain") > 0 ? number("channelgain") : number("a/d gain"));
  }

  /// The table that a magnetic channel may carry, as number,Hz:mV/nT:milliradians,...
  std::vector<mt::ResponsePoint> coil_rows() const {
    const std::string list = text("cal.ant");
    std::vector<mt::ResponsePoint> rows;
    for (const std::string_view item : split_cells(list, ',')) {
      const auto numbers = leading_numbers(replaced(std::string(item), ":", " "), 0);
      if (numbers.size() == 3) rows.push_back(coil_row(numbers[0], numbers[1], numbers[2]));
    }
    return rows;
  }

  static mt::ResponsePoint coil_row(double frequency, double amplitude, double milliradians) {
    return {frequency, amplitude * std::polar(1.0, milliradians / 1000)};
  }

 private:
  /// Each is KEY=value or KEY,value.
  void add_items(std::string_view items, char separator) {
    while (!items.empty()) {
      const std::string_view item = items.substr(0, items.find(separator));
      items.remove_prefix(std::min(items.size(), item.size() + 1));
      const std::size_t cut = item.find_first_of("=,");
      if (cut == std::string_view::npos) continue;
      const std::string key = lower_case(trimmed(item.substr(0, cut)));
      std::string& value = items_[key];
      value = key == "cal.ant" ? message(value, ',', item.substr(cut + 1))
                               : std::string(trimmed(item.substr(cut + 1)));
    }
  }

  Index bytes_ = 0;
  std::map<std::string, std::string> items_;
};

/// A coil's rows in amtant.cal, which lists every coil at 6 and 8 times each base frequency.
inline std::vector<mt::ResponsePoint> rows_in_antenna_file(const std::filesystem::path& path,
                                                           double coil) {
  TextReader text(path);
  std::vector<mt::ResponsePoint> rows;
  double base = 0;
  while (const auto line = text.next()) {
    if (const std::string lower = lower_case(*line); lower.find("antenna") != std::string::npos) {
      const auto numbers = leading_numbers(lower.substr(lower.find("antenna") + 7), 1);
      if (numbers.empty() || numbers[0] <= 0) text.fail("a frequency must follow the word antenna");
      base = std::exp2(std::round(std::log2(numbers[0])));  // it is written with few digits
    } else if (const auto row = leading_numbers(*line, 5);
               row.size() >= 5 && row[0] == coil && base > 0) {
      rows.push_back(Z3dHeader::coil_row(6 * base, row[1], row[2]));
      rows.push_back(Z3dHeader::coil_row(8 * base, row[3], row[4]));
    }
  }
  return rows;
}

struct ZongeZ3d {
  static constexpr bool coils_in_millivolts = true;

  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    return Z3dHeader::is_block(bytes);
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    ByteFile file(path);
    Warnings ignored;
    return {Z3dHeader(file).site(ignored)};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    mt::Recording recording;
    mt::Run common{.format = "Zonge Z3D"};
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      ByteFile file(path);
      const Z3dHeader header(file);
      if (!recording.site.latitude) recording.site = header.site(recording.warnings);
      if (common.provenance.empty()) common.provenance = provenance_of(header);
      const double rate = header.number("a/d rate");
      if (!(rate >= 1 && rate <= max_rate) || rate != std::round(rate))
        fail_in_file(path,
                     "its header gives no valid A/D Rate; Z3D files from before firmware build "
                     "2828 are not read");
      const auto channel = channel_of(path, header, options, common, recording.warnings);
      if (!channel) continue;
      const RecordLayout layout{stamp_bytes + 4 * std::llround(rate),
                                std::llround(rate),
                                {{*channel, SampleCode::int32, stamp_bytes, 4}}};
      add_pieces(path, layout, rate, find_seconds(file, header, layout, recording.warnings),
                 pieces);
    }
    recording.runs = assemble_runs(std::move(pieces), common, recording.warnings);
    return recording;
  }

 private:
  static constexpr double max_rate = 65536;  // Hz
  static constexpr Index stamp_bytes = 64;
  static constexpr std::string_view stamp_mark{"\xFF\xFF\xFF\x7F\0\0\0\x80", 8};

  static Settings provenance_of(const Z3dHeader& header) {
    Settings provenance;
    for (const auto& [ours, theirs] : {std::pair("ACQBY", "job.by"),
                                       {"CLIENT", "job.for"},
                                       {"PROSPECT", "job.name"},
                                       {"OPERATOR", "gdp.operator"}})
      add_origin(provenance, ours, header.text(theirs));
    return provenance;
  }

  static bool names_calibration(const std::filesystem::path& path) {
    return is_one_of(io::extension(path), {".csv", ".cal"});
  }

  /// mV/nT: from the caller's calibrations, else from the file itself, else from a table nearby.
  static mt::Response coil_of(const std::filesystem::path& path, const Z3dHeader& header,
                              const RecordingOptions& options, mt::Run& common) {
    const std::string number = header.text("ch.number");
    const std::string what = "coil " + number;
    const auto own = header.coil_rows();
    if (options.calibration.empty() && !own.empty()) return table_of(path, what, own);
    for (const auto& file : calibration_files(path.parent_path(), options, names_calibration)) {
      mt::Response table;
      if (io::extension(file) == ".csv" && file.stem() == number) {
        table = mt::named_response(message(what, " in ", file.filename().string()),
                                   read_response_table(file).begin()->second);
      } else if (lower_case(file.filename().string()).ends_with("ant.cal")) {
        if (auto rows = rows_in_antenna_file(file, header.number("ch.number")); !rows.empty())
          table = table_of(file, what, std::move(rows));
      }
      if (!table) continue;
      note_file(common, file);
      return table;
    }
    if (!own.empty()) return table_of(path, what, own);
    return MissingCalibration{
        message("there is no table of ", what, " in the file, in ", number,
                ".csv or in amtant.cal; give their folder with --calibration")};
  }

  static std::optional<ScaledChannel> channel_of(const std::filesystem::path& path,
                                                 const Z3dHeader& header,
                                                 const RecordingOptions& options, mt::Run& common,
                                                 Warnings& warnings) {
    const std::string input = header.text("ch.cmp");
    const auto component =
        component_of({input, header.text("channel")}, usual_component(input), options);
    if (!component) {
      tellus::detail::warn(warnings, path.string(), ": the component ", cited(input),
                           " is left out");
      return std::nullopt;
    }
    double millivolts = header.millivolts();
    if (!(millivolts > 1e-12 && millivolts < 1))  // real ones lie from 1e-8 to 1e-6
      fail_in_file(path, "its gains make a count ", millivolts, " mV, which no ZEN does");
    if (lower_case(header.text("rx.zpositive")) == "up") {
      if (component == mt::Component::hz) millivolts = -millivolts;
      tellus::detail::warn(warnings,
                           "the Z3D files have z up, so the sign of hz is reversed; check that "
                           "their azimuths are clockwise from north");
    }
    ScaledChannel scaled =
        is_electric(*component)
            ? dipole_channel(*component, millivolts, header.dipole_length(), options)
            : coil_channel(*component, millivolts, coil_of(path, header, options, common));
    if (const double azimuth = header.number("ch.azimuth"); std::isfinite(azimuth)) {
      scaled.channel.azimuth = azimuth;
    } else if (const double of_x = header.number("rx.xazimuth"); std::isfinite(of_x)) {
      scaled.channel.azimuth += of_x;
    }
    return scaled;
  }

  /// The GPS time near which the file starts: by its schedule, or else by its week.
  static Time rough_start(const std::filesystem::path& path, const Z3dHeader& header,
                          double first_seconds) {
    constexpr double max_week = 8000;  // the year 2133
    if (const auto time = recording_time(
            message(header.text("schedule.date"), 'T', header.text("schedule.time")));
        time > gps_epoch + std::chrono::years(1))
      return *time;
    const double week = header.number("gpsweek");
    if (!(week > 0 && week < max_week))
      fail_in_file(path, "its header gives neither a schedule nor a GPS week");
    return seconds_after(gps_epoch, week * week_seconds + first_seconds);
  }

  static constexpr double week_seconds = 604'800;

  /// Each second whose stamp is whole, and is followed by the next at the right place and time.
  static std::vector<RecordSpan> find_seconds(ByteFile& file, const Z3dHeader& header,
                                              const RecordLayout& layout, Warnings& warnings) {
    constexpr int unsettled_seconds = 2;  // the logger's first two are early or short
    const auto seconds_at = [&](Index offset) {
      return number_at<std::int32_t>(file.at(offset, stamp_bytes), 8) / 1024.0;
    };
    Index offset = file.find(stamp_mark, header.bytes());
    if (offset == file.size() && file.size() > header.bytes() + layout.bytes)
      fail_in_file(file.path(),
                   "it has no GPS stamp; Z3D files from before firmware build 2828 are not read");
    for (int i = 0; i < unsettled_seconds; ++i) offset = file.find(stamp_mark, offset + 1);
    // A stamp counts from the start of a week, and may wrap or run on at its end.
    double time = seconds_between(gps_epoch, rough_start(file.path(), header, seconds_at(offset)));
    std::vector<RecordSpan> spans;
    Index lost = file.size() - offset;
    for (Index next = 0; offset + layout.bytes <= file.size(); offset = next) {
      const Index end = offset + layout.bytes;
      next = file.at(end, std::ssize(stamp_mark)) == stamp_mark ? end
                                                                : file.find(stamp_mark, offset + 1);
      const double seconds = seconds_at(offset);
      const bool is_last = next + stamp_bytes > file.size();
      if (seconds != std::round(seconds) || (is_last ? next < end : next != end)) continue;
      const double stamped = time + std::remainder(seconds - time, week_seconds);
      if (!is_last && std::remainder(seconds_at(next) - seconds, week_seconds) != 1 &&
          stamped != time + 1)
        continue;
      constexpr double latest = 5e9;  // s: the year 2138
      time = std::clamp(std::round(stamped), 0.0, latest);
      add_record(spans, {offset, layout.rows, gps_to_utc(seconds_after(gps_epoch, time))}, layout,
                 static_cast<double>(layout.rows), file.path());
      lost -= layout.bytes;
    }
    warn_of_lost_bytes(file, lost, warnings);
    return spans;
  }
};

}  // namespace tellus::io::detail
