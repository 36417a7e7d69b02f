#pragma once

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace tellus {

/// Names and values of the choices that made a result, in order. A name may repeat.
using Settings = std::vector<std::pair<std::string, std::string>>;

/// Removes the settings with any of these names, so that a new step can record its own.
inline void erase_settings(Settings& settings, std::initializer_list<std::string_view> names) {
  std::erase_if(settings, [&](const auto& setting) {
    return std::ranges::find(names, setting.first) != names.end();
  });
}

}  // namespace tellus
