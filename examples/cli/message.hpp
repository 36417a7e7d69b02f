#pragma once

#include <sstream>
#include <string>

namespace cli {

/// Joins text and numbers, the reals to seven digits.
std::string message(const auto&... parts) {
  std::ostringstream text;
  text.precision(7);
  (text << ... << parts);
  return text.str();
}

}  // namespace cli
