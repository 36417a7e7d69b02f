#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tellus/io/detail/text/position.hpp>
#include <tellus/io/detail/transfer/edi_blocks.hpp>
#include <tellus/io/detail/transfer/provenance.hpp>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

// What the blocks before an EDI file's data say: the site, the sensors and the origin of the file.

namespace tellus::io::detail {

/// Degrees between HEAD and DEFINEMEAS: more than a survey's own origin explains.
inline constexpr double max_reference_offset = 0.5;
/// In an INFO that we write, the lines after this one are those of the source.
inline constexpr std::string_view edi_notes_title = "Notes of the source file";

/// Whether a key of HEAD describes the site or the layout of the file, and not its origin.
inline bool is_edi_layout_key(std::string_view key) {
  return is_one_of(key, {"DATAID", "LAT", "LONG", "LON", "ELEV", "UNITS", "STDVERS", "MAXSECT",
                         "BINDATA", "EMPTY"});
}

/// Whether a key of HEAD describes the program that wrote the file.
inline bool is_edi_program_key(std::string_view key) {
  return is_one_of(key, {"FILEDATE", "PROGVERS", "PROGDATE", "PROGNAME"});
}

/// The citation as EMTF-FCU writes it in INFO.
inline void read_edi_citation(const EdiBlock& info, mt::TransferFunction& tf) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> keys{
      {{"SURVEYTITLE=", "Title"},
       {"SURVEYAUTHORS=", "Authors"},
       {"SURVEYYEAR=", "Year"},
       {"SURVEYDOI=", "SurveyDOI"},
       {"CONDITIONSOFUSE=", "ConditionsOfUse"}}};
  for (const std::string& line : info.text) {
    for (const auto& [key, name] : keys) {
      if (upper_case(trimmed(line)).starts_with(key))
        tf.citation.emplace_back(name, unquoted(trimmed(line).substr(key.size())));
    }
  }
}

/// The entries or notes that to_edi writes, which continue on lines that are indented further.
inline std::vector<std::string> joined_lines(std::span<const std::string> lines) {
  std::vector<std::string> joined;
  for (const std::string& line : lines) {
    if (line.starts_with("    ") && !joined.empty()) {
      joined.back() += line.substr(4);
    } else if (!line.empty()) {
      joined.push_back(line);
    }
  }
  return joined;
}

/// @param prefix  of the keys: empty in HEAD, and REF in DEFINEMEAS
inline mt::Site edi_place(const EdiBlock& block, const std::string& prefix, Warnings& warnings) {
  mt::Site site;
  const std::string_view longitude = block.option(prefix + "LONG");
  read_position(site, block.option(prefix + "LAT"),
                longitude.empty() ? block.option(prefix + "LON") : longitude, warnings);
  site.elevation = read_elevation(block.option(prefix + "ELEV"), warnings,
                                  upper_case(block.option("UNITS")) == "FT");
  return site;
}

inline mt::Site edi_site(std::span<const EdiBlock> blocks, Warnings& warnings) {
  const EdiBlock& head = blocks.front();
  const EdiBlock* const defined = find_block(blocks, "=DEFINEMEAS");
  mt::Site site = edi_place(head, "", warnings);
  site.name = head.option("DATAID");
  Warnings of_reference;
  const mt::Site reference = edi_place(defined != nullptr ? *defined : head, "REF", of_reference);
  if (!site.latitude && warnings.empty()) warnings = of_reference;
  const auto is_zero = [](const mt::Site& one) { return one.latitude == 0 && one.longitude == 0; };
  if (is_zero(site) && reference.latitude && reference.longitude && !is_zero(reference)) {
    warnings.emplace_back("LAT and LONG are 0, so REFLAT and REFLONG are taken");
    site.latitude = site.longitude = std::nullopt;
    if (site.elevation == 0) site.elevation.reset();
  }
  const auto choose = [&](std::string_view key, std::optional<double>& own,
                          std::optional<double> other) {
    if (own && other.value_or(0) != 0 && std::abs(*own - other.value_or(0)) > max_reference_offset)
      warnings.push_back(message(key, " is ", *own, " but REF", key, " is ", other.value_or(0),
                                 "; ", key, " is taken"));
    if (!own) own = other;
  };
  choose("LAT", site.latitude, reference.latitude);
  choose("LONG", site.longitude, reference.longitude);
  if (!site.elevation) site.elevation = reference.elevation;
  return site;
}

