#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/coil.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <tellus/io/extension.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/recording_options.hpp>
#include <utility>
#include <vector>

/// Finds the table of a Metronix coil: in a run's XML, or in a calibration text.
namespace tellus::io::detail {

struct FoundTable {
  CoilTable table{};
  std::string file{};
};

/// The model in a text such as shft-02e#12, in lower case, and what follows it: its first three
/// letters and two digits. An ATS header has room for no more. Empty if the text starts with no
/// model.
inline std::pair<std::string, std::string_view> split_model(std::string_view text) {
  text = trimmed(text);
  const auto letters =
      static_cast<std::size_t>(std::ranges::find_if_not(text, is_letter) - text.begin());
  const std::size_t digits = text.find_first_not_of("-_ ", letters);
  if (letters < 3 || text.starts_with("mtx") || digits == std::string_view::npos ||
      digits + 2 > text.size() || !is_digit(text[digits]) || !is_digit(text[digits + 1]))
    return {"", text};
  return {message(text.substr(0, 3), text.substr(digits, 2)), text.substr(digits + 2)};
}

/// Whether a text such as MFS06e0300, SHFT02e#12 or MTX893CHOPON, in lower case, names the coil.
inline bool names_coil(std::string_view text, const Coil& coil) {
  const auto [model, rest] = split_model(text);
  const std::size_t mark = text.find('#');
  if (!model.empty() && model != split_model(lower_case(coil.type)).first) return false;
  text = mark == std::string_view::npos ? rest : text.substr(mark);
  text.remove_prefix(std::min(text.size(), text.find_first_of("0123456789")));
  int serial = -1;
  std::from_chars(text.data(), text.data() + text.size(), serial);
  return serial == coil.serial;
}

inline bool has_table_extension(const std::filesystem::path& path) {
  return is_one_of(io::extension(path), {".txt", ".cal"});
}

/// Decides by the file's name, or else by a line such as "Magnetometer: MFS07e#502".
bool is_table_of(const Lazy<std::filesystem::path> auto& file, const Coil& coil,
                 const MayRead& may_read) {
  if (!has_table_extension(file) || !is_plain_file(file) || !allows(may_read, file)) return false;
  const std::string stem = lower_case(file.stem().string());
  if (stem.find(coil.chopper ? "chopoff" : "chopon") != std::string::npos) return false;
  if (stem.starts_with("mfs") || stem.starts_with("mtx")) return names_coil(stem, coil);
  if (!split_model(stem).first.empty() && names_coil(stem, coil)) return true;
  try {
    constexpr std::size_t title_lines = 10;  // the coil is named above the table
    for (const std::string& line : TextReader(file).peek(title_lines)) {
      const std::string lower = lower_case(trimmed(line));
      if (lower.starts_with("magnetometer:")) return names_coil(lower.substr(13), coil);
    }
  } catch (const FileError&) {
    return false;  // not a text
  }
  return false;
}

/// The first table of the coil among these files.
inline FoundTable table_among(const Paths& files, const Coil& coil, const MayRead& may_read) {
  for (const auto& file : files) {
    if (!is_table_of(file, coil, may_read)) continue;
    CoilTable table = read_coil_table(file, coil.chopper);
    // Only an MFS has a chopper, whatever the header or the table says of other sensors.
    if (table.empty() && coil_family(coil.type) == 0) table = read_coil_table(file, !coil.chopper);
    if (!table.empty()) return {std::move(table), file.string()};
  }
  return {};
}

inline FoundTable table_in_folder(const std::filesystem::path& folder, const Coil& coil,
                                  const MayRead& may_read = {}) {
  return table_among(folder_entries(folder, may_read, has_table_extension), coil, may_read);
}

inline CoilTable xml_coil_rows(const pugi::xml_node& calibration, bool chopper,
                               const std::string& file, std::string_view text) {
  CoilTable table;
  std::size_t line = 1;
  std::size_t offset = 0;
  for (const pugi::xml_node row : calibration.children("caldata")) {
    if (lower_case(row.attribute("chopper").value()) != (chopper ? "on" : "off")) continue;
    const auto length = static_cast<std::size_t>(row.offset_debug()) - offset;
    line += line_at_offset(text.substr(offset), length) - 1;
    offset += length;
    const auto number = [&](const char* name) {
      const auto value = parse_number(row.child_value(name));
      if (!value) throw FileError(file, line, message(name, " of this caldata is not a number"));
      return *value;
    };
    const double f = number("c1");
    if (f == 0) continue;  // a placeholder
    const bool per_hz = lower_case(row.child("c2").attribute("unit").value()) != "mv/nt";
    table.push_back(
        coil_point(f, number("c2") * (per_hz ? 1000 * f : 1), number("c3"), file, line));
  }
  return table;
}

/// @param channel  identifies the coil where the XML gives no serial number
FoundTable table_in_xml(const Lazy<std::filesystem::path> auto& path, const Coil& coil,
                        int channel) {
  if (io::extension(path) != ".xml" || !is_plain_file(path)) return {};
  const std::string text = header_text(path);
  pugi::xml_document document;
  const auto parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    throw FileError(path.string(), line_at_offset(text, static_cast<std::size_t>(parsed.offset)),
                    message("the run's XML is damaged: ", parsed.description()));
  }
  const pugi::xml_node sensors = document.find_node([](const pugi::xml_node& node) {
    return std::string_view(node.name()) == "calibration_sensors";
  });
  for (const pugi::xml_node entry : sensors.children("channel")) {
    for (const pugi::xml_node calibration : entry.children("calibration")) {
      const pugi::xml_node item = calibration.child("calibrated_item");
      const auto serial = parse_number(item.child_value("ci_serial_number"));
      const int family = coil_family(item.child_value("ci"));
      const bool same =
          serial > 0 ? serial == coil.serial : entry.attribute("id").as_int(-1) == channel;
      if (!same || (family != 0 && family != coil_family(coil.type))) continue;
      CoilTable table = xml_coil_rows(calibration, coil.chopper, path.string(), text);
      if (table.empty() && coil_family(coil.type) == 0)
        table = xml_coil_rows(calibration, !coil.chopper, path.string(), text);
      if (!table.empty()) return {std::move(table), path.string()};
    }
  }
  return {};
}

