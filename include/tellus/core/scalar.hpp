#pragma once

#include <complex>
#include <concepts>
#include <type_traits>

namespace tellus {

template <class T>
concept Real = std::floating_point<T>;

template <class S>
concept Complex =
    Real<typename S::value_type> && std::same_as<S, std::complex<typename S::value_type>>;

/// A real or complex number.
template <class S>
concept Scalar = Real<S> || Complex<S>;

/// T for both T and std::complex<T>.
template <Scalar S>
using RealOf = decltype(std::abs(S{}));

/// The double-precision counterpart of a scalar, in which sums and small solves are done.
template <Scalar S>
using Wide = std::conditional_t<Complex<S>, std::complex<double>, double>;

}  // namespace tellus
