#pragma once

#include <limits>
#include <tellus/mag/jacobian.hpp>
#include <utility>
#include <vector>

namespace tellus::mag {

/// The shape of a radial body as a problem for optimize::solve. The parameters are
/// RadialBody::parameters(); residuals are predicted minus observed [nT]. A shape that would
/// contain an observation is rejected. The survey must outlive the problem.
template <Executor E = Serial>
class RadialProblem {
 public:
  RadialProblem(const Survey& survey, const Direction& main_field, RadialBody body, E executor = {})
      : survey_(survey),
        field_(main_field),
        body_(std::move(body)),
        executor_(std::move(executor)) {
    std::vector<Index> rows;
    for (Index i = 0; i < survey.points.rows(); ++i) {
      if (survey.points(i, 2) >= body_.top) rows.push_back(i);
    }
    below_top_.resize(std::ssize(rows), 3);
    for (Index i = 0; i < below_top_.rows(); ++i) below_top_.row(i) = survey.points.row(rows[i]);
  }
  RadialProblem(const Survey&&, const Direction&, RadialBody, E = {}) = delete;

  Index residual_count() const { return survey_.points.rows(); }

  void residuals(const Vector<double>& p, Vector<double>& r) {
    body_.set_parameters(p);
    if (below_top_.rows() > 0 && !points_inside(body_, below_top_).empty()) {
      ++refusals_;
      r.setConstant(std::numeric_limits<double>::quiet_NaN());
      return;
    }
    r = anomaly(body_, survey_.points, field_, executor_) - survey_.anomaly;
  }

  void jacobian(const Vector<double>& p, Matrix<double>& j) {
    body_.set_parameters(p);
    j.resize(residual_count(), p.size());
    detail::fill_jacobian<SimdLanes>(body_, survey_.points, field_.unit(), executor_, j);
  }

  /// How many shapes have been rejected.
  int refusals() const { return refusals_; }

 private:
  const Survey& survey_;
  Direction field_;
  RadialBody body_;
  E executor_;
  Points below_top_;  ///< the only observations that the body can reach
  int refusals_ = 0;
};

}  // namespace tellus::mag
