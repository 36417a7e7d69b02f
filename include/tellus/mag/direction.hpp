#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <tellus/mag/detail/positive_fit.hpp>
#include <tellus/mag/layer.hpp>
#include <vector>

namespace tellus::mag {
namespace detail {

/// The anomalies, a column each, of dipoles along x, y and z at one place, together of length 1.
struct DipoleTriad {
  Points anomalies{};
  double match = 0;  ///< the length of their products with the data
};

inline DipoleTriad dipole_triad(const Survey& survey, const Eigen::Vector3d& place,
                                const Eigen::Vector3d& field) {
  DipoleTriad triad{Points(survey.points.rows(), 3)};
  const Dipole reciprocal{place, field};
  Eigen::Vector3d products(0, 0, 0);
  for (Index i = 0; i < survey.points.rows(); ++i) {
    const Eigen::Vector3d b = reciprocal.field(survey.points.row(i).transpose());
    triad.anomalies.row(i) = b.transpose();
    products += survey.anomaly[i] * b;
  }
  const double length = triad.anomalies.norm();
  triad.anomalies /= length;
  triad.match = products.norm() / length;
  return triad;
}

/// Of four sheets from `depth` down, the places whose dipoles match the data best.
/// Shallow dipoles all over the map could mimic any direction.
template <class E>
std::vector<DipoleTriad> matching_triads(const Survey& survey, const Direction& field, double depth,
                                         std::size_t most_of_a_sheet, const E& executor) {
  std::vector<DipoleTriad> kept;
  for (const auto& [spacing, below] : {std::pair{0.8, 1.0}, {1.25, 2.0}, {2.5, 4.0}, {3.3, 8.0}}) {
    const auto places = draped_sheet(survey.points, spacing * depth, below * depth, 0);
    std::vector<std::pair<double, std::size_t>> ranks(places.size());
    executor.for_each(places.size(), [&](std::size_t j) {
      ranks[j] = {-dipole_triad(survey, places[j], field.unit()).match, j};
    });
    std::ranges::sort(ranks);
    ranks.resize(std::min(ranks.size(), most_of_a_sheet));
    for (const auto& [rank, j] : ranks)
      kept.push_back(dipole_triad(survey, places[j], field.unit()));
  }
  return kept;
}

inline Direction direction_of(const Eigen::Vector3d& v) {
  return {degrees(std::atan2(v.z(), std::hypot(v.x(), v.y()))), degrees(std::atan2(v.y(), v.x()))};
}

/// Positive dipoles along one direction, fitted together with a small turn of it (Gauss-Newton).
class PositiveLayer {
 public:
  PositiveLayer(const Vector<double>& data, std::span<const DipoleTriad> triads)
      : data_(data),
        triads_(triads),
        total_(Points::Zero(data.size(), 3)),
        x_(Vector<double>::Zero(std::ssize(triads_) + 2)) {}

  /// The direction of the one dipole that fits best.
  Eigen::Vector3d first_guess() const {
    Eigen::Vector3d best(0, 0, 1);
    double most_explained = 0;
    for (const DipoleTriad& triad : triads_) {
      const Eigen::Vector3d moment =
          PositiveFit(triad.anomalies, data_, 0, Vector<double>::Zero(3)).x();
      const double explained = along(triad.anomalies, moment).dot(data_);
      if (explained <= most_explained) continue;
      most_explained = explained;
      best = moment.normalized();
    }
    return best;
  }

  struct Outcome {
    Eigen::Vector3d unit{0, 0, 1};
    double rms = 0;
    bool settled = false;
  };

  /// Turns the dipoles from a unit vector until the fit no longer asks for it.
  Outcome descend(Eigen::Vector3d unit, int most_steps) {
    Eigen::Vector3d last = turn(unit);
    double reach = 0.5;  // [radians]; cut whenever the direction turns back
    bool settled = false;
    for (int step = 0; step < most_steps && !settled; ++step) {
      Eigen::Vector3d change = turn(unit);
      if (change.dot(last) < 0) reach = std::max(last.norm() / 2, reach / 4);
      if (change.norm() > reach) change *= reach / change.norm();
      unit = (unit + change).normalized();
      settled = change.norm() < radians(0.3);
      last = change;
    }
    return {unit, rms_, settled};
  }

