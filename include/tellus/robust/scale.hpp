#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <ranges>
#include <span>
#include <tellus/core/columns.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <utility>
#include <vector>

namespace tellus::robust {

namespace detail {

/// Moves the value of a rank, from 0, to that place, with the smaller ones before it.
inline double select_rank(std::vector<double>& values, std::size_t rank) {
  std::nth_element(values.data(), values.data() + rank, values.data() + values.size());
  return values[rank];
}

}  // namespace detail

/// The value below which a fraction of the values lie, interpolated between neighbours.
/// Throws InvalidArgument if there are none, or one is NaN.
inline double quantile(std::vector<double> values, double fraction) {
  tellus::detail::require(!values.empty(), "a quantile needs values");
  tellus::detail::require(fraction >= 0 && fraction <= 1,
                          "a quantile's fraction must be 0 to 1, not ", fraction);
  for (const double value : values)
    tellus::detail::require(!std::isnan(value), "a quantile's values include NaN");
  const double position = fraction * static_cast<double>(values.size() - 1);
  const auto rank = static_cast<std::size_t>(position);
  const double below = detail::select_rank(values, rank);
  const double beyond = position - std::floor(position);
  if (!(beyond > 0)) return below;
  return std::lerp(below, *std::min_element(&values[rank + 1], values.data() + values.size()),
                   beyond);
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// The median of |r| over its root mean square, for Gaussian r: a half-normal modulus if r is
/// real, a Rayleigh modulus if it is complex.
template <Scalar S>
inline constexpr double gaussian_median = Complex<S> ? 0.8325546111576977 : 0.6744897501960817;

/// The scale of residuals about zero, from their median size. For Gaussian residuals, real or
/// complex, it is their root mean square; half of them may be outliers.
template <std::ranges::input_range R>
  requires Scalar<std::ranges::range_value_t<R>>
double median_scale(const R& residuals) {
  std::vector<double> sizes;
  if constexpr (std::ranges::sized_range<const R>) sizes.reserve(std::ranges::size(residuals));
  for (const auto& residual : residuals) sizes.push_back(static_cast<double>(std::abs(residual)));
  return median(std::move(sizes)) / gaussian_median<std::ranges::range_value_t<R>>;
}

/// The scale of real values about their median: the median absolute deviation, calibrated to a
/// Gaussian's standard deviation.
inline double mad_scale(std::vector<double> values) {
  const double centre = median(values);
  for (double& value : values) value -= centre;
  return median_scale(values);
}

/// The interquartile range of real values, calibrated likewise.
inline double quartile_scale(const std::vector<double>& values) {
  return (quantile(values, 0.75) - quantile(values, 0.25)) / (2 * gaussian_median<double>);
}

namespace detail {

/// 2^32 over the golden ratio. Its multiples spread evenly, and with no period.
inline constexpr std::uint32_t golden_step = 2654435769U;

/// The i-th of `count` rows spread over [0, rows), one in each equal stretch, at an irregular
/// place. With count = rows it is i.
inline Index spread_row(Index i, Index count, Index rows) {
  if (count == rows) return i;
  const std::uint32_t jitter = static_cast<std::uint32_t>(i) * golden_step;
  const double at = (static_cast<double>(i) + jitter * 0x1p-32) / static_cast<double>(count);
  return std::min(rows - 1, static_cast<Index>(at * static_cast<double>(rows)));
}

/// At most `most` rows, spread over some matrices side by side, and their weights if there are any.
template <Scalar S>
std::pair<Matrix<S>, Vector<RealOf<S>>> sample_rows(std::initializer_list<Columns<S>> views,
                                                    const Columns<RealOf<S>>& weights, Index most) {
  std::vector<const S*> columns;
  for (const Columns<S>& view : views) {
    for (Index j = 0; j < view.cols(); ++j) columns.push_back(view.column(j));
  }
  const Index rows = views.begin()->rows();
  const Index count = std::min(most, rows);
  Matrix<S> some(count, std::ssize(columns));
  Vector<RealOf<S>> some_weights(weights.empty() ? 0 : count);
  for (Index i = 0; i < count; ++i) {
    const Index row = spread_row(i, count, rows);
    for (Index j = 0; const S* column : columns) some(i, j++) = column[row];
    if (!weights.empty()) some_weights[i] = weights.column(0)[row];
  }
  return {std::move(some), std::move(some_weights)};
}

template <Real T>
struct Weighted {
  T value;
  T weight;
};

/// Moves the entries whose values pass a test to the front, and returns them. It has no branch, as
/// half would be mispredicted.
template <Real T>
std::span<Weighted<T>> move_forward(std::span<Weighted<T>> entries, auto belongs) {
  std::size_t count = 0;
  for (Weighted<T>& entry : entries) {
    const Weighted<T> moved = std::exchange(entry, entries[count]);
    entries[count] = moved;
    count += belongs(moved.value) ? 1 : 0;
  }
  return entries.first(count);
}

/// The least value up to which the weights exceed `wanted`, by quickselect.
template <Real T>
T select_by_weight(std::span<Weighted<T>> entries, double wanted) {
  // Pivots lie at pseudo-random places, so that no smooth order of the values is a slow case.
  for (std::uint32_t place = golden_step; entries.size() > 1;
       place = place * 1664525U + 1013904223U) {
    const T pivot = entries[place % entries.size()].value;
    auto front = move_forward(entries, [pivot](T value) { return value < pivot; });
    const bool is_least = front.empty();
    if (is_least) front = move_forward(entries, [pivot](T value) { return !(value > pivot); });
    double below = 0;
    for (const Weighted<T>& entry : front) below += static_cast<double>(entry.weight);
    if (is_least && (below > wanted || front.size() == entries.size())) return pivot;
    entries = below > wanted ? front : entries.subspan(front.size());
    if (!(below > wanted)) wanted -= below;
  }
  return entries.front().value;
}

/// The weighted quantile of at most `most` of the values; 0 if those have no weight.
template <Real T>
double sampled_quantile(const Vector<T>& values, const Columns<T>& weights, double fraction,
                        Index most) {
  const Index count = std::min(most, values.size());
  std::vector<Weighted<T>> entries(static_cast<std::size_t>(count));
  std::size_t used = 0;
  double wanted = 0;
  for (Index i = 0; i < count; ++i) {
    const Index row = spread_row(i, count, values.size());
    const T weight = weights.empty() ? 1 : weights.column(0)[row];
    if (weight > 0) entries[used++] = {values[row], weight};
    wanted += fraction * static_cast<double>(weight);
  }
  return used == 0 ? 0 : static_cast<double>(select_by_weight<T>({entries.data(), used}, wanted));
}

}  // namespace detail
}  // namespace tellus::robust
