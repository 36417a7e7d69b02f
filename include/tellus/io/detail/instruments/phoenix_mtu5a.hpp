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
#include <tellus/io/detail/instruments/mtu5a_tables.hpp>
#include <tellus/io/extension.hpp>
#include <utility>
#include <vector>

/// Phoenix MTU-5A, MTU-5 and V5-2000: a file of records for each rate, TS2 to TS5.
namespace tellus::io::detail {

/// What stands before the samples of a record.
struct Mtu5aTag {
  static constexpr Index bytes = 32;
  static constexpr Index max_channels = 8;

  Time start;
  Index rows;
  Index channels;
  double rate;
  bool is_flagged;  ///< by the box, as saturated or faulty

  static std::optional<Mtu5aTag> parse(std::string_view tag) {
    const auto start = mtu5a_time(tag);
    const Mtu5aTag parsed{start.value_or(Time()), number_at<std::uint16_t>(tag, 10),
                          byte_at(tag, 12), static_cast<double>(number_at<std::uint16_t>(tag, 18)),
                          byte_at(tag, 14) != 0 || byte_at(tag, 15) != 0};
    const bool is_valid = start && byte_at(tag, 13) == bytes && byte_at(tag, 17) == 3 &&
                          byte_at(tag, 20) == 0 && parsed.rows > 0 && parsed.rate > 0 &&
                          parsed.channels > 0 && parsed.channels <= max_channels;
    return is_valid ? std::optional(parsed) : std::nullopt;
  }

  Index record_bytes() const { return bytes + 3 * rows * channels; }

  /// s, of the box's filters, from the phases in a real CLB file.
  double delay() const {
    return rate == 15 ? 2.0096 : rate == 150 ? 0.1963 : rate == 2400 ? 0.013 : 0;
  }
};

/// The channels of a recording, by their place in a scan, counted from 0.
class Mtu5aInputs {
 public:
  Mtu5aInputs(const Mtu5aTable& table, const RecordingOptions& options, mt::Run& common)
      : files_(calibration_files(table.path().parent_path(), options, names_calibration)) {
    const auto cts =
        options.response.empty() ? find(table.path().stem().string(), ".cts") : std::nullopt;
    const auto rows = cts ? read_cts(*cts) : std::vector<std::vector<double>>();
    for (const mt::Component component : mt::all_components) {
      const double place = table.number("CH" + upper_case(name(component)));
      if (!(place >= 1 && place <= Mtu5aTag::max_channels)) continue;
      inputs_.emplace(static_cast<std::size_t>(place) - 1, nominal(component, table, options));
    }
    if (rows.empty()) {
      apply_coils_and_box(table, options, common);
    } else {
      apply_syscal(*cts, rows);
      note_file(common, *cts);
    }
  }

  RecordLayout layout(const Mtu5aTag& tag) const {
    RecordLayout layout{tag.record_bytes(), tag.rows};
    for (const auto& [place, scaled] : inputs_) {
      if (const auto input = static_cast<Index>(place); input < tag.channels)
        layout.columns.push_back(
            {scaled, SampleCode::int24, Mtu5aTag::bytes + 3 * input, 3 * tag.channels});
    }
    return layout;
  }

 private:
  static bool names_calibration(const std::filesystem::path& path) {
    return is_one_of(io::extension(path), {".clc", ".clb", ".cts"});
  }

  std::optional<std::filesystem::path> find(const std::string& stem, const char* extension) const {
    for (const auto& file : files_) {
      if (lower_case(file.filename().string()) == lower_case(stem) + extension) return file;
    }
    return std::nullopt;
  }

  /// By the gains of the table. A coil has the response 1.
  static ScaledChannel nominal(mt::Component component, const Mtu5aTable& table,
                               const RecordingOptions& options) {
    const double millivolts = 1000 * std::ldexp(table.gain("FSCV"), -23);
    const bool electric = is_electric(component);
    ScaledChannel scaled =
        electric ? dipole_channel(component, -millivolts / table.gain("EGN"),
                                  table.number(upper_case(name(component)) + "LN"), options)
                 : coil_channel(component, millivolts / table.gain("HGN") / table.gain("HATT"),
                                mt::flat_response());
    if (const double azimuth = table.number(electric ? "EAZM" : "HAZM"); std::isfinite(azimuth))
      scaled.channel.azimuth += azimuth;
    return scaled;
  }

