#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/mag/detail/joint_fit.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <vector>

namespace tellus::mag::detail {

/// The body's own values, as ranges of no width.
inline Ranges ranges_at(const RadialBody& body) {
  return {{body.top, body.top},
          {body.base(), body.base()},
          {body.volume(), body.volume()},
          {body.intensity, body.intensity}};
}

/// The derivatives of ln(volume) by the parameters of a body in a JointProblem.
template <Real T = double>
Vector<T> log_volume_gradient(const RadialBody& body) {
  const Index vertices = body.radii.rows();
  Vector<T> gradient = Vector<T>::Zero(shape_count(body) + Extra::count);
  const double per_product = spoke(1, vertices).y() / 2 * body.thickness / body.volume();
  for (Index k = 0; k < body.radii.cols(); ++k) {
    for (Index j = 0; j < vertices; ++j) {
      gradient[k * (vertices + 2) + j] =
          per_product *
          (body.radii((j + 1) % vertices, k) + body.radii((j + vertices - 1) % vertices, k));
    }
  }
  gradient[shape_count(body) - 1] = 1 / body.thickness;
  gradient[shape_count(body) + Extra::size] = 2;
  return gradient;
}

/// Widens each body's ranges to cover this fit's linearised posterior, in which the top is normal,
/// and height, volume and intensity are log-normal.
template <Real T>
void widen(std::vector<Ranges>& all, const JointFit<T>& fit) {
  // The 1.645 of a normal distribution covers less than 90 % on synthetic bodies.
  constexpr double standard_deviations = 2;
  const JointProblem joint = fit.problem();
  const Matrix<T> covariance = fit.covariance();
  for (std::size_t b = 0; b < all.size(); ++b) {
    const Member& member = fit.members[b];
    const RadialBody& body = member.body;
    const Index extras = shape_count(body);
    const auto half_width = [&](const Vector<T>& gradient) {
      double sum = 0;
      for (Index k = 0; k < gradient.size(); ++k)
        sum += gradient[k] * covariance.col(joint.first(b) + k)
                                 .segment(joint.first(b), gradient.size())
                                 .dot(gradient);
      return standard_deviations * std::sqrt(std::max(sum, 0.0));
    };
    const auto unit = [&](Index k) { return Vector<T>(Vector<T>::Unit(extras + Extra::count, k)); };
    const double height = body.base() - body.top;
    Vector<T> by_base = unit(extras + Extra::top) / height;
    by_base[extras - 1] = 1 / body.thickness;
    const auto cover = [](Interval& range, double value) {
      range = {std::min(range.low, value), std::max(range.high, value)};
    };
    for (const double side : {-1.0, 1.0}) {
      const auto factor = [&](const Vector<T>& gradient) {
        return std::exp(side * half_width(gradient));
      };
      cover(all[b].top,
            clamped(body.top + side * half_width(unit(extras + Extra::top)), member.top));
      cover(all[b].base, body.top + clamped(height * factor(by_base), member.height));
      cover(all[b].volume, body.volume() * factor(log_volume_gradient(body)));
      cover(all[b].intensity,
            clamped(body.intensity * factor(unit(extras + Extra::intensity)), member.intensity));
    }
  }
}

/// A fit whose `cost` is higher by less than this is an acceptable alternative to the best.
inline constexpr double cost_margin = 12;

/// Ranges that cover the estimates, the ranges of a converged fit, and those of three others:
/// with more prisms and lighter weights, with heavier weights, and from a shorter target.
template <Real T>
std::vector<Ranges> ranges_of(const std::vector<RadialBody>& estimates, const JointFit<T>& fit) {
  constexpr double weight_factor = 4;
  constexpr double smoothing_stiffness = 100;  // to leave a minimum in which the body is rough
  constexpr double smoothing_tolerance = 1e-3;
  constexpr int iterations = 20;
  constexpr Effort effort{4, 1e-4};
  const Index vertices = fit.members.front().body.radii.rows();
  const Index prisms = fit.members.front().body.radii.cols();
  std::vector<JointFit<T>> others(3, fit);
  tellus::detail::Stage stage(fit.monitor(), "ranges", 3);
  fit.threads.for_each(others.size(), [&](std::size_t i) {
    JointFit<T>& other = others[i];
    other.threads = {};
    Member& target = other.members.front();
    if (i == 0) {
      resample(target, vertices, prisms + (prisms + 1) / 2, fit.points());
      other.stiffness = 1 / weight_factor;
    } else if (i == 1) {
      other.stiffness = smoothing_stiffness;
      other.descend(round_length, smoothing_tolerance);
      other.stiffness = weight_factor;
    } else {
      target.body.radii.conservativeResize(vertices, prisms - prisms / 3);
      target.body.origins.conservativeResize(2, prisms - prisms / 3);
      resample(target, vertices, prisms, fit.points());
      other.converge(effort);
    }
    if (i < 2) other.descend(iterations, effort.tolerance);
    stage.advance(1);
  });
  if (others.back().cost(fit.variance) > fit.cost(fit.variance) + cost_margin) others.pop_back();
  std::vector<Ranges> all(estimates.size());
  for (std::size_t b = 0; b < all.size(); ++b) all[b] = ranges_at(estimates[b]);
  widen(all, fit);
  for (const JointFit<T>& other : others) widen(all, other);
  return all;
}

}  // namespace tellus::mag::detail
