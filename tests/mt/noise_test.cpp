#include <doctest/doctest.h>

#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt.hpp>

#include "support/disturbed.hpp"
#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace mt = tellus::mt;
using tellus::test::mentions;
using tellus::test::needs_reference_data;
using tellus::test::seeded_railway;

namespace {

double noise_error(const mt::TransferFunction& tf, const tellus::test::Truth& truth) {
  return tellus::test::tensor_error(tf, truth, 20, 1000);
}

/// The fraction of the estimates whose error is within some sigmas, or else a fraction of |Z|.
double fraction_within(const mt::TransferFunction& tf, const tellus::test::Truth& truth,
                       double sigmas, double fraction) {
  double estimated = 0;
  double within = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    const auto z = estimate.impedance();
    if (!z) continue;
    double variance = 0;
    for (const mt::Element e : mt::impedance_elements) variance += estimate[e]->variance.value();
    const Eigen::Matrix2cd right = truth(estimate.period);
    ++estimated;
    within += (*z - right).norm() <= std::max(sigmas * std::sqrt(variance), fraction * right.norm())
                  ? 1
                  : 0;
  }
  return estimated > 0 ? within / estimated : 1;
}

mt::Recording shared_recording(const std::string& name) {
  return tellus::io::read_recording({tellus::test::reference("synthetic/" + name)}, {.rate = 0.2});
}

tellus::test::Truth shared_truth() {
  return tellus::test::interpolated(tellus::io::read_transfer_function(
      tellus::test::reference("synthetic/recordings-truth.csv")));
}

mt::TransferFunction with_fitted_tensor(const mt::Recording& local, const mt::Recording& remote) {
  const mt::Coefficients<> coefficients(
      local, {.remotes = {remote}, .windowing = mt::TwoSource::windowing()});
  return mt::estimate(coefficients,
                      mt::TwoSource{mt::fit_interstation(coefficients, local, remote)});
}

}  // namespace

TEST_CASE("consensus recovers 20 seeded earths from quiet intervals of 4 to 11 hours a day") {
  double worst = 0;
  for (std::uint64_t seed = 101; seed <= 120; ++seed) {
    const mt::Scenario scenario =
        seeded_railway(seed, 4 + static_cast<double>(seed / 2 % 5) * 1.75);
    const auto tf = mt::process(mt::synthesise(scenario).local, {}, mt::Consensus{});
    worst = std::max(worst, noise_error(tf, scenario.impedance));
    CHECK(fraction_within(tf, scenario.impedance, 3, 0.2) == 1);
    CHECK(mentions(tf.warnings, "only the quiet windows are used"));
  }
  MESSAGE("worst error ", 100 * worst, " %");
  CHECK(worst <= 0.02);
}

TEST_CASE("consensus costs undisturbed data little") {
  double worst = 0;
  for (std::uint64_t seed = 101; seed <= 105; ++seed) {
    const mt::Scenario scenario = tellus::test::seeded_earth(seed);
    const auto local = mt::synthesise(scenario).local;
    const auto tf = mt::process(local, {}, mt::Consensus{});
    worst = std::max(worst, noise_error(tf, scenario.impedance) /
                                noise_error(mt::process(local), scenario.impedance));
    CHECK(!mentions(tf.warnings, "quiet"));
  }
  MESSAGE("worst ratio of errors ", worst);
  CHECK(worst <= 1.5);
}

TEST_CASE("consensus uses the quiet windows, and says which") {
  const mt::Scenario scenario = seeded_railway(3, 6);
  const mt::Coefficients<> coefficients(mt::synthesise(scenario).local);
  const mt::ConsensusFit fit = mt::Consensus{}.prepare(coefficients);
  CHECK(fit.verdicts().front().rejected == doctest::Approx(0.75).epsilon(0.03));
  const auto band = coefficients.bands(0).front();
  const auto trust = fit.trust(band).value();
  double wrong = 0;
  for (tellus::Index w = 0; const double time : band.times)
    wrong += (trust[w++] > 0) == scenario.sources[0].schedule(time) ? 1 : 0;
  CHECK(wrong < 0.02 * static_cast<double>(band.windows()));
}

TEST_CASE("consensus gives no confident value where the noise never stops, or stops too briefly") {
  for (std::uint64_t seed = 101; seed <= 106; ++seed) {
    const mt::Scenario scenario = seeded_railway(seed, seed <= 104 ? 0 : 1);
    const auto tf = mt::process(mt::synthesise(scenario).local, {}, mt::Consensus{});
    CHECK((mentions(tf.warnings, "nothing can be recovered") ||
           mentions(tf.warnings, "the errors there are as large as the values")));
    CHECK(fraction_within(tf, scenario.impedance, 3, 0.2) == 1);
  }
}

