#include <doctest/doctest.h>

#include <tellus/io/recording.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/sims.hpp>
#include <tellus/mt/synthesis.hpp>

#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace mt = tellus::mt;
using tellus::Index;
using tellus::test::needs_reference_data;
using tellus::test::oblique_earth;
using Any = mt::AnyEstimator<>;

namespace {

double percent_off(const mt::Coefficients<>& coefficients, const Any& estimator) {
  return 100 *
         tellus::test::tensor_error(mt::estimate(coefficients, estimator), oblique_earth, 4, 40);
}

/// Hides an estimator's slopes, so that resampling must refit.
struct WithoutSlopes {
  Any estimator;

  mt::BandFit estimate(const mt::Band<>& band) const {
    mt::BandFit fit = estimator.estimate(band);
    for (auto& row : fit) row->slopes.resize(0);
    return fit;
  }
};

/// The fraction of the parts of all elements that lie within one sigma of the truth, by period.
Eigen::ArrayXd shares_within_sigma(const mt::TransferFunction& tf, const mt::Scenario& scenario) {
  Eigen::ArrayXd shares = Eigen::ArrayXd::Zero(std::ssize(tf.estimates));
  for (Index period = 0; const mt::Estimate& estimate : tf.estimates) {
    const mt::Estimate truth = scenario.truth(estimate.period);
    for (const mt::Element element : mt::all_elements) {
      const auto miss = (estimate[element]->value - truth[element]->value) /
                        std::sqrt(estimate[element]->variance.value() / 2);
      for (const double sigmas : {miss.real(), miss.imag()})
        shares[period] += std::abs(sigmas) < 1 ? 1.0 / 12 : 0;
    }
    ++period;
  }
  return shares;
}

}  // namespace

TEST_CASE("chave and jones withstand the bursts that spoil least squares") {
  const auto [local, remote] =
      mt::synthesise({.impedance = oblique_earth, .bursts = {.share = 0.005}});
  for (const mt::ProcessOptions& options : {mt::ProcessOptions{}, {.remotes = {remote}}}) {
    const mt::Coefficients<> coefficients(local, options);
    CHECK(percent_off(coefficients, mt::LeastSquares{}) > 5);
    CHECK(percent_off(coefficients, mt::Chave{}) < 1);
    CHECK(percent_off(coefficients, mt::Jones{}) < 1);
  }
}

TEST_CASE("a remote removes the bias of noise in H, and a useless remote beside it does no harm") {
  const auto [local, remote] =
      mt::synthesise({.impedance = oblique_earth, .noise = {.magnetic = 0.3, .remote = 0.1}});
  const mt::Recording useless = mt::synthesise({.seed = 2}).remote;
  const mt::Coefficients<> alone(local);
  const mt::Coefficients<> one(local, {.remotes = {remote}});
  const mt::Coefficients<> two(local, {.remotes = {useless, remote}});
  for (const Any& estimator : std::vector<Any>{mt::Chave{}, mt::Jones{}, mt::Egbert{}}) {
    CAPTURE(estimator.name());
    CHECK(percent_off(alone, estimator) > 7);
    CHECK(percent_off(one, estimator) < 2);
    CHECK(percent_off(two, estimator) < 2);
  }
}

TEST_CASE("jackknife and bootstrap intervals contain the truth 61 to 75 % of the time") {
  constexpr int draws = 80;
  const Any egbert = mt::Egbert{};
  const std::vector<Any> methods{mt::jackknife(egbert), mt::bootstrap(egbert), mt::Chave{}};
  std::vector<Eigen::ArrayXd> held(2 * methods.size(), Eigen::ArrayXd::Zero(19));
  for (std::uint64_t seed = 1; seed <= draws; ++seed) {
    const mt::Scenario scenario{.impedance = oblique_earth, .samples = 1 << 14, .seed = seed};
    const auto [local, remote] = mt::synthesise(scenario);
    auto sum = held.begin();
    for (const mt::ProcessOptions& options : {mt::ProcessOptions{}, {.remotes = {remote}}}) {
      const mt::Coefficients<> coefficients(local, options);
      for (const Any& method : methods)
        *sum++ += shares_within_sigma(mt::estimate(coefficients, method), scenario) / draws;
    }
  }
  for (std::size_t i = 0; i < held.size(); ++i) {
    MESSAGE(methods[i % methods.size()].name(), std::string(i < methods.size() ? "" : ", remote"),
            ": ", held[i].mean(), "; by period ", held[i].minCoeff(), " to ", held[i].maxCoeff());
    CHECK(held[i].minCoeff() > 0.61);
    CHECK(held[i].maxCoeff() < 0.75);
  }
}

