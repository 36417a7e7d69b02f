#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <pugixml.hpp>
#include <ranges>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <tellus/io/iso_time.hpp>
#include <utility>
#include <vector>

// EMTF XML (Kelbert 2020).

namespace tellus::io {

inline constexpr std::size_t max_xml_bytes = std::size_t{1} << 28U;

namespace detail {

inline constexpr std::array<std::string_view, 3> xml_outputs{"Ex", "Ey", "Hz"};
inline constexpr std::array<std::string_view, 2> xml_inputs{"Hx", "Hy"};
/// The first xml_citation_children are children of Citation, and the others of Copyright.
inline constexpr std::array<std::string_view, 12> xml_citation{"Title",
                                                               "Authors",
                                                               "Year",
                                                               "Volume",
                                                               "Journal",
                                                               "DOI",
                                                               "SurveyDOI",
                                                               "SelectedPublications",
                                                               "Acknowledgement",
                                                               "ReleaseStatus",
                                                               "ConditionsOfUse",
                                                               "AdditionalInfo"};

inline constexpr std::ptrdiff_t xml_citation_children = 7;

/// Elements that hold provenance, under its keys. All but the last are children of Site.
inline constexpr std::array<std::pair<std::string_view, std::string_view>, 6> xml_provenance{
    {{"PROJECT", "Project"},
     {"PROSPECT", "Survey"},
     {"YEARCOLLECTED", "YearCollected"},
     {"COUNTRY", "Country"},
     {"ACQBY", "AcquiredBy"},
     {"FILEBY", "ProcessedBy"}}};

/// The element at a path such as site/id, whatever the case in the file; null if absent.
inline pugi::xml_node xml_child(pugi::xml_node node, std::string_view path) {
  for (const std::string_view name : split_cells(path, '/'))
    node = node.find_child([&](pugi::xml_node child) { return lower_case(child.name()) == name; });
  return node;
}

inline std::string_view xml_attribute(pugi::xml_node node, std::string_view name) {
  return trimmed(
      node.find_attribute([&](pugi::xml_attribute one) { return lower_case(one.name()) == name; })
          .value());
}

inline std::string xml_text(pugi::xml_node node) { return std::string(trimmed(node.text().get())); }

class XmlReader {
 public:
  explicit XmlReader(TextReader& text) : text_(text) {
    while (const auto line = text.next()) {
      bytes_ += *line;
      bytes_ += '\n';
      if (bytes_.size() > max_xml_bytes)
        text.fail("the file is longer than ", max_xml_bytes, " bytes");
    }
    // pugixml keeps a bare & as it is, and expands no entities of a DOCTYPE.
    const auto result = document_.load_buffer(
        bytes_.data(), bytes_.size(),
        pugi::parse_default | pugi::parse_comments | pugi::parse_trim_pcdata, pugi::encoding_utf8);
    if (!result)
      throw FileError(text.name(), line_at(result.offset),
                      message("the XML is faulty or cut short: ", result.description()));
  }

  mt::TransferFunction read(const ReadOptions& options) {
    const pugi::xml_node root = xml_child(document_, "em_tf");
    if (root.empty())
      fail(document_.document_element(),
           "this XML is not a transfer function: its root is not EM_TF");
    read_metadata(root);
    const mt::Estimate axes = read_axes(root);
    const std::string sign = xml_text(xml_child(root, "processinginfo/signconvention"));
    conjugate_ =
        sign.find('-') != std::string::npos || declares_minus_sign("sign convention " + sign);
    const pugi::xml_node data = xml_child(root, "data");
    for (const pugi::xml_node period : data) {
      if (lower_case(period.name()) != "period") continue;
      if (tf_.estimates.size() == max_periods)
        fail(period, message("there are more than ", max_periods, " periods"));
      tf_.estimates.push_back(read_period(period, axes));
    }
    const auto found = static_cast<double>(tf_.estimates.size());
    if (const auto count = xml_attribute(data, "count");
        !count.empty() && parse_number(count) != found)
      tf_.warnings.push_back(
          message("the count is ", count, ", but there are ", found, " periods"));
    if (const auto other = xml_child(data, "period").first_child();
        !has_values(tf_) && !other.empty())
      fail(other, message("there is neither an impedance nor a tipper; the data start with ",
                          cited(other.name())));
    warn_of_ignored({.unit = options.unit}, "EMTF XML", tf_);
    convert_variances(tf_, options, {});
    drop_zero_tipper(tf_);
    finish(tf_, text_);
    return std::move(tf_);
  }