TEST_CASE("consensus keeps its timetable where ex and ey are valid at different times") {
  const mt::Scenario scenario = seeded_railway(2, 4);
  Eigen::MatrixXd samples = mt::read_all(mt::synthesise(scenario).local.runs[0]);
  // These gaps cost ex many of the long windows only, so that ex and ey get separate bands there.
  for (const tellus::Index first : {9000, 41000, 77000})
    samples.col(3).segment(first, 300).setConstant(std::nan(""));
  const auto tf =
      mt::process({.runs = {mt::make_run(
                       0.2, {mt::all_components.begin(), mt::all_components.end()}, samples)}},
                  {}, mt::Consensus{});
  CHECK(noise_error(tf, scenario.impedance) < 0.02);
  CHECK(fraction_within(tf, scenario.impedance, 3, 0.2) == 1);
}

TEST_CASE("two-source finds a remote that is mixed, turned, late and started apart") {
  mt::Scenario scenario = seeded_railway(5, 0);
  scenario.start = tellus::Time{};
  const auto [local, plain] = mt::synthesise(scenario);
  const Eigen::MatrixXd remote_field = mt::read_all(plain.runs[0]).bottomRows(100000);
  Eigen::MatrixXd mixed(remote_field.rows(), 2);
  mixed << 0.7 * remote_field.col(0) + 0.2 * remote_field.col(1),
      0.9 * remote_field.col(1) - 0.1 * remote_field.col(0);
  mt::Recording remote{.runs = {mt::make_run(0.2, {mt::Component::hx, mt::Component::hy}, mixed)}};
  remote.runs[0].start = tellus::seconds_after({}, 1160 * 5 + 0.2);
  remote.runs[0].channel(mt::Component::hx).azimuth = 10;

  const auto tf = with_fitted_tensor(local, remote);
  CHECK(noise_error(tf, scenario.impedance) < 0.05);
  CHECK(fraction_within(tf, scenario.impedance, 2, 0) >= 0.85);

  // From the bands alone the tensor is far less certain, and the error bars say so.
  const mt::Coefficients<> coefficients(
      local, {.remotes = {remote}, .windowing = mt::TwoSource::windowing()});
  const auto rough = mt::estimate(coefficients, mt::TwoSource{mt::fit_interstation(coefficients)});
  CHECK(fraction_within(rough, scenario.impedance, 2, 0) >= 0.85);
  CHECK_THROWS_AS(mt::process(local, {}, mt::TwoSource{}), tellus::UnusableData);
}

TEST_CASE("consensus recovers the shared railways and refuses the continuous one" *
          needs_reference_data) {
  const auto truth = shared_truth();
  for (const auto& [file, most] : {std::pair("railway.txt", 0.01), {"heavy.txt", 0.01}}) {
    const double error =
        noise_error(mt::process(shared_recording(file), {}, mt::Consensus{}), truth);
    MESSAGE(std::string(file), ": ", 100 * error, " %");
    CHECK(error <= most);
  }
  const auto tf = mt::process(shared_recording("continuous.txt"), {}, mt::Consensus{});
  CHECK(mentions(tf.warnings, "try two-source"));
  CHECK(fraction_within(tf, truth, 3, 0) == 1);
  CHECK(!tf.estimates.front()[mt::Element::zxy]);
  CHECK(mentions(mt::process(shared_recording("railway.txt")).warnings, "try the method recover"));
}

TEST_CASE("two-source recovers the continuous railway" * needs_reference_data) {
  const auto truth = shared_truth();
  const auto local = shared_recording("continuous.txt");
  const auto remote = shared_recording("remote.txt");
  const double known =
      noise_error(mt::process(local, {.remotes = {remote}}, mt::TwoSource{}), truth);
  const auto fitted = with_fitted_tensor(local, remote);
  MESSAGE("identity ", 100 * known, " %, fitted ", 100 * noise_error(fitted, truth),
          " %, within two sigma ", fraction_within(fitted, truth, 2, 0));
  CHECK(known <= 0.02);
  CHECK(noise_error(fitted, truth) <= 0.02);
  CHECK(fraction_within(fitted, truth, 2, 0) >= 0.85);
}
