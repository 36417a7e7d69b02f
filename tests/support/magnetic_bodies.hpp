#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <tellus/core/random.hpp>
#include <tellus/mag/radial_body.hpp>
#include <vector>

namespace tellus::test {

/// The volume that two bodies share over that of their union, on a lattice round both.
inline double overlap(const std::vector<mag::Prism>& a, const std::vector<mag::Prism>& b) {
  Eigen::Vector3d low = Eigen::Vector3d::Constant(HUGE_VAL);
  Eigen::Vector3d high = -low;
  for (const auto* body : {&a, &b}) {
    for (const mag::Prism& prism : *body) {
      for (const Eigen::Vector2d& v : prism.vertices) {
        low = low.cwiseMin(Eigen::Vector3d(v.x(), v.y(), prism.top));
        high = high.cwiseMax(Eigen::Vector3d(v.x(), v.y(), prism.bottom));
      }
    }
  }
  constexpr Index side = 60;
  mag::Points lattice(side * side * side, 3);
  for (Index i = 0; i < lattice.rows(); ++i) {
    for (Index axis = 0, rest = i; axis < 3; ++axis, rest /= side)
      lattice(i, axis) =
          std::lerp(low[axis], high[axis], (static_cast<double>(rest % side) + 0.5) / side);
  }
  const auto in_a = mag::points_inside(a, lattice);
  const auto in_b = mag::points_inside(b, lattice);
  std::vector<Index> both;
  std::ranges::set_intersection(in_a, in_b, std::back_inserter(both));
  return static_cast<double>(both.size()) /
         static_cast<double>(in_a.size() + in_b.size() - both.size());
}

struct MagneticCase {
  mag::RadialBody body{};
  mag::Direction field{};
  mag::Survey survey{};
};

/// A lobed body that tapers or swells, leans and wanders, of 5 to 12 prisms with 24 vertices: not
/// a shape that the inversion's own prisms can take. The survey is 8 km square, on 21 lines of 31
/// points 100 to 200 m above z = 0, with 5 nT of noise.
inline MagneticCase random_magnetic_case(std::uint64_t seed) {
  Random random(seed);
  const auto prisms = static_cast<Index>(random.uniform(5, 13));
  const double radius = random.uniform(500, 1300);
  MagneticCase made{.body = {Matrix<double>(24, prisms),
                             Eigen::Matrix2Xd(2, prisms),
                             random.uniform(30, 400),
                             random.uniform(800, 3000) / static_cast<double>(prisms),
                             random.uniform(3, 15),
                             {random.uniform(-70, 70), random.uniform(-40, 40)}},
                    .field = {random.uniform(-70, 70), random.uniform(-25, 25)},
                    .survey = {mag::Points(21 * 31, 3)}};
  const double taper = random.uniform(-0.7, 0.3);
  const Eigen::Vector2d lean{random.uniform(-0.7, 0.7), random.uniform(-0.7, 0.7)};
  const Eigen::Vector3d lobes{random.uniform(0, 0.25), random.uniform(0, 0.12),
                              random.uniform(0, 0.06)};
  Eigen::Vector3d phases{random.uniform(0, 7), random.uniform(0, 7), random.uniform(0, 7)};
  Eigen::Vector2d origin{random.uniform(-500, 500), random.uniform(-500, 500)};
  for (Index k = 0; k < prisms; ++k) {
    const double depth = static_cast<double>(k) / static_cast<double>(prisms);
    const double size = radius * std::exp(taper * depth + 0.06 * random.normal());
    for (Index axis = 0; axis < 2; ++axis)
      origin[axis] += radius * (lean[axis] / static_cast<double>(prisms) + 0.03 * random.normal());
    made.body.origins.col(k) = origin;
    for (double& phase : phases) phase += 0.2 * random.normal();
    for (Index j = 0; j < 24; ++j) {
      double shape = 1;
      for (Index n = 0; n < 3; ++n)
        shape += lobes[n] * std::cos(static_cast<double>((n + 2) * j) * pi / 12 + phases[n]);
      made.body.radii(j, k) = size * shape;
    }
  }
  for (int line = 0; line < 21; ++line) {
    for (int i = 0; i < 31; ++i) {
      made.survey.points.row(31 * line + i) = Eigen::RowVector3d(
          8000.0 * i / 30 - 4000, 400 * line - 4000, -150 + 50 * std::sin(0.3 * i + line));
    }
  }
  made.survey.anomaly = mag::anomaly(made.body, made.survey.points, made.field, Serial{});
  for (double& value : made.survey.anomaly) value += 5 * random.normal();
  return made;
}

}  // namespace tellus::test
