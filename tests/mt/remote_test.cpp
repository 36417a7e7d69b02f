#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <tellus/mt.hpp>

#include "stations.hpp"

namespace remote_test {
namespace {

using namespace tellus;
using enum mt::Component;

/// Noise in H lowers a single site's Z by a fifth.
test::Pair with_noisy_field(std::uint64_t seed = 1) {
  return test::Pair({.noise = {.magnetic = 0.5}, .seed = seed});
}

double found_correction(const mt::TransferFunction& tf) {
  const auto found =
      std::ranges::find(tf.findings, mt::FindingKind::clock_offset, &mt::Finding::kind);
  return found == tf.findings.end() ? 0 : found->amount;
}

TEST_CASE("a remote's clock offset is found, and its correction restores the result") {
  const test::Pair pair = with_noisy_field();
  const auto right = mt::process(pair.local(), {.remotes = {pair.remote()}});
  CHECK(found_correction(right) == 0);
  for (const double ahead : {18.0, -37.0, 3600.0, -7237.0}) {
    mt::Recording remote = pair.remote();
    remote.runs[0].start = seconds_after({}, ahead);
    remote.runs[0].channel(hx).response = mt::flat_response(-3);
    CHECK(found_correction(mt::process(pair.local(), {.remotes = {remote}})) == -ahead);
    remote.runs[0].clock_correction = -ahead;
    const auto mended = mt::process(pair.local(), {.remotes = {remote}});
    CHECK(found_correction(mended) == 0);
    CHECK(test::tensor_error(mended, test::interpolated(right), 4, 200) < 1e-3);
  }
}

TEST_CASE("a clock is corrected without start times, and unrelated fields show no offset") {
  const test::Pair pair = with_noisy_field();
  mt::Recording local = pair.local();
  mt::Recording late{.runs = {pair.run(pair.far, 18, pair.far.rows() - 18)}};
  local.runs[0].start = late.runs[0].start = std::nullopt;
  CHECK(found_correction(mt::process(local, {.remotes = {late}})) == 18);
  late.runs[0].clock_correction = 18;
  CHECK(test::oblique_error(mt::process(local, {.remotes = {late}})) < 6);
  for (std::uint64_t seed = 2; seed < 6; ++seed)
    CHECK(found_correction(
              mt::process(pair.local(), {.remotes = {with_noisy_field(seed).remote()}})) == 0);
}

TEST_CASE("resampling keeps a sinusoid below the passband, and removes one that would alias") {
  for (const double rate : {0.1, 0.7, 2.4, 64.0}) {
    const double frequency = 0.29 * std::min(rate, 1.0);
    Eigen::MatrixXd samples(9000, 2);
    for (Index i = 0; i < samples.rows(); ++i) {
      samples(i, 0) = 30000 + std::sin(2 * pi * frequency * static_cast<double>(i));
      samples(i, 1) = std::sin(2 * pi * 0.7 * rate * static_cast<double>(i));
    }
    mt::Run run = mt::make_run(1, {hx, hy}, samples);
    mt::detail::resample(run, rate);
    const Eigen::MatrixXd got = mt::read_all(run);
    CHECK(got.rows() == static_cast<Index>(8999 * rate) + 1);
    double worst = 0;
    for (Index i = got.rows() / 10; i < got.rows() * 9 / 10; ++i) {
      worst =
          std::max(worst, std::abs(got(i, 0) - 30000 -
                                   std::sin(2 * pi * frequency * static_cast<double>(i) / rate)));
      if (rate <= 0.7) worst = std::max(worst, std::abs(got(i, 1)));
    }
    CHECK(worst < 1e-3);
  }
}

TEST_CASE("a remote at another rate removes the bias at the periods that it has") {
  const test::Pair pair = with_noisy_field();
  const auto same = mt::process(pair.local(), {.remotes = {pair.remote()}});
  mt::Recording fast = pair.remote();
  mt::detail::resample(fast.runs[0], 2.5);
  CHECK(test::tensor_error(mt::process(pair.local(), {.remotes = {fast}}), test::interpolated(same),
                           4, 200) < 0.01);

  // Means of five samples, at the time of the middle one.
  Eigen::MatrixXd means(pair.far.rows() / 5, 2);
  for (Index i = 0; i < means.rows(); ++i)
    means.row(i) = pair.far.middleRows(5 * i, 5).colwise().mean();
  mt::Recording slow{.runs = {mt::make_run(0.2, {hx, hy}, means)}};
  slow.runs[0].start = seconds_after({}, 2);
  const auto tf = mt::process(pair.local(), {.remotes = {slow}});
  CHECK(test::tensor_error(tf, test::oblique_earth, 20, 200) < 0.07);
  CHECK(test::tensor_error(tf, test::oblique_earth, 4, 15) > 0.15);
  CHECK(test::mentions(tf.warnings, "the rate of a remote is too low"));
  for (const mt::Estimate& estimate : tf.estimates)
    CHECK(estimate.cautions[0].has_value() == (estimate.period < 19));
}

TEST_CASE("a remote's electric channels serve as the reference") {
  const test::Pair pair = with_noisy_field();
  const test::Pair other({.noise = {.electric = 0, .magnetic = 3}});  // the same natural field
  const auto tf = mt::process(pair.local(), {.remotes = {mt::electric_reference(other.local())}});
  CHECK(test::oblique_error(tf) < 6);
  CHECK(test::oblique_error(mt::process(pair.local())) > 15);
  CHECK_THROWS_AS(mt::electric_reference(pair.remote()), UnusableData);
}

TEST_CASE("a burst at the remote costs little precision") {
  test::Pair pair = with_noisy_field();
  const double usual = test::oblique_error(mt::process(pair.local(), {.remotes = {pair.remote()}}));
  Random random(7);
  for (Index i = 20000; i < 20300; ++i)
    pair.far.row(i) += 100 * Eigen::RowVector2d(random.normal(), random.normal());
  CHECK(test::oblique_error(mt::process(pair.local(), {.remotes = {pair.remote()}})) < 1.3 * usual);
}

TEST_CASE("a single site with noise in H is flagged, and its bounds hold the truth") {
  const auto tf = mt::process(with_noisy_field().local(), {.periods = {0, 200}});
  CHECK(tf.estimates.back().period < 200);
  CHECK(tf.has_finding(mt::FindingKind::low_coherence));
  for (const mt::Estimate& estimate : tf.estimates) {
    const mt::Caution caution = estimate.cautions[0].value();
    const double loss = std::abs(test::oblique_earth(estimate.period)(0, 1) /
                                 estimate[mt::Element::zxy].value().value);
    CHECK(caution.kind == mt::Caution::Kind::low_coherence);
    CHECK(loss > 1.1);
    CHECK(loss < 1.1 * caution.upper_factor);
    CHECK(caution.upper_factor < 1.6);
    CHECK(mt::rotate(estimate, 30).cautions[1].has_value());
  }
  CHECK_FALSE(mt::process(test::Pair().local()).has_finding(mt::FindingKind::low_coherence));
  CHECK_THROWS_WITH_AS(mt::process(test::Pair().local(), {.periods = {0.1, 1}}),
                       doctest::Contains("no period lies"), UnusableData);
}

}  // namespace
}  // namespace remote_test