TEST_CASE("updating a fit gives the errors that refitting does") {
  const auto [local, remote] = mt::synthesise({.samples = 1 << 14});
  const mt::Band<> band = mt::Coefficients<>(local, {.remotes = {remote}}).bands(0).front();
  const auto ratio = [&](const Any& estimator, auto resampled) {
    const auto variance = [&](const Any& inner) {
      return resampled(inner).estimate(band)[0]->covariance->trace().real();
    };
    return variance(estimator) / variance(WithoutSlopes{estimator});
  };
  CHECK(ratio(mt::LeastSquares{}, mt::jackknife<Any>) == doctest::Approx(1).epsilon(1e-3));
  CHECK(ratio(mt::LeastSquares{}, [](const Any& inner) { return mt::bootstrap(inner); }) ==
        doctest::Approx(1).epsilon(1e-3));
  const mt::Egbert<> exact{.iteration = {.tolerance = 1e-3}};
  CHECK(ratio(exact, mt::jackknife<Any>) == doctest::Approx(1).epsilon(0.05));
}

TEST_CASE("the classic estimators give no answer for a singular band, and refuse bad options") {
  mt::Band<> band = mt::Coefficients<>(mt::synthesise({.samples = 2048}).local).bands(0).front();
  CHECK_THROWS_AS(mt::Jones{.stack_windows = 0}.estimate(band), tellus::InvalidArgument);
  CHECK_THROWS_AS(mt::Chave{.leverage_cutoff = 1}.estimate(band), tellus::InvalidArgument);
  CHECK_THROWS_AS(mt::Chave{.jackknife_blocks = 1}.estimate(band), tellus::InvalidArgument);
  band.inputs.col(1).setZero();
  for (const Any& estimator : std::vector<Any>{mt::Chave{}, mt::Jones{}, mt::Sims{}}) {
    CHECK_FALSE(estimator.estimate(band)[0]);
    CHECK_FALSE(mt::jackknife(estimator).estimate(band)[0]);
  }
}

TEST_CASE("the classic estimators give the half-space of Egbert's pair" * needs_reference_data) {
  const auto read = [](const std::string& file) {
    return tellus::io::read_recording(
        {tellus::test::reference("time-series/emtf-synthetic/" + file)}, {.rate = 1});
  };
  const mt::Recording local = read("test1.asc");
  const auto check = [&](const Any& estimator, const std::vector<mt::Recording>& remotes,
                         tellus::test::CurveError most) {
    const auto tf =
        mt::process(local, {.remotes = remotes, .windowing = estimator.windowing()}, estimator);
    const auto error = tellus::test::curve_error(
        tf, [](double period) -> Eigen::Matrix2cd { return -mt::LayeredEarth{}(period); }, 0, 110);
    MESSAGE(estimator.name(), ": ", error.resistivity, " %, ", error.phase, " degrees");
    CHECK(error.resistivity <= most.resistivity);
    CHECK(error.phase <= most.phase);
  };
  check(mt::Chave{}, {read("test2.asc")}, {3, 0.6});
  check(mt::Jones{}, {read("test2.asc")}, {3, 0.6});
  check(mt::Sims{}, {}, {6, 1.5});
  check({mt::Sims{mt::KaoRankin{}}, "sims with Kao-Rankin"}, {}, {6, 1.5});
}
