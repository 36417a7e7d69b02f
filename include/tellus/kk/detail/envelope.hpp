#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <tellus/core/error.hpp>
#include <utility>
#include <vector>

namespace tellus::kk::detail {

/// The local size of a response against u = ln w: a running median, smoothed. Outside the band it
/// goes as w^exponent.
class Envelope {
 public:
  /// Sizes that are not positive are left out; with none left, the envelope is w^exponent.
  /// @param width  of the Gaussian smoothing, in u
  Envelope(std::span<const double> u, std::span<const double> sizes, double exponent, double width)
      : exponent_(exponent), width_(width) {
    std::vector<std::pair<double, double>> raw;
    for (std::size_t i = 0; i < u.size(); ++i) {
      if (sizes[i] > 0) raw.emplace_back(u[i], std::log(sizes[i]) - exponent * u[i]);
    }
    if (raw.empty()) raw.emplace_back(0, 0);
    std::ranges::sort(raw);
    std::vector<double> near;
    for (const auto& point : raw) {
      const double centre = point.first;
      const double room = std::min(centre - raw.front().first, raw.back().first - centre);
      near.clear();
      for (const auto& [at, level] : raw) {
        if (std::abs(at - centre) <= std::clamp(room, 0.7, 1.0)) near.push_back(level);
      }
      std::ranges::sort(near);
      levels_.emplace_back(centre, (near[near.size() / 2] + near[(near.size() - 1) / 2]) / 2);
    }
  }

  double operator()(double u) const {
    const double inside = std::clamp(u, levels_.front().first, levels_.back().first);
    double sum = 0;
    double weights = 0;
    for (const auto& [at, level] : levels_) {
      const double distance = (at - inside) / width_;
      // The second term carries the level across gaps.
      const double weight =
          std::exp(-std::min(distance * distance / 2, 50.0)) + 1e-9 / (1 + distance * distance);
      sum += weight * level;
      weights += weight;
    }
    return std::exp(sum / weights + exponent_ * u);
  }

 private:
  double exponent_;
  double width_;
  std::vector<std::pair<double, double>> levels_;  ///< u, and ln(size / w^exponent)
};

}  // namespace tellus::kk::detail
