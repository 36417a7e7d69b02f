#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <tellus/core/error.hpp>
#include <tellus/optimize/detail/dense.hpp>
#include <tellus/optimize/misfit.hpp>

namespace tellus::optimize::detail {

/// A misfit, and the weights that make it a sum of squares near given residuals.
///
/// Where the loss has a corner at zero, as L1 has, a residual that passes near zero gets so much
/// weight that it sticks there. So residuals below a smoothing threshold get the same weight,
/// and the threshold shrinks as the fit converges. The misfit itself is never smoothed.
template <Real T, robust::WeightFunction W>
class Reweighting {
  using S = Work<T>;

 public:
  static constexpr bool plain = std::same_as<W, robust::LeastSquares>;

  Reweighting(const Misfit<W>& misfit, Index count) : misfit_(misfit), root_weights_(count) {
    tellus::detail::require_positive(misfit.scale, "the misfit's scale");
    tellus::detail::require_positive(misfit.weight, "the misfit's weight");
  }

  S value(const Vector<T>& r) const {
    if constexpr (plain) return misfit_.weight * r.template cast<S>().squaredNorm();
    S sum = 0;
    for (const T residual : r) sum += robust::loss(misfit_.loss, size(residual));
    return unit() * sum;
  }

  /// Starts from the whole goal, not the misfit, so that a regulariser can undo a perfect fit.
  void start(S goal) {
    constexpr double near_zero = 0.01;  // in units of the scale; a smooth weight is flat up to here
    const bool has_corner = misfit_.loss.weight(0) > 2 * misfit_.loss.weight(near_zero);
    if (has_corner) smoothing_ = static_cast<double>(goal / unit() / S(root_weights_.size()));
  }

  /// The square roots of the weights.
  const Vector<S>& root_weights(const Vector<T>& r) {
    for (Index i = 0; i < r.size(); ++i) {
      const double weight = misfit_.loss.weight(std::max(size(r[i]), smoothing_));
      root_weights_[i] = std::sqrt(S(misfit_.weight) * weight);
    }
    return root_weights_;
  }

  /// How far the smoothed misfit, which the weights describe, lies above the true one.
  S excess(const Vector<T>& r) const {
    if (smoothing_ == 0) return 0;
    const double at_threshold = robust::loss(misfit_.loss, smoothing_);
    const double weight = misfit_.loss.weight(smoothing_);
    S sum = 0;
    for (const T residual : r) {
      const double u = size(residual);
      if (u >= smoothing_) continue;
      sum += at_threshold - weight * (smoothing_ * smoothing_ - u * u) / 2 -
             robust::loss(misfit_.loss, u);
    }
    return unit() * sum;
  }

  /// Halves the threshold, a few times at most, until the excess is below `allowed`. Returns
  /// whether it had to.
  bool reduce_smoothing(const Vector<T>& r, S allowed) {
    constexpr int max_halvings = 3;
    int halvings = 0;
    for (; halvings < max_halvings && excess(r) > allowed; ++halvings) smoothing_ /= 2;
    return halvings > 0;
  }

  /// With psi(r) = r weight(r), an M-estimate has the covariance <psi^2> / <psi'>^2 (J^T J)^-1
  /// (Huber 1964). Sets every weight to <psi'>, and returns what then multiplies H^-1.
  std::optional<S> set_covariance_weights(const Vector<T>& r, Index freedom) {
    const auto psi = [&](double u) { return u * misfit_.loss.weight(std::abs(u)); };
    const auto count = static_cast<double>(r.size());
    // A wide difference, because all of L1's slope is at zero. It narrows as count^(-1/5).
    constexpr double min_half_width = 1e-100;  // only avoids a division by zero
    const double half_width = std::max(2 * median_size(r) * std::pow(count, -0.2), min_half_width);
    S power = 0;
    S slope = 0;
    for (const T residual : r) {
      const double u = size(residual);
      power += psi(u) * psi(u) / static_cast<double>(freedom);
      slope +=
          (plain ? 1 : (psi(u + half_width) - psi(u - half_width)) / (2 * half_width)) / S(count);
    }
    if (!(slope > 0)) return std::nullopt;
    root_weights_.setConstant(std::sqrt(misfit_.weight * slope));
    return unit() / 2 * power / slope;
  }
  const Vector<S>& root_weights() const { return root_weights_; }

 private:
  double size(T residual) const { return static_cast<double>(std::abs(residual)) / misfit_.scale; }
  S unit() const { return 2 * S(misfit_.weight) * misfit_.scale * misfit_.scale; }

  /// Of the residuals that are not zero, if any. Overwrites the weights.
  double median_size(const Vector<T>& r) {
    S* const first = root_weights_.data();
    S* last = first;
    for (const T residual : r) {
      if (residual != 0) *last++ = size(residual);
    }
    if (last == first) return 0;
    S* const middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    return static_cast<double>(*middle);
  }

  Misfit<W> misfit_;
  Vector<S> root_weights_;
  double smoothing_ = 0;  ///< the threshold, in units of the scale
};

}  // namespace tellus::optimize::detail
