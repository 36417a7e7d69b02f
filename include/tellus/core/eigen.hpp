#pragma once

#include <tellus/core/intrinsics.hpp>
// Eigen comes after the intrinsics.
#include <Eigen/Core>

namespace tellus {

using Index = Eigen::Index;

template <class S>
using Vector = Eigen::Matrix<S, Eigen::Dynamic, 1>;

template <class S>
using Matrix = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic>;

}  // namespace tellus
