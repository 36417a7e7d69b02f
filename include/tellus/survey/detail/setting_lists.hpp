#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <tellus/core/settings.hpp>

// Searching and combining lists of settings.

namespace tellus::survey::detail {

inline bool has_setting(const Settings& settings, std::string_view name) {
  return std::ranges::find(settings, name, &Settings::value_type::first) != settings.end();
}

/// The first value of that name; empty if there is none.
inline std::string setting_value(const Settings& settings, std::string_view name) {
  const auto found = std::ranges::find(settings, name, &Settings::value_type::first);
  return found == settings.end() ? "" : found->second;
}

/// The settings, in which each name of `changes` has only the values that it has there.
inline Settings overridden(Settings settings, const Settings& changes) {
  std::erase_if(settings, [&](const auto& setting) { return has_setting(changes, setting.first); });
  settings.insert(settings.end(), changes.begin(), changes.end());
  return settings;
}

/// Appends those of `more` whose names the settings do not have yet.
inline void add_missing(Settings& settings, Settings more) {
  std::erase_if(more, [&](const auto& setting) { return has_setting(settings, setting.first); });
  settings.insert(settings.end(), more.begin(), more.end());
}

}  // namespace tellus::survey::detail
