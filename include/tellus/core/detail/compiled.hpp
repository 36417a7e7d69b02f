#pragma once

#include <tellus/core/intrinsics.hpp>
// Eigen comes after the intrinsics.
#include <Eigen/Core>

// Eigen's layout and allocator depend on the instruction set. A program that differs in them from
// tellus::compiled would crash, so it fails to link instead, on a name that says why.

#ifdef TELLUS_COMPILED
#define TELLUS_CONFIGURATION \
  EIGEN_MAX_ALIGN_BYTES, EIGEN_MAX_STATIC_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED

namespace tellus::detail {

template <int... Configuration>
bool link_tellus_compiled_with_the_same_flags();

inline const bool has_same_flags = link_tellus_compiled_with_the_same_flags<TELLUS_CONFIGURATION>();

}  // namespace tellus::detail
#endif
