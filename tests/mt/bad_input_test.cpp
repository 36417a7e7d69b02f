#include <doctest/doctest.h>

#include <tellus/mt.hpp>

#include "stations.hpp"

namespace mt = tellus::mt;
using doctest::Contains;
using mt::Component;
using mt::Element;
using tellus::Index;
using tellus::UnusableData;
using tellus::test::mentions;
using tellus::test::oblique_earth;
using tellus::test::oblique_error;
using tellus::test::Pair;
using tellus::test::tensor_error;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

void check_same_zyx(const mt::TransferFunction& tf, const mt::TransferFunction& clean) {
  REQUIRE(tf.estimates.size() == clean.estimates.size());
  for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
    CHECK(tf.estimates[i][Element::zyx].value().value == clean.estimates[i][Element::zyx]->value);
  }
}

}  // namespace

TEST_CASE("a dead output is named and missing, and the others are untouched") {
  Pair pair;
  const auto clean = mt::process(pair.local());
  for (const double value : {0.0, 7.5, missing, 1e32}) {
    pair.channel(Component::ex).setConstant(value);
    const auto tf = mt::process(pair.local());
    CHECK(mentions(tf.warnings, "ex is dead"));
    CHECK(!tf.has(Element::zxy));
    CHECK(tf.has(Element::tx));
    check_same_zyx(tf, clean);
  }
  pair.channel(Component::ex) = Pair({.seed = 5}).channel(Component::ex);
  CHECK(mentions(mt::process(pair.local()).warnings, "ex is barely coherent"));
}

TEST_CASE("an output that dies early costs the others nothing") {
  Pair pair;
  const auto clean = mt::process(pair.local());
  pair.channel(Component::ex).tail(40000).setConstant(pair.channel(Component::ex)[25000]);
  const auto tf = mt::process(pair.local());
  CHECK(mentions(tf.warnings, "ex is constant, as if dead, for 40000 of 65536"));
  CHECK(oblique_error(tf) < 1);
  check_same_zyx(tf, clean);
}

TEST_CASE("a dead or collinear magnetic channel is an error that names it") {
  Pair pair;
  pair.channel(Component::hy) = -2 * pair.channel(Component::hx);
  CHECK_THROWS_WITH_AS(mt::process(pair.local()), Contains("hx and hy are collinear"),
                       UnusableData);
  pair.channel(Component::hy) += 0.1 * pair.far.col(1);
  CHECK(mentions(mt::process(pair.local()).warnings, "hx and hy are nearly collinear"));
  pair.channel(Component::hy).setConstant(3);
  CHECK_THROWS_WITH_AS(mt::process(pair.local()), Contains("hy is dead: it is constant"),
                       UnusableData);

  mt::Recording parallel = Pair().local();
  parallel.runs[0].channel(Component::hy).azimuth = 180;
  CHECK_THROWS_WITH_AS(mt::process(parallel), Contains("azimuths are 0 and 180"), UnusableData);
}

TEST_CASE("clipped windows are left out; coarse counts are not clipping") {
  Pair pair({.slope = -1});
  const double spread = pair.channel(Component::ey).norm() / 256;
  Pair coarse = pair;
  coarse.channel(Component::ey) = (coarse.channel(Component::ey) * 3 / spread).array().round();
  CHECK(!mentions(mt::process(coarse.local()).warnings, "clipped"));

  pair.near.middleRows(20000, 25000) *= 10;  // a storm
  pair.channel(Component::ey) =
      pair.channel(Component::ey).cwiseMin(6 * spread).cwiseMax(-6 * spread);
  const auto tf = mt::process(pair.local(), {}, mt::LeastSquares{});
  CHECK(mentions(tf.warnings, "ey is clipped"));
  CHECK(oblique_error(tf) < 1);
}

TEST_CASE("gaps, long or scattered, cost only the windows that they spoil") {
  Pair pair;
  pair.near.topRows(300).setConstant(missing);
  pair.channel(Component::hx).segment(16000, 2000).setConstant(missing);
  pair.near.bottomRows(47000).array() += 500;  // a logger that restarts at another level
  pair.near.middleRows(18400, 200).setConstant(missing);
  for (Index i = 1000; i < 65536; i += 211)
    pair.channel(Component::ey)[i] = std::numeric_limits<double>::infinity();
  const auto tf = mt::process(pair.local(), {}, mt::LeastSquares{});
  CHECK(mentions(tf.warnings, "hx has gaps (NaN or missing) in 2500 of 65536"));
  CHECK(oblique_error(tf) < 1);
  CHECK(tf.estimates.back().period > 1000);
}

TEST_CASE("a pulse that returns in several small changes leaves no step") {
  std::vector<double> samples(400);
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = static_cast<double>(i % 2);
  for (std::size_t i = 200; const double left : {200, 90, 54, 10}) samples[i++] += left;
  mt::detail::GlitchRepair<double>(10).repair(samples);
  CHECK(samples.back() == 1);
  CHECK(std::ranges::max(samples) < 25);
}

TEST_CASE("a step that a filter has spread over three samples is taken out whole") {
  std::vector<double> samples(400);
  for (std::size_t i = 0; i < samples.size(); ++i)
    samples[i] = static_cast<double>(i % 2) + (i < 200 ? 0 : i == 200 ? 18 : i == 201 ? 78 : 99);
  mt::detail::GlitchRepair<double>(10).repair(samples);
  CHECK(std::abs(samples.back()) <= 2);
}

