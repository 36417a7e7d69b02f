#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace tellus::mt {

/// What a channel measures: B in nT or E in mV/km, once its response is divided out.
enum class Component : std::uint8_t { hx, hy, hz, ex, ey };

inline constexpr std::array all_components{Component::hx, Component::hy, Component::hz,
                                           Component::ex, Component::ey};

constexpr std::string_view name(Component component) {
  constexpr std::array<std::string_view, 5> names{"hx", "hy", "hz", "ex", "ey"};
  return names[static_cast<std::size_t>(component)];
}

}  // namespace tellus::mt
