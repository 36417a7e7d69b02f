#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <iterator>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/io/detail/instruments/assemble_runs.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <tellus/io/extension.hpp>
#include <utility>
#include <vector>

/// The text of an Earth Data Logger PR6-24: files such as BP04_130513035523.EX, with one number on
/// each line. The files say nothing about the sensors.
namespace tellus::io::detail {

/// What the name of a file says.
struct EdlName {
  std::string station;
  Time start;
  std::string input;  ///< in lower case, such as "bx"

  static std::optional<EdlName> parse(const std::filesystem::path& path) {
    constexpr std::size_t digits = 12;  // yymmddhhmmss
    const std::string extension = io::extension(path);
    std::string stem = path.stem().string();
    if (!is_one_of(extension, {".bx", ".by", ".bz", ".hx", ".hy", ".hz", ".ex", ".ey"}) ||
        stem.size() < digits)
      return std::nullopt;
    const std::string stamp = stem.substr(stem.size() - digits);
    if (!std::ranges::all_of(stamp, is_digit)) return std::nullopt;
    const auto start = recording_time(message("20", stamp.substr(0, 6), 'T', stamp.substr(6)));
    stem.resize(stem.size() - digits);
    if (stem.ends_with('_')) stem.pop_back();
    return start ? std::optional(EdlName{stem, *start, extension.substr(1)}) : std::nullopt;
  }
};

/// The logger's recorder.ini, if it can be found.
class EdlSettings {
 public:
  EdlSettings(std::filesystem::path folder, const MayRead& may_read, mt::Run& common) {
    for (int level = 0; level < 2; ++level, folder = (folder / "..").lexically_normal()) {
      for (const auto& path : {folder / "config" / "recorder.ini", folder / "recorder.ini"}) {
        if (!allows(may_read, path) || !is_plain_file(path)) continue;
        note_file(common, path);
        for (TextReader text(path); const auto line = text.next();) {
          if (const std::size_t equals = line->find('='); equals != std::string_view::npos)
            values_[lower_case(trimmed(line->substr(0, equals)))] =
                lower_case(trimmed(line->substr(equals + 1)));
        }
        return;
      }
    }
  }

  /// A setting of an input, such as samplerate; 0 if there is none.
  double number(const std::string& input, std::string_view setting) const {
    constexpr int inputs = 6;
    for (int i = 0; i < inputs; ++i) {
      if (text(message("channel_", i, "_long_id")) == input)
        return parse_number(text(message("channel_", i, '_', setting))).value_or(0);
    }
    return 0;
  }

 private:
  std::string text(const std::string& key) const {
    return values_.contains(key) ? values_.at(key) : "";
  }

  std::map<std::string, std::string> values_;
};

struct EarthDataLogger {
  static constexpr bool coils_in_millivolts = true;

  /// The same names may hold miniSEED, whose reader is asked first.
  bool recognises(const std::filesystem::path& path, std::string_view /*bytes*/) const {
    return EdlName::parse(path).has_value();
  }

  std::vector<mt::Site> stations(const std::filesystem::path& path,
                                 const MayRead& /*may_read*/) const {
    return {{.name = EdlName::parse(path).value().station}};
  }

