#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <pugixml.hpp>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <tellus/io/emtf_xml_reader.hpp>
#include <tellus/io/exchange.hpp>
#include <tellus/io/iso_time.hpp>
#include <tellus/version.hpp>
#include <utility>
#include <vector>

// EMTF XML (Kelbert 2020).

namespace tellus::io {

namespace detail {

/// The shortest exact text with a decimal point and an exponent. EMTF-FCU reads an attribute with a
/// Fortran edit descriptor, for which 1e-04 is 1e-10, and takes only nine characters of
/// 0.000123456.
inline std::string xml_real(double value) {
  std::array<char, 32> digits{};
  std::string text(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                                std::chars_format::scientific)
                                      .ptr);
  if (text.find('.') == std::string::npos && std::isfinite(value))
    text.insert(text.find('e'), ".0");
  return text;
}

/// For the text of an element, of which EMTF-FCU reads only 16 characters if it has an exponent.
inline std::string xml_decimal(double value) {
  const std::string shortest = format_number(value);
  return shortest.find('e') == std::string::npos ? shortest : fixed(value, 12);
}

/// Adds an element. Its text becomes ASCII, because EMTF-FCU parses nothing else; our comment has
/// the exact text. Control codes, which XML cannot hold, are escaped.
inline pugi::xml_node xml_add(pugi::xml_node parent, std::string_view name,
                              std::string_view text = {}, const Settings& attributes = {}) {
  pugi::xml_node node = parent.append_child(std::string(name).c_str());
  for (const auto& [key, value] : attributes) node.append_attribute(key.c_str()) = value.c_str();
  const std::string safe = percent_escaped(ascii_name(text), [](std::size_t) { return false; });
  if (!text.empty()) node.text() = replaced(safe, "%0A", "\n").c_str();
  return node;
}

/// @param place  the name of the place; the station's own if it is empty
inline void xml_add_site(pugi::xml_node node, const mt::Site& site, const std::string& place = {}) {
  xml_add(node, "Id", identifier(site.name));
  xml_add(node, "Name", place.empty() ? site.name : place);
  const pugi::xml_node location = xml_add(node, "Location", {}, {{"datum", "WGS84"}});
  if (site.latitude) xml_add(location, "Latitude", xml_decimal(*site.latitude));
  if (site.longitude) xml_add(location, "Longitude", xml_decimal(*site.longitude));
  if (site.elevation)
    xml_add(location, "Elevation", xml_decimal(*site.elevation), {{"units", "meters"}});
  // Some readers need the epoch to be there, though it is not known.
  if (site.declination)
    xml_add(location, "Declination", xml_decimal(*site.declination), {{"epoch", ""}});
}

inline void xml_add_header(pugi::xml_node root, const mt::TransferFunction& tf) {
  xml_add(xml_add(root, "Provenance"), "CreatingApplication", message("Tellus ", version));
  const pugi::xml_node copyright = xml_add(root, "Copyright");
  const pugi::xml_node citation = xml_add(copyright, "Citation");
  for (const auto& [name, value] : tf.citation) {
    const auto known = std::ranges::find(xml_citation, name);
    if (known != xml_citation.end())
      xml_add(known - xml_citation.begin() < xml_citation_children ? citation : copyright, name,
              value);
  }
  const pugi::xml_node site = xml_add(root, "Site");
  xml_add_site(site, tf.site, provenance_of(tf, "LOC"));
  if (const mt::Estimate& first = tf.estimates.front(); first.oblique) {
    xml_add(site, "Orientation", "sitelayout");
  } else {
    xml_add(site, "Orientation", "orthogonal",
            {{"angle_to_geographic_north", xml_real(first.azimuth)}});
  }
  if (tf.start) xml_add(site, "Start", format_time(*tf.start));
  if (tf.end) xml_add(site, "End", format_time(*tf.end));
  const pugi::xml_node processing = xml_add(root, "ProcessingInfo");
  xml_add(processing, "SignConvention", "exp(+ i\\omega t)");
  for (const auto& [key, name] : xml_provenance) {
    if (const std::string value = provenance_of(tf, key); !value.empty())
      xml_add(key == "FILEBY" ? processing : site, name, value);
  }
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
    Settings attributes{{"name", name}, {"orientation", xml_real(azimuth)}};
    const bool is_dipole = name.starts_with('E');
    // A dipole is nominal, since only its direction means anything here.
    const auto [x, y] = is_dipole ? half_dipole(azimuth) : std::pair(0.0, 0.0);
    attributes.insert(attributes.end(),
                      {{"x", xml_real(0 - x)}, {"y", xml_real(0 - y)}, {"z", xml_real(0)}});
    if (is_dipole)
      attributes.insert(attributes.end(),
                        {{"x2", xml_real(x)}, {"y2", xml_real(y)}, {"z2", xml_real(0)}});
    xml_add(parent, is_dipole ? "Electric" : "Magnetic", {}, attributes);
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
    const auto z = e[element].value_or(mt::Measurement(std::complex(no_value, no_value)));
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

/// EMTF XML. Throws InvalidArgument unless there are periods, they ascend, and values are finite.
inline Formatted to_emtf_xml(mt::TransferFunction tf) {
  using detail::xml_add;
  using detail::xml_real;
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
  std::string notes;
  for (const auto& [key, value] : tf.provenance) {
    if (key == detail::note_key) notes += detail::message(notes.empty() ? "" : "\n", value);
  }
  xml_add(root, "Notes", notes);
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
        xml_add(data, "Period", {}, {{"value", xml_real(e.period)}, {"units", "secs"}});
    if (impedance) detail::xml_add_tables(period, e, mt::impedance_elements);
    if (tipper) detail::xml_add_tables(period, e, mt::tipper_elements);
  }
  xml_add(root, "PeriodRange", {},
          {{"min", xml_real(tf.estimates.front().period)},
           {"max", xml_real(tf.estimates.back().period)}});
  std::ostringstream out;
  document.save(out, "  ");
  file.text = out.str();
  return file;
}

}  // namespace tellus::io
