#pragma once

#include <algorithm>
#include <cmath>
#include <tellus/mag/detail/joint_fit.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <vector>

namespace tellus::mag::detail {

/// The body's own figures, as ranges of no width.
inline Ranges ranges_at(const RadialBody& body) {
  return {{body.top, body.top},
          {body.base(), body.base()},
          {body.volume(), body.volume()},
          {body.intensity, body.intensity}};
}

/// The slopes of ln(volume) by the parameters of a body in a JointProblem.
inline Vector<double> log_volume_slopes(const RadialBody& body) {
  const Index vertices = body.radii.rows();
  Vector<double> slopes = Vector<double>::Zero(shape_count(body) + Extra::count);
  const double per_product = spoke(1, vertices).y() / 2 * body.thickness / body.volume();
  for (Index k = 0; k < body.radii.cols(); ++k) {
    for (Index j = 0; j < vertices; ++j) {
      slopes[k * (vertices + 2) + j] = per_product * (body.radii((j + 1) % vertices, k) +
                                                      body.radii((j + vertices - 1) % vertices, k));
    }
  }
  slopes[shape_count(body) - 1] = 1 / body.thickness;
  slopes[shape_count(body) + Extra::size] = 2;
  return slopes;
}

/// Widens each body's ranges to hold two standard deviations of this fit's linearised posterior,
/// in which the top is normal, and height, volume and intensity are log-normal. The 1.645 of a
/// true normal falls short of 90 % on synthetic bodies.
inline void widen(std::vector<Ranges>& all, const JointFit& fit) {
  const JointProblem joint = fit.problem();
  const Matrix<double> covariance = fit.covariance();
  for (std::size_t b = 0; b < all.size(); ++b) {
    const Member& member = fit.members[b];
    const RadialBody& body = member.body;
    const Index extras = shape_count(body);
    const auto reach = [&](const Vector<double>& slopes) {
      double sum = 0;
      for (Index k = 0; k < slopes.size(); ++k)
        sum +=
            slopes[k] *
            covariance.col(joint.first(b) + k).segment(joint.first(b), slopes.size()).dot(slopes);
      return 2 * std::sqrt(std::max(sum, 0.0));
    };
    const auto unit = [&](Index k) {
      return Vector<double>(Vector<double>::Unit(extras + Extra::count, k));
    };
    const double height = body.base() - body.top;
    Vector<double> by_base = unit(extras + Extra::top) / height;
    by_base[extras - 1] = 1 / body.thickness;
    const auto hold = [](Interval& range, double value) {
      range = {std::min(range.low, value), std::max(range.high, value)};
    };
    for (const double side : {-1.0, 1.0}) {
      const auto factor = [&](const Vector<double>& slopes) {
        return std::exp(side * reach(slopes));
      };
      hold(all[b].top, clamped(body.top + side * reach(unit(extras + Extra::top)), member.top));
      hold(all[b].base, body.top + clamped(height * factor(by_base), member.height));
      hold(all[b].volume, body.volume() * factor(log_volume_slopes(body)));
      hold(all[b].intensity,
           clamped(body.intensity * factor(unit(extras + Extra::intensity)), member.intensity));
    }
  }
}

/// A fit whose `cost` is higher by less than this is a rival of the best.
inline constexpr double rival_margin = 12;

/// Ranges that hold the estimates, the ranges of a settled fit, and those of three others:
/// with more prisms and lighter weights, with heavier weights, and from a shorter target.
inline std::vector<Ranges> ranges_of(const std::vector<RadialBody>& estimates,
                                     const JointFit& fit) {
  constexpr double spread = 4;  // of the weights
  const Index vertices = fit.members.front().body.radii.rows();
  const Index prisms = fit.members.front().body.radii.cols();
  std::vector<JointFit> others(3, fit);
  tellus::detail::Stage stage(fit.monitor(), "ranges", 3);
  fit.threads.for_each(others.size(), [&](std::size_t i) {
    JointFit& other = others[i];
    other.threads = {};
    Member& target = other.members.front();
    if (i == 0) {
      target.recut(vertices, prisms + (prisms + 1) / 2, fit.points());
      other.stiffness = 1 / spread;
    } else if (i == 1) {
      other.stiffness = 100;  // to shake it out of a rough minimum
      other.descend(round_length, 1e-3);
      other.stiffness = spread;
    } else {
      target.body.radii.conservativeResize(vertices, prisms - prisms / 3);
      target.body.origins.conservativeResize(2, prisms - prisms / 3);
      target.recut(vertices, prisms, fit.points());
      other.settle(4, 1e-4);
    }
    if (i < 2) other.descend(20, 1e-4);
    stage.advance(1);
  });
  if (others.back().cost(fit.variance) > fit.cost(fit.variance) + rival_margin) others.pop_back();
  std::vector<Ranges> all(estimates.size());
  std::ranges::transform(estimates, all.begin(), ranges_at);
  widen(all, fit);
  for (const JointFit& other : others) widen(all, other);
  return all;
}

}  // namespace tellus::mag::detail
