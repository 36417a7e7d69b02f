#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <tellus/core/detail/sort.hpp>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

/// The local size of a response against u = ln w: a moving median, smoothed. Outside the band it
/// is proportional to w^exponent.
class Envelope {
 public:
  /// Sizes that are not positive are left out; with none left, the envelope is w^exponent.
  /// @param width  of the Gaussian smoothing, in u
  [[gnu::noinline]] Envelope(std::span<const double> u, std::span<const double> sizes,
                             double exponent, double width)
      : exponent_(exponent), width_(width) {
    std::vector<double> raw;
    for (const std::size_t i : tellus::detail::ascending_order({u.begin(), u.end()})) {
      if (!(sizes[i] > 0)) continue;
      u_.push_back(u[i]);
      raw.push_back(std::log(sizes[i]) - exponent * u[i]);
    }
    if (raw.empty()) u_ = raw = std::vector<double>(1);
    for (const double centre : u_) {
      const double to_end = std::min(centre - u_.front(), u_.back() - centre);
      const double half_width = std::clamp(to_end, min_half_width, max_half_width);
      std::vector<double> window;
      for (std::size_t i = 0; i < u_.size(); ++i) {
        if (std::abs(u_[i] - centre) <= half_width) window.push_back(raw[i]);
      }
      window = sorted(std::move(window));
      levels_.push_back((window[window.size() / 2] + window[(window.size() - 1) / 2]) / 2);
    }
  }

  double operator()(double u) const {
    const double inside = std::clamp(u, u_.front(), u_.back());
    double sum = 0;
    double weights = 0;
    for (std::size_t i = 0; i < u_.size(); ++i) {
      const double distance = (u_[i] - inside) / width_;
      const double weight = std::exp(-std::min(distance * distance / 2, max_decay)) +
                            gap_weight / (1 + distance * distance);
      sum += weight * levels_[i];
      weights += weight;
    }
    return std::exp(sum / weights + exponent_ * u);
  }

 private:
  // Half the width of the median's window, in u. It narrows towards the ends of the band.
  static constexpr double min_half_width = 0.7;
  static constexpr double max_half_width = 1;
  static constexpr double max_decay = 50;     // of the Gaussian weight, which must not underflow
  static constexpr double gap_weight = 1e-9;  // of a wide term that carries the level across gaps

  double exponent_;
  double width_;
  std::vector<double> u_;       ///< ascending
  std::vector<double> levels_;  ///< ln(size / w^exponent)
};

/// The envelope of the sizes at each sample: the scale to which its errors and faults refer.
inline std::vector<double> smoothed_sizes(std::span<const Sample> samples,
                                          std::span<const double> sizes, double exponent) {
  constexpr double width = 0.4;  // in ln w
  std::vector<double> values = log_frequencies_of(samples);
  const Envelope envelope(values, sizes, exponent, width);
  for (double& value : values) value = envelope(value);
  return values;
}

}  // namespace tellus::kk::detail