 private:
  /// Entries by output and input; NaN where absent.
  using Table = std::array<std::array<std::complex<double>, 3>, 3>;

  std::size_t line_at(std::ptrdiff_t offset) const {
    const auto end = bytes_.begin() + std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(bytes_));
    return std::min(text_.line(),
                    static_cast<std::size_t>(1 + std::count(bytes_.begin(), end, '\n')));
  }

  [[noreturn]] void fail(pugi::xml_node node, std::string_view cause) const {
    throw FileError(text_.name(), line_at(node.offset_debug()), cause);
  }

  std::optional<double> number(pugi::xml_node node, std::string_view word) const {
    const auto value = word_number(word);
    if (!value) fail(node, message("expected a number, not ", cited(word)));
    return std::isnan(*value) ? std::nullopt : value;
  }

  mt::Site read_site(pugi::xml_node node) {
    const pugi::xml_node location = xml_child(node, "location");
    const auto text = [&](std::string_view name) { return xml_text(xml_child(location, name)); };
    mt::Site site{xml_text(xml_child(node, "id"))};
    read_position(site, text("latitude"), text("longitude"), tf_.warnings);
    const std::string unit = lower_case(xml_attribute(xml_child(location, "elevation"), "units"));
    site.elevation =
        read_elevation(text("elevation"), tf_.warnings, is_one_of(unit, {"ft", "feet"}));
    site.declination = read_angle(text("declination"), "declination", 360, tf_.warnings);
    return site;
  }

  void read_provenance(pugi::xml_node root) {
    SourceHeader source;
    const auto text = [&](std::string_view path) { return xml_text(xml_child(root, path)); };
    for (const auto& [key, name] : xml_provenance)
      source.add(key,
                 text(message(key == "FILEBY" ? "processinginfo/" : "site/", lower_case(name))));
    if (text("site/name") != tf_.site.name) source.add("LOC", text("site/name"));
    source.add("PROGVERS", text("processinginfo/processingsoftware/name"));
    for (const std::string_view path : {"notes", "site/comments", "site/dataqualitynotes/comments",
                                        "site/dataqualitywarnings/comments"}) {
      const std::string notes = text(path);
      for (const auto line : std::views::split(notes, '\n'))
        source.add_note(std::string(line.begin(), line.end()));
    }
    source.give_to(tf_);
  }

  void read_metadata(pugi::xml_node root) {
    const mt::Site site = read_site(xml_child(root, "site"));
    const pugi::xml_node entries = root.find_child([](pugi::xml_node node) {
      return node.type() == pugi::node_comment && starts_entries(node.value());
    });
    if (!entries.empty()) {
      read_entries_line(entries.value(), tf_);
      tf_.site = refined(site, tf_.site);
      return;
    }
    tf_.site = site;
    read_provenance(root);
    if (const auto remote = xml_child(root, "processinginfo/remoteinfo/site"); !remote.empty())
      tf_.remote = read_site(remote);
    tf_.start = try_parse_time(xml_text(xml_child(root, "site/start")));
    tf_.end = try_parse_time(xml_text(xml_child(root, "site/end")));
    for (const std::string_view name : xml_citation) {
      for (const std::string_view parent : {"copyright/citation/", "copyright/"}) {
        const std::string value = xml_text(xml_child(root, message(parent, lower_case(name))));
        if (!value.empty()) tf_.citation.emplace_back(name, value);
      }
    }
  }

  mt::Estimate read_axes(pugi::xml_node root) const {
    const pugi::xml_node orientation = xml_child(root, "site/orientation");
    if (lower_case(xml_text(orientation)) == "orthogonal")
      return {.azimuth =
                  number(orientation, xml_attribute(orientation, "angle_to_geographic_north"))
                      .value_or(0)};
    const pugi::xml_node layout = xml_child(root, "sitelayout");
    const auto direction = [&](std::string_view name, double usual) {
      const auto channel = xml_child(layout.empty() ? root : layout,
                                     name.starts_with('h') ? "inputchannels" : "outputchannels")
                               .find_child([&](pugi::xml_node node) {
                                 return lower_case(xml_attribute(node, "name")) == name;
                               });
      return number(channel, xml_attribute(channel, "orientation")).value_or(usual);
    };
    const double hx = direction("hx", 0);
    mt::Estimate axes;
    mt::set_axes(axes, hx,
                 {direction("hy", hx + 90), direction("ex", hx), direction("ey", hx + 90)});
    return axes;
  }

