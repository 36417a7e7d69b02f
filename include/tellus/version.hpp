#pragma once

#include <string_view>

namespace tellus {

/// The release, as major.minor.patch. The build reads its version from this line.
inline constexpr std::string_view version = "0.1.0";

namespace detail {

/// The day on which that version was first released.
inline constexpr std::string_view version_date = "2026-12-20";

}  // namespace detail
}  // namespace tellus
