#include <doctest/doctest.h>

#include <tellus/io/csv.hpp>
#include <tellus/mt.hpp>

#include "stations.hpp"

namespace mt = tellus::mt;
using mt::Component;
using mt::Element;
using tellus::Index;
using tellus::test::mentions;
using tellus::test::oblique_earth;
using tellus::test::oblique_error;
using tellus::test::Pair;
using tellus::test::tensor_error;

TEST_CASE("undisturbed recordings give Z to 1 % and the tipper, whatever the slope of the source") {
  for (const double slope : {0, -2, -3}) {
    const Pair pair({.rate = 0.2, .samples = 101160, .slope = slope});
    for (const auto& tf :
         {mt::process(pair.local()), mt::process(pair.local(), {}, mt::LeastSquares{}),
          mt::process(pair.local(), {.remotes = {pair.remote()}})}) {
      CHECK(tensor_error(tf, oblique_earth, 20, 1000) < 0.01);
      CHECK((tf.estimates[3].tipper().value() - pair.scenario.tipper).norm() < 1e-3);
      CHECK(tf.estimates[3].coherence[0].value() > 0.99);
      CHECK(tf.warnings.empty());
    }
  }
}

namespace {

/// 1 for each part of each element whose interval holds the truth.
Eigen::ArrayXd within_one_sigma(const mt::Estimate& estimate, const mt::Estimate& truth) {
  Eigen::ArrayXd held(12);
  for (Index part = 0; const Element element : mt::all_elements) {
    const auto miss = (estimate[element]->value - truth[element]->value) /
                      std::sqrt(estimate[element]->variance.value() / 2);
    for (const double sigmas : {miss.real(), miss.imag()})
      held[part++] = std::abs(sigmas) < 1 ? 1 : 0;
  }
  return held;
}

}  // namespace

TEST_CASE("one-sigma intervals hold the truth 61 to 75 % of the time") {
  // By estimator, element and part; then by estimator and period.
  Eigen::ArrayXXd by_part = Eigen::ArrayXXd::Zero(3, 12);
  Eigen::ArrayXXd by_period = Eigen::ArrayXXd::Zero(3, 19);
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const Pair pair({.samples = 1 << 14, .seed = seed});
    const mt::Coefficients<> alone(pair.local());
    const mt::Coefficients<> referenced(pair.local(), {.remotes = {pair.remote()}});
    for (Index method = 0; const auto& tf : {mt::estimate(alone), mt::estimate(referenced),
                                             mt::estimate(referenced, mt::LeastSquares{})}) {
      CHECK(tf.warnings.empty());
      REQUIRE(std::ssize(tf.estimates) == by_period.cols());
      for (Index period = 0; const mt::Estimate& estimate : tf.estimates) {
        const Eigen::ArrayXd held =
            within_one_sigma(estimate, pair.scenario.truth(estimate.period));
        by_part.row(method) += held.transpose() / 200 / 19;
        by_period(method, period) += held.mean() / 200;
        ++period;
      }
      ++method;
    }
  }
  MESSAGE("coverage by part ", by_part.minCoeff(), " to ", by_part.maxCoeff(), ", by period ",
          by_period.minCoeff(), " to ", by_period.maxCoeff());
  CHECK(std::min(by_part.minCoeff(), by_period.minCoeff()) > 0.61);
  CHECK(std::max(by_part.maxCoeff(), by_period.maxCoeff()) < 0.75);
}

TEST_CASE("the full covariance gives the variances, and the correlation of shared noise") {
  Pair pair({.noise = {.electric = 0.01, .magnetic = 0}});
  const Eigen::VectorXd noise = 0.2 * Pair({.seed = 9}).channel(Component::ex);
  pair.channel(Component::ex) += noise;
  pair.channel(Component::ey) -= noise;
  const mt::Estimate estimate = mt::process(pair.local()).estimates[2];
  const auto& [residual, inverse_signal] = estimate.covariance.value();
  for (const Element e : mt::all_elements) {
    const auto product = residual(row(e), row(e)) * inverse_signal(column(e), column(e));
    CHECK(product.real() / estimate[e]->variance.value() == doctest::Approx(1));
  }
  CHECK(residual(0, 1).real() / std::sqrt(std::abs(residual(0, 0) * residual(1, 1))) < -0.95);
}

