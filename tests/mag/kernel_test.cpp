#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/mag/dipole.hpp>
#include <tellus/mag/jacobian.hpp>

#include "tables.hpp"

namespace {

using namespace tellus;
using doctest::Contains;
using Eigen::Vector3d;

const mag::Direction main_field{-21.5, -18.7};

mag::Prism notched() {
  return {{{-500, -500}, {500, -400}, {600, 500}, {200, 500}, {100, -100}, {-500, 400}},
          100,
          700,
          {3, -1.5, 4}};
}

mag::Prism cube() { return {{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}, -1, 1, {3, -1.5, 4}}; }

/// Above, beside and below the source, and outside it.
template <class S>
mag::Points points_around(const S& source, Index count = 301) {
  Random random(7);
  mag::Points points(count, 3);
  for (Index i = 0; i < count;) {
    const Vector3d p{random.uniform(-1500, 1500), random.uniform(-1500, 1500),
                     random.uniform(-600, 1400)};
    if (!source.contains(p)) points.row(i++) = p;
  }
  return points;
}

/// The largest error of a row, as a fraction of that row of the truth.
double worst(const Matrix<double>& found, const Matrix<double>& truth) {
  double error = 0;
  for (Index i = 0; i < truth.rows(); ++i) {
    const double fraction = (found.row(i) - truth.row(i)).norm() / truth.row(i).norm();
    if (!(fraction <= error)) error = std::isnan(fraction) ? HUGE_VAL : fraction;
  }
  return error;
}

template <Real T, Lanes L>
void check_reference(double tolerance, double far_tolerance,
                     const Eigen::Vector2d& shift = {0, 0}) {
  auto prisms = test::magnetic_model("prism-reference-bodies");
  for (auto& [name, prism] : prisms) {
    for (auto& vertex : prism.vertices) vertex += shift;
  }
  const auto rows = test::magnetic_table("prism-reference");
  REQUIRE(rows.size() == 199);
  std::array<double, 2> errors{};
  for (const auto& row : rows) {
    const mag::Points point{{row["x"] + shift.x(), row["y"] + shift.y(), row["z"]}};
    const mag::Points found =
        mag::field<T, L>(prisms.at(row.text.at("prism")), point).template cast<double>();
    const double error = worst(found, mag::Points{{row["bx"], row["by"], row["bz"]}});
    const bool distant = row.text.at("kind") == "far1000";
    INFO(row.text.at("prism"), " ", row.text.at("kind"));
    CHECK(error < (distant ? far_tolerance : tolerance));
    errors[distant ? 1 : 0] = std::max(errors[distant ? 1 : 0], error);
  }
  MESSAGE(sizeof(T), " bytes: worst error ", errors[0], ", at 1000 sizes ", errors[1]);
}

TEST_CASE("a prism's field matches 80-digit values" * test::needs_reference_data) {
  check_reference<double, ScalarLanes>(1e-9, 1e-11);
  check_reference<double, SimdLanes>(1e-9, 1e-11);
  check_reference<long double, SimdLanes>(1e-9, 1e-11);
  check_reference<float, ScalarLanes>(5e-5, 1e-6);
  check_reference<float, SimdLanes>(5e-5, 1e-6);
  check_reference<float, SimdLanes>(5e-5, 1e-6, {8212500, 478200});
}

TEST_CASE("the logarithm and the angle match the standard library's") {
  Random random(3);
  for (int i = 0; i < 2000; ++i) {
    const double a = std::exp(random.uniform(-30, 30));
    const double b = a * std::exp(random.normal() * std::pow(10, random.uniform(-9, 1)));
    const double half_log = a > b ? std::log1p((a - b) / b) / 2 : -std::log1p((b - a) / a) / 2;
    CHECK(std::abs(mag::detail::half_log<double, double>({a, b, a - b, 1.0}) / half_log - 1) <
          2e-15);
    const double y = random.normal() * std::pow(10, random.uniform(-3, 3));
    const double x = random.normal();
    CHECK(std::abs(mag::detail::angle<double>(y, x) / std::atan2(y, x) - 1) < 2e-15);
  }
}

TEST_CASE_TEMPLATE("a root from an estimate of 14 bits is right to its last place", T, float,
                   double) {
  Random random(4);
  for (int i = 0; i < 2000; ++i) {
    const auto x = static_cast<T>(std::exp(random.uniform(-60, 60)));
    const double off = 0x1p-14 * (i % 2 == 0 ? random.uniform(-1, 1) : i % 4 - 2);
    const T root = mag::detail::refined_root<T>(x, static_cast<T>((1 + off) / std::sqrt(x)));
    CHECK(std::abs(root - std::sqrt(x)) <= std::numeric_limits<T>::epsilon() * root);
  }
}

TEST_CASE("the tensor is symmetric, has no trace, and gives the field") {
  mag::Prism prism = notched();
  const mag::Points points = points_around(prism);
  const Matrix<double> t = mag::tensor(prism, points);
  CHECK((t.col(0) + t.col(3) + t.col(5)).cwiseAbs().maxCoeff() < 1e-14);
  const std::array<std::array<Index, 3>, 3> columns{{{0, 1, 2}, {1, 3, 4}, {2, 4, 5}}};
  for (Index axis = 0; axis < 3; ++axis) {
    prism.magnetization = Vector3d::Unit(axis);
    CHECK(worst(mag::field(prism, points), 100 * t(Eigen::seqN(0, t.rows()), columns[axis])) <
          1e-13);
  }
}

TEST_CASE("outside, the field has no curl and no divergence") {
  const mag::Prism prism = notched();
  const mag::Points points = points_around(prism, 40);
  for (const auto& point : points.rowwise()) {
    Eigen::Matrix3d gradient;
    for (Index axis = 0; axis < 3; ++axis) {
      const Vector3d step = 1e-3 * Vector3d::Unit(axis);
      gradient.col(axis) =
          prism.field(point.transpose() + step) - prism.field(point.transpose() - step);
    }
    CHECK(std::abs(gradient.trace()) < 1e-6 * gradient.norm());
    CHECK((gradient - gradient.transpose()).norm() < 1e-6 * gradient.norm());
  }
}

TEST_CASE("a prism cut in two has the same field, inside as well") {
  const mag::Prism whole = notched();
  mag::Points points = points_around(whole);
  points.topRows(3) << 300, -200, 250, -300, -200, 400, 400, 300, 650;
  const mag::Points truth = mag::field(whole, points);
  std::vector halves{whole, whole};
  halves[0].bottom = halves[1].top = 400;
  CHECK(worst(mag::field(halves, points), truth) < 1e-12);
  halves = {whole, whole};
  halves[0].vertices = {{-500, -500}, {100, -100}, {-500, 400}};
  halves[1].vertices.pop_back();
  CHECK(worst(mag::field(halves, points), truth) < 1e-12);
}

TEST_CASE("the field turns and moves with the prism, in either winding") {
  mag::Prism prism = notched();
  mag::Points points = points_around(prism);
  const Eigen::Matrix3d turn{{0.6, -0.8, 0}, {0.8, 0.6, 0}, {0, 0, 1}};
  const mag::Points truth = mag::field(prism, points).lazyProduct(turn.transpose());
  points = points.lazyProduct(turn.transpose()).eval();
  for (auto& vertex : prism.vertices) vertex = turn.topLeftCorner<2, 2>() * vertex;
  prism.magnetization = turn * prism.magnetization;
  CHECK(worst(mag::field(prism, points), truth) < 1e-12);

  std::ranges::reverse(prism.vertices);
  prism.vertices.push_back(prism.vertices.front());
  CHECK(worst(mag::field(prism, points), truth) < 1e-12);

  for (auto& vertex : prism.vertices) vertex += Eigen::Vector2d(6921000, 688000);
  points.rowwise() += Eigen::RowVector3d(6921000, 688000, 0);
  CHECK(worst(mag::field(prism, points), truth) < 1e-9);
  CHECK(worst(mag::field<float>(prism, points).cast<double>(), truth) < 2e-5);
}

TEST_CASE("from a distance a cube is a dipole") {
  const mag::Dipole dipole{.moment = cube().volume() * cube().magnetization};
  CHECK(mag::Dipole{.moment = {0, 0, 1}}.field({0, 0, -2}).isApprox(Vector3d(0, 0, 25)));
  for (const double scale : {1.0, 1000.0}) {
    const mag::Points points = scale * points_around(notched());
    const mag::Points truth = mag::field(dipole, points);
    CHECK(worst(mag::field(cube(), points), truth) < 1e-8);
    CHECK(worst(mag::field<float>(cube(), points).cast<double>(), truth) < 1e-6);
    CHECK(worst(mag::field<float>(dipole, points).cast<double>(), truth) < 2e-6);
  }
}

TEST_CASE("inside and on the surface the field is as documented") {
  const mag::Prism prism = cube();
  // At the centre of a cube H = -M / 3.
  CHECK(prism.field({0, 0, 0}).isApprox(400 * pi * 2 / 3 * prism.magnetization, 1e-13));
  CHECK(mag::tensor(prism, mag::Points{{0, 0, 0}})(0, 5) == doctest::Approx(-4 * pi / 3));
  const auto limit = [&](const Vector3d& point, const Vector3d& side) {
    return prism.field(point).isApprox(prism.field(point + 1e-9 * side), 1e-7);
  };
  CHECK(limit({0.2, 0.3, -1}, {0, 0, -1}));
  CHECK(limit({0.2, 0.3, 1}, {0, 0, -1}));
  CHECK(limit({1, 0.3, 0.3}, {1, 0, 0}));
  CHECK(limit({0.3, -1, 0.1}, {0, -1, 0}));
  for (const Vector3d& edge : {Vector3d(1, 0.2, -1), Vector3d(1, 1, 0.5), Vector3d(-1, 1, 1)}) {
    const mag::Points points{{5, 5, 5}, {edge.x(), edge.y(), edge.z()}};
    CHECK_THROWS_WITH(mag::field(prism, points), Contains("point 2"));
    CHECK_THROWS_WITH(mag::field<float>(prism, points), Contains("on an edge"));
    CHECK(mag::points_inside(prism, points) == std::vector<Index>{1});
  }
}

TEST_CASE("a malformed prism is rejected with the cause") {
  const auto with = [](const mag::Polygon& vertices) { return mag::Prism{vertices, 0, 1}; };
  CHECK_THROWS_WITH(validate(with({{0, 0}, {2, 2}, {2, 0}, {0, 3}})), Contains("crosses itself"));
  CHECK_THROWS_WITH(validate(with({{0, 0}, {1, 1}, {0, 0}})), Contains("3 distinct"));
  CHECK_THROWS_WITH(validate(with({{0, 0}, {1, 1}, {2, 2}})), Contains("no area"));
  CHECK_THROWS_WITH(validate(with({{0, 0}, {1, NAN}, {2, 2}})), Contains("vertex 2"));
  CHECK_THROWS_WITH(validate(mag::Prism{cube().vertices, 5, 1}), Contains("above its bottom"));
  CHECK_NOTHROW(validate(with({{0, 0}, {1, 0}, {2, 0}, {2, 0}, {2, 2}})));
}

TEST_CASE("sources add, and neither threads nor neighbours change a bit") {
  struct Uniform {
    Vector3d field(const Vector3d& /*point*/) const { return {1, 2, 3}; }
  };
  static_assert(mag::Source<Uniform> && mag::Source<mag::RadialBody> && !mag::Source<int>);
  const mag::Dipole dipole{{10, 20, 2000}, {1e9, 0, 2e9}};
  const mag::Sum sum{notched(), std::vector{dipole, dipole}, Uniform{}};
  const mag::Points points = points_around(sum, 1000);
  mag::Points truth = mag::field(notched(), points) + 2 * mag::field(dipole, points);
  truth.rowwise() += Eigen::RowVector3d(1, 2, 3);
  const mag::Points found = mag::field(sum, points, OpenMP{3});
  CHECK(worst(found, truth) < 1e-13);
  CHECK(sum.field(points.row(5)).isApprox(truth.row(5).transpose()));
  CHECK((found == mag::field(sum, points, OpenMP{1})));
  CHECK((found.bottomRows(333) == mag::field(sum, points.bottomRows(333))));
  CHECK(mag::anomaly(sum, points, main_field).isApprox(truth.lazyProduct(main_field.unit())));
  CHECK(mag::field(sum, mag::Points()).rows() == 0);
}

/// Checks each column against central differences; `moved(column, step)` is the changed source.
void check_columns(const Matrix<double>& analytic, const mag::Points& points, const auto& moved) {
  for (Index j = 0; j < analytic.cols(); ++j) {
    const Vector<double> numeric = (mag::anomaly(moved(j, 1e-3), points, main_field) -
                                    mag::anomaly(moved(j, -1e-3), points, main_field)) /
                                   2e-3;
    INFO("column ", j);
    CHECK((analytic.col(j) - numeric).norm() < 1e-6 * numeric.norm());
  }
}

TEST_CASE("a prism's analytic derivatives match central differences") {
  mag::Prism prism = notched();
  std::ranges::reverse(prism.vertices);
  mag::Points points = points_around(prism);
  points.topRows(2) << 600, 500, 0, 1500, -300, 100;  // over a vertex; in line with an edge
  const Matrix<double> analytic = mag::jacobian(prism, points, main_field);
  CHECK(analytic.isApprox(mag::jacobian<ScalarLanes>(prism, points, main_field), 1e-12));
  check_columns(analytic, points, [&](Index j, double step) {
    mag::Prism moved = prism;
    (j < 12 ? moved.vertices[j / 2][j % 2] : j == 12 ? moved.top : moved.bottom) += step;
    return moved;
  });
  CHECK_THROWS_WITH(mag::jacobian(prism, mag::Points{{0, -300, 200}}, main_field),
                    Contains("inside"));
}

TEST_CASE("a radial body's analytic derivatives match central differences") {
  Random random(5);
  mag::RadialBody body{Matrix<double>(7, 3), Eigen::Matrix2Xd(2, 3), 50, 230, 9, {-50, 9}};
  for (double& radius : body.radii.reshaped()) radius = random.uniform(200, 900);
  for (double& origin : body.origins.reshaped()) origin = random.uniform(-200, 200);
  const mag::Points points = points_around(body);
  const Index count = body.parameters().size();
  const Matrix<double> analytic = mag::jacobian(body, points, main_field);
  REQUIRE(analytic.cols() == count + 2);
  check_columns(analytic, points, [&](Index j, double step) {
    mag::RadialBody moved = body;
    Vector<double> p = body.parameters();
    (j < count ? p[j] : j == count ? moved.top : moved.intensity) += step;
    moved.set_parameters(p);
    return moved;
  });
}

}  // namespace