TEST_CASE("spikes, fillers and steps are taken out and counted") {
  Pair pair;
  const double clean = tensor_error(mt::process(pair.local()), oblique_earth, 4, 1500);
  pair.channel(Component::hy)[16383] = 99999;  // the last of a block
  pair.channel(Component::hy).segment(30000, 20).setConstant(99999);
  pair.channel(Component::ex).tail(9000).array() += 300;
  for (Index i = 100; i < 65000; i += 401) pair.channel(Component::ey)[i] -= 200;
  const auto tf = mt::process(pair.local());
  CHECK(tensor_error(tf, oblique_earth, 4, 1500) < 1.5 * clean);
  CHECK(mentions(tf.warnings, "ex has 1 spike or step"));
  CHECK(mentions(tf.warnings, "ey has 162 spikes or steps"));
  CHECK(tensor_error(mt::process(pair.local(), {.glitch_threshold = 0}), oblique_earth, 4, 1500) >
        0.1);
}

TEST_CASE("an output that leaves faint noise when it dies does not pull Z to zero") {
  Pair pair;
  pair.channel(Component::ex).tail(40000) =
      1e-3 * Pair({.seed = 5}).channel(Component::ex).tail(40000);
  const auto tf = mt::process(pair.local());
  CHECK(mentions(tf.warnings, "ex holds faint noise alone"));
  CHECK(oblique_error(tf) < 1);
  CHECK(!mentions(mt::process(pair.local(), {.dead_channel_test = false}).warnings, "faint"));
}

TEST_CASE("clipping ahead of the converter, and a mains line, are named") {
  Pair pair({.slope = -1});
  tellus::Random random(1);
  const double limit = pair.channel(Component::ey).norm() / 256;
  for (double& sample : pair.channel(Component::ey))
    sample = std::clamp(sample, -limit, limit) + 1e-4 * limit * random.normal();
  for (Index i = 0; i < 65536; ++i) pair.near(i, 0) += std::sin(0.687 * static_cast<double>(i));
  const auto tf = mt::process(pair.local());
  CHECK(mentions(tf.warnings, "ey seems clipped"));
  CHECK(mentions(tf.warnings, "a narrow line"));
}

TEST_CASE("too short a record says how much is needed") {
  const Pair pair;
  const auto first = [&](Index samples) {
    return mt::process({.runs = {pair.run(pair.near, 0, samples)}});
  };
  CHECK_THROWS_WITH_AS(first(0), Contains("too short"), UnusableData);
  CHECK_THROWS_WITH_AS(first(458), Contains("need 459"), UnusableData);
  CHECK(first(459).estimates.size() >= 6);
}

TEST_CASE("a remote that cannot serve is refused or dropped, by cause") {
  Pair pair;
  const mt::Recording local{.runs = {pair.run(pair.near, 0, 30000)}};
  const auto with = [&](const mt::Run& run) {
    return mt::process(local, {.remotes = {{.runs = {run}}}});
  };
  CHECK_THROWS_WITH_AS(with(pair.run(pair.far, 30000, 30000)), Contains("does not overlap"),
                       UnusableData);
  CHECK(mentions(with(pair.run(pair.far, 15000, 30000)).warnings, "covers only 49 %"));

  mt::Run run = pair.run(pair.far, 20000, 30000);
  run.start = tellus::Time{};
  CHECK(mentions(with(run).warnings, "not coherent with the remote"));
  run.rate = 1e6;
  CHECK_THROWS_WITH_AS(with(run), Contains("the rates may differ by"), UnusableData);

  pair.far.col(1) = 3 * pair.far.col(0);
  CHECK(mentions(with(pair.run(pair.far, 0, 30000)).warnings, "its hx and hy are collinear"));

  pair.far.col(1).setZero();
  const auto tf = with(pair.run(pair.far, 0, 30000));
  CHECK(mentions(tf.warnings, "the remote: hy is dead"));
  CHECK(!tf.remote);
  CHECK(oblique_error(tf) < 1);
}

TEST_CASE("reversed polarity is reported and left as it is") {
  Pair pair;
  pair.channel(Component::ex) *= -1;
  const auto tf = mt::process(pair.local());
  REQUIRE(tf.warnings.size() == 1);
  CHECK(mentions(tf.warnings, "polarity of ex and hy"));
  CHECK(mt::phase(*tf.estimates[0][Element::zxy]).value < -90);
}

TEST_CASE("periods beyond a response table are left out, with a warning") {
  mt::Recording local = Pair().local();
  local.runs[0].channel(Component::hx).response = mt::tabulated_response({{0.01, 1}, {1, 1}});
  const auto tf = mt::process(local);
  CHECK(tf.estimates.back().period < 100);
  CHECK(mentions(tf.warnings, "response is not known"));
}

TEST_CASE("weights that do not fit a band are refused") {
  const auto band = mt::Coefficients<>(Pair().local()).bands(0).front();
  CHECK_THROWS_AS(
      mt::Egbert{}.estimate(band, Eigen::VectorXf(Eigen::VectorXf::Ones(band.rows() + 1))),
      tellus::InvalidArgument);
}
