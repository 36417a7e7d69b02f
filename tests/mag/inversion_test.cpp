#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/mag/inversion.hpp>

#include "support/magnetic_bodies.hpp"

namespace {

using namespace tellus;
using doctest::Approx;
using doctest::Contains;

/// A leaning body, longer to the north, at UTM coordinates.
mag::RadialBody leaning() {
  mag::RadialBody body{Matrix<double>(8, 2), Eigen::Matrix2Xd(2, 2), 100, 400, 8, {-50, 9}};
  for (Index j = 0; j < 8; ++j)
    body.radii.row(j).setConstant(500 + 150 * std::abs(mag::spoke(j, 8).x()));
  body.origins << 7000000, 7000100, 500000, 499900;
  return body;
}

mag::InversionOptions leaning_options() {
  return {.field = {-21.5, -18.7},
          .magnetization = {-50, 9},
          .tops = {100},
          .intensities = {8},
          .prisms = 2,
          .vertices = 8,
          .start = mag::Cylinder{400, 300, 7000100, 500100},
          .weights = {1e-6, 1e-6, 1e-6, 1e-9, 1e-7},
          .ranges = false};
}

/// With 2 nT of noise.
mag::Survey leaning_survey() {
  Random random(11);
  mag::Survey survey{mag::Points(400, 3)};
  for (auto point : survey.points.rowwise()) {
    point << random.uniform(6998000, 7002000), random.uniform(498000, 502000),
        random.uniform(-150, -80);
  }
  survey.anomaly = mag::anomaly(leaning(), survey.points, leaning_options().field);
  for (double& value : survey.anomaly) value += 2 * random.normal();
  return survey;
}

bool warns(const mag::Inversion& result, const std::string& words) {
  return std::ranges::any_of(result.warnings,
                             [&](auto& text) { return text.find(words) != text.npos; });
}

TEST_CASE("the constraints are the sums of Vital (2020)") {
  mag::RadialBody body{Matrix<double>{{1, 2}, {3, 7}, {4, 5}}, Eigen::Matrix2Xd{{10, 13}, {20, 24}},
                       0, 6};
  const auto terms = mag::constraints(3, 2, {.point = Eigen::Vector2d(11, 18)});
  const mag::PerConstraint sums{14 + 38, 1 + 16 + 1, 25, 26 + 78, 36, 0, 5};
  for (std::size_t i = 0; i < sums.size(); ++i) CHECK(terms[i].value(body.parameters()) == sums[i]);

  const auto tie = mag::constraints(8, 1, {.outline = {{3, 0}, {7, 0}, {7, 4}, {3, 4}}})[5];
  const double corner = std::sqrt(8.0);
  CHECK(tie.target.isApprox(Vector<double>{{2, corner, 2, corner, 2, corner, 2, corner, 5, 2}}));
}

TEST_CASE("the grid finds the top, the intensity and the shape, with any number of threads") {
  const mag::Survey survey = leaning_survey();
  mag::InversionOptions options = leaning_options();
  options.tops = mag::steps(50, 50, 150);
  options.intensities = {6, 8, 10};
  std::vector<double> progress;
  options.monitor.progress = [&](std::string_view, double done) { progress.push_back(done); };
  const mag::Inversion result = mag::invert(survey, options, OpenMP{2});
  CHECK(std::ranges::is_sorted(progress));
  CHECK(progress.back() == 1);

  const mag::Solution& best = result.best;
  CHECK(result.node(1, 1).solution->goal == best.goal);
  CHECK(best.body.volume() == Approx(leaning().volume()).epsilon(0.03));
  CHECK(best.body.base() == Approx(900).epsilon(0.05));
  CHECK(best.rms < 2.1);
  CHECK(best.converged);
  CHECK(result.warnings.empty());
  CHECK(best.misfit == Approx(result.residuals.squaredNorm() / 400));
  CHECK(best.goal == Approx(std::accumulate(best.terms.begin(), best.terms.end(), best.misfit)));
  CHECK(std::ranges::is_sorted(best.history, std::greater{}));
  CHECK(std::ssize(best.history) == best.iterations + 1);
  CHECK((mag::invert(survey, options, OpenMP{1}).predicted == result.predicted));
}

mag::InversionOptions automatic_options() {
  return {.field = {-21.5, -18.7}, .magnetization = {-50, 9}, .prisms = 2, .vertices = 8};
}

bool spans(const tellus::Interval& range, double value) {
  return range.low <= value && value <= range.high;
}

TEST_CASE("given only the directions, it chooses the rest and says so") {
  const mag::Inversion result = mag::invert(leaning_survey(), automatic_options(), OpenMP{2});
  CHECK(result.refined);
  CHECK(result.best.rms < 2.1);
  CHECK(std::abs(result.best.body.top - 100) < 5);
  CHECK(result.best.body.intensity == Approx(8).epsilon(0.03));
  CHECK(std::abs(result.options.start->x - 7000000) < 150);
  CHECK(result.chosen.size() == 8);
  CHECK(result.warnings.empty());
  CHECK((mag::invert(leaning_survey(), automatic_options(), OpenMP{1}).predicted ==
         result.predicted));
}

TEST_CASE("what is given is respected in a refined inversion") {
  mag::InversionOptions options = automatic_options();
  options.tops = {120};
  options.radius_bounds = {10, 600};
  const mag::Inversion held = mag::invert(leaning_survey(), options);
  CHECK(held.best.body.top == 120);
  CHECK(held.ranges.at(0).top.low == 120);
  CHECK(held.best.body.radii.maxCoeff() <= 600);
  CHECK(warns(held, "radius bounds"));

  options = leaning_options();
  options.refine = true;
  options.tops = {40, 130};
  options.intensities = {5, 7};
  const mag::Inversion bounded = mag::invert(leaning_survey(), options);
  CHECK(bounded.best.body.intensity == Approx(7).epsilon(1e-3));
  CHECK(warns(bounded, "intensity, 7, is at a bound"));
  options.intensities = {5, 12};
  CHECK(mag::invert(leaning_survey(), options).best.body.top == Approx(100).epsilon(0.05));
}

TEST_CASE("the derivatives of a joint fit are those of its residuals") {
  const mag::Survey survey = leaning_survey();
  mag::RadialBody second = leaning();
  second.top = 300;
  second.direction = {20, 100};
  const Vector<double> roots = Vector<double>::LinSpaced(400, 0.5, 1);
  const mag::detail::Threads threads;
  mag::detail::JointProblem problem(survey, {-21.5, -18.7}, {leaning(), second}, roots, threads);
  problem.free_direction(0);
  problem.free_direction(1);
  const Vector<double> p = problem.start().array() + 0.1;
  Matrix<double> slopes;
  problem.jacobian(p, slopes);
  for (Index k = 0; k < p.size(); ++k) {
    Vector<double> ahead;
    Vector<double> behind;
    problem.residuals(p + 1e-3 * Vector<double>::Unit(p.size(), k), ahead);
    problem.residuals(p - 1e-3 * Vector<double>::Unit(p.size(), k), behind);
    CHECK(((ahead - behind) / 2e-3 - slopes.col(k)).norm() < 1e-4 * slopes.col(k).norm());
  }
}

TEST_CASE("the ranges mostly cover bodies that the prisms cannot match") {
  int held = 0;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const auto [body, field, survey] = test::random_magnetic_case(seed);
    const mag::Inversion result =
        mag::invert(survey, {.field = field, .magnetization = body.direction}, Serial{});
    const mag::Ranges& ranges = result.ranges.at(0);
    for (const bool holds : {spans(ranges.top, body.top), spans(ranges.base, body.base()),
                             spans(ranges.volume, body.volume())})
      held += holds ? 1 : 0;
    CHECK(spans(ranges.base, result.best.body.base()));
    CHECK(ranges.volume.high < 1.5 * ranges.volume.low);
  }
  CHECK(held >= 10);
}

