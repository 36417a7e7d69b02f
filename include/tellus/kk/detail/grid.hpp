#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <tellus/core/detail/product.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/kk/detail/order.hpp>
#include <tellus/kk/detail/samples.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
#include <vector>

namespace tellus::kk {

/// The fewest distinct frequencies that a transform needs, and the most samples that it takes.
inline constexpr Index min_transform_frequencies = 4;
inline constexpr Index max_transform_samples = 2000;

namespace detail {

/// Samples closer than this in ln w share a knot: a spline through both would amplify noise.
inline constexpr double knot_resolution = 0.02;

/// Groups ascending values of ln w by knot: where each group starts, and where the last one ends.
inline std::vector<Index> knot_groups(std::span<const double> u) {
  std::vector<Index> starts;
  for (Index i = 0; i < std::ssize(u); ++i) {
    if (starts.empty() || u[i] - u[starts.back()] > knot_resolution) starts.push_back(i);
  }
  starts.push_back(std::ssize(u));
  return starts;
}

/// The slopes of the not-a-knot cubic splines through the knots `first` to `last`, four or more.
/// Source: de Boor (1978), chapter IV.
template <Real T>
void fit_splines(Curves& curves, Index first, Index last) {
  const Index n = last - first;
  Vector<T> h(n);
  Matrix<T> chord(curves.values.cols(), n);
  for (Index i = 0; i < n; ++i) {
    h[i] = curves.knots[first + i + 1] - curves.knots[first + i];
    for (Index c = 0; c < chord.rows(); ++c)
      chord(c, i) = (curves.values(first + i + 1, c) - curves.values(first + i, c)) / h[i];
  }
  Matrix<T> slope(chord.rows(), n + 1);
  Vector<T> upper(n + 1);
  const auto eliminate = [&](Index i, double below, double diagonal, double above) {
    if (i > 0) {
      diagonal -= below * upper[i - 1];
      slope.col(i) -= below * slope.col(i - 1);
    }
    upper[i] = above / diagonal;
    slope.col(i) /= diagonal;
  };
  const auto end_row = [&](Index i, Index outer, Index inner) {
    const double both = h[outer] + h[inner];
    slope.col(i) = (h[outer] + 2 * both) * h[inner] / both * chord.col(outer) +
                   h[outer] * h[outer] / both * chord.col(inner);
    eliminate(i, both, h[inner], both);
  };
  end_row(0, 0, 1);
  for (Index i = 1; i < n; ++i) {
    slope.col(i) = 3 * h[i] * chord.col(i - 1) + 3 * h[i - 1] * chord.col(i);
    eliminate(i, h[i], 2 * (h[i - 1] + h[i]), h[i - 1]);
  }
  end_row(n, n - 1, n - 2);
  for (Index i = n; i-- > 0;) slope.col(i) -= upper[i] * slope.col(i + 1);
  for (Index c = 0; c < slope.rows(); ++c) {
    for (Index i = 0; i < n; ++i) {
      curves.left_slopes(first + i, c) = slope(c, i);
      curves.right_slopes(first + i, c) = slope(c, i + 1);
    }
  }
}

/// The samples by ascending frequency, and the knots of their band and its tails.
struct Grid {
  std::vector<Sample> samples;
  std::vector<std::size_t> order;  ///< of each sample among the caller's
  std::vector<Index> groups;       ///< see knot_groups
  Eigen::VectorXd knots;           ///< ln w
  std::vector<double> omegas;      ///< of the knots
  Index first = 0;                 ///< the band's first knot
  Index last = 0;

  [[gnu::noinline]] explicit Grid(std::span<const Sample> given) {
    using tellus::detail::require;
    require(std::ssize(given) <= max_transform_samples, "a transform takes at most ",
            max_transform_samples, " samples, not ", given.size());
    for (const Sample& s : given) {
      require(s.omega >= min_omega && s.omega <= max_omega,
              "a frequency must be from 1e-30 to 1e30 rad/s, not ", s.omega);
      require(std::isfinite(std::abs(s.value)), "the value at ", s.omega, " rad/s is not finite");
      require(s.real_error > 0 && s.imag_error > 0, "the errors at ", s.omega,
              " rad/s must be positive or kk::unknown, not ", s.real_error, " and ", s.imag_error);
    }
    order = stable_order(frequencies_of(given));
    samples.resize(given.size());
    for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = given[order[i]];
    const std::vector<double> u = log_frequencies_of(samples);
    groups = knot_groups(u);
    const Index count = std::ssize(groups) - 1;
    require(count >= min_transform_frequencies, "a transform needs ", min_transform_frequencies,
            " distinct frequencies, not ", count);

    const std::vector<double> distances = tail_distances();
    first = std::ssize(distances);
    last = first + count - 1;
    knots.resize(count + 2 * first);
    for (Index k = 0; k < count; ++k) {
      knots[first + k] = std::accumulate(u.begin() + groups[k], u.begin() + groups[k + 1], 0.0) /
                         static_cast<double>(groups[k + 1] - groups[k]);
    }
    for (Index k = 0; k < first; ++k) {
      knots[first - 1 - k] = knots[first] - distances[k];
      knots[last + 1 + k] = knots[last] + distances[k];
    }
    for (const double knot : knots) omegas.push_back(std::exp(knot));
  }

  /// Three splines for each column, so that a kink at an end of the band stays a kink.
  template <Real T>
  Curves splines(Matrix<T> values) const {
    using tellus::detail::zeros;
    const Index pieces = knots.size() - 1;
    const Index columns = values.cols();
    Curves curves{knots,
                  first,
                  last - first + 1,
                  std::move(values),
                  zeros<T>(pieces, columns),
                  zeros<T>(pieces, columns)};
    fit_splines<T>(curves, 0, first);
    fit_splines<T>(curves, first, last);
    fit_splines<T>(curves, last, pieces);
    return curves;
  }

 private:
  /// The distances of a tail's knots from the band, in ln w. The steps widen outwards.
  static std::vector<double> tail_distances() {
    constexpr double first_step = 0.2;
    constexpr double growth = 1.2;
    constexpr double max_step = 2;
    constexpr double length = 35;  // 15 decades
    std::vector<double> distances{first_step};
    double step = first_step;
    while (distances.back() < length) {
      step = std::min(growth * step, max_step);
      distances.push_back(distances.back() + step);
    }
    return distances;
  }
};

}  // namespace detail
}  // namespace tellus::kk
