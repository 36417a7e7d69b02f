#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <tellus/mag/survey.hpp>
#include <utility>
#include <vector>

namespace tellus::mag::detail {

/// Tells signal from noise by whether values resemble those of their nearest neighbours in plan.
class Coherence {
 public:
  static constexpr Index neighbours = 8;

  /// A large survey is judged by 4000 of its points. There must be more than `neighbours`.
  explicit Coherence(const Points& points) {
    const Index total = points.rows();
    const Index count = std::min<Index>(total, 4000);
    for (Index k = 0; k < count; ++k) {
      const Index i = k * total / count;
      std::array<std::pair<double, Index>, neighbours> nearest{};
      nearest.fill({HUGE_VAL, i});
      for (Index j = 0; j < total; ++j) {
        const double dx = points(j, 0) - points(i, 0);
        const double dy = points(j, 1) - points(i, 1);
        if (j == i || dx * dx + dy * dy >= nearest.back().first) continue;
        nearest.back() = {dx * dx + dy * dy, j};
        std::ranges::sort(nearest);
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

  /// Four standard deviations of the correlation of noise, and at least 0.05.
  double threshold() const {
    return std::max(0.05, 4 * std::sqrt(2 / static_cast<double>(pairs_.size())));
  }

  /// How many such residuals tell as much as one independent residual. The stronger the correlation
  /// with the nearest, the further it is taken to reach beyond them.
  double redundancy(const Vector<double>& residuals) const {
    const double near = std::max(correlation(residuals), 0.0);
    return 1 + neighbours * near / (1 - near / 3);
  }

 private:
  std::vector<std::pair<Index, Index>> pairs_;
};

}  // namespace tellus::mag::detail
