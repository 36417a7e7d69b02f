#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/detail/utf8.hpp>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/position.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/detail/transfer/station_codes.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/io/number.hpp>
#include <tellus/io/replacements.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// What a transfer function holds besides its estimates, as keys and values for any text format.
namespace tellus::io::detail {

struct SiteNumber {
  std::string_view key;
  std::optional<double> mt::Site::* member;
  double limit;
};

inline constexpr std::array<SiteNumber, 9> site_numbers{{
    {"latitude", &mt::Site::latitude, 90},
    {"longitude", &mt::Site::longitude, 360},
    {"elevation", &mt::Site::elevation, std::numeric_limits<double>::max()},
    {"declination", &mt::Site::declination, 360},
    {"model_x", &mt::Site::model_x, std::numeric_limits<double>::max()},
    {"model_y", &mt::Site::model_y, std::numeric_limits<double>::max()},
    {"model_z", &mt::Site::model_z, std::numeric_limits<double>::max()},
    {"origin_latitude", &mt::Site::origin_latitude, 90},
    {"origin_longitude", &mt::Site::origin_longitude, 360},
}};

inline constexpr std::string_view setting_prefix = "setting.";
inline constexpr std::string_view citation_prefix = "citation.";
inline constexpr std::string_view provenance_prefix = "provenance.";

/// Whether an entry of a file says that values were computed. Version 1 has two spellings: the key
/// "replaced", and after a conversion a warning with these words. They are part of the format.
inline bool marks_computed_values(std::string_view key, std::string_view value) {
  return key == "replaced" || ((key == "warning" || key.starts_with("replaced")) &&
                               value.find("computed, not measured") != std::string_view::npos);
}

inline Settings metadata(const mt::TransferFunction& tf) {
  Settings entries;
  const auto add_numbers = [&](std::string_view role, const mt::Site& site) {
    for (const auto& [key, member, limit] : site_numbers) {
      const std::optional<double> value = site.*member;
      if (!value) continue;
      tellus::detail::require(std::abs(*value) <= limit, "the ", role, "'s ", key, " cannot be ",
                              *value);
      entries.emplace_back(message(role, '.', key), format_number(*value));
    }
  };
  if (!tf.site.name.empty()) entries.emplace_back("site.name", tf.site.name);
  add_numbers("site", tf.site);
  if (tf.remote) {
    entries.emplace_back("remote.name", tf.remote->name);
    add_numbers("remote", *tf.remote);
  }
  if (tf.start) entries.emplace_back("start", format_time(*tf.start));
  if (tf.end) entries.emplace_back("end", format_time(*tf.end));
  for (const auto& [name, value] : tf.citation)
    entries.emplace_back(message(citation_prefix, name), value);
  for (const auto& [name, value] : tf.provenance)
    entries.emplace_back(message(provenance_prefix, name), value);
  for (const auto& [name, value] : tf.settings)
    entries.emplace_back(message(setting_prefix, name), value);
  for (const std::string& note : replacement_notes(tf)) entries.emplace_back("replaced", note);
  for (const std::string& warning : tf.warnings) entries.emplace_back("warning", warning);
  // The finding must reach the file even if the caller has dropped or reworded its warning.
  const auto is_mark = [](const auto& entry) {
    return marks_computed_values(entry.first, entry.second);
  };
  if (tf.has_finding(mt::FindingKind::computed_values) && std::ranges::none_of(entries, is_mark))
    entries.emplace_back("replaced", "some values are computed, not measured");
  return entries;
}

inline void set_site_metadata(mt::Site& site, std::string_view key, const std::string& value,
                              Warnings& warnings) {
  if (key == "name") site.name = value;
  for (const auto& [name, member, limit] : site_numbers) {
    if (key != name) continue;
    const auto number = parse_number(replaced(value, ",", "."));
    if (number && std::abs(*number) <= limit) {
      site.*member = number;
    } else {
      warn_of_impossible(name, value, warnings);
    }
  }
}

/// Reads one entry of metadata(); other keys are ignored. A faulty value gives a warning.
inline void set_metadata(mt::TransferFunction& tf, std::string_view key, const std::string& value) {
  const std::string lower = lower_case(key);
  const std::string member = lower.substr(lower.find('.') + 1);
  if (lower.starts_with("site.")) set_site_metadata(tf.site, member, value, tf.warnings);
  if (lower.starts_with("remote."))
    set_site_metadata(tf.remote ? *tf.remote : tf.remote.emplace(), member, value, tf.warnings);
  if (lower.starts_with(setting_prefix))
    tf.settings.emplace_back(key.substr(setting_prefix.size()), value);
  if (lower.starts_with(citation_prefix))
    tf.citation.emplace_back(key.substr(citation_prefix.size()), value);
  if (lower.starts_with(provenance_prefix))
    tf.provenance.emplace_back(key.substr(provenance_prefix.size()), value);
  if (lower == "start" || lower == "end") {
    auto& time = lower == "start" ? tf.start : tf.end;
    time = try_parse_time(value);
    if (!time) warn_of_impossible(lower, value, tf.warnings);
  }
  if (lower == "warning" || lower.starts_with("replaced")) tf.warnings.push_back(value);
  if (marks_computed_values(lower, value) && !tf.has_finding(mt::FindingKind::computed_values))
    tf.findings.push_back({mt::FindingKind::computed_values});
}

/// "key: value" in printable ASCII, without the characters that mean something in a format.
inline std::string escaped_entry(std::string_view key, std::string_view value,
                                 std::string_view reserved) {
  const std::string entry = message(key, ": ", value);
  return percent_escaped(entry, [&](std::size_t i) {
    const char c = entry[i];
    const bool outer = i == key.size() + 2 || i + 1 == entry.size();
    return !is_ascii(c) || reserved.find(c) != std::string_view::npos ||
           (c == ':' && i < key.size()) || (c == ' ' && outer && !value.empty());
  });
}

/// Reads an escaped_entry; other text is ignored.
inline void set_entry(mt::TransferFunction& tf, std::string_view entry) {
  const std::size_t colon = entry.find(':');
  if (colon == std::string_view::npos) return;
  set_metadata(tf, percent_unescaped(trimmed(entry.substr(0, colon))),
               percent_unescaped(trimmed(entry.substr(colon + 1))));
}

/// Starts the entries that we put in the comments of other people's formats.
inline constexpr std::string_view entries_signature = "Tellus metadata 1";

inline bool starts_entries(std::string_view text) {
  const std::string_view first = trimmed(text.substr(0, text.find('|')));
  return lower_case(first) == lower_case(entries_signature);
}

/// The entries for a format that has a single line of free text.
inline std::string entries_line(const Settings& entries) {
  std::string line(entries_signature);
  for (const auto& [key, value] : entries) line += " | " + escaped_entry(key, value, "|*>");
  return line;
}

/// The entries of such a line, which may hold quotes and # as a table's cells may not.
inline std::vector<std::string_view> entries_of_line(std::string_view line) {
  std::vector<std::string_view> entries;
  for (auto bar = line.find('|'); bar != std::string_view::npos;) {
    line.remove_prefix(bar + 1);
    bar = line.find('|');
    entries.push_back(trimmed(line.substr(0, bar)));
  }
  return entries;
}

inline void read_entries_line(std::string_view line, mt::TransferFunction& tf) {
  for (const std::string_view entry : entries_of_line(line)) set_entry(tf, entry);
}

/// The site from a format's own fields, refined by the entries that we wrote beside them. The
/// fields take precedence where someone has edited them.
inline mt::Site refined(const mt::Site& fields, mt::Site entries) {
  constexpr double rounding = 1e-6;  // of the fields, in degrees or metres
  const auto matches = [&](std::string_view name) {
    return lower_case(identifier(name)) == lower_case(identifier(fields.name));
  };
  // Version 1 wrote _ for each letter outside ASCII.
  if (!matches(entries.name) && !matches(plain_name(entries.name)) &&
      !matches(underscored(entries.name)))
    entries.name = fields.name;
  for (const auto& [key, member, limit] : site_numbers) {
    const std::optional<double> field = fields.*member;
    if (field && std::abs(*field - (entries.*member).value_or(0)) > rounding)
      entries.*member = field;
  }
  return entries;
}

/// Throws InvalidArgument for what no reader could read back.
inline void require_writable(const mt::TransferFunction& tf) {
  using tellus::detail::require;
  require(!tf.estimates.empty(), "a transfer function without periods cannot be written");
  double before = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    tellus::detail::require_positive(estimate.period, "a period");
    require(estimate.period >= before, "periods must ascend, but ", estimate.period, " s follows ",
            before, " s");
    require(std::isfinite(estimate.azimuth), "the azimuth at ", estimate.period, " s is ",
            estimate.azimuth);
    for (const mt::Element element : mt::all_elements) {
      const auto& z = estimate[element];
      require(!z || std::isfinite(std::abs(z->value)), mt::name(element), " at ", estimate.period,
              " s is not finite");
    }
    before = estimate.period;
  }
}

}  // namespace tellus::io::detail