TEST_CASE("egbert bears bursts that spoil least squares") {
  const Pair pair({.bursts = {.share = 0.003, .strength = 300}});
  CHECK(oblique_error(mt::process(pair.local(), {}, mt::LeastSquares{})) > 20);
  CHECK(tensor_error(mt::process(pair.local()), oblique_earth, 4, 60) < 0.01);
}

TEST_CASE(
    "noise in H biases a single site by 1 / (1 + noise / signal), and remotes remove the bias") {
  const Pair pair({.noise = {.magnetic = 0.3, .remote = 0.3}});
  const auto biased = [](double period) -> Eigen::Matrix2cd {
    return oblique_earth(period) / 1.09;
  };
  CHECK(tensor_error(mt::process(pair.local()), biased, 4, 16) < 0.015);
  CHECK(tensor_error(mt::process(pair.local(), {.remotes = {pair.remote()}}), oblique_earth, 4,
                     16) < 0.015);
  CHECK(tensor_error(mt::process(pair.local(), {.remotes = {pair.remote(), pair.remote()}}),
                     oblique_earth, 4, 16) < 0.015);
}

TEST_CASE("the remote screens out a coherent source that is on for most of the time") {
  Pair pair;
  const Eigen::VectorXd current = 8 * Pair({.seed = 9}).channel(Component::hx);
  for (Index i = 0; i < current.size(); ++i) {
    if (i % 16000 < 11000)
      pair.near.row(i) += current[i] * Eigen::RowVectorXd{{0.6, 0.8, 0.3, 9, -4}};
  }
  const mt::Coefficients<> coefficients(pair.local(), {.remotes = {pair.remote()}});
  CHECK(oblique_error(mt::estimate(coefficients)) < 2);
  CHECK(oblique_error(mt::estimate(coefficients, mt::Egbert<>{.screen = std::nullopt})) > 20);
}

TEST_CASE("runs meet their remotes by time") {
  const Pair pair({.noise = {.magnetic = 0.1}});
  const mt::Recording local{
      .runs = {pair.run(pair.near, 30001, 35000), pair.run(pair.near, 777, 25000)}};
  const mt::Recording remote{
      .runs = {pair.run(pair.far, 0, 40000), pair.run(pair.far, 40123, 25000)}};
  const auto tf = mt::process(local, {.remotes = {remote}});
  CHECK(oblique_error(tf) < 2);
  CHECK(tf.warnings.empty());
  CHECK(tellus::seconds_between(tf.start.value(), tf.end.value()) == 65001 - 777);
}

TEST_CASE("a remote that samples between the local instants is brought into phase") {
  const Pair pair({.rate = 4, .slope = -4, .noise = {0, 0, 0}});
  const auto every_fourth = [&](const Eigen::MatrixXd& samples, Index first) {
    mt::Run run =
        pair.run(samples(Eigen::seqN(first, 16000, 4), Eigen::seqN(0, samples.cols())), 0, 16000);
    run.rate = 1;
    run.start = tellus::seconds_after({}, static_cast<double>(first) / 4);
    return mt::Recording{.runs = {run}};
  };
  const auto band =
      mt::Coefficients<>(every_fourth(pair.near, 0), {.remotes = {every_fourth(pair.far, 1)}})
          .bands(4)[0];
  CHECK(std::abs(std::arg(tellus::cross_products<std::complex<float>>(band.inputs, band.reference)(
            0, 0))) < 0.01);
}

TEST_CASE("runs of different rates make one ascending curve") {
  const Pair fast({.rate = 10, .samples = 1 << 15});
  mt::Recording both = Pair({.seed = 2}).local();
  both.runs.push_back(fast.local().runs[0]);
  const auto tf = mt::process(both);
  CHECK(tf.estimates.front().period < 0.5);
  CHECK(tf.estimates.back().period > 1000);
  CHECK(tensor_error(tf, oblique_earth, 0, 200) < 0.01);
  for (std::size_t i = 1; i < tf.estimates.size(); ++i) {
    CHECK(tf.estimates[i].period / tf.estimates[i - 1].period > 1.1);
    CHECK(tf.estimates[i].period / tf.estimates[i - 1].period < 1.5);
  }
}

