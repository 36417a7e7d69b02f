#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/settings.hpp>
#include <tellus/io/detail/text/json.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/text_reader.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/version.hpp>
#include <utility>

namespace tellus::io {
namespace detail {

inline constexpr std::string_view summary_format = "tellus magnetic inversion";
inline constexpr std::size_t max_summary_bytes = std::size_t{1} << 24U;

inline Json constraints_json(const mag::PerConstraint& values) {
  Json json;
  for (std::size_t i = 0; i < values.size(); ++i)
    json[replaced(std::string(mag::constraint_names[i]), " ", "_")] = values[i];
  return json;
}

inline Json solution_json(const mag::Solution& solution) {
  Json json;
  for (const auto& [name, value] : {std::pair("top", solution.body.top),
                                    {"intensity", solution.body.intensity},
                                    {"base", solution.body.base()},
                                    {"thickness", solution.body.thickness},
                                    {"volume", solution.body.volume()},
                                    {"goal", solution.goal},
                                    {"misfit", solution.misfit},
                                    {"rms", solution.rms},
                                    {"start_misfit", solution.start_misfit}})
    json[name] = value;
  json["terms"] = constraints_json(solution.terms);
  json["iterations"] = solution.iterations;
  json["converged"] = solution.converged;
  json["stop"] = solution.stop;
  return json;
}

inline Json node_json(const mag::Node& node) {
  if (node.solution) return solution_json(*node.solution);
  Json json;
  json["top"] = node.top;
  json["intensity"] = node.intensity;
  json["goal"] = nullptr;
  return json;
}

inline Json body_json(const mag::RadialBody& body) {
  Json prisms;
  for (Index k = 0; k < body.radii.cols(); ++k) {
    Json prism;
    prism["x"] = body.origins(0, k);
    prism["y"] = body.origins(1, k);
    for (Index j = 0; j < body.radii.rows(); ++j) prism["radii"].push_back(body.radii(j, k));
    prisms.push_back(std::move(prism));
  }
  return prisms;
}

inline Json ranges_json(const mag::Ranges& ranges) {
  Json json;
  json["probability"] = 0.9;
  for (const auto& [name, range] : {std::pair("top", ranges.top),
                                    {"base", ranges.base},
                                    {"volume", ranges.volume},
                                    {"intensity", ranges.intensity}})
    json[name] = Json::array({range.low, range.high});
  return json;
}

inline Json bodies_json(const mag::Inversion& inversion) {
  Json all = Json::array();
  for (const mag::RadialBody& body : inversion.bodies()) {
    Json json;
    json["role"] = all.empty() ? "target" : "nontarget";
    for (const auto& [name, value] : {std::pair("top", body.top),
                                      {"base", body.base()},
                                      {"thickness", body.thickness},
                                      {"volume", body.volume()},
                                      {"intensity", body.intensity},
                                      {"inclination", body.direction.inclination},
                                      {"declination", body.direction.declination}})
      json[name] = value;
    if (all.size() < inversion.ranges.size())
      json["ranges"] = ranges_json(inversion.ranges[all.size()]);
    json["prisms"] = body_json(body);
    all.push_back(std::move(json));
  }
  return all;
}

}  // namespace detail

/// The text of summary.json; see docs/formats/magnetic.md.
/// @param other  the same survey fitted with another norm, if it was
inline std::string to_json(const mag::Inversion& inversion, std::size_t skipped_rows = 0,
                           const mag::Inversion* other = nullptr) {
  detail::Json json;
  json["format"] = detail::summary_format;
  json["version"] = 1;
  json["tellus"] = version;
  json["points"] = inversion.predicted.size();
  json["skipped_rows"] = skipped_rows;
  json["norm"] = name(inversion.options.norm);
  json.update(detail::solution_json(inversion.best));
  if (!inversion.ranges.empty()) json["ranges"] = detail::ranges_json(inversion.ranges.front());
  json["refined"] = inversion.refined;
  if (inversion.positivity) json["positivity"] = *inversion.positivity;
  json["search"] = inversion.search;
  json["warnings"] = inversion.warnings;
  json["settings"] = detail::Json::object();
  json["chosen"] = detail::Json::object();
  for (const auto& [name, value] : inversion.settings)
    json[std::ranges::count(inversion.chosen, name) > 0 ? "chosen" : "settings"][name] = value;
  json["weights"] = detail::constraints_json(inversion.weights);
  if (other != nullptr) {
    json["compared"] = detail::solution_json(other->best);
    json["compared"]["norm"] = name(other->options.norm);
    json["compared"]["preferred"] = !compare(inversion.best, other->best).prefers_first;
  }
  json["prisms"] = detail::body_json(inversion.best.body);
  json["bodies"] = detail::bodies_json(inversion);
  json["history"] = inversion.best.history;
  for (const mag::Node& node : inversion.grid) json["grid"].push_back(detail::node_json(node));
  return json.dump(2, ' ', false, detail::Json::error_handler_t::replace) + '\n';
}

/// The settings that a summary records, without those chosen from the survey; nothing if the text
/// does not start like JSON. Throws FileError if it is damaged, or is other JSON or a later
/// version.
inline std::optional<Settings> read_summary_settings(TextReader text) {
  std::string whole;
  while (const auto line = text.next()) {
    whole += detail::message(detail::trimmed(*line), '\n');
    const std::size_t first = whole.find_first_not_of('\n');
    if (first != std::string::npos && whole[first] != '{') return std::nullopt;
    if (whole.size() > detail::max_summary_bytes) text.fail("a summary may hold 16 MiB");
  }
  if (whole.find('{') == std::string::npos) return std::nullopt;
  const auto fail = [&](std::size_t line, std::string_view cause) {
    throw FileError(text.name(), line, cause);
  };
  Settings settings;
  try {
    const auto json = detail::parse_json(whole);
    if (json.value("format", "") != detail::summary_format)
      fail(0, "this JSON is not a summary of a magnetic inversion");
    if (json.value("version", 0) != 1)
      fail(0, "this summary is of another version than this Tellus reads");
    for (const auto& item : json.at("settings").items()) {
      const detail::Json& value = item.value();
      settings.emplace_back(item.key(),
                            value.is_string() ? value.get<std::string>() : value.dump());
    }
  } catch (const InvalidArgument& error) {
    fail(0, error.what());
  } catch (const detail::Json::parse_error& error) {
    const std::string_view before = std::string_view(whole).substr(0, error.byte - 1);
    fail(1 + static_cast<std::size_t>(std::ranges::count(before, '\n')), "the JSON is damaged");
  } catch (const detail::Json::exception& error) {
    fail(0, detail::message("the summary is damaged: ", error.what()));
  }
  return settings;
}

inline std::optional<Settings> read_summary_settings(const std::filesystem::path& path) {
  return read_summary_settings(TextReader(path));
}

}  // namespace tellus::io
