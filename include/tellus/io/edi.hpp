#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/core/time.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/transfer/edi_header.hpp>
#include <tellus/io/detail/transfer/metadata.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/version.hpp>
#include <utility>
#include <vector>

namespace tellus::io {

struct EdiOptions {
  std::optional<Time> file_date{};  ///< now, unless given
};

namespace detail {

inline constexpr double edi_empty = 1e32;

/// deg:min:sec, rounded as a whole so that 60 never appears. The sign covers all three parts.
inline std::string edi_angle(double degrees) {
  const std::int64_t milliseconds = std::llround(std::abs(degrees) * 3'600'000);
  // Some readers lose the sign of -0:07:28, and all take decimal degrees.
  if (degrees < 0 && milliseconds > 0 && milliseconds < 3'600'000) return fixed(degrees, 8);
  return message(degrees < 0 && milliseconds > 0 ? "-" : "", milliseconds / 3'600'000, ':',
                 zero_padded(milliseconds / 60'000 % 60, 2), ':',
                 zero_padded(milliseconds / 1000 % 60, 2), '.',
                 zero_padded(milliseconds % 1000, 3));
}

/// MM/DD/YY, as the standard has it.
inline std::string edi_date(Time time) {
  const std::string iso = format_time(time);
  return message(iso.substr(5, 2), '/', iso.substr(8, 2), '/', iso.substr(2, 2));
}

inline std::string edi_position(const mt::Site& site, std::string_view prefix) {
  return message("  ", prefix, "LAT=", edi_angle(site.latitude.value_or(0)), "\n  ", prefix,
                 "LONG=", edi_angle(std::remainder(site.longitude.value_or(0), 360)), "\n  ",
                 prefix, "ELEV=", format_number(site.elevation.value_or(0)), '\n');
}

/// Whether an entry of the provenance gets a field of HEAD. The others are entries of INFO.
inline bool is_edi_field(const mt::TransferFunction& tf, const Settings::value_type& entry) {
  constexpr std::size_t max_length = 120;  // of a line, as the standard has it
  const std::string& key = entry.first;
  const bool is_word =
      !key.empty() && key == upper_case(key) &&
      std::ranges::all_of(key, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
  return is_word && key.size() + entry.second.size() < max_length && key != note_key &&
         !is_edi_layout_key(key) && !is_edi_program_key(key) &&
         provenance_of(tf, key) == entry.second && !(key == "ACQDATE" && tf.start) &&
         !(key == "ENDDATE" && tf.end);
}

/// The source's text stays legible, so only what would end a block or a field is escaped.
inline std::string edi_text(std::string_view text, std::string_view reserved) {
  const bool is_utf8 = tellus::detail::is_utf8(text);
  return percent_escaped(text, [&](std::size_t i) {
    return reserved.find(text[i]) != std::string_view::npos || (i == 0 && text[i] == '!') ||
           (!is_utf8 && !is_ascii(text[i]));
  });
}

/// A date that is not known is left out, although the standard asks for it.
inline std::string edi_head(const mt::TransferFunction& tf, std::string_view name,
                            std::optional<Time> today) {
  std::map<std::string, std::string> fields{{"ACQBY", "unknown"}, {"FILEBY", "Tellus"}};
  for (const auto& entry : tf.provenance) {
    if (is_edi_field(tf, entry)) fields[entry.first] = edi_text(entry.second, ">\"");
  }
  if (tf.start) fields["ACQDATE"] = edi_date(*tf.start);
  if (tf.end) fields["ENDDATE"] = edi_date(*tf.end);
  if (today) fields["FILEDATE"] = edi_date(*today);
  std::string text = message(">HEAD\n  DATAID=\"", name, "\"\n");
  for (const auto& [key, value] : fields) {
    const bool is_bare =
        !value.empty() && is_digit(value.front()) && value.find_first_of(" =") == std::string::npos;
    const std::string_view quote = is_bare ? "" : "\"";
    text += message("  ", key, '=', quote, value, quote, '\n');
  }
  return text + message(edi_position(tf.site, ""),
                        "  UNITS=M\n  STDVERS=\"SEG 1.0\"\n  PROGVERS=\"Tellus ", version,
                        "\"\n  PROGDATE=", edi_date(parse_time(tellus::detail::version_date)),
                        "\n  MAXSECT=1\n  EMPTY=1.0E+32\n\n");
}

/// A note as lines of INFO. mt_metadata fails on a line with several =, so each further one starts
/// a line that continues the note.
inline std::string edi_note(std::string_view note) {
  std::string lines = "  ";
  std::size_t equals = std::string::npos;
  for (const char c : edi_text(note, ">")) {
    if (c == '=' && equals != std::string::npos) {
      const std::size_t blank = lines.find_last_of(' ', lines.find_last_not_of(' '));
      if (blank == std::string::npos || blank < equals || lines[blank + 1] == '!') {
        lines += "%3D";
        continue;
      }
      lines.insert(blank, "\n    ");
    }
    if (c == '=') equals = lines.size();
    lines += c;
  }
  return lines + '\n';
}

/// Long entries continue on lines that are indented further.
inline std::string edi_info(const mt::TransferFunction& tf) {
  std::string notes;
  mt::TransferFunction described = tf;
  std::erase_if(described.provenance, [&](const auto& entry) {
    if (entry.first == note_key) notes += edi_note(entry.second);
    return entry.first == note_key || is_edi_field(tf, entry);
  });
  std::string text =
      "  Z is in (mV/km)/nT for exp(+i w t).\n"
      "  Each VAR is the variance of the complex number, twice that of one part.\n";
  if (!tf.site.latitude || !tf.site.longitude)
    text += "  The position is unknown; 0 stands in for it.\n";
  if (!tf.site.elevation) text += "  The elevation is unknown; 0 stands in for it.\n";
  for (const auto& [key, value] : metadata(described)) {
    const std::string escaped = escaped_entry(key, value, ">");
    constexpr std::size_t width = 76;
    std::string_view indent = "  ";
    for (std::string_view rest = escaped; !rest.empty(); indent = "    ") {
      const std::size_t blank = rest.rfind(' ', width - 1);
      const std::size_t cut =
          rest.size() <= width || blank == std::string_view::npos ? width : blank + 1;
      text += message(indent, rest.substr(0, cut), '\n');
      rest.remove_prefix(std::min(cut, rest.size()));
    }
  }
  if (!notes.empty()) text += message("  ", edi_notes_title, '\n', notes);
  return message(">INFO\n  MAXINFO=", std::max<std::ptrdiff_t>(999, std::ranges::count(text, '\n')),
                 '\n', text, '\n');
}

/// The channels as the data give them: orthogonal, with ZROT as the rotation from north, or else
/// the oblique sensors. Dipoles are nominal, since only their direction means anything here.
inline std::string edi_channels(const mt::TransferFunction& tf, std::string_view name) {
  std::string definitions;
  std::string section;
  int count = 0;
  const auto add = [&](std::string_view type, std::string_view geometry) {
    const std::string id = message(1000 + ++count, ".001");
    definitions +=
        message('>', type.front(), "MEAS ID=", id, " CHTYPE=", type, ' ', geometry, '\n');
    section += message("  ", type, '=', id, '\n');
  };
  const mt::Estimate& first = tf.estimates.front();
  const mt::SensorAxes axes = first.oblique.value_or(mt::SensorAxes{});
  const auto coil = [](double azimuth) {
    return "X=0.0 Y=0.0 Z=0.0 AZM=" + format_number(azimuth);
  };
  const auto dipole = [&](double azimuth) {
    const auto [x, y] = half_dipole(azimuth);
    return message("X=", 0 - x, " Y=", 0 - y, " Z=0.0 X2=", x, " Y2=", y, " Z2=0.0",
                   first.oblique ? " AZM=" + format_number(azimuth) : "");
  };
  add("HX", coil(first.oblique ? first.azimuth : 0));
  add("HY", coil(axes.hy));
  // EMTF-FCU needs all five channels, whether they have data or not.
  add("HZ", coil(0));
  add("EX", dipole(axes.ex));
  add("EY", dipole(axes.ey));
  return message(">=DEFINEMEAS\n  MAXCHAN=", count, "\n  MAXRUN=1\n  MAXMEAS=", count,
                 "\n  UNITS=M\n  REFTYPE=CART\n", edi_position(tf.site, "REF"), '\n', definitions,
                 "\n>=MTSECT\n  SECTID=\"", name, "\"\n  NFREQ=", tf.estimates.size(), '\n',
                 section, '\n');
}

std::string edi_block(std::string_view title, const mt::TransferFunction& tf, auto value_of) {
  std::string text = message('>', title, " //", tf.estimates.size());
  for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
    const double value = value_of(tf.estimates[i]);
    std::array<char, 24> digits{};
    const char* const end =
        std::to_chars(digits.data(), digits.data() + digits.size(),
                      std::isfinite(value) ? value : edi_empty, std::chars_format::scientific, 9)
            .ptr;
    text += message(i % 4 == 0 ? "\n" : "", digits.front() == '-' ? " " : "  ",
                    upper_case({digits.data(), end}));
  }
  return text + '\n';
}

inline std::string edi_element(const mt::TransferFunction& tf, mt::Element element) {
  const std::string name = upper_case(mt::name(element));
  const bool tipper = mt::row(element) == 2;
  const std::string_view frame = tf.estimates.front().oblique ? "NONE" : tipper ? "TROT" : "ZROT";
  const std::string tail = message(tipper ? ".EXP" : "", " ROT=", frame);
  const auto at = [&](const mt::Estimate& e) {
    return e[element].value_or(mt::Measurement{{edi_empty, edi_empty}});
  };
  return edi_block(message(name, 'R', tail), tf,
                   [&](const mt::Estimate& e) { return at(e).value.real(); }) +
         edi_block(message(name, 'I', tail), tf,
                   [&](const mt::Estimate& e) { return at(e).value.imag(); }) +
         edi_block(message(name, tipper ? "VAR" : ".VAR", tail), tf,
                   [&](const mt::Estimate& e) { return at(e).variance.value_or(edi_empty); });
}

/// @param today  FILEDATE; without it the text is the same on every day
inline Formatted edi_file(mt::TransferFunction tf, std::optional<Time> today) {
  require_writable(tf);
  Formatted edi;
  if (std::ranges::any_of(tf.estimates,
                          [](const mt::Estimate& e) { return e.oblique.has_value(); }))
    unify_axes(tf, "EDI", edi.warnings);
  const std::string info = edi_info(tf);
  const std::string name = plain_name(tf.site.name);
  const auto has = [&](mt::Element element) { return tf.has(element); };
  const bool tipper = std::ranges::any_of(mt::tipper_elements, has);
  const bool impedance = std::ranges::any_of(mt::impedance_elements, has) || !tipper;

  if (!tf.site.name.empty() && name != tf.site.name) {
    edi.warnings.push_back(message("EDI cannot hold the station's name, so DATAID is \"", name,
                                   "\"; INFO has it in full"));
  }
  if (const auto duplicate = std::ranges::adjacent_find(tf.estimates, {}, &mt::Estimate::period);
      duplicate != tf.estimates.end()) {
    edi.warnings.push_back(message("the period ", duplicate->period,
                                   " s is written twice, which strict readers of EDI refuse"));
  }
  edi.text = edi_head(tf, name, today) + info + edi_channels(tf, name) +
             edi_block("FREQ ORDER=DEC", tf, [](const mt::Estimate& e) { return 1 / e.period; });
  const auto add = [&](std::string_view rotation, const auto& elements) {
    if (!tf.estimates.front().oblique)
      edi.text += edi_block(rotation, tf,
                            [](const mt::Estimate& e) { return std::remainder(e.azimuth, 360); });
    for (const mt::Element element : elements) edi.text += edi_element(tf, element);
  };
  if (impedance) add("ZROT", mt::impedance_elements);
  if (tipper) add("TROT", mt::tipper_elements);
  edi.text += "\n>END\n";
  return edi;
}

}  // namespace detail

/// A SEG EDI file (Wight 1987) with one MT section. Variances are those of the complex number.
/// Throws InvalidArgument unless there are periods, they ascend, and the values are finite.
inline Formatted to_edi(mt::TransferFunction tf, const EdiOptions& options = {}) {
  return detail::edi_file(std::move(tf),
                          options.file_date.value_or(std::chrono::system_clock::now()));
}

}  // namespace tellus::io
