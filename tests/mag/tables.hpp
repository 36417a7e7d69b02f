#pragma once

#include <algorithm>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <tellus/mag/prism.hpp>
#include <vector>

#include "support/reference_data.hpp"

namespace tellus::test {

/// A row of a plain CSV file, by column name.
struct CsvRow {
  std::map<std::string, std::string> text;
  double operator[](const std::string& column) const { return std::stod(text.at(column)); }
};

inline std::vector<CsvRow> magnetic_table(const std::string& name) {
  std::ifstream file(reference("magnetic/" + name + ".csv"));
  std::vector<std::string> header;
  std::vector<CsvRow> rows;
  for (std::string line; std::getline(file, line);) {
    std::erase(line, '\r');
    std::istringstream stream(line);
    std::vector<std::string> cells;
    for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
    if (header.empty()) {
      header = cells;
      continue;
    }
    rows.emplace_back();
    for (std::size_t j = 0; j < cells.size(); ++j) rows.back().text[header.at(j)] = cells[j];
  }
  return rows;
}

inline mag::Survey magnetic_survey(const std::string& name, const std::string& column) {
  const auto rows = magnetic_table(name);
  mag::Survey survey{mag::Points(std::ssize(rows), 3), Vector<double>(std::ssize(rows))};
  for (Index i = 0; i < std::ssize(rows); ++i) {
    survey.points.row(i) << rows[i]["x"], rows[i]["y"], rows[i]["z"];
    survey.anomaly[i] = rows[i][column];
  }
  return survey;
}

/// The prisms of a model table, by name, without any whose role is not `target`.
inline std::map<std::string, mag::Prism> magnetic_model(const std::string& name) {
  std::map<std::string, mag::Prism> prisms;
  for (const CsvRow& row : magnetic_table(name)) {
    if (row.text.contains("role") && row.text.at("role") != "target") continue;
    mag::Prism& prism = prisms[row.text.at("prism")];
    prism.vertices.emplace_back(row["x"], row["y"]);
    prism.top = row["z_top"];
    prism.bottom = row["z_bottom"];
    prism.magnetization = {row["mx"], row["my"], row["mz"]};
  }
  return prisms;
}

}  // namespace tellus::test