inline bool names_calibration_folder(const std::filesystem::path& path) {
  return is_one_of(lower_case(path.filename().string()), {"cal", "calibration", "calibrations"});
}

/// Looks in a run's folder and the two above it, and in their folders named cal or calibration.
FoundTable table_nearby(const Lazy<std::filesystem::path> auto& run_folder, const Coil& coil,
                        const MayRead& may_read) {
  std::filesystem::path folder = run_folder.empty() ? "." : run_folder;
  constexpr int levels = 3;  // run, station and survey
  for (int level = 0; level < levels; ++level, folder = (folder / "..").lexically_normal()) {
    // One listing, as the folder may be a survey's, with thousands of entries.
    const Paths entries = folder_entries(folder, may_read, [](const std::filesystem::path& entry) {
      return has_table_extension(entry) || names_calibration_folder(entry);
    });
    FoundTable found = table_among(entries, coil, may_read);
    for (const auto& entry : entries) {
      if (found.table.empty() && names_calibration_folder(entry))
        found = table_in_folder(entry, coil, may_read);
    }
    if (!found.table.empty()) return found;
  }
  return {};
}

/// The response of the coil in a channel's file: by the caller's table, else the run's `own`, else
/// one nearby, else the model. Empty for an hz that has none; any other channel is then an error.
/// @param files  the table's file is added to these
mt::Response find_coil_response(const Lazy<std::filesystem::path> auto& path,
                                mt::Component component, const Coil& coil, FoundTable own,
                                const RecordingOptions& options, std::vector<std::string>& files,
                                Warnings& warnings) {
  FoundTable found;
  if (!options.calibration.empty()) {
    found = table_in_folder(options.calibration, coil, options.may_read);
    if (found.table.empty())
      warnings.push_back(
          message(options.calibration.string(), " has no table for ", coil_label(coil)));
  }
  if (found.table.empty()) found = std::move(own);
  if (found.table.empty()) found = table_nearby(path.parent_path(), coil, options.may_read);
  if (!found.table.empty() && std::ranges::count(files, found.file) == 0)
    files.push_back(found.file);
  if (auto response = coil_response(coil, std::move(found.table), found.file, warnings))
    return response;
  if (options.any_unit) return mt::flat_response();
  const std::string cause = message("there is neither a table nor a model for ", coil_label(coil));
  if (component != mt::Component::hz)
    fail_in_file(path, cause, "; give its calibration or a response");
  warnings.push_back(message(cause, ", so hz is left out"));
  return {};
}

}  // namespace tellus::io::detail
