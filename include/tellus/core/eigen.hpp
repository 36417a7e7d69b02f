#pragma once

#include <tellus/core/intrinsics.hpp>
// Eigen comes after the intrinsics.
#include <Eigen/Core>
#include <tellus/core/detail/compiled.hpp>

#if !EIGEN_VERSION_AT_LEAST(3, 4, 0)
#error "Tellus needs Eigen 3.4 or newer"
#endif

namespace tellus {

using Index = Eigen::Index;

template <class S>
using Vector = Eigen::Matrix<S, Eigen::Dynamic, 1>;

template <class S>
using Matrix = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace tellus
