#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/nims_clock.hpp>
#include <utility>
#include <vector>

/// The DATA.BIN of a NIMS at 8 Hz. Its constants are those of the EarthScope archive.
namespace tellus::io::detail {

/// The delay [s] of each component at 8 Hz, in the order of mt::Component.
inline constexpr std::array nims_delays{0.2455, 0.2365, 0.2275, 0.1525, 0.1525};

/// What the operator typed before the blocks.
struct NimsHeader {
  std::string station{};
  std::array<double, 2> lengths{};        ///< m, of ex and ey
  std::array<double, 2> headings{0, 90};  ///< degrees from magnetic north
  double elevation = NAN;                 ///< m
  Settings provenance{};

  explicit NimsHeader(ByteFile& file) {
    constexpr Index max_bytes = 4096;
    const std::string text(file.at(0, std::min(max_bytes, find_nims_blocks(file, 0))));
    for (std::string_view rest = text; !rest.empty();) {
      const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
      rest.remove_prefix(std::min(rest.size(), line.size() + 1));
      if (const std::size_t arrow = line.find("<-"); arrow != std::string_view::npos) {
        add_described(line.substr(0, arrow), lower_case(line.substr(arrow)));
      } else if (const std::size_t colon = line.find(':'); colon != std::string_view::npos) {
        add_labelled(lower_case(trimmed(line.substr(0, colon))), line.substr(colon + 1));
      }
    }
  }

 private:
  void add_described(std::string_view value, const std::string& description) {
    if (description.find("run letter") != std::string::npos) {
      station = replaced(std::string(trimmed(value)), "\"", "");
      if (!station.empty() && is_letter(station.back())) station.pop_back();
    }
    for (std::size_t i = 0; const char* const wire : {"ex wire", "ey wire"}) {
      const auto numbers =
          leading_numbers(replaced(replaced(lower_case(value), "m", " "), "d", " "), 2);
      if (description.find(wire) != std::string::npos && !numbers.empty()) {
        lengths[i] = numbers[0];
        if (numbers.size() > 1) headings[i] = numbers[1];
      }
      ++i;
    }
  }

  void add_labelled(const std::string& label, std::string_view value) {
    if (label == "site name") add_origin(provenance, "LOC", value);
    if (label == "country") add_origin(provenance, "COUNTRY", value);
    if (label == "operator") add_origin(provenance, "OPERATOR", value);
    constexpr std::size_t height = 6;  // after date, time, latitude, N, longitude and W
    if (const Cells cells = split_cells(value, ' '); label == "gps info" && cells.size() > height)
      elevation = parse_number(cells[height]).value_or(NAN);
  }
};

struct Nims {
  /// Three blocks in a row follow the header.
  bool recognises(const std::filesystem::path& /*path*/, std::string_view bytes) const {
    constexpr auto step = static_cast<std::size_t>(nims_block_bytes);
    for (std::size_t at = bytes.find(nims_block_mark);
         at != std::string_view::npos && at + 2 * step + 5 <= bytes.size();
         at = bytes.find(nims_block_mark, at + 1)) {
      if (bytes.substr(at + step).starts_with(nims_block_mark) &&
          bytes.substr(at + 2 * step).starts_with(nims_block_mark) &&
          (byte_at(bytes, at + 4) + 1) % 256 == byte_at(bytes, at + step + 4))
        return true;
    }
    return false;
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    ByteFile file(path);
    return {site_of(NimsHeader(file), NimsClock(file, true))};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    constexpr double usual_high_pass = 30'000;  // s
    if (options.high_pass != 0)
      tellus::detail::require_positive(options.high_pass, "the high-pass");
    mt::Recording recording;
    mt::Run common{.format = "NIMS"};
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      ByteFile file(path);
      const NimsHeader header(file);
      const NimsClock clock(file, false);
      const std::vector<RecordSpan> spans = clock.spans(rate, path, recording.warnings);
      if (spans.empty())
        fail_in_file(path, "this NIMS file has no valid GPS fix, so its time is unknown");
      warn_of_lost_bytes(file, file.size() - spans[0].offset - clock.used_bytes(),
                         recording.warnings);
      recording.site = site_of(header, clock);
      common.provenance = header.provenance;
      if (!recording.site.declination)
        recording.warnings.push_back(
            path.string() + ": it gives no declination, so azimuths are from magnetic north");
      add_pieces(path,
                 layout_of(header, recording.site.declination.value_or(0),
                           options.high_pass != 0 ? options.high_pass : usual_high_pass, options),
                 rate, spans, pieces);
    }
    if (options.high_pass == 0 && options.response.empty())
      tellus::detail::warn(recording.warnings, "the electric high-pass of the NIMS is taken to be ",
                           usual_high_pass,
                           " s; some boxes have 6000 s, which changes the phase by 12 degrees at "
                           "10000 s: give --high-pass");
    warn_of_assumed_polarity("the NIMS", "E", recording.warnings);
    recording.runs = assemble_runs(std::move(pieces), common, recording.warnings);
    return recording;
  }

 private:
  static constexpr Index rate = 8;  // Hz

  static mt::Site site_of(const NimsHeader& header, const NimsClock& clock) {
    mt::Site site = clock.site();
    site.name = header.station;
    Warnings ignored;
    if (site.latitude) site.elevation = read_elevation(format_number(header.elevation), ignored);
    return site;
  }

  /// A Butterworth low-pass at 2 Hz.
  static mt::Response low_pass(int order) {
    constexpr double corner = 4 * pi;  // rad/s
    std::vector<std::complex<double>> poles;
    poles.reserve(static_cast<std::size_t>(order));
    for (int k = 0; k < order; ++k)
      poles.push_back(std::polar(corner, pi * (2 * k + order + 1) / (2 * order)));
    return mt::named_response(message("low-pass of order ", order, " at 2 Hz"),
                              mt::poles_and_zeros_response(std::pow(corner, order), {}, poles));
  }

  static RecordLayout layout_of(const NimsHeader& header, double declination, double high_pass,
                                const RecordingOptions& options) {
    constexpr double counts_per_nanotesla = 100;
    constexpr double counts_per_millivolt = 409'600;
    RecordLayout layout{nims_block_bytes, rate};
    for (Index i = 0; const mt::Component component : mt::all_components) {
      const bool electric = is_electric(component);
      const auto dipole = static_cast<std::size_t>(component == mt::Component::ey);
      ScaledChannel scaled =
          electric ? dipole_channel(component, -1 / counts_per_millivolt, header.lengths[dipole],
                                    options)
                   : ScaledChannel{
                         {.component = component, .response = noted("fluxgate, 0.01 nT a count")},
                         1 / counts_per_nanotesla};
      if (electric) {
        scaled.channel.azimuth = header.headings[dipole];
        add_logger_filter(
            scaled.channel,
            mt::named_response(message("high-pass of ", high_pass, " s"),
                               mt::poles_and_zeros_response(1, {0.0}, {-1 / high_pass})),
            options);
      }
      scaled.channel.azimuth += declination;
      add_logger_filter(scaled.channel, low_pass(electric ? 5 : 3), options);
      add_logger_filter(scaled.channel,
                        mt::delay_response(nims_delays[static_cast<std::size_t>(i)]), options);
      layout.columns.push_back({scaled, SampleCode::int24_big_endian,
                                electric ? 82 + 3 * (i - 3) : 9 + 3 * i, electric ? 6 : 9});
      ++i;
    }
    return with_chosen_inputs(layout, options);
  }
};

}  // namespace tellus::io::detail