TEST_CASE("oblique and reversed sensors are projected back, and responses divided out") {
  Pair pair;
  const auto along = [&](Component x, double azimuth) -> Eigen::VectorXd {
    const auto c = static_cast<Index>(x);
    return std::cos(tellus::radians(azimuth)) * pair.near.col(c) +
           std::sin(tellus::radians(azimuth)) * pair.near.col(c + 1);
  };
  Eigen::MatrixXd read = pair.near;
  read << along(Component::hx, 180), along(Component::hx, 100), pair.near.col(2),
      along(Component::ex, -20), along(Component::ex, 250);
  // Hy through a coil, as a difference of neighbouring samples.
  const Index n = read.rows() - 1;
  read.col(1).tail(n) = (read.col(1).tail(n) - read.col(1).head(n)).eval();
  mt::Run run = pair.run(read, 1, n);
  for (std::size_t c = 0; const double azimuth : {180, 100, 0, -20, 250})
    run.channels[c++].azimuth = azimuth;
  run.channel(Component::hy).response = [](double f) {
    return 1.0 - std::polar(1.0, -2 * tellus::pi * f);
  };
  const auto tf = mt::process({.runs = {run}});
  CHECK(tf.estimates[0].azimuth == 0);
  CHECK(oblique_error(tf) < 1);
}

TEST_CASE("float arrays, double coefficients and a multitaper all give the same answer") {
  const Pair pair;
  const auto usual = tellus::test::interpolated(mt::process(pair.local()));
  const Eigen::MatrixXf narrow = pair.near.cast<float>();
  std::vector<mt::Series> series;
  series.reserve(mt::all_components.size());
  for (Index c = 0; const Component component : mt::all_components) {
    series.emplace_back(component,
                        std::span(&narrow(0, c++), static_cast<std::size_t>(narrow.rows())));
  }
  CHECK(tensor_error(mt::process({.runs = {mt::make_run(1, series)}}), usual, 4, 1000) < 1e-4);
  CHECK(tensor_error(mt::process<double>(pair.local()), usual, 4, 1000) < 1e-4);
  CHECK(oblique_error(mt::process(
            pair.local(), {.windowing = {.length = 256, .taper = tellus::spectra::Dpss{2.5, 3}}})) <
        1);
}

TEST_CASE("the bands of neighbouring levels never overlap") {
  const mt::Recording local = Pair().local();
  for (const tellus::spectra::Windowing& windowing :
       {tellus::spectra::Windowing{.length = 512}, {.decimation = 2}}) {
    const mt::Coefficients<> coefficients(local, {.windowing = windowing});
    for (std::size_t i = 1; i < coefficients.size(); ++i) {
      CHECK(coefficients.period(i) / coefficients.period(i - 1) > 1.1);
      CHECK(coefficients.period(i) / coefficients.period(i - 1) < 1.5);
    }
  }
}

TEST_CASE("threads change no bit; progress reaches its end; a stop request cancels") {
  const Pair pair({.bursts = {.share = 0.001}});
  double done = 0;
  std::stop_source stop;
  mt::ProcessOptions options{
      .remotes = {pair.remote()},
      .monitor = {[&](auto, double share) { done = share; }, stop.get_token()}};
  const auto one = mt::process(pair.local(), options);
  CHECK(done == doctest::Approx(1));
  const auto three = mt::process(pair.local(), options, mt::Egbert{}, tellus::OpenMP{3});
  for (std::size_t i = 0; i < one.estimates.size(); ++i) {
    CHECK(one.estimates[i].impedance() == three.estimates[i].impedance());
    CHECK(one.estimates[i][Element::tx]->variance == three.estimates[i][Element::tx]->variance);
  }
  options.monitor.progress = [&](std::string_view stage, double) {
    if (stage == "estimates") stop.request_stop();
  };
  CHECK_THROWS_AS(mt::process(pair.local(), options, mt::Egbert{}, tellus::OpenMP{2}),
                  tellus::Cancelled);
}

TEST_CASE("a wrong guess of the length leaves no gap, and what is given away gives the same bits") {
  mt::Recording station = mt::synthesise({.samples = 20000}).local;
  mt::Coefficients<> coefficients(station);
  const std::string kept = tellus::io::to_csv(mt::estimate(coefficients));
  const mt::Coefficients<>& alias = coefficients;
  CHECK(tellus::io::to_csv(mt::estimate(std::move(coefficients))) == kept);
  CHECK_THROWS_AS((void)alias.bands(0), tellus::InvalidArgument);
  station.runs[0].expected_samples = 0;
  CHECK(tellus::io::to_csv(mt::process(station)) == kept);

  station.runs[0].expected_samples = 1'000'000;
  const auto estimates = mt::process(station).estimates;
  for (std::size_t i = 1; i < estimates.size(); ++i)
    CHECK(estimates[i].period < 1.6 * estimates[i - 1].period);
}