TEST_CASE("a second body is found, with a magnetization of its own, and no third") {
  mag::Survey survey = leaning_survey();
  mag::InversionOptions options = automatic_options();
  options.bodies.reset();
  CHECK(mag::invert(survey, options).others.empty());

  const mag::RadialBody reversed{Matrix<double>::Constant(8, 1, 300),
                                 Eigen::Matrix2Xd{{7001100}, {501000}},
                                 150,
                                 300,
                                 4,
                                 {40, -160}};
  survey.anomaly += mag::anomaly(reversed, survey.points, options.field);
  const mag::Inversion result = mag::invert(survey, options);
  REQUIRE(result.others.size() == 1);
  CHECK(result.best.rms < 2.2);
  CHECK(test::overlap(result.best.body.prisms(), leaning().prisms()) > 0.8);
  CHECK(result.others[0].direction.unit().dot(reversed.direction.unit()) > 0.99);
  CHECK(result.ranges.size() == 2);
  CHECK(result.search.size() == 2);
}

TEST_CASE("a survey that cannot give a valid body says why") {
  const mag::Survey clean = leaning_survey();
  mag::Survey noise = clean;
  Random random(5);
  for (double& value : noise.anomaly) value = 40 + 2 * random.normal();
  CHECK_THROWS_WITH_AS((void)mag::invert(noise, automatic_options()), Contains("no anomaly"),
                       UnusableData);

  std::vector<Index> rows;
  for (Index i = 0; i < 400; ++i) {
    if (clean.points(i, 1) < 500200) rows.push_back(i);
  }
  rows.insert(rows.end(), 3, rows.front());
  const mag::Inversion cut = mag::invert(
      {clean.points(rows, std::array{0, 1, 2}), clean.anomaly(rows)}, automatic_options());
  CHECK(warns(cut, "cut by the edge"));
  CHECK(warns(cut, "repeated points"));

  mag::InversionOptions options = automatic_options();
  options.magnetization = {-20, 9};
  CHECK(warns(mag::invert(clean, options), "contradict the direction"));

  mag::RadialBody parted = leaning();
  parted.origins(0, 1) += 2000;
  mag::Inversion judged;
  mag::detail::warn_of_gaps(parted, judged.warnings);
  CHECK(warns(judged, "between prisms 1 and 2"));
}

