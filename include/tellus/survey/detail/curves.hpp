#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tellus/core/error.hpp>
#include <tellus/io/detail/text/strings.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// The groups of elements that a project file and the workbench can pick.

namespace tellus::survey::detail {

/// The rows of a transfer function for Ex, Ey and Hz, in the order of mt::row; or all three.
enum class Curves : std::uint8_t { xy, yx, tipper, all };

inline constexpr std::array each_curve{Curves::xy, Curves::yx, Curves::tipper};
inline constexpr std::array<std::string_view, 4> curve_names{"xy", "yx", "tipper", "all"};

inline Curves curve_of(mt::Element element) { return static_cast<Curves>(mt::row(element)); }

inline bool covers(Curves curves, Curves curve) { return curves == Curves::all || curves == curve; }

inline std::vector<mt::Element> elements_of(Curves curves) {
  std::vector<mt::Element> elements;
  for (const mt::Element element : mt::all_elements) {
    if (covers(curves, curve_of(element))) elements.push_back(element);
  }
  return elements;
}

/// Throws InvalidArgument for an unknown name.
inline Curves parse_curves(const std::string& text) {
  for (std::size_t i = 0; i < curve_names.size(); ++i) {
    if (io::detail::lower_case(text) == curve_names[i]) return static_cast<Curves>(i);
  }
  throw InvalidArgument(tellus::detail::message("'", text, "' is none of xy, yx, tipper and all"));
}

/// The name of the curves that have exactly these elements. Throws InvalidArgument if none has.
inline std::string_view curves_name(const std::vector<mt::Element>& elements) {
  for (std::size_t i = 0; i < curve_names.size(); ++i) {
    if (std::ranges::is_permutation(elements, elements_of(static_cast<Curves>(i))))
      return curve_names[i];
  }
  throw InvalidArgument("a pick in a project holds one whole row of the tensor, or all elements");
}

}  // namespace tellus::survey::detail
