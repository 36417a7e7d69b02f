#pragma once

#include <span>
#include <string>
#include <tellus/mt/common_periods.hpp>
#include <tellus/plot/survey_report.hpp>
#include <vector>

#include "output.hpp"

// The files for other programs. Their bytes depend on the stations' results alone.

namespace cli::survey {

/// A station's J file, EDI file, plot and GMT table, within the output.
std::vector<fs::path> station_files(const std::string& name);

/// Adds what the formats warn of to the station. One without a response has its old files retired.
void write_station(tellus::plot::SurveyStation& station, const Output& output);

/// The report, the ModEM file, the quality table, the map and the pseudosections. Gives their
/// names.
std::vector<fs::path> write_survey(std::span<const tellus::plot::SurveyStation> stations,
                                   const tellus::mt::CommonPeriodOptions& modem, Warnings warnings,
                                   const Output& output);

}  // namespace cli::survey