/// The fields of a HEAD that we wrote, except those that only fill a required place.
inline void add_own_edi_fields(const EdiBlock& head, const mt::TransferFunction& tf,
                               bool has_no_date, SourceHeader& source) {
  for (const auto& [key, entry] : head.options) {
    const std::string& value = entry.first;
    const bool is_filler =
        (key == "ACQBY" && value == "unknown") || (key == "FILEBY" && value == "Tellus") ||
        (key == "ACQDATE" && (tf.start || has_no_date)) || (key == "ENDDATE" && tf.end);
    if (!is_filler && !is_edi_layout_key(key) && !is_edi_program_key(key))
      source.add(key, percent_unescaped(value));
  }
}

/// A station without estimates.
inline mt::TransferFunction edi_station(std::span<const EdiBlock> blocks, SourceHeader& source) {
  mt::TransferFunction tf;
  const EdiBlock& head = blocks.front();
  const mt::Site site = edi_site(blocks, tf.warnings);
  const EdiBlock* const info = find_block(blocks, "INFO");
  if (info != nullptr && lower_case(head.option("PROGVERS")).starts_with("tellus")) {
    const auto title = std::ranges::find(info->text, edi_notes_title,
                                         [](const std::string& line) { return trimmed(line); });
    for (const std::string& entry : joined_lines({info->text.begin(), title})) set_entry(tf, entry);
    tf.site = refined(site, tf.site);
    // Version 1 wrote the file's date for an unknown one, and said so in these words.
    const bool has_no_date = std::any_of(info->text.begin(), title, [](const std::string& line) {
      return line.ends_with("ACQDATE repeats FILEDATE.");
    });
    add_own_edi_fields(head, tf, has_no_date, source);
    for (const std::string& note :
         joined_lines({title + (title != info->text.end() ? 1 : 0), info->text.end()}))
      source.add_note(percent_unescaped(note));
  } else {
    tf.site = site;
    for (const auto& [key, entry] : head.options) {
      if (!is_edi_layout_key(key)) source.add(key, entry.first);
    }
    for (const std::string& line : info != nullptr ? info->text : std::vector<std::string>()) {
      if (!upper_case(trimmed(line)).starts_with("MAXINFO")) source.add_note(line);
    }
    if (info != nullptr) read_edi_citation(*info, tf);
  }
  source.give_to(tf);
  return tf;
}

/// An empty estimate in the directions of the sensors. A dipole that has no azimuth and lies
/// exactly along its own axis is nominal, and follows the magnetic sensors.
inline mt::Estimate edi_sensors(std::span<const EdiBlock> blocks, const std::string& file) {
  const auto direction = [&](std::string_view type, double usual) {
    const auto block = std::ranges::find_if(
        blocks, [&](const EdiBlock& one) { return upper_case(one.option("CHTYPE")) == type; });
    if (block == blocks.end()) return usual;
    return at_line(file, block->line, [&] {
      if (const auto azimuth = block->number("AZM")) return *azimuth;
      if (type.starts_with('H')) return usual;
      const double north = block->number("X2").value_or(0) - block->number("X").value_or(0);
      const double east = block->number("Y2").value_or(0) - block->number("Y").value_or(0);
      return (type == "EX" ? east : north) == 0 ? usual : degrees(std::atan2(east, north));
    });
  };
  const double hx = direction("HX", 0);
  mt::SensorAxes axes{direction("HY", hx + 90), direction("EX", hx), direction("EY", hx + 90)};
  // If both sensors of a pair have the same direction, the fields were never filled in.
  if (std::remainder(axes.hy - hx, 180) == 0) axes.hy = hx + 90;
  if (std::remainder(axes.ey - axes.ex, 180) == 0) axes = {axes.hy, hx, hx + 90};
  mt::Estimate estimate;
  mt::set_axes(estimate, hx, axes);
  return estimate;
}

}  // namespace tellus::io::detail
