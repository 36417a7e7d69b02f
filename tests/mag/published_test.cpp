// The cases of Vital (2020), with the authors' starts and bounds.

#include <doctest/doctest.h>

#include <tellus/mag/inversion.hpp>

#include "support/magnetic_bodies.hpp"
#include "tables.hpp"

namespace {

using namespace tellus;

mag::InversionOptions published_options(const std::string& name) {
  mag::InversionOptions o{.field = {-21.5, -18.7}, .magnetization = {-50, 9}};
  const auto set = [&](Index prisms, mag::Cylinder start, double radius, tellus::Interval x,
                       tellus::Interval y, double thickness, double top, double intensity) {
    o.prisms = prisms;
    o.ranges = false;
    o.start = start;
    o.radius_bounds = {10, radius};
    o.x_bounds = x;
    o.y_bounds = y;
    o.thickness_bounds = {thickness, 1000};
    o.tops = {top};
    o.intensities = {intensity};
  };
  if (name == "anitapolis") {
    o = {.field = {-37.05, -18.17}, .magnetization = {-21, -11}};
    set(6, {700, 630, 6921000, 688000}, 1200, {6916000, 6923000}, {687000, 699000}, 10, 0, 15);
  } else if (name == "diorama") {
    o = {.field = {-19.5, -18}, .magnetization = {-46, 24}};
    set(6, {1200, 350, 8212500, 478200}, 1500, {8212500, 8213500}, {478000, 479000}, 10, 200, 19);
  } else if (name == "simple") {
    set(5, {2000, 350, 0, 0}, 3000, {-1000, 1000}, {-1000, 1000}, 10, 0, 9);
  } else if (name == "dipping") {
    set(5, {700, 800, -200, 0}, 1200, {-4000, 4000}, {-4000, 4000}, 200, 0, 12);
  } else {
    set(10, {800, 650, -300, 300}, 3000, {-4000, 4000}, {-4000, 4000}, 200, 130, 12);
  }
  return o;
}

mag::Survey published_survey(const std::string& name) {
  return name == "anitapolis" || name == "diorama"
             ? test::magnetic_survey(name + "-inverted", "tfa")
             : test::magnetic_survey(name + "-data", "tfa_noisy");
}

/// Weights are given as negative powers of ten.
mag::Solution fit_published_case(const std::string& name, mag::Norm norm,
                                 std::array<double, 5> powers) {
  mag::InversionOptions options = published_options(name);
  options.norm = norm;
  std::ranges::transform(powers, std::back_inserter(options.weights),
                         [](double p) { return std::pow(10, -p); });
  const mag::Solution best = mag::invert(published_survey(name), options).best;
  MESSAGE(name, " ", mag::name(norm), ": goal ", best.goal, ", rms ", best.rms, ", base ",
          best.body.base(), ", ", best.iterations, " iterations");
  return best;
}

double overlap(const mag::RadialBody& body, const std::string& name) {
  std::vector<mag::Prism> truth;
  for (const auto& [key, prism] : test::magnetic_model(name + "-model")) truth.push_back(prism);
  return test::overlap(body.prisms(), truth);
}

TEST_CASE("the start's misfit is the authors' at every node" * test::needs_reference_data) {
  std::map<std::string, mag::Survey> surveys;
  const auto rows = test::magnetic_table("authors-grid-log");
  REQUIRE(rows.size() == 472);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto& row = rows[i];
    const std::string& name = row.text.at("case");
    if (!surveys.contains(name)) surveys[name] = published_survey(name);
    mag::InversionOptions options = published_options(name);
    options.norm = row.text.at("norm") == "L1" ? mag::Norm::l1 : mag::Norm::l2;
    options.tops = {row["z0"]};
    options.intensities = {row["m0"]};
    options.max_iterations = 0;
    const auto [radius, thickness, x, y] = *options.start;
    const mag::RadialBody start{Matrix<double>::Constant(20, *options.prisms, radius),
                                Eigen::Vector2d(x, y).replicate(1, *options.prisms),
                                row["z0"],
                                thickness,
                                row["m0"],
                                options.magnetization};
    const mag::Survey& survey = surveys[name];
    const Eigen::ArrayXd r =
        survey.anomaly - mag::anomaly(start, survey.points, options.field, Serial{});
    const double found = options.norm == mag::Norm::l1 ? r.abs().mean() : r.square().mean();
    if (i % 40 == 0)
      CHECK(mag::invert(survey, options).best.start_misfit == doctest::Approx(found));
    INFO(name, " ", row.text.at("norm"), " ", row["z0"], " ", row["m0"]);
    CHECK(std::stod(tellus::detail::rounded(found, 6)) == row["start_misfit"]);
  }
}

