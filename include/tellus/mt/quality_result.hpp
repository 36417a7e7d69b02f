#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tellus/core/error.hpp>

namespace tellus::mt {

enum class Grade : std::uint8_t { good, fair, poor };

constexpr std::string_view name(Grade grade) {
  constexpr std::array<std::string_view, 3> names{"good", "fair", "poor"};
  return names[static_cast<std::size_t>(grade)];
}

/// The outcome of the Kramers-Kronig check.
enum class Causality : std::uint8_t {
  unchecked,
  consistent,    ///< no value is flagged
  minor,         ///< some are, but at most a tenth of those of Zxy and Zyx
  inconsistent,  ///< more are
};

constexpr std::string_view name(Causality verdict) {
  constexpr std::array<std::string_view, 4> names{"unchecked", "consistent", "minor",
                                                  "inconsistent"};
  return names[static_cast<std::size_t>(verdict)];
}

/// A station's response in a few numbers; see assess. Whatever is not known is absent.
struct Quality {
  std::size_t periods = 0;           ///< that have any element
  std::optional<double> shortest{};  ///< s
  std::optional<double> longest{};
  /// The median of sigma / |Z|, where sigma^2 is the variance of the complex number.
  std::optional<double> error_xy{};
  std::optional<double> error_yx{};
  std::optional<double> coherence{};  ///< the median of those of Ex and Ey together
  std::optional<double> flagged{};    ///< the fraction of all values that break causality
  std::optional<double> flagged_off_diagonal{};  ///< the same, of Zxy and Zyx
  Causality verdict = Causality::unchecked;
  bool near_source = false;  ///< whether Zxy or Zyx looks like one anywhere
  Grade grade = Grade::poor;
  Warnings warnings{};  ///< what could not be checked, and what the check warns of
};

}  // namespace tellus::mt
