#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <tellus/mt/recover.hpp>
#include <tellus/plot/clusters.hpp>
#include <utility>

#include "support/disturbed.hpp"
#include "support/soundings.hpp"

namespace recover_test {
namespace {

using namespace tellus;

/// The largest |Z - truth| / |truth| of the estimates that have a Z, between two periods.
double worst(const mt::TransferFunction& tf, const mt::Scenario& scenario, double from = 0,
             double to = 1e9) {
  double largest = 0;
  for (const mt::Estimate& e : tf.estimates) {
    if (e.period < from || e.period > to || !e.impedance()) continue;
    const Eigen::Matrix2cd right = scenario.impedance(e.period);
    largest = std::max(largest, (e.impedance().value() - right).norm() / right.norm());
  }
  return largest;
}

Index count(const mt::Recovered& result, mt::Treatment treatment, double from = 0,
            double to = 1e9) {
  return std::ranges::count_if(result.periods, [&](const mt::PeriodReport& p) {
    return p.treatment == treatment && p.period > from && p.period < to;
  });
}

/// For a fraction of the time, E follows another impedance from 40 to 90 s, with `scatter` times
/// the usual noise. Below 1, the wrong windows have the smallest residuals.
mt::Recording spoilt_in_a_few_periods(const mt::Scenario& scenario, double fraction,
                                      double scatter) {
  mt::Scenario wrong = scenario;
  wrong.noise.electric *= scatter;
  wrong.impedance = [&](double period) {
    Eigen::Matrix2cd z = scenario.impedance(period);
    for (Index k = 0; k < 4 && period > 40 && period < 90; ++k) z(k) *= std::polar(0.6, 0.5);
    return z;
  };
  Eigen::MatrixXd samples = mt::read_all(mt::synthesise(scenario).local.runs[0]);
  const Eigen::MatrixXd spoilt = mt::read_all(mt::synthesise(wrong).local.runs[0]);
  const auto n = static_cast<double>(samples.rows());
  for (Index i = 0; i < samples.rows(); ++i) {
    const double blend = std::clamp((fraction * n - static_cast<double>(i)) / 500 + 1, 0.0, 1.0);
    for (Index c = 3; c < 5; ++c) samples(i, c) = std::lerp(samples(i, c), spoilt(i, c), blend);
  }
  return {.runs = {mt::make_run(scenario.rate,
                                {mt::all_components.begin(), mt::all_components.end()}, samples)}};
}

TEST_CASE("pair solutions are exact without noise, and a remote removes that of H") {
  Random random(1);
  const mt::ResponseRow truth{{{0.3, -0.1}, {2, 1}}};
  mt::Band<float> band{
      .period = 10, .components = {mt::Component::ey}, .times = std::vector<double>(30)};
  band.reference.resize(3000, 2);
  band.outputs.resize(3000, 1);
  for (Index i = 0; i < 3000; ++i) {
    const std::array h{random.complex_normal(), random.complex_normal()};
    for (Index j = 0; j < 2; ++j) band.reference(i, j) = std::complex<float>(h[j]);
    band.outputs(i, 0) = std::complex<float>(truth[0] * h[0] + truth[1] * h[1]);
  }
  band.inputs = band.reference;
  for (const std::size_t budget : {100U, 434U, 10'000U}) {
    std::set<std::pair<Index, Index>> pairs;
    for (const auto& [row, first, second] : mt::pair_solutions(band, mt::Component::ey, {budget})) {
      CHECK(std::abs(row[0] - truth[0]) + std::abs(row[1] - truth[1]) < 1e-5);
      CHECK((first >= 0 && first < second && second < 30));
      pairs.emplace(first, second);
    }
    CHECK(pairs.size() == std::min<std::size_t>(budget, 435));
  }
  for (Index k = 0; k < band.inputs.size(); ++k)
    band.inputs(k) += std::complex<float>(random.complex_normal());
  for (const bool remote :
       {true, false}) {  // as much noise as signal halves a single site's answer
    const auto found =
        mt::cluster_pairs(band, mt::Component::ey, {.pairs = {.use_remote = remote}});
    CHECK(std::abs(found.clusters.at(0).centre[1] / truth[1] - (remote ? 1 : 0.5)) < 0.06);
  }
  CHECK_THROWS_AS(mt::pair_solutions(band, mt::Component::ex), InvalidArgument);
}

TEST_CASE(
    "causality finds the earth in a few periods where the wrong windows are more and fit better") {
  const mt::Scenario scenario = test::seeded_earth(1);
  const mt::Coefficients<float> coefficients(spoilt_in_a_few_periods(scenario, 0.6, 0.8));
  const auto usual = mt::estimate(coefficients);
  CHECK(worst(usual, scenario, 40, 90) > 0.3);
  const auto choice = mt::choose_clusters(
      coefficients, usual, {.periods = std::vector<double>{35, 42, 50, 60, 72, 86, 100}});
  CHECK(worst(choice.response, scenario, 40, 90) < 0.06);
  const plot::Figure figure = plot::cluster_figure(choice.clusters, 60);
  CHECK(figure.panels.size() == 4);
  CHECK(figure.panels.at(1).series.back().label == "chosen");
}

TEST_CASE("a period without any candidate stays empty, and does not stop the choice") {
  const mt::Coefficients<float> coefficients(mt::synthesise(test::seeded_earth(1)).local);
  const mt::TransferFunction plain = mt::estimate(coefficients);
  mt::TransferFunction lacking = plain;
  lacking.estimates[3].elements = {};
  const auto choice = mt::choose_clusters(coefficients, lacking,
                                          {.periods = std::vector{plain.estimates[8].period}});
  CHECK_FALSE(choice.response.estimates[3].impedance());
  CHECK(choice.response.estimates[4].impedance() == plain.estimates[4].impedance());
  CHECK(choice.response.estimates[8].impedance());
}

TEST_CASE("periods that break causality are reported, and cost the others nothing") {
  const mt::Scenario scenario = test::seeded_earth(2);
  const mt::Recovered result = mt::recover(spoilt_in_a_few_periods(scenario, 1, 1));
  CHECK(std::ranges::any_of(result.periods, [](const mt::PeriodReport& p) {
    return p.acausal && p.period > 40 && p.period < 90;
  }));
  CHECK(test::mentions(result.response.warnings, "breaks causality"));
  CHECK(worst(result.response, scenario, 150, 1000) < 0.03);
}

TEST_CASE("a source at a few periods is removed there, and the others keep every window") {
  const mt::Scenario scenario = test::seeded_earth(4);
  Eigen::MatrixXd samples = mt::read_all(mt::synthesise(scenario).local.runs[0]);
  // A pump, which works for 15 hours a day and whose period drifts from 150 to 250 s.
  double phase = 0;
  for (Index i = 0; i < samples.rows(); ++i) {
    const double time = 5 * static_cast<double>(i);
    phase += 2 * pi * 5 / (200 + 50 * std::sin(time / 700));
    const double size = std::clamp(20 * (std::sin(2 * pi * time / 86400) + 0.4), 0.0, 1.0);
    samples.row(i) += size * std::sin(phase) * Eigen::Matrix<double, 1, 5>(2, 1, 0.5, 4, -6);
  }
  const mt::Recovered result =
      mt::recover({.runs = {mt::make_run(
                       0.2, {mt::all_components.begin(), mt::all_components.end()}, samples)}});
  CHECK(worst(result.first, scenario, 150, 250) > 0.5);
  CHECK(worst(result.response, scenario, 0, 1000) < 0.05);
  CHECK(count(result, mt::Treatment::kept, 0, 70) == 5);
}

TEST_CASE("a dead band and active days are no source, and hide none") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    mt::Scenario scenario = test::seeded_railway(seed, 8);
    scenario.dead_band = {.period = 25, .depth = 100, .width = 0.25};
    scenario.activity.spread = 1;
    const mt::Recovered mended = mt::recover(mt::synthesise(scenario).local);
    CHECK(worst(mended.response, scenario, 100, 500) < 0.05);
    CHECK(count(mended, mt::Treatment::given_up, 0, 500) == 0);
    CHECK(mended.response.estimates.front().cautions[0].has_value());
    CHECK_FALSE(test::mentions(mended.response.warnings, "faint noise"));

    scenario.sources.clear();
    const mt::Recovered kept = mt::recover(mt::synthesise(scenario).local);
    CHECK(count(kept, mt::Treatment::kept) == std::ssize(kept.periods));
  }
}

TEST_CASE("a clean station is kept, a railway is removed, and one that never stops is refused") {
  const mt::Scenario clean = test::seeded_earth(3);
  const mt::Recovered kept = mt::recover(mt::synthesise(clean).local);
  CHECK(count(kept, mt::Treatment::kept) == std::ssize(kept.periods));

  const mt::Scenario railway = test::seeded_railway(3, 8);
  const mt::Recovered mended = mt::recover(mt::synthesise(railway).local);
  CHECK(worst(mended.first, railway, 20, 500) > 0.5);
  CHECK(worst(mended.response, railway, 20, 500) < 0.05);
  CHECK(count(mended, mt::Treatment::given_up, 20, 500) == 0);

  const mt::Recovered refused = mt::recover(mt::synthesise(test::seeded_railway(3, 0)).local);
  CHECK(test::mentions(refused.response.warnings, "a near source that never stops"));
  CHECK(count(refused, mt::Treatment::given_up) > 10);
}

}  // namespace
}  // namespace recover_test
