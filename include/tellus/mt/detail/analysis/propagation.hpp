#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <optional>
#include <span>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::mt::detail {

/// A number for each element.
struct Elements {
  std::complex<double> xx{}, xy{}, yx{}, yy{}, tx{}, ty{};

  std::complex<double>& operator[](Element element) { return this->*member(element); }
  std::complex<double> operator[](Element element) const { return this->*member(element); }

 private:
  static std::complex<double> Elements::* member(Element element) {
    constexpr std::array members{&Elements::xx, &Elements::xy, &Elements::yx,
                                 &Elements::yy, &Elements::tx, &Elements::ty};
    return members[static_cast<std::size_t>(element)];
  }
};

/// An azimuth [degrees] brought to 0 or more and less than `cycle`. One that is below 0 only by
/// rounding becomes 0.
inline double wrapped(double azimuth, double cycle) {
  constexpr double rounding = 1e-9;  // degrees
  return std::max(0.0, azimuth - cycle * std::floor((azimuth + rounding) / cycle));
}

/// Propagates an estimate's errors to functions of its elements, to first order: from the full
/// covariance, or else as if the elements were independent. Oblique axes are made orthogonal.
class Propagation {
 public:
  explicit Propagation(const Estimate& estimate)
      : estimate_(rotate(estimate, estimate.azimuth)), full_(has_full_covariance(estimate_)) {
    for (const Element element : all_elements)
      values_[element] = estimate_[element].value_or(Measurement{}).value;
  }

  const Estimate& estimate() const { return estimate_; }
  /// Zero where missing.
  const Elements& values() const { return values_; }

  /// <da conj(db)> for two weighted sums of the elements; nothing if a term lacks its variance.
  std::optional<std::complex<double>> covariance(const Elements& a, const Elements& b) const {
    std::complex<double> sum;
    for (const Element i : all_elements) {
      if (a[i] == 0.0) continue;
      if (!estimate_[i] || !part_error(*estimate_[i])) return std::nullopt;
      if (!full_) {
        sum += a[i] * *estimate_[i]->variance * std::conj(b[i]);
        continue;
      }
      const auto& [residual, signal] = *estimate_.covariance;
      for (const Element k : all_elements)
        sum += a[i] * residual(row(i), row(k)) * signal(column(i), column(k)) * std::conj(b[k]);
    }
    return sum;
  }

  /// Of a weighted sum of the elements.
  std::optional<double> variance(const Elements& weights) const {
    const auto sum = covariance(weights, weights);
    if (!sum || !(sum->real() >= 0) || std::isinf(sum->real())) return std::nullopt;
    return sum->real();
  }

  /// A real function of some elements, differentiated numerically; nothing unless it is finite.
  /// @param cycle  for an angle, the amount after which it repeats; the error is at most half of it
  std::optional<Quantity> operator()(std::span<const Element> used, const auto& function,
                                     double cycle = 0) const {
    constexpr double relative_step = 1e-6;  // of the largest element
    Quantity result{function(values_)};
    if (!std::isfinite(result.value)) return std::nullopt;
    double size = 0;
    for (const Element element : used) size = std::max(size, std::abs(values_[element]));
    const auto slope = [&](Element element, std::complex<double> direction) {
      const double step = relative_step * size;
      Elements above = values_;
      Elements below = values_;
      above[element] += step * direction;
      below[element] -= step * direction;
      const double rise = function(above) - function(below);
      return (cycle > 0 ? std::remainder(rise, cycle) : rise) / (2 * step);
    };
    Elements weights;  // df is the real part of their sum, and has half of its variance
    for (const Element element : used) {
      if (!estimate_[element] || !part_error(*estimate_[element])) return result;
      weights[element] = {slope(element, 1), -slope(element, {0, 1})};
    }
    if (const auto sum = variance(weights))
      result.error = cycle > 0 ? std::min(std::sqrt(*sum / 2), cycle / 2) : std::sqrt(*sum / 2);
    return result;
  }

  /// The azimuth from north of an angle from the x axis, both in degrees.
  std::optional<Quantity> azimuth(std::span<const Element> used, const auto& angle,
                                  double cycle) const {
    auto result = (*this)(used, angle, cycle);
    if (result) result->value = wrapped(result->value + estimate_.azimuth, cycle);
    return result;
  }

 private:
  Estimate estimate_;
  bool full_;
  Elements values_;
};

}  // namespace tellus::mt::detail
