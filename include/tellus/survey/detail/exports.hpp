#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <tellus/io/edi.hpp>
#include <tellus/io/gmt.hpp>
#include <tellus/io/jfile.hpp>
#include <tellus/io/modem.hpp>
#include <tellus/io/quality_table.hpp>
#include <tellus/mt/common_periods.hpp>
#include <tellus/plot/profile.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/survey_report.hpp>
#include <tellus/survey/detail/output.hpp>
#include <utility>
#include <vector>

// The files for other programs. Their bytes depend only on the stations' results.

namespace tellus::survey::detail {

/// The texts of station_files, in their order.
inline std::vector<io::Formatted> station_texts(const mt::TransferFunction& tf) {
  // The EDI file has no date of its own, so that its bytes are the same on every day.
  return {io::to_jfile(tf),
          io::detail::edi_file(tf, std::nullopt),
          {to_svg(plot::sounding_figure(tf, {.coherence = true}))},
          {io::to_gmt_sounding(tf)}};
}

/// Empty if no station reaches a common period.
inline std::string modem_text(std::span<const mt::TransferFunction> responses,
                              const mt::CommonPeriodOptions& options, Warnings& warnings) {
  std::vector<mt::TransferFunction> common = mt::on_common_periods(responses, options);
  if (std::ranges::all_of(common, [](const auto& tf) { return tf.estimates.empty(); })) {
    warnings.emplace_back("there is no ModEM file, as no station reaches a common period");
    return {};
  }
  io::Formatted modem = io::to_modem(std::move(common));
  for (const std::string& warning : modem.warnings) warnings.push_back("ModEM: " + warning);
  return std::move(modem.text);
}

/// A station's J file, EDI file, plot and GMT table, relative to the output.
inline std::vector<fs::path> station_files(const std::string& name) {
  const std::string stem = file_stem(name);
  return {"j/" + stem + ".j", "edi/" + stem + ".edi", "svg/" + stem + ".svg",
          "gmt/" + stem + ".txt"};
}

/// Adds the warnings of the formats to the station. Without a response, its old files are moved
/// to superseded/.
inline void write_station(plot::SurveyStation& station, const Output& output) {
  std::vector<io::Formatted> texts;
  try {
    if (station.response) texts = station_texts(*station.response);
  } catch (const InvalidArgument& error) {
    station.failure = error.what();
    station.response.reset();
  }
  for (std::size_t i = 0; const fs::path& file : station_files(station.name)) {
    if (texts.empty()) {
      output.supersede(file);
      continue;
    }
    const auto& [text, warnings] = texts[i++];
    output.write(file, text);
    station.warnings.insert(station.warnings.end(), warnings.begin(), warnings.end());
  }
}

/// Writes the report, the ModEM file, the quality table, the map and the pseudosections, and
/// returns their names.
inline std::vector<fs::path> write_survey(std::span<const plot::SurveyStation> stations,
                                          const mt::CommonPeriodOptions& modem, Warnings warnings,
                                          const Output& output) {
  std::vector<mt::TransferFunction> responses;
  std::vector<io::QualityRow> rows;
  for (const auto& station : stations) {
    io::QualityRow& row = rows.emplace_back(io::QualityRow{.name = station.name,
                                                           .runs = station.runs,
                                                           .remote = station.remote,
                                                           .failure = station.failure});
    if (!station.response) continue;
    row.site = station.response->site;
    row.quality = station.quality;
    responses.push_back(*station.response);
  }
  std::vector<fs::path> files;
  const auto write = [&](const char* name, const std::string& text) {
    if (!text.empty()) output.write(files.emplace_back(name), text);
  };
  write("quality.csv", io::to_csv(rows));
  if (!responses.empty()) {
    write("modem.dat", modem_text(responses, modem, warnings));
    write("map.svg", to_svg(plot::station_map_figure(responses)));
    write("map.txt", io::to_gmt_stations(responses));
    write("pseudosection.svg", to_svg(plot::pseudosection_figure(responses)));
    write("pseudosection.txt", io::to_gmt_pseudosection(responses));
  }
  write("report.html", plot::survey_report("Survey report", stations, warnings));
  return files;
}

}  // namespace tellus::survey::detail
