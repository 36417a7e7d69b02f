#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <tellus/mag/layer.hpp>
#include <tellus/optimize/detail/active_set.hpp>
#include <tellus/optimize/detail/normal_equations.hpp>
#include <utility>
#include <vector>

// A sparse layer of dipoles with positive moments, from which a direction is estimated.

namespace tellus::mag::detail {

/// The anomalies, a column each, of dipoles along x, y and z at one place, together of length 1.
struct DipoleTriad {
  Points anomalies{};
  double match = 0;  ///< the length of their products with the data
};

template <Real T = double>
DipoleTriad dipole_triad(const Lazy<Survey> auto& survey, const Eigen::Vector3d& place,
                         const Eigen::Vector3d& field) {
  Eigen::Matrix<T, Eigen::Dynamic, 3> anomalies(survey.points.rows(), 3);
  const Dipole reciprocal{place, field};
  Eigen::Vector3<T> products(0, 0, 0);
  for (Index i = 0; i < survey.points.rows(); ++i) {
    const Eigen::Vector3<T> b = reciprocal.field(survey.points.row(i).transpose());
    anomalies.row(i) = b.transpose();
    products += survey.anomaly[i] * b;
  }
  const T length = anomalies.norm();
  anomalies /= length;
  return {std::move(anomalies), products.norm() / length};
}

/// From each of four sheets, the places whose dipoles match the data best. Shallow dipoles all
/// over the map could mimic any direction.
std::vector<DipoleTriad> matching_triads(const Lazy<Survey> auto& survey, const Direction& field,
                                         double depth, std::size_t max_per_sheet,
                                         const Threads& threads) {
  struct Sheet {
    double spacing, depth;  // as multiples of the given depth
  };
  std::vector<DipoleTriad> kept;
  for (const Sheet sheet : {Sheet{0.8, 1}, {1.25, 2}, {2.5, 4}, {3.3, 8}}) {
    const auto places = draped_sheet(survey.points, sheet.spacing * depth, sheet.depth * depth, 0);
    const auto triad = [&](std::size_t j) { return dipole_triad(survey, places[j], field.unit()); };
    std::vector<double> matches(places.size());
    threads.for_each(places.size(), [&](std::size_t j) { matches[j] = triad(j).match; });
    const auto ranked =
        sorted_rows(std::ssize(places), [&](Index j) { return std::array{-matches[j], 0.0, 0.0}; });
    for (std::size_t k = 0; k < std::min(ranked.size(), max_per_sheet); ++k)
      kept.push_back(triad(ranked[k].second));
  }
  return kept;
}

inline Direction direction_of(const Eigen::Vector3d& v) {
  return {degrees(std::atan2(v.z(), std::hypot(v.x(), v.y()))), degrees(std::atan2(v.y(), v.x()))};
}

/// Least squares whose first `positive` unknowns may not be negative. Those have an L1 penalty, so
/// that a few large ones are preferred to many that nearly cancel (Tibshirani 1996).
/// @param start  the solution of a similar problem, or zeros
template <Real T>
Vector<T> fit_sparse(const Matrix<T>& a, const Vector<T>& data, Index positive, Vector<T> start) {
  constexpr T ridge = 1e-5;    // for columns of length about 1; keeps the equations regular
  constexpr T penalty = 1e-3;  // as a fraction of the length of the data
  Vector<T> penalties = Vector<T>::Zero(a.cols());
  Vector<T> lower = Vector<T>::Constant(a.cols(), -HUGE_VAL);
  std::fill_n(penalties.data(), positive, penalty * data.norm());
  std::fill_n(lower.data(), positive, 0);
  optimize::detail::ActiveSet<optimize::detail::NormalEquations<T>> solver(
      {a, data, ridge, penalties}, std::move(lower), Vector<T>::Constant(a.cols(), HUGE_VAL),
      std::move(start));
  solver.warm_start();
  solver.solve();
  return solver.x();
}

struct DirectionFit {
  Eigen::Vector3d unit{0, 0, 1};
  double rms = 0;
  bool converged = false;
};

/// Positive dipoles along one direction, fitted together with a small rotation (Gauss-Newton).
template <Real T = double>
class PositiveLayer {
  using Vector3 = Eigen::Vector3<T>;
  using Columns = Eigen::Matrix<T, Eigen::Dynamic, 3>;

 public:
  PositiveLayer(const Vector<T>& data, std::span<const DipoleTriad> triads)
      : data_(data),
        triads_(triads),
        total_(Columns::Zero(data.size(), 3)),
        x_(Vector<T>::Zero(std::ssize(triads_) + 2)) {}

  /// The direction of the one dipole that fits best.
  Vector3 first_guess() const {
    Vector3 best(0, 0, 1);
    T most_explained = 0;
    for (const DipoleTriad& triad : triads_) {
      const Vector3 moment = fit_sparse<T>(triad.anomalies, data_, 0, Vector<T>::Zero(3));
      const T explained = along(triad.anomalies, moment).dot(data_);
      if (explained <= most_explained) continue;
      most_explained = explained;
      best = moment.normalized();
    }
    return best;
  }

  /// Rotates the dipoles from a unit vector until the steps are small.
  DirectionFit fit(Vector3 unit, int max_steps) {
    constexpr double tolerance = 0.3;  // [degrees]
    T max_rotation = 0.5;              // [radians]; reduced whenever the steps reverse
    Vector3 last = rotation(unit);
    bool converged = false;
    for (int step = 0; step < max_steps && !converged; ++step) {
      Vector3 change = rotation(unit);
      if (change.dot(last) < 0) max_rotation = std::max(last.norm() / 2, max_rotation / 4);
      if (change.norm() > max_rotation) change *= max_rotation / change.norm();
      unit = (unit + change).normalized();
      converged = change.norm() < radians(tolerance);
      last = change;
    }
    return {unit, rms_, converged};
  }

 private:
  /// Fits the moments along a unit vector, and returns the step to a better one: zero at first.
  Vector3 rotation(const Vector3& unit) {
    const Direction direction = direction_of(unit);
    const std::array<Vector3, 2> sideways{
        Direction{direction.inclination + 90, direction.declination}.unit(),
        Direction{0, direction.declination + 90}.unit()};
    const Index count = std::ssize(triads_);
    Matrix<T> a(data_.size(), count + 2);
    for (Index j = 0; j < count; ++j) a.col(j) = along(triads_[j].anomalies, unit);
    for (Index k = 0; k < 2; ++k) a.col(count + k) = along(total_, sideways[k]);
    x_ = fit_sparse(a, data_, count, x_);
    Vector<T> residuals = data_;
    for (Index j = 0; j < a.cols(); ++j) residuals -= x_[j] * a.col(j);
    rms_ = root_mean_square(residuals);
    total_.setZero();
    for (Index j = 0; j < count; ++j) total_ += x_[j] * triads_[j].anomalies;
    return x_[count] * sideways[0] + x_[count + 1] * sideways[1];
  }

  static Vector<T> along(const Columns& columns, const Vector3& v) {
    return v.x() * columns.col(0) + v.y() * columns.col(1) + v.z() * columns.col(2);
  }

  Vector<T> data_;
  std::span<const DipoleTriad> triads_;
  Columns total_;  ///< the anomalies that the last moments would have along x, y and z
  Vector<T> x_;    ///< the last moments, then the rotation
  T rms_ = 0;
};

}  // namespace tellus::mag::detail
