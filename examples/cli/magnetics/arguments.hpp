#pragma once

#include <tellus/io/magnetic_survey.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/plot/magnetic_report.hpp>

#include "../command.hpp"

// What the magnetic commands share.

namespace cli {

/// Adds an option whose value is a fixed count of numbers, as `shape` names them: "I,D".
inline CLI::Option* add_numbers(CLI::App& command, const std::string& name,
                                const std::string& shape, const std::string& help,
                                std::function<void(const std::vector<double>&)> take) {
  const auto parse = [name, shape, take = std::move(take)](const std::string& text) {
    std::vector<double> values;
    for (const std::string& part : split(text, ',')) values.push_back(number(part, name));
    if (values.size() != split(shape, ',').size())
      throw CLI::ValidationError(name, "'" + text + "' is not of the form " + shape);
    take(values);
  };
  return command.add_option_function<std::string>(name, parse, help)->type_name(shape);
}

/// The same, for one number.
template <class Number>
CLI::Option* add_number(CLI::App& command, const std::string& name, const std::string& shape,
                        const std::string& help, Number& value) {
  return add_numbers(command, name, shape, help,
                     [&value](const auto& values) { value = values[0]; });
}

inline void add_direction(CLI::App& command, const std::string& name, const std::string& what,
                          tellus::mag::Direction& direction) {
  add_numbers(command, name, "I,D", "Inclination and declination of the " + what + ", degrees",
              [&direction](const auto& values) { direction = {values[0], values[1]}; })
      ->required();
}

inline void add_survey_options(CLI::App& command, tellus::io::SurveyOptions& options) {
  const std::string group = "The table (give a column by its name, or by its number from 1)";
  const auto column = [&](const std::string& name, std::string& choice, const std::string& help) {
    return command.add_option(name, choice, help)->type_name("COLUMN")->group(group);
  };
  column("--x-column", options.x, "Northing, m [northing or x]");
  column("--y-column", options.y, "Easting, m [easting or y]");
  CLI::Option* const depth = column("--z-column", options.z, "Depth, m, positive down [z]");
  column("--height-column", options.height,
         "Height, m, positive up [height, elevation or altitude]")
      ->excludes(depth);
  add_number(command, "--datum", "H", "The height of z = 0, m [0]", options.datum)->group(group);
  add_number(command, "--max-z", "Z", "Leave out the points at this z and below", options.max_z)
      ->group(group);
}

void add_invert_command(CLI::App& parent);
void add_survey_commands(CLI::App& parent);

/// Writes model.csv, predicted.csv, summary.json, report.html, body.vtk and body.obj.
void write_inversion(const std::filesystem::path& folder, const tellus::io::SurveyTable& table,
                     const tellus::mag::Inversion& inversion,
                     const tellus::plot::MagneticReportOptions& report);

}  // namespace cli
