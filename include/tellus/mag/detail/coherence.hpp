#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <tellus/mag/survey.hpp>
#include <utility>
#include <vector>

namespace tellus::mag::detail {

/// Separates signal from noise by the correlation of values with their nearest map neighbours.
class Coherence {
 public:
  static constexpr Index neighbours = 8;

  /// There must be more points than `neighbours`.
  explicit Coherence(const Lazy<Points> auto& points) {
    constexpr Index max_sample = 4000;  // points whose neighbours are found
    const Index total = points.rows();
    const Index count = std::min<Index>(total, max_sample);
    for (Index k = 0; k < count; ++k) {
      const Index i = k * total / count;
      std::array<std::pair<double, Index>, neighbours> nearest{};
      nearest.fill({HUGE_VAL, i});
      for (Index j = 0; j < total; ++j) {
        const double dx = points(j, 0) - points(i, 0);
        const double dy = points(j, 1) - points(i, 1);
        if (j == i || dx * dx + dy * dy >= nearest.back().first) continue;
        nearest.back() = {dx * dx + dy * dy, j};
        for (Index at = neighbours - 1; at > 0 && nearest[at] < nearest[at - 1]; --at)
          std::swap(nearest[at], nearest[at - 1]);
      }
      for (const auto& [square, j] : nearest) pairs_.emplace_back(i, j);
    }
  }

  /// The mean correlation of a value with its neighbours: about 0 for noise, 1 for a smooth field.
  double correlation(const Vector<double>& values) const {
    double products = 0;
    double squares = 0;
    for (const auto& [i, j] : pairs_) {
      products += values[i] * values[j];
      squares += values[i] * values[i];
    }
    return squares > 0 ? std::min(products / squares, 1.0) : 0;
  }

  /// A correlation below this is taken for noise.
  double threshold() const {
    constexpr double deviations = 4;  // of the correlation of noise
    constexpr double least = 0.05;
    return std::max(least, deviations * std::sqrt(2 / static_cast<double>(pairs_.size())));
  }

  /// How many such residuals are worth one independent residual. The stronger the correlation
  /// with the nearest neighbours, the further it is assumed to extend beyond them.
  double redundancy(const Vector<double>& residuals) const {
    const double c = std::max(correlation(residuals), 0.0);
    return 1 + neighbours * c / (1 - c / 3);
  }

 private:
  std::vector<std::pair<Index, Index>> pairs_;
};

}  // namespace tellus::mag::detail