TEST_CASE("robust misfits ignore spikes") {
  mag::Survey survey = leaning_survey();
  const Vector<double> clean = survey.anomaly;
  for (Index i = 0; i < 400; i += 10) survey.anomaly[i] += 500;
  const auto error = [&](const mag::Inversion& result) {
    return (result.predicted - clean).norm() / 20;
  };
  mag::InversionOptions options = leaning_options();
  CHECK(error(mag::invert(survey, options)) > 15);
  CHECK(error(mag::invert(survey, options, robust::Cauchy{.width = 2})) < 3);
  options.norm = mag::Norm::l1;
  const mag::Inversion l1 = mag::invert(survey, options);
  CHECK(error(l1) < 3);
  CHECK(l1.best.misfit == Approx(l1.residuals.cwiseAbs().mean()));
  options.norm = mag::Norm::cauchy;
  const mag::Inversion cauchy = mag::invert(survey, options);
  CHECK(error(cauchy) < 3);
  CHECK(*cauchy.options.noise == Approx(2.2).epsilon(0.2));
  CHECK(std::ranges::is_sorted(cauchy.best.history, std::greater{}));
  for (const mag::Norm norm : {mag::Norm::l1, mag::Norm::cauchy}) {
    options = automatic_options();
    options.norm = norm;
    CHECK(error(mag::invert(survey, options)) < 3);
  }
}

TEST_CASE("an outcrop pulls the top prism to itself") {
  mag::InversionOptions options = leaning_options();
  options.outcrop = {.point = Eigen::Vector2d(7000080, 499950), .point_weight = 1};
  const mag::Solution tied = mag::invert(leaning_survey(), options).best;
  CHECK((tied.body.origins.col(0) - *options.outcrop.point).norm() < 1);

  mag::RadialBody smaller = leaning();
  smaller.radii *= 0.9;
  options.outcrop = {.outline = smaller.prisms()[0].vertices, .outline_weight = 1000};
  const mag::Solution outlined = mag::invert(leaning_survey(), options).best;
  CHECK((outlined.body.radii.col(0) - smaller.radii.col(0)).norm() < 2);
}

