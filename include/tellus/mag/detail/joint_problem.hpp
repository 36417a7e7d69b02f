#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <tellus/mag/detail/threads.hpp>
#include <tellus/mag/direction.hpp>
#include <tellus/mag/jacobian.hpp>
#include <vector>

namespace tellus::mag::detail {

/// The direction moved by these tangents of angles, downward and clockwise.
Direction rotated(const Lazy<Direction> auto& from, double down, double clockwise) {
  if (down == 0 && clockwise == 0) return from;
  return direction_of(from.unit() +
                      down * Direction{from.inclination + 90, from.declination}.unit() +
                      clockwise * Direction{0, from.declination + 90}.unit());
}

/// What follows RadialBody::parameters() for each body of a JointProblem.
struct Extra {
  static constexpr Index top = 0;        ///< [m]
  static constexpr Index intensity = 1;  ///< ln of its ratio to the start's
  static constexpr Index size = 2;       ///< ln of a factor on all radii
  static constexpr Index rotation = 3;   ///< two: the arguments of `rotated`
  static constexpr Index count = 5;
};

inline Index shape_count(const RadialBody& body) {
  return body.radii.size() + body.origins.size() + 1;
}

/// Several radial bodies, each with its own top and magnetization, as a problem for
/// optimize::solve. The constraints see the radii without the factor `size`; else they would
/// favour a small and intense body. In logarithms, size trades for intensity along a straight line.
template <Real T = double>
class JointProblem {
 public:
  /// @param root_weights  the square roots of the weights of the residuals
  JointProblem(const Survey& survey, const Direction& main_field, std::vector<RadialBody> start,
               const Vector<T>& root_weights, const Threads& threads)
      : survey_(survey),
        field_(main_field),
        start_(std::move(start)),
        root_weights_(root_weights),
        threads_(threads.over(survey.points)) {
    for (const RadialBody& body : start_)
      firsts_.push_back(firsts_.back() + shape_count(body) + Extra::count);
  }

  Index residual_count() const { return survey_.points.rows(); }
  Index parameter_count() const { return firsts_.back(); }
  Index first(std::size_t body) const { return firsts_[body]; }
  Index extras(std::size_t body) const { return firsts_[body + 1] - Extra::count; }

  Vector<T> start() const {
    Vector<T> p = Vector<T>::Zero(parameter_count());
    for (std::size_t b = 0; b < start_.size(); ++b) {
      p.segment(first(b), shape_count(start_[b])) = start_[b].parameters();
      p[extras(b) + Extra::top] = start_[b].top;
    }
    return p;
  }

  RadialBody body(std::size_t b, const Vector<T>& p) const {
    RadialBody body = start_[b];
    const double* extra = &p[extras(b)];
    body.set_parameters(p.segment(first(b), shape_count(body)));
    body.top = extra[Extra::top];
    body.intensity *= std::exp(extra[Extra::intensity]);
    body.radii *= std::exp(extra[Extra::size]);
    body.direction = rotated(body.direction, extra[Extra::rotation], extra[Extra::rotation + 1]);
    return body;
  }

  /// Bodies that would contain an observation are rejected.
  void residuals(const Vector<T>& p, Vector<T>& r) const {
    r = -survey_.anomaly;
    for (std::size_t b = 0; b < start_.size(); ++b) {
      const RadialBody moved = body(b, p);
      if (!points_inside(moved, survey_.points).empty()) {
        r.setConstant(std::numeric_limits<double>::quiet_NaN());
        return;
      }
      r += predict(moved);
    }
    r.array() *= root_weights_.array();
  }

  /// The columns of a direction that is not freed stay zero.
  void jacobian(const Vector<T>& p, Matrix<T>& j) const {
    j.setZero(residual_count(), parameter_count());
    for (std::size_t b = 0; b < start_.size(); ++b) {
      RadialBody moved = body(b, p);
      const Index at = extras(b);
      fill_jacobian<SimdLanes>(moved, survey_.points, field_.unit(), threads_,
                               j.middleCols(first(b), shape_count(moved) + 2));
      j.col(at + Extra::intensity) *= moved.intensity;
      for (Index i = 0; i < moved.radii.size(); ++i) {
        const Index column = first(b) + i + 2 * (i / moved.radii.rows());
        j.col(at + Extra::size) += moved.radii(i) * j.col(column);
        j.col(column) *= std::exp(p[at + Extra::size]);
      }
      if (std::ranges::count(free_directions_, b) == 0) continue;
      for (const Index k : {0, 1}) {
        constexpr double step = 1e-6;  // of the finite difference [radians]
        moved.direction =
            rotated(start_[b].direction, p[at + Extra::rotation] + (k == 0 ? step : 0),
                    p[at + Extra::rotation + 1] + (k == 1 ? step : 0));
        j.col(at + Extra::rotation + k) = (predict(moved) - j.col(at + Extra::intensity)) / step;
      }
    }
    j.array().colwise() *= root_weights_.array();
  }

  void free_direction(std::size_t body) { free_directions_.push_back(body); }

 private:
  Vector<T> predict(const RadialBody& body) const {
    return anomaly(body, survey_.points, field_, threads_);
  }

  const Survey& survey_;
  Direction field_;
  std::vector<RadialBody> start_;
  const Vector<T>& root_weights_;
  Threads threads_;
  std::vector<Index> firsts_{0};
  std::vector<std::size_t> free_directions_;
};

}  // namespace tellus::mag::detail