  mt::Recording read(const Paths& files, const RecordingOptions& options) const {
    const EdlName first = EdlName::parse(files[0]).value();
    mt::Recording recording{.site = {.name = first.station}};
    mt::Run common{.format = "Earth Data Logger"};
    const EdlSettings settings(files[0].parent_path(), options.may_read, common);
    const bool is_normalised = pass_band_of_table(options) == 1;
    std::vector<mt::Run> pieces;
    for (const auto& path : files) {
      const EdlName name = EdlName::parse(path).value();
      const auto component = component_of({name.input}, usual_component(name.input), options);
      if (!component) continue;
      if (is_normalised && !is_electric(*component) && !options.any_unit &&
          !options.gives_gain(*component))
        fail_in_file(options.response,
                     "this table is normalised to 1, so the coil's gain in mV/nT is needed too, as "
                     "in --gain ",
                     mt::name(*component), "=400");
      pieces.push_back(piece_of(
          path, name.start,
          channel_of(*component, millivolts(path, name.input, settings, recording.warnings),
                     options)));
    }
    const double stated = settings.number(first.input, "samplerate");
    double rate = rate_from_names(pieces);
    if (rate > 0 && stated > 0 && !rates_agree(rate, stated))
      tellus::detail::warn(recording.warnings, "the names and lengths of the files give a rate of ",
                           rate, " Hz, which is used; recorder.ini says ", stated, " Hz");
    if (rate == 0) rate = options.rate != 0 ? options.rate : stated;
    tellus::detail::require(is_sampling_rate(rate), files[0].string(),
                            " does not state its sampling rate; give the rate in Hz");
    for (mt::Run& piece : pieces) piece.rate = rate;
    recording.warnings.emplace_back(
        "an Earth Data Logger records neither amplifiers nor polarities; give them with --gain and "
        "--reverse, if there are any");
    recording.runs = assemble_runs(std::move(pieces), common, recording.warnings);
    return recording;
  }

 private:
  /// Of a number, which is a microvolt at the usual gain.
  static double millivolts(const std::filesystem::path& path, const std::string& input,
                           const EdlSettings& settings, Warnings& warnings) {
    if (settings.number(input, "very_low_gain") != 0)
      tellus::detail::warn(warnings, path.extension().string(),
                           " was recorded at very low gain, whose scale is not known; a number is "
                           "taken as a microvolt, so correct it with --gain");
    if (settings.number(input, "high_gain") == 0) return 1e-3;
    tellus::detail::warn(warnings, path.extension().string(),
                         " was recorded at high gain, so a number is taken as 0.1 microvolt; the "
                         "maker's manual is not clear on this");
    return 1e-4;
  }

  static ScaledChannel channel_of(mt::Component component, double millivolts,
                                  const RecordingOptions& options) {
    if (is_electric(component)) return dipole_channel(component, millivolts, 0, options);
    return coil_channel(component, millivolts,
                        MissingCalibration{"give the table of a coil in mV/nT with --response, or "
                                           "the mV/nT of a fluxgate with --gain"});
  }

  static mt::Run piece_of(const std::filesystem::path& path, Time start,
                          const ScaledChannel& scaled) {
    mt::Run piece{.start = start, .channels = {scaled.channel}, .files = {path.string()}};
    for (TextReader text(path); const auto line = text.next();)
      piece.expected_samples += static_cast<Index>(!trimmed(*line).empty());
    piece.open = [path, scale = scaled.scale]() -> mt::SampleReader {
      return [text = std::make_shared<TextReader>(path), scale](Eigen::Ref<Eigen::MatrixXd> block) {
        Index rows = 0;
        while (rows < block.rows()) {
          const auto line = text->next();
          if (!line) break;
          const std::string_view word = trimmed(*line);
          if (word.empty()) continue;
          const auto value = parse_number(word);
          // A power failure can leave a lone sign.
          if (!value && !is_missing(word) && word != "-")
            text->fail(cited(word), " is not a number");
          block(rows++, 0) = scale * value.value_or(std::numeric_limits<double>::quiet_NaN());
        }
        return rows;
      };
    };
    return piece;
  }

  /// The commonest number of lines for each second until the next file; 0 unless two files agree.
  static double rate_from_names(const std::vector<mt::Run>& pieces) {
    std::map<Time, Index> lengths;
    for (const mt::Run& piece : pieces)
      lengths[*piece.start] = std::max(lengths[*piece.start], piece.expected_samples);
    std::map<double, int> votes;
    double rate = 0;
    int most = 1;
    for (auto file = lengths.begin(); file != lengths.end() && std::next(file) != lengths.end();
         ++file) {
      const double own =
          static_cast<double>(file->second) / seconds_between(file->first, std::next(file)->first);
      if (own > 0 && ++votes[own] > most) {
        most = votes[own];
        rate = own;
      }
    }
    return rate;
  }
};

}  // namespace tellus::io::detail
