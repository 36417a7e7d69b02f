#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <pugixml.hpp>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <tellus/io/exchange.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/version.hpp>
#include <utility>
#include <vector>

// EMTF XML (Kelbert 2020).

namespace tellus::io {

inline constexpr std::size_t max_xml_bytes = std::size_t{1} << 28U;

namespace detail {

inline constexpr std::array<std::string_view, 3> xml_outputs{"Ex", "Ey", "Hz"};
inline constexpr std::array<std::string_view, 2> xml_inputs{"Hx", "Hy"};
/// The first seven stand in Citation, and the others beside it.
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

/// The element at a path such as site/id, given in lower case and matched in any; null if absent.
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
      fail(document_.document_element(), "this XML is no transfer function: its root is not EM_TF");
    read_metadata(root);
    const mt::Estimate axes = read_axes(root);
    conjugate_ =
        xml_text(xml_child(root, "processinginfo/signconvention")).find('-') != std::string::npos;
    const pugi::xml_node data = xml_child(root, "data");
    for (const pugi::xml_node period : data) {
      if (lower_case(period.name()) != "period") continue;
      if (tf_.estimates.size() == max_periods)
        fail(period, message("there are more than ", max_periods, " periods"));
      tf_.estimates.push_back(read_period(period, axes));
    }
    const auto found = static_cast<double>(tf_.estimates.size());
    if (const auto count = number(data, xml_attribute(data, "count")); count && *count != found)
      fail(data, message("the count is ", *count, ", but there are ", found, " periods"));
    settle_variances(tf_, options, {});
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

  mt::Site read_site(pugi::xml_node node) const {
    const pugi::xml_node location = xml_child(node, "location");
    const pugi::xml_node height = xml_child(location, "elevation");
    const auto angle = [&](std::string_view name, double limit) {
      const pugi::xml_node child = xml_child(location, name);
      return at_line(text_.name(), line_at(child.offset_debug()),
                     [&] { return parse_degrees(xml_text(child), name, limit); });
    };
    mt::Site site{xml_text(xml_child(node, "id")), angle("latitude", 90), angle("longitude", 360),
                  number(height, xml_text(height)), angle("declination", 360)};
    if (site.elevation && is_one_of(lower_case(xml_attribute(height, "units")), {"ft", "feet"}))
      *site.elevation *= 0.3048;
    return site;
  }