TEST_CASE("solutions compare by their constraint terms") {
  // Vital (2020), table 5.1, where the first is preferred.
  const mag::Solution l2{.terms = {2.09, 17.78, 7.42e-3, 7.30, 18.78}};
  const mag::Solution l1{.terms = {3.99, 11.96, 0.21, 7.58, 14.75}};
  CHECK(mag::compare(l2, l1).first_wins == 3);
  CHECK(mag::compare(l2, l1).prefers_first);
  CHECK_FALSE(mag::compare(l1, l2).prefers_first);
}

TEST_CASE("a start on a bound leaves it, and a bound that binds is reported") {
  mag::InversionOptions options = leaning_options();
  options.radius_bounds = {400, 1000};
  options.y_bounds = {499000, 500100};
  CHECK(mag::invert(leaning_survey(), options).best.rms < 2.1);
  options.radius_bounds = {0, 450};
  const mag::Inversion held = mag::invert(leaning_survey(), options);
  CHECK(held.best.body.radii.maxCoeff() <= 450);
  CHECK(warns(held, "radius bounds"));
}

TEST_CASE("no observation ends inside the body") {
  mag::Survey survey = leaning_survey();
  mag::InversionOptions options = leaning_options();
  options.tops = {-200};
  CHECK_THROWS_WITH((void)mag::invert(survey, options), Contains("inside the starting body"));
  options.tops = {-200, 100};
  const mag::Inversion partial = mag::invert(survey, options);
  CHECK_FALSE(partial.node(0, 0).solution);
  CHECK(partial.best.rms < 2.1);
  CHECK(warns(partial, "1 of 2 nodes"));

  survey.points.row(0) << 6999550, 500000, 200;  // outside the start, inside the true body
  const mag::Inversion held = mag::invert(survey, leaning_options());
  CHECK(mag::points_inside(held.best.body, survey.points).empty());
  CHECK(held.best.misfit < held.best.start_misfit);
}

TEST_CASE("bad input to an inversion is rejected with its cause") {
  using Options = mag::InversionOptions;
  const auto rejected = [](const char* words, void (*spoil)(mag::Survey&, Options&)) {
    mag::Survey survey = leaning_survey();
    Options options = leaning_options();
    spoil(survey, options);
    CHECK_THROWS_WITH_AS((void)mag::invert(survey, options), Contains(words), Error);
  };
  rejected("x bounds are in the wrong order", [](auto&, auto& o) { o.x_bounds = {2, 1}; });
  rejected("radius, 400, is outside", [](auto&, auto& o) { o.radius_bounds = {10, 300}; });
  rejected("inclination", [](auto&, auto& o) { o.field = {120, 0}; });
  rejected("intensity", [](auto&, auto& o) { o.intensities = {-1}; });
  rejected("weight of the constraint 'origins'", [](auto&, auto& o) { o.weights[2] = -1; });
  rejected("5 weights, not 2", [](auto&, auto& o) { o.weights = {1, 1}; });
  rejected("bodies, not 0", [](auto&, auto& o) { o.bodies = 0; });
  rejected("the limit is", [](auto&, auto& o) { o.prisms = 1000000; });
  rejected("crosses itself",
           [](auto&, auto& o) { o.outcrop.outline = {{0, 0}, {2, 2}, {2, 0}, {0, 3}}; });
  rejected("look like degrees", [](auto& s, auto&) { s.points /= 111000; });
  rejected("point 4 of the survey", [](auto& s, auto&) { s.anomaly[3] = NAN; });
  rejected("no anomaly", [](auto& s, auto&) { s.anomaly.setZero(); });
  CHECK_THROWS_WITH(mag::steps(5, 1, 2), Contains("ascend"));
}

TEST_CASE("an inversion can be cancelled") {
  std::stop_source source;
  mag::InversionOptions options = leaning_options();
  options.intensities = {6, 8, 10};
  options.monitor = {[&](std::string_view, double done) {
                       if (done > 0) source.request_stop();
                     },
                     source.get_token()};
  CHECK_THROWS_AS((void)mag::invert(leaning_survey(), options), Cancelled);
}

}  // namespace
