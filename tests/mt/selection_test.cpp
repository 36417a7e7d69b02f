#include <doctest/doctest.h>

#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/synthesis.hpp>

#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace tellus::test::selection {
namespace {

constexpr double hour = 3600;

/// Three days and a bit at 0.25 Hz, from midnight.
mt::Scenario days_with(std::vector<mt::GroundedSource> sources) {
  return {.impedance = oblique_earth, .rate = 0.25, .start = Time{}, .sources = std::move(sources)};
}

double percent(const mt::TransferFunction& tf) {
  return 100 * tensor_error(tf, oblique_earth, 16, 400);
}

TEST_CASE("a grounded source has its schedule, strength, direction, impedance and reach") {
  const mt::GroundedSource source{.schedule = mt::daily({22, 10}),
                                  .strength = 5,
                                  .polarisation = 60,
                                  .impedance = {3, -2},
                                  .tipper = 0.7,
                                  .remote_share = 0.1};
  const auto quiet = mt::synthesise(days_with({}));
  const auto noisy = mt::synthesise(days_with({source}));
  const Eigen::MatrixXd natural = read_all(quiet.local.runs[0]);
  const Eigen::MatrixXd added = read_all(noisy.local.runs[0]) - natural;
  const Eigen::MatrixXd far = read_all(noisy.remote.runs[0]) - read_all(quiet.remote.runs[0]);
  double misfit = 0;
  double steps = 0;
  double power = 0;
  double natural_power = 0;
  double on = 0;
  for (Index i = 1; i < added.rows(); ++i) {
    const Index of_day = i / 900 % 24;
    const double h = of_day >= 22 || of_day < 10 ? 2 * added(i, 0) : 0;
    const std::array expected{h / 2, h * std::sqrt(0.75), 0.7 * h, 3 * h, -2 * h};
    for (Index c = 0; c < 5; ++c) misfit = std::max(misfit, std::abs(added(i, c) - expected[c]));
    misfit = std::max(misfit, std::abs(far(i, 1) - 0.1 * expected[1]));
    if (h == 0) continue;
    const double change = h - 2 * added(i - 1, 0);
    ++on;
    steps += std::abs(change) > 1e-9 ? 1 : 0;
    power += change * change;
    natural_power += std::pow(natural(i, 0) - natural(i - 1, 0), 2);
  }
  CHECK(misfit < 1e-9);
  CHECK(on / 65536 == doctest::Approx(0.5).epsilon(0.02));
  CHECK(4 * on / steps == doctest::Approx(60).epsilon(0.1));
  CHECK(std::sqrt(power / natural_power) == doctest::Approx(5).epsilon(0.07));
  CHECK(source.farther(2).strength == 1.25);
  CHECK(source.farther(2).impedance.x() == 1.5);
}

TEST_CASE("no excluded sample reaches a selected window, however strong") {
  const auto site = mt::synthesise(days_with({{.schedule = mt::daily({7, 20}), .strength = 1e9}}));
  // The prewhitening and the repair of glitches would adapt to the excluded samples.
  mt::ProcessOptions options{.windowing = {.prewhitening = spectra::Difference{}},
                             .glitch_threshold = 0,
                             .selection = {.hours = {{17, 4}}, .utc_offset = -3}};
  const auto tf = mt::process(site.local, options);
  const auto clean = mt::process(mt::synthesise(days_with({})).local, options);
  CHECK(tensor_error(tf, interpolated(clean), 0, 1e9) < 1e-6);
  CHECK(tf.estimates.back().period > 1000);
  CHECK(mentions(tf.warnings, "the selected times leave too few windows at"));
  CHECK(percent(mt::process(site.local, {.selection = options.selection})) < 1.5);
}

TEST_CASE("ranges and hours that touch act as one, and follow each run's own clock") {
  mt::Recording site = mt::synthesise(days_with({})).local;
  const auto times = [&](mt::Selection selection) {
    const mt::Coefficients coefficients(site, {.selection = std::move(selection)});
    return coefficients.bands(0).front().times;
  };
  const auto at = [](double hours) { return seconds_after(Time{}, hours * hour); };
  CHECK(times({.hours = {{0, 24}}}) == times({}));
  CHECK(times({.hours = {{22, 24}, {0, 3}}}) == times({.hours = {{22, 3}}}));
  const auto middle = times({.during = {{at(5), at(9)}, {at(9), at(30)}}});
  CHECK(middle == times({.except = {{at(-1), at(5)}, {at(30), at(99)}}}));
  CHECK(middle.front() - 5 * hour == doctest::Approx(400).epsilon(0.35));
  CHECK(30 * hour - middle.back() == doctest::Approx(384).epsilon(0.35));

  site.runs.push_back(site.runs[0]);
  site.runs[1].start = at(107);
  const auto both = times({.hours = {{1, 2}}});
  CHECK(both.back() > 160 * hour);
  CHECK(std::ranges::all_of(both, [](double t) { return static_cast<int>(t / hour) % 24 == 1; }));
}

TEST_CASE("a selection that cannot be met says why") {
  mt::Recording site = mt::synthesise(days_with({})).local;
  const auto with = [&](mt::Selection selection) {
    return mt::process(site, {.selection = std::move(selection)});
  };
  using doctest::Contains;
  CHECK_THROWS_WITH_AS(with({.hours = {{3, 3.1}}}), Contains("too few windows at"), UnusableData);
  CHECK_THROWS_WITH_AS(with({.min_coherence = 0.9999}), Contains(" periods from "), UnusableData);
  CHECK_THROWS_AS(with({.hours = {{3, 3}}}), InvalidArgument);
  CHECK_THROWS_AS(with({.during = {{}}}), InvalidArgument);
  site.runs[0].start.reset();
  CHECK(mentions(with({.hours = {{3, 9}}}).warnings, "from midnight"));
  CHECK_THROWS_WITH_AS(with({.except = {{Time{}, Time::max()}}}), Contains("start time"),
                       UnusableData);
}

TEST_CASE("coherence and polarisation each find the windows without a source") {
  const auto error = [](const mt::Recording& site, mt::Selection selection) {
    return 100 * tensor_error(mt::process(site, {.selection = std::move(selection)}), oblique_earth,
                              16, 100);
  };
  mt::GroundedSource source{
      .schedule = mt::daily({4, 21}), .strength = 30, .polarisation = 40, .impedance = {6, -6}};
  const mt::Recording site = mt::synthesise(days_with({source})).local;
  CHECK(error(site, {}) > 50);
  CHECK(error(site, {.rejected_magnetic = {{10, 70}}}) < 3);
  CHECK(error(site, {.rejected_electric = {{120, -30}}}) < 3);
  CHECK(error(site, {.rejected_magnetic = {{-70, -10}}}) > 50);

  // Noise in H alone, for most of the time, biases Z low.
  Eigen::MatrixXd samples = read_all(mt::synthesise(days_with({})).local.runs[0]);
  const Eigen::MatrixXd other = read_all(mt::synthesise({.rate = 0.25, .seed = 2}).local.runs[0]);
  for (Index i = 20000; i < samples.rows(); ++i) {
    for (Index c = 0; c < 2; ++c) samples(i, c) += other(i, c) - other(20000, c);
  }
  const mt::Recording noisy{
      .runs = {
          mt::make_run(0.25, {mt::all_components.begin(), mt::all_components.end()}, samples)}};
  CHECK(error(noisy, {}) > 20);
  CHECK(error(noisy, {.min_coherence = 0.95}) < 2);
  CHECK(error(noisy, {.max_coherence = 0.95}) > 40);
}

TEST_CASE("the log of windows shows when a source was on") {
  const auto site = mt::synthesise(days_with({{.schedule = mt::daily({9, 14})}}));
  CHECK(mt::process(site.local).estimates[0].windows.outputs[1].empty());
  const auto tf = mt::process(site.local, {.remotes = {site.remote}, .log_windows = true});
  const mt::WindowLog& log = tf.estimates[0].windows;
  CHECK(log.duration == 512);
  std::array<std::vector<double>, 2> weights;
  std::array<std::vector<double>, 2> residuals;
  for (const mt::WindowFit& window : log.outputs[1]) {
    const bool on = mt::Hours{9, 14}.contains(window.time / hour);
    weights[on].push_back(window.weight);
    residuals[on].push_back(window.residual / window.measured);
  }
  CHECK(robust::median(weights[0]) > 0.8);
  CHECK(robust::median(weights[1]) < 0.01);
  CHECK(robust::median(residuals[0]) == doctest::Approx(0.05).scale(0).epsilon(0.15));
  CHECK(robust::median(residuals[1]) > 0.3);
}

TEST_CASE("a notch takes out wandering mains and its harmonics, and leaves Z alone") {
  const auto site = mt::synthesise({.impedance = oblique_earth, .rate = 1024, .slope = -1});
  Eigen::MatrixXd samples = read_all(site.local.runs[0]);
  const double size = 30 * samples.col(0).norm() / 256;
  for (Index i = 0; i < samples.rows(); ++i) {
    const double t = static_cast<double>(i) / 1024;
    const double cycles = 50 * t + 0.04 * std::sin(0.5 * t);  // 0.02 Hz to either side
    const double hum = size * (std::sin(2 * pi * cycles + 1) + 0.2 * std::sin(6 * pi * cycles + 2) +
                               0.05 * std::sin(10 * pi * cycles));
    for (Index c = 0; const double gain : {1.0, 0.5, 0.2, 40.0, -90.0})
      samples(i, c++) += gain * hum;
  }
  const mt::Recording humming{
      .runs = {
          mt::make_run(1024, {mt::all_components.begin(), mt::all_components.end()}, samples)}};
  const auto raw = mt::process(humming);
  const auto notched = mt::process(humming, {.notches = {{50}}});
  const auto error = [](const auto& tf) { return 100 * tensor_error(tf, oblique_earth, 0, 0.3); };
  MESSAGE("mains: ", error(raw), " %, notched ", error(notched), " %, without mains ",
          error(mt::process(site.local)), " %");
  CHECK(mentions(raw.warnings, "--notch"));
  CHECK(!mentions(notched.warnings, "narrow line"));
  CHECK(error(raw) > 20);
  CHECK(error(notched) < 1);
  CHECK(mentions(mt::process(site.local, {.notches = {{1000}}}).warnings, "alias to 24 Hz"));
}

TEST_CASE("the quiet hours of the railway recording suffice at a single site" *
          needs_reference_data) {
  const auto truth =
      interpolated(io::read_transfer_function(reference("synthetic/recordings-truth.csv")));
  const auto tf =
      mt::process(io::read_recording({reference("synthetic/railway.txt")}, {.rate = 0.2}),
                  {.selection = {.hours = {{20.5, 6.75}}}});
  const double error = tensor_error(tf, truth, 20, 1000);
  MESSAGE("railway.txt, 20:30 to 06:45: ", 100 * error, " %");
  CHECK(tf.estimates.back().period >= 1000);
  CHECK(error <= 0.02);
}

}  // namespace
}  // namespace tellus::test::selection