  void apply_coils_and_box(const Mtu5aTable& table, const RecordingOptions& options,
                           mt::Run& common) {
    const auto box = find(table.text("SNUM"), ".clb");
    for (auto& [place, scaled] : inputs_) {
      mt::Channel& channel = scaled.channel;
      if (!is_electric(channel.component)) {
        const std::string coil = table.text(upper_case(name(channel.component)) + "SN");
        const auto file = find(coil, ".clc");
        if (file) note_file(common, *file);
        channel.response =
            file ? mt::chained_response(Mtu5aCalibration(*file).coil(), channel.response)
                 : MissingCalibration{message("there is no file ", coil,
                                              ".CLC of its coil, nor a .CTS file of the recording; "
                                              "give their folder with --calibration")};
      }
      if (!box) continue;
      note_file(common, *box);
      const double gain = Mtu5aCalibration(*box).gain(place);
      add_logger_filter(channel,
                        mt::named_response(message("gain ", gain, " in ", box->filename().string()),
                                           mt::flat_response(gain)),
                        options);
    }
  }

  /// SysCal includes the box's delay, whose phase turns too fast to interpolate. So each input is
  /// divided by the first electric one, which keeps its nominal response. That leaves Z as it is.
  void apply_syscal(const std::filesystem::path& path,
                    const std::vector<std::vector<double>>& rows) {
    const auto per_unit = [&](const std::vector<double>& row, std::size_t place) {
      if (row.size() < 4 + 2 * place) fail_in_file(path, "it has no columns for input ", place + 1);
      const ScaledChannel& scaled = inputs_.at(place);
      const double unit = is_electric(scaled.channel.component) ? 1e-6 : 1e-9;  // V/m or T
      return std::complex(row[2 + 2 * place], row[3 + 2 * place]) * unit *
             std::ldexp(std::abs(scaled.scale), 23);
    };
    const auto electric = std::ranges::find_if(
        inputs_, [](const auto& input) { return is_electric(input.second.channel.component); });
    for (auto& [place, scaled] : inputs_) {
      if (is_uncalibrated(scaled.channel)) continue;
      std::vector<mt::ResponsePoint> table;
      table.reserve(rows.size());
      for (const auto& row : rows)
        table.push_back(
            {row[0],
             per_unit(row, place) /
                 per_unit(row, (electric == inputs_.end() ? inputs_.begin() : electric)->first)});
      scaled.channel.response = mt::chained_response(
          table_of(path, "sensor and box", std::move(table)), scaled.channel.response);
    }
  }

  Paths files_;
  std::map<std::size_t, ScaledChannel> inputs_;
};

struct PhoenixMtu5a {
  static constexpr bool coils_in_millivolts = true;

  bool recognises(const std::filesystem::path& path, std::string_view bytes) const {
    return Mtu5aTag::parse(bytes) || (is_table(path) && Mtu5aTable::begins(bytes));
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path, const MayRead& may_read) const {
    if (series_of(path, may_read).empty()) return {};
    Warnings ignored;
    return {Mtu5aTable(table_of_series(path, may_read)).site(ignored)};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    std::map<std::filesystem::path, Paths> by_table;
    for (const auto& path : files) {
      Paths& series = by_table[table_of_series(path, options.may_read)];
      for (const auto& file : series_of(path, options.may_read)) {
        if (std::ranges::count(series, file) == 0) series.push_back(file);
      }
      if (series.empty())
        fail_in_file(path, "there is no TS2 to TS5 file beside this table of a Phoenix MTU-5A");
    }
    mt::Recording recording;
    for (const auto& [table, series] : by_table)
      add_recording(Mtu5aTable(table), series, options, recording);
    warn_of_assumed_polarity("Phoenix receivers", "E", recording.warnings);
    return recording;
  }

