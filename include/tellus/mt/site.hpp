#pragma once

#include <optional>
#include <string>

namespace tellus::mt {

/// Where a station stands. Whatever is not known is absent.
struct Site {
  std::string name{};
  std::optional<double> latitude{};         ///< degrees north
  std::optional<double> longitude{};        ///< degrees east, within +-180
  std::optional<double> elevation{};        ///< m above sea level
  std::optional<double> declination{};      ///< degrees; for information, as azimuths include it
  std::optional<double> model_x{};          ///< m north of the origin of an inversion model
  std::optional<double> model_y{};          ///< m east of it
  std::optional<double> model_z{};          ///< m below it
  std::optional<double> origin_latitude{};  ///< of that origin
  std::optional<double> origin_longitude{};
};

}  // namespace tellus::mt
