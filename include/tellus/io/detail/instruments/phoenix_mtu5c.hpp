#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/gps_time.hpp>
#include <tellus/io/detail/instruments/mtu5c_calibration.hpp>
#include <utility>
#include <vector>

/// Phoenix MTU-5C, MTU-8A, RXU-8A, MTU-2C and MTU-5D, after the maker's specification DAA09.
namespace tellus::io::detail {

/// One file: a minute or more of one input at one rate.
class Mtu5cFile {
 public:
  static constexpr Index header_bytes = 128;

  Mtu5cFile(const std::filesystem::path& path, double leap_seconds)
      : file_(path), header_(file_.at(0, header_bytes)), leap_seconds_(leap_seconds) {
    if (header_.size() == header_bytes && !(rate() >= 1 && rate() <= max_rate))
      fail_in_file(path, "the sampling rate cannot be ", rate(), " Hz");
  }

  bool has_header() const { return header_.size() == header_bytes; }
  int input() const { return byte_at(header_, 24); }
  bool is_native() const { return byte_at(header_, 0) == 1; }

  double rate() const {
    return number_at<std::uint16_t>(header_, 59) *
           std::pow(10, number_at<std::int8_t>(header_, 61));
  }

  /// At the input, for a stored number.
  double millivolts() const { return is_native() ? 5000 / std::ldexp(native_gain(), 23) : 1000; }

  void add_to(std::vector<mt::Run>& pieces, const ScaledChannel& channel, Warnings& warnings) {
    RecordLayout layout =
        is_native() ? RecordLayout{frame_bytes, frame_rows} : plain_rows(sizeof(float));
    layout.columns = {{channel, is_native() ? SampleCode::int24_big_endian : SampleCode::float32, 0,
                       is_native() ? 3 : 4}};
    std::vector<RecordSpan> spans;
    const Index end = is_native()    ? find_frames(layout, spans)
                      : has_bursts() ? find_bursts(spans)
                                     : find_stream(spans);
    warn_of_lost_bytes(file_, file_.size() - end, warnings);
    const std::size_t earlier = pieces.size();
    add_pieces(file_.path(), layout, rate(), spans, pieces);
    constexpr double delay_at_150_hz = 0.11479;  // s, measured against the bursts of the same input
    for (std::size_t i = earlier; i < pieces.size(); ++i)
      pieces[i].delay = rate() == 150 ? delay_at_150_hz : 0;
  }

 private:
  static constexpr double max_rate = 1e6;      // Hz
  static constexpr double max_duration = 1e8;  // s: three years
  static constexpr Index frame_bytes = 64;
  static constexpr Index frame_rows = 20;
  static constexpr Index burst_header_bytes = 32;

  /// The start of the recording, in s since 1970 on the GPS scale.
  double first_second() const { return number_at<std::uint32_t>(header_, 20); }

  /// Seconds from the start of the recording to that of this file.
  double elapsed() const {
    const double files = number_at<std::uint32_t>(header_, 25) - (is_native() ? 0.0 : 1.0);
    const double seconds = files * number_at<std::uint16_t>(header_, 29);
    if (seconds < 0 || seconds > max_duration)
      fail_in_file(file_.path(), "its number in the recording is impossible");
    return seconds;
  }

  /// Firmware before 2.0 stamps every sample a second early.
  Time utc(double seconds_into_recording) const {
    const bool is_old = byte_at(header_, 1) < (is_native() ? 4 : 3);
    const Time start(
        std::chrono::seconds(number_at<std::uint32_t>(header_, 20) + std::int64_t{is_old}));
    return seconds_after(gps_to_utc(start, leap_seconds_), seconds_into_recording);
  }

  /// From the switches of the board. Decimated files have this gain taken out already.
  double native_gain() const {
    const std::string board = text_at(header_, 31, 8);
    const bool is_old =
        board.starts_with("BCM01") || board.starts_with("BCM03") || board == "BCM05-A";
    const int main = byte_at(header_, 51);
    const int kind = byte_at(header_, 52);
    const std::array<double, 4> steps{1, 4, is_old ? 16.0 : 6.0, is_old ? 32.0 : 8.0};
    double gain = steps[static_cast<std::size_t>(main >> 2 & 3)];
    if ((kind & 0x08) == 0) return (kind & 1) != 0 ? gain : gain / 2;
    if ((main & 0x10) != 0) gain *= is_old && !board.ends_with("-L") ? 4 : 8;
    if ((byte_at(header_, 55) & 1) != 0) gain *= is_old ? 0.1 : 523.0 / 5223;
    return gain / 2;
  }

