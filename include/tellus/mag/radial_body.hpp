#pragma once

#include <tellus/mag/prism.hpp>
#include <vector>

namespace tellus::mag {

/// A stack of prisms of one thickness and one magnetization (Vital 2020, section 3.1). Of V
/// vertices, vertex j lies at azimuth 360 j / V degrees from its prism's origin.
struct RadialBody {
  Matrix<double> radii{};      ///< [m], a row for each vertex and a column for each prism
  Eigen::Matrix2Xd origins{};  ///< x and y [m], a column for each prism
  double top = 0;              ///< [m], z down
  double thickness = 0;        ///< of each prism [m]
  double intensity = 0;        ///< of the magnetization [A/m]
  Direction direction{};       ///< of the magnetization

  double base() const { return top + thickness * static_cast<double>(radii.cols()); }
  double volume() const;  ///< [m^3]
  /// From the top down.
  std::vector<Prism> prisms() const;
};

}  // namespace tellus::mag
