#pragma once

#include <string_view>

namespace tellus {

/// The release, as major.minor.patch. The build reads its version from this line.
inline constexpr std::string_view version = "0.1.0";

}  // namespace tellus
