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

double within_grid(double value, const Lazy<std::vector<double>> auto& grid) {
  return grid.empty() ? value : std::clamp(value, std::ranges::min(grid), std::ranges::max(grid));
}

struct CylinderFit {
  Cylinder cylinder{};
  double ground = 0;  ///< z of the lowest observation over it
  double top = 0;
  double intensity = 0;
  Direction direction{};
  double unexplained = HUGE_VAL;  ///< fraction of the sum of squares
};

/// The preliminary fit: the one cylinder that fits best, found by a coarse scan and a pattern
/// search, within the limits that the options give.
template <Real T = double>
class CylinderSearch {
 public:
  /// @param any_direction  fit the direction of the magnetization too
  CylinderSearch(const Survey& survey, const InversionOptions& options, bool any_direction = false)
      : options_(options), any_direction_(any_direction), extent_(extent(survey.points)) {
    constexpr Index max_sample = 1500;  // points
    const Index total = survey.points.rows();
    const Index count = std::min<Index>(total, max_sample);
    std::vector<Index> rows(count);
    for (Index i = 0; i < count; ++i) {
      // One from each equal block of rows. Two primes scatter them, so that they do not fall into
      // step with the survey's lines.
      const Index first = i * total / count;
      rows[i] = first + (i * 7919 % 1009) % ((i + 1) * total / count - first);
    }
    sample_ = survey_rows(survey, rows);
  }

  /// @param seed  a likely place and radius
  CylinderFit best_fit(const std::optional<Cylinder>& seed = {}) {
    constexpr std::array seed_depths{0.15, 0.5};  // as fractions of the radius
    for (const double depth : seed_depths) {
      if (seed) consider({seed->x, seed->y, seed->radius, depth * seed->radius, 2 * seed->radius});
    }
    scan();
    if (best_.unexplained < HUGE_VAL) search_pattern();
    return best_;
  }

 private:
  using Trial = std::array<double, 5>;  ///< x, y, radius, depth of the top below ground, height

  /// Tries cylinders of several sizes under the peak, and the larger ones on a grid too.
  void scan() {
    constexpr std::array<double, 4> radii_across{100, 40, 16, 6};  // the extent over the radius
    constexpr double max_grid_radii_across = 50;
    constexpr int cells = 8;  // along each side
    const auto x = sample_.points.col(0);
    const auto y = sample_.points.col(1);
    Index peak = 0;
    sample_.anomaly.cwiseAbs().maxCoeff(&peak);
    for (const double across : radii_across) {
      const double radius = extent_ / across;
      consider({x[peak], y[peak], radius, radius / 2, 2 * radius});
      for (int cell = 0; cell < cells * cells && across < max_grid_radii_across; ++cell) {
        const int row = cell / cells;
        consider({std::lerp(x.minCoeff(), x.maxCoeff(), (row + 0.5) / cells),
                  std::lerp(y.minCoeff(), y.maxCoeff(), (cell % cells + 0.5) / cells), radius,
                  radius / 2, 2 * radius});
      }
    }
  }

  /// Changes one value at a time: the place in radii, and the sizes in their logarithms.
  void search_pattern() {
    constexpr int max_rounds = 100;
    constexpr double first_step = 0.5;
    constexpr double last_step = 0.02;
    constexpr double progress = 0.999;  // a round that leaves more of the misfit halves the step
    double step = first_step;
    for (int round = 0; round < max_rounds && step > last_step; ++round) {
      const double before = best_.unexplained;
      for (std::size_t k = 0; k < at_.size(); ++k) {
        for (const double move : {step, -step}) {
          Trial trial = at_;
          trial[k] = k < 2 ? trial[k] + move * trial[2] : trial[k] * std::exp(move);
          consider(trial);
        }
      }
      if (!(best_.unexplained < progress * before)) step /= 2;
    }
  }

  void consider(const Trial& trial) {
    const auto [x, y, radius, depth, height] = trial;
    // Beyond these proportions the data hardly determine the sizes, and the search would drift.
    const Interval depths{radius / 20, 3 * radius};
    const Interval heights{radius / 10, 6 * radius};
    if (radius > extent_ || depth != clamped(depth, depths) || height != clamped(height, heights))
      return;
    constexpr Index vertices = 12;
    const auto prisms = static_cast<double>(*options_.prisms);
    CylinderFit fit{options_.start.value_or(Cylinder{
        within(radius, options_.radius_bounds), within(height / prisms, options_.thickness_bounds),
        within(x, options_.x_bounds), within(y, options_.y_bounds)})};
    const Cylinder& c = fit.cylinder;
    fit.ground = ground(c);
    fit.top = within_grid(fit.ground + depth, options_.tops);
    RadialBody body = cylinder_body({c.radius, c.thickness * prisms, c.x, c.y}, vertices, 1,
                                    fit.top, 1, options_.magnetization);
    if (fit.top <= fit.ground && !points_inside(body, sample_.points).empty()) return;
    if (any_direction_) body.direction = best_direction(body);
    fit.direction = body.direction;
    const Vector<T> unit = anomaly(body, sample_.points, options_.field, Threads{});
    const double intensity = unit.dot(sample_.anomaly) / unit.squaredNorm();
    if (!(intensity > 0)) return;
    fit.intensity = within_grid(intensity, options_.intensities);
    fit.unexplained =
        (sample_.anomaly - fit.intensity * unit).squaredNorm() / sample_.anomaly.squaredNorm();
    if (fit.unexplained < best_.unexplained) {
      best_ = fit;
      at_ = trial;
    }
  }

  /// The tensor is symmetric, so the field of a body magnetized along the main field gives the
  /// anomalies of the three components of a magnetization.
  Direction best_direction(RadialBody body) const {
    body.direction = options_.field;
    const Eigen::MatrixX3<T> parts = field(body, sample_.points);
    Matrix<T> normal(3, 3);
    Vector<T> moment(3);
    for (Index i = 0; i < 3; ++i) {
      moment[i] = parts.col(i).dot(sample_.anomaly);
      for (Index j = 0; j < 3; ++j) normal(i, j) = parts.col(i).dot(parts.col(j));
    }
    if (!tellus::detail::factorise(normal)) return options_.magnetization;
    tellus::detail::substitute(normal, moment);
    return direction_of({moment[0], moment[1], moment[2]});
  }

  /// The z of the lowest observation over or beside the cylinder, or else of the nearest one.
  double ground(const Lazy<Cylinder> auto& c) const {
    constexpr double radii = 1.5;  // from the axis
    const Eigen::ArrayX<T> squares = (sample_.points.col(0).array() - c.x).square() +
                                     (sample_.points.col(1).array() - c.y).square();
    const double reach = std::max(radii * radii * c.radius * c.radius, squares.minCoeff());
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
  CylinderFit best_;
};

}  // namespace tellus::mag::detail