  /// The number of a frame in the recording. Its counter has 28 bits, and overflows in 62 hours.
  double frame_number(Index frame) {
    constexpr double cycle = 1 << 28;
    const auto footer =
        number_at<std::uint32_t>(file_.at(header_bytes + (frame + 1) * frame_bytes - 4, 4), 0);
    const double expected =
        std::round(elapsed() * rate() / frame_rows) + static_cast<double>(frame);
    return expected + std::remainder((footer & 0x0FFFFFFFU) - expected, cycle);
  }

  /// Halves the frames until no counter is skipped, so that a file without a gap costs two reads.
  void add_frames(Index first, Index count, const RecordLayout& layout,
                  std::vector<RecordSpan>& spans) {
    const double number = frame_number(first);
    if (frame_number(first + count - 1) - number != static_cast<double>(count - 1)) {
      add_frames(first, count / 2, layout, spans);
      add_frames(first + count / 2, count - count / 2, layout, spans);
      return;
    }
    // A frame whose number lies far outside this file is damaged.
    const double seconds = number * frame_rows / rate();
    const double length = number_at<std::uint16_t>(header_, 29);
    if (std::abs(seconds - elapsed() - length / 2) > length) return;
    add_record(spans, {header_bytes + first * frame_bytes, count * frame_rows, utc(seconds)},
               layout, rate(), file_.path());
  }

  // Each of these returns the number of bytes that it could use.

  Index find_frames(const RecordLayout& layout, std::vector<RecordSpan>& spans) {
    if (const Index frames = (file_.size() - header_bytes) / frame_bytes; frames > 0)
      add_frames(0, frames, layout, spans);
    // Zeros that a power failure leaves give lone frames.
    std::erase_if(spans, [](const RecordSpan& span) { return span.rows == frame_rows; });
    Index used = header_bytes;
    for (const RecordSpan& span : spans) used += span.rows / frame_rows * frame_bytes;
    return used;
  }

  /// The filters of the first file need a second to fill.
  Index find_stream(std::vector<RecordSpan>& spans) {
    spans.push_back(
        {header_bytes, (file_.size() - header_bytes) / 4, utc(std::max(1.0, elapsed()))});
    return header_bytes + 4 * spans[0].rows;
  }

  /// Seconds into the recording, if a burst begins here. As a sample, its time would be 1e16 V.
  std::optional<double> burst_time(Index offset) {
    const double seconds = number_at<std::uint32_t>(file_.at(offset, 4), 0) - first_second();
    return seconds >= 0 && seconds < max_duration ? std::optional(seconds) : std::nullopt;
  }

  bool has_bursts() { return burst_time(header_bytes).has_value(); }

  Index find_bursts(std::vector<RecordSpan>& spans) {
    Index offset = header_bytes;
    while (const auto seconds = burst_time(offset)) {
      const Index rows = number_at<std::uint32_t>(file_.at(offset, burst_header_bytes), 4);
      const Index first = offset + burst_header_bytes;
      if (first + 4 * rows > file_.size()) break;
      spans.push_back({first, rows, utc(*seconds)});
      require_few_pieces(spans.size(), file_.path());
      offset = first + 4 * rows;
    }
    return offset;
  }

  ByteFile file_;
  std::string header_;
  double leap_seconds_;
};

struct PhoenixMtu5c {
  static constexpr bool coils_in_millivolts = true;

  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    const int kind = byte_at(bytes, 0);
    return (kind == 1 || kind == 2) &&
           number_at<std::uint16_t>(bytes, 2) == Mtu5cFile::header_bytes &&
           is_letter(static_cast<char>(byte_at(bytes, 4))) && byte_at(bytes, 62) == kind + 2;
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path, const MayRead& may_read) const {
    Warnings ignored;
    return {site_of(read_json(description_of(path, may_read)), ignored)};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    std::map<std::filesystem::path, Paths> by_description;
    for (const auto& path : files)
      by_description[description_of(path, options.may_read)].push_back(path);
    mt::Recording recording;
    for (const auto& [description, paths] : by_description)
      add_recording(description, paths, options, recording);
    warn_of_assumed_polarity("Phoenix receivers", "E", recording.warnings);
    return recording;
  }

 private:
  /// The office's corrected copy comes before the receiver's own.
  static std::filesystem::path description_of(const std::filesystem::path& path,
                                              const MayRead& may_read) {
    for (const auto& folder :
         {path.parent_path(), (path.parent_path() / "..").lexically_normal()}) {
      for (const char* const name : {"empower_recmeta.json", "recmeta.json"}) {
        if (!is_plain_file(folder / name)) continue;
        require_allowed(may_read, folder / name);
        return folder / name;
      }
    }
    fail_in_file(
        path,
        "this Phoenix file needs the recmeta.json of its recording, which says what its input is");
  }

