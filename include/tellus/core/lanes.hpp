#pragma once

#include <tellus/core/intrinsics.hpp>
// xsimd comes after the intrinsics.
#include <array>
#include <complex>
#include <concepts>
#include <cstddef>
#include <tellus/core/scalar.hpp>
#include <type_traits>
#include <xsimd/xsimd.hpp>

namespace tellus {

/// Says how many values of a real type a kernel handles at once.
template <class L>
concept Lanes = requires {
  typename L::template Pack<float>;
  typename L::template Pack<double>;
};

/// One value at a time.
struct ScalarLanes {
  template <Real T>
  using Pack = T;
};

/// As many values as the instruction set of the build holds; long double stays scalar.
struct SimdLanes {
  template <Real T>
  using Pack = std::conditional_t<std::same_as<T, long double>, T, xsimd::batch<T>>;
};

/// The vocabulary in which one kernel body serves a number and an xsimd batch alike.
namespace lanes {

template <class V>
concept Batch = xsimd::is_batch<V>::value;

template <class V>
inline constexpr std::ptrdiff_t width = 1;
template <Batch V>
inline constexpr std::ptrdiff_t width<V> = V::size;

template <class V, Real T>
V load(const T* from) {
  if constexpr (Batch<V>) {
    return V::load_unaligned(from);
  } else {
    return *from;
  }
}

template <class V, Real T>
void store(T* to, const V& value) {
  if constexpr (Batch<V>) {
    value.store_unaligned(to);
  } else {
    *to = value;
  }
}

/// `mask ? a : b`, lane by lane. Both arms are evaluated.
template <class Mask, class V>
V choose(const Mask& mask, const V& a, const V& b) {
  if constexpr (Batch<V>) {
    return xsimd::select(mask, a, b);
  } else {
    return mask ? a : b;
  }
}

/// The sum over the lanes of a real pack.
template <class V>
auto sum(const V& value) {
  if constexpr (Batch<V>) {
#if XSIMD_VERSION_MAJOR >= 9
    return xsimd::reduce_add(value);
#else
    return xsimd::hadd(value);
#endif
  } else {
    return value;
  }
}

/// Sum of a[i] b[i] for i below count.
template <Lanes L, Real T>
T dot(const T* a, const T* b, std::ptrdiff_t count) {
  using V = typename L::template Pack<T>;
  std::array sums{V(0), V(0), V(0), V(0)};  // so that none waits for its own last addition
  std::ptrdiff_t i = 0;
  while (i + 4 * width<V> <= count) {
    for (V& part : sums) {
      part += load<V>(a + i) * load<V>(b + i);
      i += width<V>;
    }
  }
  T total = sum(V((sums[0] + sums[1]) + (sums[2] + sums[3])));
  for (; i < count; ++i) total += a[i] * b[i];
  return total;
}

/// Covers [begin, end) by `body(pack, i)`: whole packs first, then single values.
/// The first argument is a zero that carries the type.
template <Lanes L, Real T, class Body>
void for_each(std::ptrdiff_t begin, std::ptrdiff_t end, Body body) {
  using V = typename L::template Pack<T>;
  std::ptrdiff_t i = begin;
  for (; i + width<V> <= end; i += width<V>) body(V(0), i);
  for (; i < end; ++i) body(T(0), i);
}

}  // namespace lanes
}  // namespace tellus
