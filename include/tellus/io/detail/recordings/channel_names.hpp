#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <tellus/core/constants.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/io/table_layout.hpp>
#include <tellus/mt/recording.hpp>
#include <utility>

namespace tellus::io::detail {

struct ChannelName {
  mt::Component component;
  std::string suffix;  ///< "nt" of "Bx_nT", "re" of "hx_re"
};

/// Reads names such as hx, Bx, H_x and ex_mV_km.
inline std::optional<ChannelName> channel_name(const Heading& heading) {
  std::string name = heading.name;
  if (name.size() > 2 && name[1] == '_') name.erase(1, 1);
  if (name.starts_with('b')) name.front() = 'h';
  for (const mt::Component component : mt::all_components) {
    if (name == mt::name(component)) return ChannelName{component, ""};
    if (name.starts_with(mt::name(component)) && (name[2] == '_' || name[2] == '/')) {
      return ChannelName{component, name.substr(3)};
    }
  }
  return std::nullopt;
}

constexpr bool is_electric(mt::Component component) {
  return component == mt::Component::ex || component == mt::Component::ey;
}

/// nT or mV/km per unit, which is in lower case; nothing if it is not a unit of that field.
inline std::optional<double> field_scale(mt::Component component, std::string unit) {
  for (const std::string_view micro : {"\u00B5", "\u03BC", "micro"})
    unit = replaced(unit, micro, "u");
  if (unit.starts_with("in_")) unit.erase(0, 3);
  for (const std::string_view joint : {"per", "/", "_", " "}) unit = replaced(unit, joint, "");
  using Units = std::initializer_list<std::pair<std::string_view, double>>;
  const Units electric{{"", 1},       {"mvkm", 1},  {"uvm", 1},   {"uvkm", 1e-3},
                       {"nvm", 1e-3}, {"vkm", 1e3}, {"mvm", 1e3}, {"vm", 1e6}};
  const Units magnetic{{"", 1},        {"nt", 1},        {"nanotesla", 1}, {"gamma", 1},
                       {"pt", 1e-3},   {"ut", 1e3},      {"mt", 1e6},      {"t", 1e9},
                       {"tesla", 1e9}, {"am", mu0 * 1e9}};
  for (const auto& [name, scale] : is_electric(component) ? electric : magnetic) {
    if (name == unit) return scale;
  }
  return std::nullopt;
}

}  // namespace tellus::io::detail