 private:
  /// Fits the moments along a unit vector, and returns the change that it asks for: none at first.
  Eigen::Vector3d turn(const Eigen::Vector3d& unit) {
    const Direction direction = direction_of(unit);
    const std::array sideways{Direction{direction.inclination + 90, direction.declination}.unit(),
                              Direction{0, direction.declination + 90}.unit()};
    const Index count = std::ssize(triads_);
    Matrix<double> a(data_.size(), count + 2);
    for (Index j = 0; j < count; ++j) a.col(j) = along(triads_[j].anomalies, unit);
    for (Index k = 0; k < 2; ++k) a.col(count + k) = along(total_, sideways[k]);
    x_ = PositiveFit(a, data_, count, x_).x();
    Vector<double> residuals = data_;
    for (Index j = 0; j < a.cols(); ++j) residuals -= x_[j] * a.col(j);
    rms_ = root_mean_square(residuals);
    total_.setZero();
    for (Index j = 0; j < count; ++j) total_ += x_[j] * triads_[j].anomalies;
    return x_[count] * sideways[0] + x_[count + 1] * sideways[1];
  }

  static Vector<double> along(const Points& columns, const Eigen::Vector3d& v) {
    return v.x() * columns.col(0) + v.y() * columns.col(1) + v.z() * columns.col(2);
  }

  Vector<double> data_;
  std::span<const DipoleTriad> triads_;
  Points total_;      ///< the anomalies of the last moments, were they along x, y and z
  Vector<double> x_;  ///< the last moments, then the turn
  double rms_ = 0;
};

}  // namespace detail

/// The direction of magnetization with which a few positive dipoles fit the survey best (after
/// Reis, Oliveira Jr. and Barbosa 2020). The survey should hold one whole anomaly and no regional
/// field. Throws UnusableData if it does not cover an area or every value is the same.
template <Executor E = Serial>
DirectionEstimate estimate_direction(const Survey& survey, const DirectionOptions& options,
                                     const E& executor = {}) {
  constexpr Index most_points = 2500;
  validate(options.field, "main field");
  auto [distinct, warnings] = detail::areal_survey(survey);
  const double filled = detail::filled_side(distinct.points);
  const auto cells = static_cast<double>(detail::occupied_cells(distinct.points, filled).size());
  const double side = filled * std::sqrt(cells);  // of a square as large as the survey
  for (int k = 0; distinct.points.rows() > most_points; ++k) {
    distinct = decimated(distinct, side / 80 * std::pow(1.2, k));
  }
  const double depth = std::max(side / 33, filled / 2);

  // The misfit has several minima, so a lean layer is first tried from seven directions.
  const auto lean = detail::matching_triads(distinct, options.field, depth, 100, executor);
  const Vector<double>& data = distinct.anomaly;
  std::vector starts{detail::PositiveLayer(data, lean).first_guess()};
  for (const Direction start :
       {Direction{45, 0}, {45, 120}, {45, -120}, {-45, 60}, {-45, 180}, {-45, -60}}) {
    starts.push_back(start.unit());
  }
  using Outcome = detail::PositiveLayer::Outcome;
  std::vector<Outcome> trials(starts.size());
  tellus::detail::Stage stage(options.monitor, "estimating the direction", 10);
  executor.for_each(starts.size(), [&](std::size_t i) {
    trials[i] = detail::PositiveLayer(data, lean).descend(starts[i], 6);
    stage.advance(1);
  });
  const auto full = detail::matching_triads(distinct, options.field, depth, 200, executor);
  const auto [unit, rms, settled] =
      detail::PositiveLayer(data, full)
          .descend(std::ranges::min_element(trials, {}, &Outcome::rms)->unit, 20);
  stage.advance(3);

  if (detail::explained_share(distinct, rms) < 0.9) {
    warnings.push_back(detail::message(
        "one direction leaves ", tellus::detail::rounded(rms, 4),
        " nT rms, so the estimate is poor: there may be no anomaly, several, or a regional field"));
  } else if (!settled) {
    warnings.emplace_back("the direction had not settled: the data hardly determine it");
  }
  return {detail::direction_of(unit), rms, depth, std::move(warnings)};
}

}  // namespace tellus::mag
