#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <tellus/core/lanes.hpp>
#include <type_traits>

/// The root, logarithm and angle that a prism needs, each with one division at most, accurate to a
/// few units in the last place. They omit the special values that xsimd's own must handle.
namespace tellus::mag::detail {

using lanes::choose;

template <class Mask>
bool any_lane(const Mask& mask) {
  if constexpr (std::same_as<Mask, bool>) {
    return mask;
  } else {
    return xsimd::any(mask);
  }
}

/// sqrt(x) by Newton's steps, from an estimate of 1 / sqrt(x) that is good to 14 bits.
template <Real T, class V>
[[gnu::always_inline]] inline V refined_root(const V& x, const V& estimate) {
  V root = x * estimate;
  V slope = V(T(0.5)) * estimate;
  if constexpr (sizeof(T) > sizeof(float)) {
    const V shortfall = V(T(0.5)) - root * slope;
    root += root * shortfall;
    slope += slope * shortfall;
  }
  return root + (x - root * root) * slope;
}

/// sqrt(x) for x > 0. The divider is no wider with AVX-512 than with AVX2, so there it is avoided.
template <Real T, class V>
[[gnu::always_inline]] inline V square_root(const V& x) {
#ifdef __AVX512F__
  if constexpr (std::same_as<V, xsimd::batch<float>>) {
    return refined_root<T>(x, V(_mm512_rsqrt14_ps(x)));
  } else if constexpr (std::same_as<V, xsimd::batch<double>>) {
    return refined_root<T>(x, V(_mm512_rsqrt14_pd(x)));
  }
#endif
  using std::sqrt;
  return sqrt(x);
}

/// The sum of c[i] w^i for `Count` terms from `First`, by halves, which keeps its latency short.
template <std::size_t First, std::size_t Count, class V, class T, std::size_t N>
[[gnu::always_inline]] inline V polynomial(const std::array<T, N>& c, const V& w) {
  if constexpr (Count == 1) {
    return V(c[First]);
  } else {
    constexpr std::size_t half = std::bit_floor(Count - 1);
    V power = w;
    for (std::size_t n = 1; n < half; n *= 2) power *= power;
    return polynomial<First, half>(c, w) + power * polynomial<First + half, Count - half>(c, w);
  }
}

/// Taylor series in w = t^2, economised with Chebyshev polynomials: of atanh(t) / t for
/// |t| <= 1/5, and of atan(t) / t for |t| <= tan(pi/8).
template <class T>
struct Series;

template <>
struct Series<float> {
  static constexpr std::array atanh{1.0F, 0.33333525F, 0.19976226F, 0.15219714F};
  static constexpr std::array atan{1.0F, -0.33332797F, 0.19974394F, -0.1385136F, 0.0798457F};
};

template <>
struct Series<double> {
  static constexpr std::array atanh{1.0,
                                    0.33333333333337795,
                                    0.19999999997670584,
                                    0.14285714748527586,
                                    0.1111106602936156,
                                    0.09093286925416898,
                                    0.07623223474768619,
                                    0.0769693427685931};
  static constexpr std::array atan{1.0,
                                   -0.33333333333328574,
                                   0.19999999998880624,
                                   -0.1428571418286124,
                                   0.11111106251209447,
                                   -0.09090774601216603,
                                   0.0768997355213338,
                                   -0.06640397080889007,
                                   0.0568915148219518,
                                   -0.04350236765267998,
                                   0.021160659406873446};
};

/// The ratio of two positive numbers. Their difference is given too, as excess / divisor, so that a
/// ratio near 1 keeps its digits.
template <class V>
struct Ratio {
  V over, under;
  V excess, divisor;
};

/// Half of the natural logarithm.
template <Real T, class V>
[[gnu::always_inline]] inline V half_log(const Ratio<V>& ratio) {
  const auto& [a, b, excess, divisor] = ratio;
  if constexpr (std::same_as<T, long double>) {
    return (a > b ? std::log1p(excess / (divisor * b)) : -std::log1p(-excess / (divisor * a))) / 2;
  } else {
    using Word = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
    using Bits = std::conditional_t<lanes::Batch<V>, xsimd::batch<Word>, Word>;
    constexpr int fraction_bits = std::numeric_limits<T>::digits - 1;
    constexpr auto whole = static_cast<T>(Word{1} << fraction_bits);  // its last bit is worth 1
    const auto bits = [](T x) { return Bits(std::bit_cast<Word>(x)); };

    // The power of two 2^k that brings the ratio between 2/3 and 3/2, from the exponents.
    const Bits power = (std::bit_cast<Bits>(a) - std::bit_cast<Bits>(b) + bits(T(1.5))) &
                       bits(std::numeric_limits<T>::infinity());
    const V k = std::bit_cast<V>(Bits((power >> fraction_bits) | bits(whole))) -
                V(whole + (std::numeric_limits<T>::max_exponent - 1));
    const V scaled = b * std::bit_cast<V>(power);
    const V t = choose(k == V(0), excess, V((a - scaled) * divisor)) / ((a + scaled) * divisor);
    constexpr auto& series = Series<T>::atanh;
    return k * V(std::numbers::ln2_v<T> / 2) + t * polynomial<0, series.size()>(series, V(t * t));
  }
}

/// atan2(y, x), with +pi for either zero of y where x < 0.
template <Real T, class V>
[[gnu::always_inline]] inline V angle(const V& y, const V& x) {
  using std::abs, std::max, std::min;
  if constexpr (std::same_as<T, long double>) {
    return std::atan2(y == 0 ? 0 : y, x);
  } else {
    constexpr T half_turn = std::numbers::pi_v<T>;
    const V across = abs(y);
    const V along = abs(x);
    const V smaller = min(across, along);
    const V larger = max(across, along);
    const auto wide = smaller > V(std::numbers::sqrt2_v<T> - 1) * larger;
    const V t =
        choose(wide, V(smaller - larger), smaller) / choose(wide, V(smaller + larger), larger);
    constexpr auto& series = Series<T>::atan;
    V result =
        choose(wide, V(half_turn / 4), V(0)) + t * polynomial<0, series.size()>(series, V(t * t));
    result = choose(across > along, V(V(half_turn / 2) - result), result);
    result = choose(x < V(0), V(V(half_turn) - result), result);
    return choose(y < V(0), V(-result), result);
  }
}

}  // namespace tellus::mag::detail
