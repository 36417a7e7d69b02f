#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/sample.hpp>
#include <utility>
#include <vector>

namespace tellus::kk {

/// A transform needs so many distinct frequencies, and takes so many samples at most.
inline constexpr Index min_transform_frequencies = 4;
inline constexpr Index max_transform_samples = 2000;

namespace detail {

/// Samples closer than this in ln w share a knot: a spline through both would ring with noise.
inline constexpr double knot_resolution = 0.02;

/// Where each knot's run starts among ascending values of ln w, and where the last one ends.
inline std::vector<Index> knot_runs(std::span<const double> u) {
  std::vector<Index> starts;
  for (Index i = 0; i < std::ssize(u); ++i) {
    if (starts.empty() || u[i] - u[starts.back()] > knot_resolution) starts.push_back(i);
  }
  starts.push_back(std::ssize(u));
  return starts;
}

/// The slopes of the not-a-knot cubic splines through the knots `first` to `last`, four or more.
/// Source: de Boor (1978), chapter IV.
inline void fit_splines(Curves& curves, Index first, Index last) {
  const Index n = last - first;
  Eigen::VectorXd h(n);
  Eigen::MatrixXd chord(curves.values.cols(), n);
  for (Index i = 0; i < n; ++i) {
    h[i] = curves.knots[first + i + 1] - curves.knots[first + i];
    chord.col(i) = (curves.values.row(first + i + 1) - curves.values.row(first + i)) / h[i];
  }
  Eigen::MatrixXd slope(chord.rows(), n + 1);
  Eigen::VectorXd upper(n + 1);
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
  curves.left_slopes.middleRows(first, n) = slope.leftCols(n).transpose();
  curves.right_slopes.middleRows(first, n) = slope.rightCols(n).transpose();
}

/// The samples by ascending frequency, and the knots of their band and its tails.
struct Grid {
  std::vector<Sample> samples;
  std::vector<Index> order;    ///< of each sample among the caller's
  std::vector<Index> runs;     ///< see knot_runs
  Eigen::VectorXd knots;       ///< ln w
  std::vector<double> omegas;  ///< of the knots
  Index first = 0;             ///< the band's first knot
  Index last = 0;

  explicit Grid(std::span<const Sample> given) : order(given.size()) {
    using tellus::detail::require;
    require(std::ssize(given) <= max_transform_samples, "a transform takes at most ",
            max_transform_samples, " samples, not ", given.size());
    for (const Sample& s : given) {
      require(s.omega >= 1e-30 && s.omega <= 1e30,
              "a frequency must be from 1e-30 to 1e30 rad/s, not ", s.omega);
      require(std::isfinite(std::abs(s.value)), "the value at ", s.omega, " rad/s is not finite");
      require(s.real_error > 0 && s.imag_error > 0, "the errors at ", s.omega,
              " rad/s must be positive or kk::unknown, not ", s.real_error, " and ", s.imag_error);
    }
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index i) { return std::pair(given[i].omega, i); });
    std::vector<double> u;
    for (const Index i : order) {
      samples.push_back(given[i]);
      u.push_back(std::log(given[i].omega));
    }
    runs = knot_runs(u);
    const Index count = std::ssize(runs) - 1;
    require(count >= min_transform_frequencies, "a transform needs ", min_transform_frequencies,
            " distinct frequencies, not ", count);

    const std::vector<double> reach = tail_distances();
    first = std::ssize(reach);
    last = first + count - 1;
    knots.resize(count + 2 * first);
    for (Index k = 0; k < count; ++k) {
      knots[first + k] = std::accumulate(u.begin() + runs[k], u.begin() + runs[k + 1], 0.0) /
                         static_cast<double>(runs[k + 1] - runs[k]);
    }
    for (Index k = 0; k < first; ++k) {
      knots[first - 1 - k] = knots[first] - reach[k];
      knots[last + 1 + k] = knots[last] + reach[k];
    }
    for (const double knot : knots) omegas.push_back(std::exp(knot));
  }

  /// Three splines for each column, so that a kink at an end of the band stays a kink.
  Curves splines(Eigen::MatrixXd values) const {
    const Index pieces = knots.size() - 1;
    const Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(pieces, values.cols());
    Curves curves{knots, first, last - first + 1, std::move(values), slopes, slopes};
    fit_splines(curves, 0, first);
    fit_splines(curves, first, last);
    fit_splines(curves, last, pieces);
    return curves;
  }

 private:
  /// Steps that widen outwards, over 15 decades.
  static std::vector<double> tail_distances() {
    std::vector<double> distances{0.2};
    double step = 0.2;
    while (distances.back() < 35) {
      step = std::min(1.2 * step, 2.0);
      distances.push_back(distances.back() + step);
    }
    return distances;
  }
};

}  // namespace detail
}  // namespace tellus::kk
