#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tellus/mag/detail/member.hpp>
#include <tellus/mag/inversion_options.hpp>
#include <tellus/optimize/detail/dense.hpp>
#include <vector>

namespace tellus::mag::detail {

inline double within(double value, const std::optional<Interval>& bounds) {
  return bounds ? std::clamp(value, bounds->low, bounds->high) : value;
}

inline double within(double value, const std::vector<double>& grid) {
  return grid.empty() ? value : std::clamp(value, std::ranges::min(grid), std::ranges::max(grid));
}

/// The preliminary fit: the one cylinder that fits best, found by a coarse scan and a pattern
/// search, keeping to what the options give.
class CylinderSearch {
 public:
  struct Fit {
    Cylinder cylinder{};
    double ground = 0;  ///< z of the lowest observation over it
    double top = 0;
    double intensity = 0;
    Direction direction{};
    double unexplained = HUGE_VAL;  ///< share of the sum of squares
  };

  /// @param any_direction  fit the direction of the magnetization too
  CylinderSearch(const Survey& survey, const InversionOptions& options, bool any_direction = false)
      : options_(options), any_direction_(any_direction), extent_(extent(survey.points)) {
    const Index total = survey.points.rows();
    const Index count = std::min<Index>(total, 1500);
    sample_ = {Points(count, 3), Vector<double>(count)};
    for (Index i = 0; i < count; ++i) {
      // One from each equal stretch, off any regular beat of the survey's lines.
      const Index first = i * total / count;
      const Index row = first + (i * 7919 % 1009) % ((i + 1) * total / count - first);
      sample_.points.row(i) = survey.points.row(row);
      sample_.anomaly[i] = survey.anomaly[row];
    }
  }

  /// @param seed  a likely place and radius
  Fit run(const std::optional<Cylinder>& seed = {}) {
    for (const double depth : {0.15, 0.5}) {
      if (seed) consider({seed->x, seed->y, seed->radius, depth * seed->radius, 2 * seed->radius});
    }
    const auto x = sample_.points.col(0);
    const auto y = sample_.points.col(1);
    for (const double radius : {extent_ / 100, extent_ / 40, extent_ / 16, extent_ / 6}) {
      Index peak = 0;
      sample_.anomaly.cwiseAbs().maxCoeff(&peak);
      consider({x[peak], y[peak], radius, radius / 2, 2 * radius});
      for (int cell = 0; cell < 64 && radius > extent_ / 50; ++cell) {
        const int row = cell / 8;
        consider({std::lerp(x.minCoeff(), x.maxCoeff(), (row + 0.5) / 8),
                  std::lerp(y.minCoeff(), y.maxCoeff(), (cell % 8 + 0.5) / 8), radius, radius / 2,
                  2 * radius});
      }
    }
    if (best_.unexplained == HUGE_VAL) return best_;
    double step = 0.5;
    for (int round = 0; round < 100 && step > 0.02; ++round) {
      const double before = best_.unexplained;
      for (std::size_t k = 0; k < at_.size(); ++k) {
        for (const double move : {step, -step}) {
          Trial trial = at_;
          trial[k] = k < 2 ? trial[k] + move * trial[2] : trial[k] * std::exp(move);
          consider(trial);
        }
      }
      if (!(best_.unexplained < 0.999 * before)) step /= 2;
    }
    return best_;
  }

 private:
  using Trial = std::array<double, 5>;  ///< x, y, radius, depth of the top below ground, height

  void consider(const Trial& trial) {
    const auto [x, y, radius, depth, height] = trial;
    // Past these the data hardly tell sizes apart, and the search would wander.
    if (radius > extent_ || depth > 3 * radius || depth < radius / 20 || height > 6 * radius ||
        height < radius / 10) {
      return;
    }
    const auto prisms = static_cast<double>(*options_.prisms);
    Fit fit{options_.start.value_or(Cylinder{
        within(radius, options_.radius_bounds), within(height / prisms, options_.thickness_bounds),
        within(x, options_.x_bounds), within(y, options_.y_bounds)})};
    const Cylinder& c = fit.cylinder;
    fit.ground = ground(c);
    fit.top = within(fit.ground + depth, options_.tops);
    RadialBody body = stack({c.radius, c.thickness * prisms, c.x, c.y}, 12, 1, fit.top, 1,
                            options_.magnetization);
    if (fit.top <= fit.ground && !points_inside(body, sample_.points).empty()) return;
    if (any_direction_) body.direction = best_direction(body);
    fit.direction = body.direction;
    const Vector<double> unit = anomaly(body, sample_.points, options_.field, Serial{});
    const double intensity = unit.dot(sample_.anomaly) / unit.squaredNorm();
    if (!(intensity > 0)) return;
    fit.intensity = within(intensity, options_.intensities);
    fit.unexplained =
        (sample_.anomaly - fit.intensity * unit).squaredNorm() / sample_.anomaly.squaredNorm();
    if (fit.unexplained < best_.unexplained) {
      best_ = fit;
      at_ = trial;
    }
  }

  /// The tensor is symmetric, so the field of a body magnetized along the main field holds the
  /// anomalies of the three components of a magnetization.
  Direction best_direction(RadialBody body) const {
    body.direction = options_.field;
    const Eigen::MatrixX3d parts = field(body, sample_.points, Serial{});
    Matrix<double> normal(3, 3);
    Vector<double> moment(3);
    for (Index i = 0; i < 3; ++i) {
      moment[i] = parts.col(i).dot(sample_.anomaly);
      for (Index j = 0; j < 3; ++j) normal(i, j) = parts.col(i).dot(parts.col(j));
    }
    if (!tellus::detail::factorise(normal)) return options_.magnetization;
    tellus::detail::substitute(normal, moment);
    return direction_of({moment[0], moment[1], moment[2]});
  }

  /// The lowest observation within half a radius of the cylinder, or of the nearest observation.
  double ground(const Cylinder& c) const {
    const Eigen::ArrayXd squares = (sample_.points.col(0).array() - c.x).square() +
                                   (sample_.points.col(1).array() - c.y).square();
    const double reach = std::max(2.25 * c.radius * c.radius, squares.minCoeff());
    double lowest = -HUGE_VAL;
    for (Index i = 0; i < squares.size(); ++i) {
      if (squares[i] <= reach) lowest = std::max(lowest, sample_.points(i, 2));
    }
    return lowest;
  }

  const InversionOptions& options_;
  bool any_direction_;
  double extent_;
  Survey sample_;
  Trial at_{};
  Fit best_;
};

}  // namespace tellus::mag::detail