// The goals are those that a separate program reached from the same starts.
TEST_CASE("the synthetic bodies reach the known goals" * test::needs_reference_data) {
  const mag::Solution simple = fit_published_case("simple", mag::Norm::l2, {3, 4, 4, 6, 4});
  CHECK(simple.goal <= 1.02 * 66.8);
  CHECK(overlap(simple.body, "simple") > 0.8);
  CHECK(fit_published_case("dipping", mag::Norm::l2, {3, 3, 6, 6, 5}).goal <= 1.02 * 44.9);
  CHECK(fit_published_case("complex", mag::Norm::l2, {5, 4, 4, 8, 6}).goal <= 1.02 * 26.2);
}

TEST_CASE("the real surveys fit better than the authors' models" * test::needs_reference_data) {
  const mag::Solution anitapolis = fit_published_case("anitapolis", mag::Norm::l2, {4, 3, 4, 8, 5});
  CHECK(anitapolis.goal <= 1.02 * 406.7);
  CHECK(anitapolis.rms <= 20.67);
  const mag::Solution diorama = fit_published_case("diorama", mag::Norm::l2, {4, 4, 4, 6, 6});
  CHECK(diorama.goal <= 1.02 * 19463);
  CHECK(diorama.rms <= 150.17);
}

TEST_CASE("beside another source, robust misfits find the target" * test::needs_reference_data) {
  const auto check = [](const std::string& name, std::array<double, 5> l2_powers, double l2_goal,
                        double l1_goal) {
    const mag::Solution l2 = fit_published_case(name, mag::Norm::l2, l2_powers);
    const mag::Solution l1 = fit_published_case(name, mag::Norm::l1, {5, 4, 4, 8, 6});
    const mag::Solution cauchy = fit_published_case(name, mag::Norm::cauchy, {5, 4, 4, 8, 6});
    CHECK(l2.goal <= 1.02 * l2_goal);
    CHECK(l1.goal <= 1.02 * l1_goal);
    const std::array overlaps{overlap(l2.body, name), overlap(l1.body, name),
                              overlap(cauchy.body, name)};
    MESSAGE("overlap: L2 ", overlaps[0], ", L1 ", overlaps[1], ", Cauchy ", overlaps[2]);
    CHECK(overlaps[1] > overlaps[0] + 0.1);
    CHECK(overlaps[2] > overlaps[0] + 0.1);
  };
  check("complex-small-nontarget", {5, 4, 4, 8, 5}, 4465, 16.7);
  check("complex-large-nontarget", {3, 5, 4, 6, 6}, 10959, 26.2);
}

mag::Inversion fit_unaided(const std::string& name, std::optional<int> bodies = 1) {
  const mag::InversionOptions known = published_options(name);
  mag::Inversion result = mag::invert(published_survey(name),
                                      {.field = known.field,
                                       .magnetization = known.magnetization,
                                       .bodies = bodies,
                                       .ranges = false},
                                      Serial{});
  const mag::RadialBody& body = result.best.body;
  MESSAGE(name, " unaided: rms ", result.best.rms, ", top ", body.top, ", base ", body.base(),
          ", intensity ", body.intensity);
  if (name != "anitapolis" && name != "diorama") MESSAGE("overlap ", overlap(body, name));
  return result;
}

TEST_CASE("the two directions are enough for one body" * test::needs_reference_data) {
  const auto check = [](const std::string& name, double rms, double top, double intensity,
                        double min_overlap) {
    const mag::Inversion result = fit_unaided(name, std::nullopt);
    CHECK(result.others.empty());
    CHECK(result.best.rms <= rms);
    CHECK(std::abs(result.best.body.top - top) <= 50);
    CHECK(std::abs(result.best.body.intensity / intensity - 1) <= 0.15);
    CHECK(overlap(result.best.body, name) >= min_overlap);
  };
  check("simple", 6.5, 0, 9, 0.8);
  check("complex", 5.5, 130, 12, 0.45);
  CHECK(fit_unaided("anitapolis").best.rms <= 20.67);
  CHECK(fit_unaided("diorama").best.rms <= 150.17);
}

TEST_CASE("the two directions are enough to find a second body" * test::needs_reference_data) {
  for (const char* name : {"complex-small-nontarget", "complex-large-nontarget"}) {
    const mag::Inversion result = fit_unaided(name, std::nullopt);
    CHECK(result.others.size() == 1);
    CHECK(result.best.rms <= 6);
    CHECK(overlap(result.best.body, name) >= 0.45);
  }
}

}  // namespace