  /// 0, 1 or 2 for the x, y or z that ends a channel's name, or else from the value's own name.
  std::size_t axis(pugi::xml_node value, std::string_view side) const {
    std::string name = lower_case(xml_attribute(value, side));
    if (name.empty()) {
      name = lower_case(xml_attribute(value, "name"));
      if (side == "output") name = name.starts_with('t') ? "z" : name.substr(0, 2);
    }
    if (name.empty() || name.back() < 'x' || name.back() > 'z')
      fail(value, message("the value has no known ", side));
    return static_cast<std::size_t>(name.back() - 'x');
  }

  /// Sets the entries that the named child of a period has.
  void read_table(pugi::xml_node period, const std::string& name, Table& table) const {
    for (const pugi::xml_node value : xml_child(period, name)) {
      if (lower_case(value.name()) != "value") continue;
      const auto words = words_of(replaced(xml_text(value), "\n", " "));
      const std::size_t parts = name.ends_with(".var") ? 1 : 2;
      if (words.empty()) continue;
      if (words.size() != parts)
        fail(value, message("expected ", parts, " numbers, not ", words.size()));
      const auto part = [&](std::size_t i) {
        const double x = i < parts ? number(value, words[i]).value_or(no_value) : 0;
        return std::abs(x) > min_missing_mark ? no_value : x;
      };
      const std::complex z(part(0), part(1));
      table[axis(value, "output")][axis(value, "input")] =
          conjugate_ && !has_two_dummy_parts(z) ? std::conj(z) : z;
    }
  }

  double unit_of(pugi::xml_node z) const {
    std::string unit = lower_case(xml_attribute(z, "units"));
    std::erase_if(unit, [](char c) { return !is_letter(c); });
    if (is_one_of(unit, {"", "mvkmnt"})) return 1;
    if (is_one_of(unit, {"ohm", "ohms", "vmam"})) return ohm;
    if (unit != "vmt")
      fail(z, message("the unit ", cited(xml_attribute(z, "units")), " is not known"));
    return 1e-3;
  }

  mt::Estimate read_period(pugi::xml_node period, mt::Estimate estimate) const {
    const double value = number(period, xml_attribute(period, "value")).value_or(no_value);
    estimate.period = lower_case(xml_attribute(period, "units")) == "hz" ? 1 / value : value;
    if (!(estimate.period > valid_periods.low && estimate.period < valid_periods.high))
      fail(period, message("a period cannot be ", estimate.period, " s"));
    const auto table = [&](const std::string& suffix, double absent) {
      Table entries;
      for (auto& row : entries) row.fill(absent);
      for (const char* const kind : {"t", "z"}) read_table(period, kind + suffix, entries);
      return entries;
    };
    const Table z = table("", no_value);
    const Table variances = table(".var", no_value);
    const Table s = table(".invsigcov", no_value);
    const Table n = table(".residcov", 0);
    const double unit = unit_of(xml_child(period, "z"));
    const std::array scale{unit, unit, 1.0};
    mt::Covariance covariance;
    for (Index k = 0; k < 9; ++k)
      covariance.residual(k / 3, k % 3) = scale[k / 3] * scale[k % 3] * n[k / 3][k % 3];
    for (Index k = 0; k < 4; ++k) covariance.inverse_signal(k / 2, k % 2) = s[k / 2][k % 2];
    for (const mt::Element e : mt::all_elements) {
      const double variance = variances[row(e)][column(e)].real() * std::pow(scale[row(e)], 2);
      set_element(estimate, e, in_our_unit(z[row(e)][column(e)], scale[row(e)]),
                  std::isnan(variance) ? mt::detail::variance_of(covariance, e) : variance);
    }
    if (covariance.residual.allFinite() && covariance.inverse_signal.allFinite())
      estimate.covariance = covariance;
    return estimate;
  }

  TextReader& text_;
  std::string bytes_;
  pugi::xml_document document_;
  mt::TransferFunction tf_;
  bool conjugate_ = false;
};

}  // namespace detail

/// Reads EMTF XML, also with the bare ampersands that archives hold. Throws FileError.
inline mt::TransferFunction read_emtf_xml(TextReader text, const ReadOptions& options = {}) {
  return detail::XmlReader(text).read(options);
}

}  // namespace tellus::io