  static mt::Site site_of(const Json& description, Warnings& warnings) {
    mt::Site site{.name = std::string(trimmed(json_text(description, "layout/Station_Name")))};
    set_place(site, json_number(description, "timing/gps_lat"),
              json_number(description, "timing/gps_lon"),
              json_number(description, "timing/gps_alt"), warnings);
    return site;
  }

  /// From the places of the electrodes, which only the configuration has.
  static void orient_dipole(const Json& configuration, const std::string& tag,
                            mt::Channel& channel) {
    for (const Json& one : json_at(configuration, "config")) {
      const Json& dipole = json_at(json_item(json_at(one, "chanconfig"), "tag", tag), "dipole");
      const double north = json_number(dipole, "PosNorth") - json_number(dipole, "NegNorth");
      const double east = json_number(dipole, "PosEast") - json_number(dipole, "NegEast");
      if (is_dipole_length(std::hypot(north, east)))
        channel.azimuth = degrees(std::atan2(east, north));
      return;
    }
  }

  /// The channel of each input that is wanted, for stored numbers of 1 mV.
  static std::map<int, ScaledChannel> inputs_of(const std::filesystem::path& path,
                                                const Json& description,
                                                const RecordingOptions& options, mt::Run& common,
                                                Warnings& warnings) {
    const std::filesystem::path settings = path.parent_path() / "config.json";
    const Json configuration = allows(options.may_read, settings) && is_plain_file(settings)
                                   ? read_json(settings)
                                   : Json();
    Mtu5cCalibrations calibrations(path.parent_path(), json_number(description, "start"), options);
    std::map<int, ScaledChannel> inputs;
    for (const Json& entry : json_at(description, "channel_map/mapping")) {
      const std::string tag = json_text(entry, "tag");
      const Json& input = json_item(json_at(description, "chconfig/chans"), "tag", tag);
      const auto component = component_of({tag}, usual_component(tag), options);
      const double index = json_number(entry, "idx");
      if (json_number(input, "on") == 0 || !(index >= 0 && index < 256)) continue;
      if (!component) {
        if (options.channels.empty())
          tellus::detail::warn(warnings, "the input ", tag,
                               " is left out; choose inputs as in --channels hx=H4");
        continue;
      }
      const double sign = json_number(input, "polInv") == 1 ? -1 : 1;
      ScaledChannel scaled =
          is_electric(*component)
              ? dipole_channel(*component, -sign,
                               json_number(input, "length1") + json_number(input, "length2"),
                               options)
              : coil_channel(*component, sign,
                             calibrations.coil(json_text(input, "serial"), common));
      orient_dipole(configuration, tag, scaled.channel);
      const std::string receiver = json_text(description, "instid");
      if (const auto filter =
              calibrations.receiver(receiver, tag, json_number(input, "lp"), common)) {
        add_logger_filter(scaled.channel, filter, options);
      } else if (options.response.empty()) {
        tellus::detail::warn(warnings, "there is no .rxcal.json file of receiver ", receiver,
                             ", so its filters are taken to be the same for E and H");
      }
      inputs.emplace(static_cast<int>(index), scaled);
    }
    return inputs;
  }

  static void add_recording(const std::filesystem::path& path, const Paths& files,
                            const RecordingOptions& options, mt::Recording& recording) {
    const Json description = read_json(path);
    if (json_at(description, "channel_map/mapping").empty())
      fail_in_file(path, "there is no channel_map, which says what each input is");
    if (recording.runs.empty()) recording.site = site_of(description, recording.warnings);
    mt::Run common{.format = "Phoenix MTU-5C", .files = {path.string()}};
    add_origin(common.provenance, "ACQBY", json_text(description, "layout/Company_Name"));
    add_origin(common.provenance, "OPERATOR", json_text(description, "layout/Operator"));
    add_origin(common.provenance, "PROSPECT", json_text(description, "layout/Survey_Name"));
    const auto inputs = inputs_of(path, description, options, common, recording.warnings);
    std::vector<mt::Run> pieces;
    for (const auto& name : files) {
      Mtu5cFile file(name, json_number(description, "timing/tm_leapSecAtRecStart"));
      const auto input = inputs.find(file.input());
      if (!file.has_header() || input == inputs.end()) continue;
      ScaledChannel scaled = input->second;
      scaled.scale *= file.millivolts();
      file.add_to(pieces, scaled, recording.warnings);
    }
    for (mt::Run& run : assemble_runs(std::move(pieces), common, recording.warnings))
      recording.runs.push_back(std::move(run));
  }
};

}  // namespace tellus::io::detail
