#pragma once

#include <string>
#include <tellus/io/magnetic_survey.hpp>

namespace tellus::io {

/// The table x,y,z,tfa, which `read_survey` reads back to the same bits.
inline std::string to_csv(const mag::Survey& survey) {
  return detail::point_csv("x,y,z,tfa", survey.points, {survey.anomaly});
}

/// The table x,y,z,tfa,regional, in which tfa is what the regional field leaves.
inline std::string to_residual_csv(const mag::Survey& residual, const Vector<double>& regional) {
  return detail::point_csv("x,y,z,tfa,regional", residual.points, {residual.anomaly, regional});
}

}  // namespace tellus::io
