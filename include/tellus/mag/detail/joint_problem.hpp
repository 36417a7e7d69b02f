#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <tellus/mag/direction.hpp>
#include <tellus/mag/jacobian.hpp>
#include <vector>

namespace tellus::mag::detail {

/// The caller's executor without its type, so that the inversions are compiled once. By default
/// it is serial: threads go to the nodes of a grid or to the points of a lone fit, never to both.
struct Threads {
  using Task = std::function<void(std::size_t)>;
  std::function<void(std::size_t, const Task&)> run{};

  void for_each(std::size_t count, const Task& task) const {
    run ? run(count, task) : Serial{}.for_each(count, task);
  }

  /// For the many short passes over a survey, which on few points cost more to share than to do.
  Threads over(const Points& points) const { return points.rows() >= 4000 ? *this : Threads{}; }
};

/// The direction moved by these tangents of angles, downward and clockwise.
inline Direction turned(const Direction& from, double down, double clockwise) {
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
  static constexpr Index turn = 3;       ///< two: the arguments of `turned`
  static constexpr Index count = 5;
};

inline Index shape_count(const RadialBody& body) {
  return body.radii.size() + body.origins.size() + 1;
}

/// Several radial bodies, each with its own top and magnetization, as a problem for
/// optimize::solve. The constraints see the radii without the factor `size`; else they would
/// favour a small and intense body. In logarithms, size trades for intensity along a straight line.
class JointProblem {
 public:
  /// @param roots  of the weights of the residuals
  JointProblem(const Survey& survey, const Direction& main_field, std::vector<RadialBody> start,
               const Vector<double>& roots, const Threads& threads)
      : survey_(survey),
        field_(main_field),
        start_(std::move(start)),
        roots_(roots),
        threads_(threads.over(survey.points)) {
    for (const RadialBody& body : start_)
      firsts_.push_back(firsts_.back() + shape_count(body) + Extra::count);
  }

  Index residual_count() const { return survey_.points.rows(); }
  Index parameter_count() const { return firsts_.back(); }
  Index first(std::size_t body) const { return firsts_[body]; }
  Index extras(std::size_t body) const { return firsts_[body + 1] - Extra::count; }

  Vector<double> start() const {
    Vector<double> p = Vector<double>::Zero(parameter_count());
    for (std::size_t b = 0; b < start_.size(); ++b) {
      p.segment(first(b), shape_count(start_[b])) = start_[b].parameters();
      p[extras(b) + Extra::top] = start_[b].top;
    }
    return p;
  }

  RadialBody body(std::size_t b, const Vector<double>& p) const {
    RadialBody body = start_[b];
    const double* extra = &p[extras(b)];
    body.set_parameters(p.segment(first(b), shape_count(body)));
    body.top = extra[Extra::top];
    body.intensity *= std::exp(extra[Extra::intensity]);
    body.radii *= std::exp(extra[Extra::size]);
    body.direction = turned(body.direction, extra[Extra::turn], extra[Extra::turn + 1]);
    return body;
  }

  /// Bodies that would hold an observation are refused.
  void residuals(const Vector<double>& p, Vector<double>& r) const {
    r = -survey_.anomaly;
    for (std::size_t b = 0; b < start_.size(); ++b) {
      const RadialBody moved = body(b, p);
      if (!points_inside(moved, survey_.points).empty()) {
        r.setConstant(std::numeric_limits<double>::quiet_NaN());
        return;
      }
      r += predict(moved);
    }
    r.array() *= roots_.array();
  }

  /// The columns of a direction that is not freed stay zero.
  void jacobian(const Vector<double>& p, Matrix<double>& j) const {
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
      if (std::ranges::count(turning_, b) == 0) continue;
      for (const Index k : {0, 1}) {
        constexpr double step = 1e-6;
        moved.direction = turned(start_[b].direction, p[at + Extra::turn] + (k == 0 ? step : 0),
                                 p[at + Extra::turn + 1] + (k == 1 ? step : 0));
        j.col(at + Extra::turn + k) = (predict(moved) - j.col(at + Extra::intensity)) / step;
      }
    }
    j.array().colwise() *= roots_.array();
  }

  void free_direction(std::size_t body) { turning_.push_back(body); }

 private:
  Vector<double> predict(const RadialBody& body) const {
    return anomaly(body, survey_.points, field_, threads_);
  }

  const Survey& survey_;
  Direction field_;
  std::vector<RadialBody> start_;
  const Vector<double>& roots_;
  Threads threads_;
  std::vector<Index> firsts_{0};
  std::vector<std::size_t> turning_;
};

}  // namespace tellus::mag::detail
