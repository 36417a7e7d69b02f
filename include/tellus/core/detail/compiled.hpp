#pragma once

/// TELLUS_COMPILED_IN(UNIT, declaration) names an instance of a template that tellus::compiled
/// holds in cmake/compiled/unit.cpp. A program that links it sees an `extern template`, and a
/// header-only program sees nothing.
#ifndef TELLUS_COMPILED
#define TELLUS_COMPILED_IN(unit, ...) static_assert(true)
#else
#include <tellus/core/intrinsics.hpp>
// Eigen comes after the intrinsics.
#include <Eigen/Core>

#define TELLUS_COMPILED_IN(unit, ...) TELLUS_##unit##_LINKAGE template __VA_ARGS__

// Each unit defines its own linkage as empty.
#ifndef TELLUS_MT_LINKAGE
#define TELLUS_MT_LINKAGE extern
#endif
#ifndef TELLUS_MAGNETICS_LINKAGE
#define TELLUS_MAGNETICS_LINKAGE extern
#endif
#ifndef TELLUS_READERS_LINKAGE
#define TELLUS_READERS_LINKAGE extern
#endif

// Eigen's layout and allocator depend on the instruction set. A program that differs in them from
// tellus::compiled would crash, so it fails to link instead, on a name that says why.
namespace tellus::detail {

template <int... Configuration>
bool link_tellus_compiled_with_the_same_flags() {
  return true;
}

#define TELLUS_CONFIGURATION \
  EIGEN_MAX_ALIGN_BYTES, EIGEN_MAX_STATIC_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED
TELLUS_COMPILED_IN(MT, bool link_tellus_compiled_with_the_same_flags<TELLUS_CONFIGURATION>());
inline const bool has_same_flags = link_tellus_compiled_with_the_same_flags<TELLUS_CONFIGURATION>();

}  // namespace tellus::detail
#endif