 private:
  static bool is_table(const std::filesystem::path& path) { return io::extension(path) == ".tbl"; }

  /// A table stands for all series of its name.
  static Paths series_of(const std::filesystem::path& path, const MayRead& may_read) {
    if (!is_table(path)) return {path};
    Paths series;
    for (const char* const extension : {".ts2", ".ts3", ".ts4", ".ts5"}) {
      if (const auto file = companion_file(path, extension); file && allows(may_read, *file))
        series.push_back(*file);
    }
    return series;
  }

  static std::filesystem::path table_of_series(const std::filesystem::path& path,
                                               const MayRead& may_read) {
    const auto table = is_table(path) ? path : companion_file(path, ".tbl");
    if (!table)
      fail_in_file(
          path,
          "this Phoenix MTU-5A series needs the .TBL file of the same name, which has its gains");
    require_allowed(may_read, table);
    return *table;
  }

  /// All records of a file have the size and rate of the first.
  static void add_series(const std::filesystem::path& path, const Mtu5aInputs& inputs,
                         const RecordingOptions& options, std::vector<mt::Run>& pieces,
                         Warnings& warnings) {
    ByteFile file(path);
    const auto first = Mtu5aTag::parse(file.at(0, Mtu5aTag::bytes));
    if (!first) {
      warn_of_lost_bytes(file, file.size(), warnings);
      return;
    }
    const RecordLayout layout = with_chosen_inputs(inputs.layout(*first), options);
    std::vector<RecordSpan> spans;
    Index lost = file.size();
    Index flagged = 0;
    Time next;
    for (Index offset = 0; offset + layout.bytes <= file.size(); offset += layout.bytes) {
      const auto tag = Mtu5aTag::parse(file.at(offset, Mtu5aTag::bytes));
      if (!tag || tag->rows != first->rows || tag->channels != first->channels ||
          tag->rate != first->rate)
        continue;
      // Stamps are whole seconds, and several short records may follow each other in one.
      const Time start =
          std::chrono::floor<std::chrono::seconds>(next) == tag->start ? next : tag->start;
      next = seconds_after(start, static_cast<double>(tag->rows) / tag->rate);
      add_record(spans, {offset, tag->rows, start}, layout, tag->rate, path);
      lost -= layout.bytes;
      flagged += static_cast<Index>(tag->is_flagged);
    }
    warn_of_lost_bytes(file, lost, warnings);
    if (flagged > 0)
      tellus::detail::warn(warnings, path.string(), ": the box marks ", flagged,
                           " records as saturated or faulty; they are kept");
    const std::size_t earlier = pieces.size();
    add_pieces(path, layout, first->rate, spans, pieces);
    for (std::size_t i = earlier; i < pieces.size(); ++i) pieces[i].delay = first->delay();
  }

  static void add_recording(const Mtu5aTable& table, const Paths& series,
                            const RecordingOptions& options, mt::Recording& recording) {
    if (recording.runs.empty()) recording.site = table.site(recording.warnings);
    if (const double declination = table.number("DECL"); std::abs(declination) > 0) {
      tellus::detail::warn(recording.warnings, table.path().string(), ": its declination of ",
                           declination,
                           " degrees is not added to the azimuths; give them with --azimuth if "
                           "they are from magnetic north");
    }
    mt::Run common{.format = "Phoenix MTU-5A", .files = {table.path().string()}};
    add_origin(common.provenance, "ACQBY", table.text("CMPY"));
    add_origin(common.provenance, "PROSPECT", table.text("SRVY"));
    const Mtu5aInputs inputs(table, options, common);
    std::vector<mt::Run> pieces;
    for (const auto& path : series) add_series(path, inputs, options, pieces, recording.warnings);
    for (mt::Run& run : assemble_runs(std::move(pieces), common, recording.warnings))
      recording.runs.push_back(std::move(run));
  }
};

}  // namespace tellus::io::detail