  void read_metadata(pugi::xml_node root) {
    const mt::Site site = read_site(xml_child(root, "site"));
    const pugi::xml_node entries = root.find_child([](pugi::xml_node node) {
      return node.type() == pugi::node_comment && opens_entries(node.value());
    });
    if (!entries.empty()) {
      at_line(text_.name(), line_at(entries.offset_debug()), [&] {
        for (const std::string_view entry : split_cells(entries.value(), '|'))
          set_entry(tf_, entry);
      });
      tf_.site = refined(site, tf_.site);
      return;
    }
    tf_.site = site;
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

  /// 0, 1 or 2 for the x, y or z that ends a channel's name, or that stands in the value's.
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
        return std::abs(x) > 0.99e32 ? no_value : x;
      };
      table[axis(value, "output")][axis(value, "input")] = {part(0),
                                                            conjugate_ ? -part(1) : part(1)};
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
    if (!(estimate.period > 1e-30 && estimate.period < 1e30))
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
      set_element(estimate, e, scale[row(e)] * z[row(e)][column(e)],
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

/// Adds an element. Control codes and broken UTF-8, which XML cannot hold, are escaped.
inline pugi::xml_node xml_add(pugi::xml_node parent, std::string_view name,
                              std::string_view text = {}, const Settings& attributes = {}) {
  pugi::xml_node node = parent.append_child(std::string(name).c_str());
  for (const auto& [key, value] : attributes) node.append_attribute(key.c_str()) = value.c_str();
  const bool utf8 = tellus::detail::is_utf8(text);
  const std::string safe =
      percent_escaped(text, [&](std::size_t i) { return !utf8 && !is_ascii(text[i]); });
  if (!text.empty()) node.text() = replaced(safe, "%0A", "\n").c_str();
  return node;
}

inline void xml_add_site(pugi::xml_node node, const mt::Site& site) {
  xml_add(node, "Id", identifier(site.name));
  xml_add(node, "Name", site.name);
  const pugi::xml_node location = xml_add(node, "Location", {}, {{"datum", "WGS84"}});
  if (site.latitude) xml_add(location, "Latitude", format_number(*site.latitude));
  if (site.longitude) xml_add(location, "Longitude", format_number(*site.longitude));
  if (site.elevation)
    xml_add(location, "Elevation", format_number(*site.elevation), {{"units", "meters"}});
  // Some readers need the epoch to be there, though it is not known.
  if (site.declination)
    xml_add(location, "Declination", format_number(*site.declination), {{"epoch", ""}});
}

inline void xml_add_header(pugi::xml_node root, const mt::TransferFunction& tf) {
  xml_add(xml_add(root, "Provenance"), "CreatingApplication", message("Tellus ", version));
  const pugi::xml_node copyright = xml_add(root, "Copyright");
  const pugi::xml_node citation = xml_add(copyright, "Citation");
  for (const auto& [name, value] : tf.citation) {
    const auto* const known = std::ranges::find(xml_citation, name);
    if (known != xml_citation.end())
      xml_add(known - xml_citation.begin() < 7 ? citation : copyright, name, value);
  }
  const pugi::xml_node site = xml_add(root, "Site");
  xml_add_site(site, tf.site);
  if (const mt::Estimate& first = tf.estimates.front(); first.oblique) {
    xml_add(site, "Orientation", "sitelayout");
  } else {
    xml_add(site, "Orientation", "orthogonal",
            {{"angle_to_geographic_north", format_number(first.azimuth)}});
  }
  if (tf.start) xml_add(site, "Start", format_time(*tf.start));
  if (tf.end) xml_add(site, "End", format_time(*tf.end));
  const pugi::xml_node processing = xml_add(root, "ProcessingInfo");
  xml_add(processing, "SignConvention", "exp(+ i\\omega t)");
  if (tf.remote) xml_add_site(xml_add(xml_add(processing, "RemoteInfo"), "Site"), *tf.remote);
}

inline void xml_add_layout(pugi::xml_node root, const mt::Estimate& first, bool impedance,
                           bool tipper) {
  const pugi::xml_node types = xml_add(root, "DataTypes");
  const auto add_type = [&](const char* name, const char* output, const char* unit,
                            const char* tag) {
    const auto type = xml_add(
        types, "DataType", {},
        {{"name", name}, {"type", "complex"}, {"output", output}, {"input", "H"}, {"units", unit}});
    xml_add(type, "Intention", "primary data type");
    xml_add(type, "Tag", tag);
  };
  if (impedance) add_type("Z", "E", "[mV/km]/[nT]", "impedance");
  if (tipper) add_type("T", "H", "[]", "tipper");

  const pugi::xml_node layout = xml_add(root, "SiteLayout");
  const pugi::xml_node inputs =
      xml_add(layout, "InputChannels", {}, {{"ref", "site"}, {"units", "m"}});
  const pugi::xml_node outputs =
      xml_add(layout, "OutputChannels", {}, {{"ref", "site"}, {"units", "m"}});
  const auto add = [](pugi::xml_node parent, const std::string& name, double azimuth) {
    xml_add(parent, name.starts_with('H') ? "Magnetic" : "Electric", {},
            {{"name", name},
             {"orientation", format_number(azimuth)},
             {"x", "0"},
             {"y", "0"},
             {"z", "0"}});
  };
  const mt::SensorAxes axes = mt::sensor_axes(first);
  add(inputs, "Hx", first.azimuth);
  add(inputs, "Hy", axes.hy);
  if (tipper) add(outputs, "Hz", 0);
  if (impedance) add(outputs, "Ex", axes.ex);
  if (impedance) add(outputs, "Ey", axes.ey);
}

/// Z or T, with its variances and covariances.
inline void xml_add_tables(pugi::xml_node period, const mt::Estimate& e,
                           std::span<const mt::Element> elements) {
  const Index first = row(elements.front());
  const Index rows = std::ssize(elements) / 2;
  const std::string kind = first == 2 ? "T" : "Z";
  const auto table = [&](std::string_view suffix, const char* type, Index height, Index width) {
    return xml_add(period, message(kind, suffix), {},
                   {{"type", type}, {"size", message(height, ' ', width)}});
  };
  const auto add = [](pugi::xml_node to, std::string_view output, std::string_view input,
                      auto value) {
    return xml_add(to, "value", trimmed(replaced(scientific(value), "  ", " ")),
                   {{"output", std::string(output)}, {"input", std::string(input)}});
  };
  pugi::xml_node values = table("", "complex", rows, 2);
  values.append_attribute("units") = first == 2 ? "[]" : "[mV/km]/[nT]";
  const pugi::xml_node variances = table(".VAR", "real", rows, 2);
  for (const mt::Element element : elements) {
    const auto z = e[element].value_or(mt::Measurement{.value = {no_value, no_value}});
    const std::string name = message(kind, mt::name(element).substr(1));
    const std::string_view output = xml_outputs[row(element)];
    const std::string_view input = xml_inputs[column(element)];
    add(values, output, input, z.value).prepend_attribute("name") = name.c_str();
    add(variances, output, input, z.variance.value_or(no_value)).prepend_attribute("name") =
        name.c_str();
  }
  if (!e.covariance) return;
  const pugi::xml_node s = table(".INVSIGCOV", "complex", 2, 2);
  for (Index k = 0; k < 4; ++k)
    add(s, xml_inputs[k / 2], xml_inputs[k % 2], e.covariance->inverse_signal(k / 2, k % 2));
  const pugi::xml_node n = table(".RESIDCOV", "complex", rows, rows);
  for (Index i = first; i < first + rows; ++i) {
    for (Index j = first; j < first + rows; ++j)
      add(n, xml_outputs[i], xml_outputs[j], e.covariance->residual(i, j));
  }
}

}  // namespace detail

/// Reads EMTF XML, also with the bare ampersands that archives hold. Throws FileError.
inline mt::TransferFunction read_emtf_xml(TextReader text, const ReadOptions& options = {}) {
  return detail::XmlReader(text).read(options);
}

/// EMTF XML. Throws InvalidArgument unless there are periods, they ascend, and values are finite.
inline Formatted to_emtf_xml(mt::TransferFunction tf) {
  using detail::xml_add;
  detail::require_writable(tf);
  Formatted file;
  detail::unify_axes(tf, "EMTF XML", file.warnings);
  const auto has = [&](mt::Element element) { return tf.has(element); };
  const bool impedance = std::ranges::any_of(mt::impedance_elements, has);
  const bool tipper = std::ranges::any_of(mt::tipper_elements, has);

  pugi::xml_document document;
  pugi::xml_node root = xml_add(document, "EM_TF");
  const std::string entries =
      detail::replaced(detail::entries_line(detail::metadata(tf)), "--", "-%2D") + ' ';
  root.append_child(pugi::node_comment).set_value(detail::replaced(entries, "--", "-%2D").c_str());
  xml_add(root, "Description", "Magnetotelluric Transfer Functions");
  xml_add(root, "ProductId", detail::identifier(tf.site.name));
  xml_add(root, "SubType", "MT_TF");
  xml_add(root, "Notes");
  xml_add(root, "Tags",
          impedance && tipper ? "impedance,tipper"
          : impedance         ? "impedance"
                              : "tipper");
  xml_add(root, "Attachment");
  detail::xml_add_header(root, tf);
  detail::xml_add_layout(root, tf.estimates.front(), impedance, tipper);
  const pugi::xml_node data =
      xml_add(root, "Data", {}, {{"count", detail::message(tf.estimates.size())}});
  for (const mt::Estimate& e : tf.estimates) {
    const auto period =
        xml_add(data, "Period", {}, {{"value", format_number(e.period)}, {"units", "secs"}});
    if (impedance) detail::xml_add_tables(period, e, mt::impedance_elements);
    if (tipper) detail::xml_add_tables(period, e, mt::tipper_elements);
  }
  xml_add(root, "PeriodRange", {},
          {{"min", format_number(tf.estimates.front().period)},
           {"max", format_number(tf.estimates.back().period)}});
  std::ostringstream out;
  document.save(out, "  ");
  file.text = out.str();
  return file;
}

}  // namespace tellus::io
