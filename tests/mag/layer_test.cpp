// Regional fields, sampling, the equivalent layer and the direction of magnetization.

#include <doctest/doctest.h>

#include <cstdio>
#include <tellus/core/random.hpp>
#include <tellus/mag/direction.hpp>
#include <tellus/mag/reduction.hpp>
#include <tellus/mag/regional.hpp>

#include "tables.hpp"

namespace {
namespace surveys {

using namespace tellus;
using doctest::Contains;

constexpr mag::Direction main_field{-35, -20};

double rms(const Vector<double>& values) { return mag::detail::root_mean_square(values); }

double angle(const mag::Direction& a, const mag::Direction& b) {
  return degrees(std::acos(std::min(1.0, a.unit().dot(b.unit()))));
}

bool says(const Warnings& warnings, std::string_view words) {
  return std::ranges::any_of(warnings, [&](const auto& w) { return w.find(words) != w.npos; });
}

/// Scattered over a square, at UTM coordinates and on hills.
mag::Points scattered(Index count, double half, Random& random) {
  mag::Points points(count, 3);
  for (Index i = 0; i < count; ++i) {
    const double x = random.uniform(-half, half);
    const double y = random.uniform(-half, half);
    points.row(i) << 7e6 + x, 5e5 + y, -200 + 80 * std::sin(x / 900) * std::cos(y / 1300);
  }
  return points;
}

mag::Prism slab(const mag::Direction& direction) {
  return {
      {{7e6 - 600, 5e5 - 300}, {7e6 + 500, 5e5 - 500}, {7e6 + 700, 5e5 + 400}, {7e6, 5e5 + 600}},
      300,
      900,
      4 * direction.unit()};
}

mag::Survey over_slab(const mag::Direction& direction, Random& random) {
  mag::Survey survey{scattered(600, 3500, random)};
  survey.anomaly = mag::anomaly(slab(direction), survey.points, main_field);
  for (double& value : survey.anomaly) value += 2 * random.normal();
  return survey;
}

TEST_CASE("a regional polynomial is recovered, and a robust fit ignores an anomaly") {
  Random random(1);
  mag::Survey survey{scattered(400, 5000, random), Vector<double>(400)};
  for (Index i = 0; i < 400; ++i) {
    const double x = (survey.points(i, 0) - 7e6) / 1000;
    const double y = (survey.points(i, 1) - 5e5) / 1000;
    survey.anomaly[i] = 23000 + 3 * x - 2 * y + x * y + 0.1 * x * x * y - 0.2 * y * y * y;
  }
  const Vector<double> truth = survey.anomaly;
  CHECK(rms(mag::fit_regional(survey, {3}).residual.anomaly) < 1e-8);
  CHECK(rms(mag::fit_regional(survey, {2}).residual.anomaly) > 1);

  for (Index i = 0; i < 400; ++i) survey.anomaly[i] += random.normal() + (i % 8 == 0 ? 500 : 0);
  const auto fit = mag::fit_regional(survey, {3}, robust::Huber{}, robust::Tukey{});
  CHECK(rms(fit.regional.at(survey.points) - truth) < 0.3);
  CHECK(rms(mag::fit_regional(survey, {3}).regional.at(survey.points) - truth) > 50);

  CHECK_THROWS_WITH((void)mag::fit_regional(survey, {7}), Contains("not 7"));
  survey.points.col(1) = survey.points.col(0);
  CHECK_THROWS_AS((void)mag::fit_regional(survey), UnusableData);
}

TEST_CASE("windows, decimation, repeats and grids") {
  const mag::Survey survey{
      mag::Points{{10, 10, 0}, {50, 50, 0}, {90, 90, 0}, {150, 10, 0}, {50, 50, 0}, {50, 50, -9}},
      Vector<double>{{1, 2, 3, 4, 6, 7}}};
  CHECK(mag::windowed(survey, {90, 150, 0, 100}).anomaly == Vector<double>{{3, 4}});
  CHECK_THROWS_WITH(mag::windowed(survey, {0, 5, 0, 5}), Contains("from 10 to 150"));
  CHECK_THROWS_AS(mag::windowed(survey, {5, 0, 0, 5}), InvalidArgument);
  CHECK(mag::decimated(survey, 100).anomaly == Vector<double>{{2, 4}});
  const auto merged = mag::merge_repeats(survey);
  CHECK(merged.survey.anomaly == Vector<double>{{1, 4, 3, 4, 7}});
  CHECK(says(merged.warnings, "up to 4 nT"));

  mag::Points corner(1200, 3);  // a square of 40 by 40, less its north-east quarter
  for (Index node = 0, i = 0; node < 1600; ++node) {
    const Index row = node / 40;
    const Eigen::Vector2d at(static_cast<double>(row), static_cast<double>(node % 40));
    if (at.minCoeff() < 20) corner.row(i++) << 100 * at.x(), 100 * at.y(), 0;
  }
  const mag::Points grid = mag::grid_over(corner, 500, -50);
  CHECK(grid.rows() == 8 * 8 - 3 * 3);
  CHECK(grid.row(1) == Eigen::RowVector3d(0, 500, -50));
  CHECK_THROWS_WITH(mag::grid_over(corner, 0.01, 0), Contains("nodes"));
}

TEST_CASE("the fast sum is the sum of the dipoles, has an exact transpose, and one set of bits") {
  Random random(2);
  const mag::Points points = scattered(6001, 10000, random);
  const auto sheets = mag::detail::make_sheets(points, 500, 20000);
  const Index count = sheets.scales.size();
  REQUIRE(static_cast<double>(count * 6001) > mag::detail::DipoleSum<>::max_direct_pairs);
  const mag::Direction direction{20, 70};
  const mag::detail::DipoleSum<> sum(points, sheets.positions, sheets.ends,
                                     {main_field.unit(), direction.unit()});
  Vector<double> weights = sheets.scales;
  for (double& weight : weights) weight *= random.normal();
  const Vector<double> fast = sum.at_points(weights, Serial{});
  const mag::EquivalentLayer layer(sheets, weights, {main_field, direction, 500});
  const Vector<double> exact = mag::anomaly(layer.dipoles(), points.topRows(500), main_field);
  MESSAGE("fast sum: ", rms(fast.head(500) - exact) / rms(exact));
  CHECK(rms(fast.head(500) - exact) < 1e-3 * rms(exact));
  const Vector<double> back = sum.at_dipoles(fast, Serial{});
  CHECK(back.dot(weights) == doctest::Approx(fast.dot(fast)).epsilon(1e-5));
  CHECK(sum.at_points(weights, OpenMP{3}) == fast);
  CHECK(sum.at_dipoles(fast, OpenMP{3}) == back);
}

TEST_CASE("a layer reduces, continues and grids a scattered survey") {
  Random random(3);
  const mag::Direction direction{-55, 30};
  const mag::Survey survey = over_slab(direction, random);
  const auto fit = mag::fit_layer(survey, {main_field, direction});
  CHECK(fit.converged);
  CHECK(fit.rms < 2.5);
  const auto reduction = mag::reduce_to_pole(survey, fit);
  const Vector<double> pole = mag::anomaly(slab({90, 0}), survey.points, {90, 0});
  CHECK(rms(reduction.anomaly - pole) < 0.02 * pole.maxCoeff());
  CHECK(reduction.positivity > 0.95);
  CHECK(reduction.warnings.empty());
  for (const double z : {-300.0, -900.0}) {
    const mag::Points grid = mag::grid_over(survey.points, 250, z);
    CHECK(rms(fit.layer.anomaly(grid) - mag::anomaly(slab(direction), grid, main_field)) < 2);
  }
  CHECK_THROWS_WITH(fit.layer.anomaly(mag::Points{{7e6, 5e5, 5000}}), Contains("only above"));
}

TEST_CASE("a layer says what is wrong with a survey") {
  Random random(4);
  mag::Survey survey = over_slab({-55, 30}, random);
  survey.points.row(1) = survey.points.row(0);
  survey.anomaly[1] = survey.anomaly[0];
  const mag::LayerOptions reversed{main_field, {55, -150}, 600, 0.03};
  const auto reduction = mag::reduce_to_pole(survey, reversed);
  CHECK(says(reduction.warnings, "contradict"));
  CHECK(says(reduction.warnings, "repeated points: 1"));
  CHECK_THROWS_WITH((void)mag::fit_layer(survey, {.depth = -5}), Contains("not -5"));

  for (double& value : survey.anomaly) value = random.normal();
  CHECK(says(mag::fit_layer(survey, {.depth = 600}).warnings, "no anomaly"));
  CHECK(says(mag::estimate_direction(survey, {main_field}).warnings, "no anomaly"));
  survey.points.col(1).setConstant(5e5);
  CHECK_THROWS_WITH((void)mag::fit_layer(survey, reversed), Contains("one line"));
  survey.anomaly.setZero();
  CHECK_THROWS_WITH((void)mag::fit_layer(survey, reversed), Contains("no anomaly"));
}

TEST_CASE("any direction of magnetization is found") {
  Random random(5);
  for (int trial = 0; trial < 4; ++trial) {
    const mag::Direction truth{degrees(std::asin(random.uniform(-1, 1))),
                               random.uniform(-180, 180)};
    const auto estimate = mag::estimate_direction(over_slab(truth, random), {main_field});
    CHECK(angle(estimate.magnetization, truth) < 5);
    CHECK(estimate.warnings.empty());
  }
}

TEST_CASE("the bodies of Vital (2020) are reduced and their direction found" *
          test::needs_reference_data) {
  const mag::LayerOptions options{{-21.5, -18.7}, {-50, 9}};
  for (const std::string name : {"simple", "dipping", "complex"}) {
    const mag::Survey survey = test::magnetic_survey(name + "-data", "tfa_noisy");
    std::vector<mag::Prism> at_pole;
    for (auto [label, prism] : test::magnetic_model(name + "-model")) {
      prism.magnetization = {0, 0, prism.magnetization.norm()};
      at_pole.push_back(prism);
    }
    const Vector<double> truth = mag::anomaly(at_pole, survey.points, {90, 0});
    const auto reduction = mag::reduce_to_pole(survey, options);
    const double error = rms(reduction.anomaly - truth) / truth.maxCoeff();
    const double off = angle(mag::estimate_direction(survey, {options.field}).magnetization,
                             options.magnetization);
    std::printf("%s: reduced within %.2f %% of the peak, positivity %.2f, direction within %.1f\n",
                name.c_str(), 100 * error, reduction.positivity, off);
    CHECK(error < 0.03);
    CHECK(off < 5);
    CHECK(reduction.warnings.empty());
  }
}

}  // namespace surveys
}  // namespace
