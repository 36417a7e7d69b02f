#pragma once

#include <array>
#include <fstream>
#include <limits>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/mag/radial_body.hpp>
#include <vector>

namespace tellus::bench {

/// Random points 50 to 300 m up, within `reach` [m] of the origin in x and in y.
inline mag::Points flown_points(Index count, double reach) {
  Random random(1);
  mag::Points points(count, 3);
  for (Index i = 0; i < count; ++i) {
    points(i, 0) = random.uniform(-reach, reach);
    points(i, 1) = random.uniform(-reach, reach);
    points(i, 2) = random.uniform(-300, -50);
  }
  return points;
}

/// The prism that choclo_side.py has too.
inline mag::Prism rectangular_prism() {
  return {{{-400, -250}, {600, -250}, {600, 350}, {-400, 350}}, 100, 700, {3, -1.5, 4}};
}

/// A body like that of Anitapolis, 6 prisms of 20 vertices, and its anomaly with 5 nT of noise.
struct MagneticCase {
  mag::Direction field{-37, -18};
  mag::RadialBody body{Matrix<double>(20, 6), Eigen::Matrix2Xd::Zero(2, 6), 0, 500, 15, {-21, -11}};
  mag::Survey survey;

  explicit MagneticCase(Index points = 1597) : survey{flown_points(points, 5000)} {
    Random random(2);
    for (Index i = 0; i < body.radii.size(); ++i) body.radii(i) = random.uniform(500, 1000);
    survey.anomaly = mag::anomaly(body, survey.points, field, Serial{});
    for (double& value : survey.anomaly) value += 5 * random.normal();
  }
};

/// A header, then rows that begin x,y,z,tfa. The library's reader would double the time to compile.
inline mag::Survey read_survey(const std::string& path) {
  std::ifstream file(path);
  std::vector<std::array<double, 4>> rows;
  char comma = 0;
  for (std::array<double, 4> row{};
       file.ignore(std::numeric_limits<std::streamsize>::max(), '\n') >> row[0] >> comma >>
       row[1] >> comma >> row[2] >> comma >> row[3];) {
    rows.push_back(row);
  }
  if (!file.eof() || rows.empty()) throw FileError(path, rows.size() + 2, "expected x,y,z,tfa");
  mag::Survey survey{mag::Points(rows.size(), 3), Vector<double>(rows.size())};
  for (Index i = 0; i < std::ssize(rows); ++i) {
    for (Index k = 0; k < 3; ++k) survey.points(i, k) = rows[i][k];
    survey.anomaly[i] = rows[i][3];
  }
  return survey;
}

}  // namespace tellus::bench
