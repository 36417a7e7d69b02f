// From the instruments' files to impedances and power spectra.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <filesystem>
#include <map>
#include <sstream>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/mt.hpp>
#include <vector>

#include "support/phoenix_files.hpp"
#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace instruments_test {
namespace {

using namespace tellus;
using doctest::Approx;
using enum mt::Component;
using enum mt::Element;
using Complex = std::complex<double>;
using Path = std::filesystem::path;

Path sample(const Path& name) { return test::reference("instruments" / name); }

/// The largest errors of Zxy and Zyx in a range of periods [s].
struct WorstError {
  WorstError(const mt::TransferFunction& tf, const test::Truth& truth, Interval range) {
    for (const mt::Estimate& e : tf.estimates) {
      if (!range.contains(e.period)) continue;
      ++periods;
      for (const mt::Element element : {zxy, zyx}) {
        const Complex ratio =
            e[element].value().value / truth(e.period)(row(element), column(element));
        impedance = std::max(impedance, 100 * std::abs(ratio - 1.0));
        resistivity = std::max(resistivity, 100 * std::abs(std::norm(ratio) - 1));
        phase = std::max(phase, std::abs(degrees(std::arg(ratio))));
      }
    }
    MESSAGE(periods, " periods: Z ", impedance, " %, resistivity ", resistivity, " %, phase ",
            phase, " degrees");
  }

  int periods = 0;
  double impedance = 0;    ///< percent
  double resistivity = 0;  ///< percent
  double phase = 0;        ///< degrees
};

TEST_CASE("the stages of a response have their closed forms") {
  const auto is = [](const mt::Response& response, double frequency, Complex wanted) {
    return std::abs(response(frequency).value() - wanted) < 1e-12;
  };
  const mt::Response low_pass = mt::poles_and_zeros_response(2 * pi, {}, {-2 * pi});
  CHECK(is(low_pass, 1, {0.5, -0.5}));
  CHECK(is(mt::poles_and_zeros_response(1, {0.0}, {-2 * pi}), 1, {0.5, 0.5}));
  CHECK(is(mt::delay_response(0.25), 1, {0, -1}));
  CHECK(is(mt::fir_response({0.5, 0.5}, 4), 1, {0.5, -0.5}));
  const mt::Response chain =
      mt::chained_response(mt::named_response("coil", low_pass), mt::delay_response(0.25));
  CHECK(is(chain, 1, {-0.5, -0.5}));
  CHECK(mt::stages(chain) == std::vector<std::string>{"coil", "delay of 0.25 s"});
}

TEST_CASE("the power of white noise is twice its variance over the rate, in calibrated units") {
  Random random(3);
  Eigen::MatrixXd samples(1 << 16, 2);
  for (Index i = 0; i < samples.rows(); ++i) {
    const double field = random.normal();
    samples(i, 0) = 30 * field;
    samples(i, 1) = field + random.normal();
  }
  mt::Run run = mt::make_run(8, {hy, ex}, samples);
  run.channel(hy).response = mt::flat_response(10);
  std::vector<double> magnetic;
  std::vector<double> electric;
  std::vector<double> coherence;
  for (const mt::SpectrumPoint& point : mt::power_spectra({.runs = {run}}).points) {
    CHECK(!point.power[0]);
    magnetic.push_back(point.power[1].value());
    electric.push_back(point.power[3].value());
    coherence.push_back(point.coherence[0].value());
  }
  CHECK(robust::median(magnetic) == Approx(2 * 9.0 / 8).epsilon(0.03).scale(0));
  CHECK(robust::median(electric) == Approx(2 * 2.0 / 8).epsilon(0.03).scale(0));
  CHECK(robust::median(coherence) == Approx(0.5).epsilon(0.03).scale(0));
}

TEST_CASE("hundreds of bursts and a stream make one curve, and a remote removes their bias") {
  const test::Scratch scratch;
  const test::PhoenixFolder station(scratch, "A01");
  const test::PhoenixFolder remote(scratch, "R01");
  mt::Scenario scenario{.impedance = test::oblique_earth,
                        .rate = 600,
                        .samples = 600 * 600,
                        .slope = -1,
                        .noise = {.magnetic = 0.4}};
  const mt::Synthetic fast = mt::synthesise(scenario);
  station.add_bursts(mt::read_all(fast.local.runs[0]), 600, 1, 2);
  remote.add_bursts(mt::read_all(fast.remote.runs[0]), 600, 1, 2);
  scenario.rate = 30;
  scenario.samples = 1 << 17;
  const mt::Synthetic slow = mt::synthesise(scenario);
  station.add_stream(mt::read_all(slow.local.runs[0]), 30);
  remote.add_stream(mt::read_all(slow.remote.runs[0]), 30);

  const mt::Recording local = io::read_recording({station.path()});
  CHECK(local.runs.size() == 301);
  const auto tf = mt::process(local, {.remotes = {io::read_recording({remote.path()})}});
  CHECK(tf.estimates.front().period < 0.01);
  for (std::size_t i = 1; i < tf.estimates.size() && tf.estimates[i].period < 10; ++i)
    CHECK(tf.estimates[i].period / tf.estimates[i - 1].period < 1.7);
  double squares = 0;  // of the errors, in standard errors
  int count = 0;
  for (const mt::Estimate& e : tf.estimates) {
    for (const mt::Element element : mt::impedance_elements) {
      if (e.period > 2) continue;
      const mt::Measurement& z = e[element].value();
      squares += std::norm(z.value - scenario.truth(e.period)[element]->value) / *z.variance;
      ++count;
    }
  }
  CHECK(squares / count == Approx(1).epsilon(0.35).scale(0));
  CHECK(test::tensor_error(tf, test::oblique_earth, 0, 2) < 0.05);
  CHECK(test::tensor_error(mt::process(local), test::oblique_earth, 0, 2) > 0.1);
}

TEST_CASE("of two runs that contradict each other the more coherent is kept") {
  const auto run = [](double size, double variance, double coherence) {
    mt::Estimate estimate{.period = 1};
    estimate[zxy] = {Complex(size, size), variance};
    estimate[zyx] = {Complex(-size, -size), variance};
    estimate.coherence[0] = estimate.coherence[1] = coherence;
    return mt::TransferFunction{.estimates = {estimate}};
  };
  const auto merged = mt::merge({run(8, 1e-4, 0.7), run(10, 1e-2, 0.99)});
  CHECK(merged.estimates.at(0)[zxy].value().value.real() == 10);
  CHECK(test::mentions(merged.warnings, "disagree"));
  const auto agreeing = mt::merge({run(9.9, 1e-4, 0.7), run(10, 1e-2, 0.99)});
  CHECK(agreeing.estimates.at(0)[zxy].value().value.real() == 9.9);
}

/// The model behind the MTU-5A series.
test::Truth mtu5a_model() {
  std::istringstream lines(test::read_file(sample("phoenix-mtu5a/ModEM0_truth.csv")));
  std::map<double, mt::Estimate> estimates;
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    const auto cells = io::detail::split_cells(line, ',');
    const auto number = [&](std::size_t i) { return io::parse_number(cells.at(i)).value(); };
    estimates[number(0)].period = number(0);
    if (cells[1] == "ZXY") estimates[number(0)][zxy] = {Complex(number(2), number(3))};
    if (cells[1] == "ZYX") estimates[number(0)][zyx] = {Complex(number(2), number(3))};
  }
  mt::TransferFunction model;
  for (const auto& [period, estimate] : estimates) model.estimates.push_back(estimate);
  return test::interpolated(model);
}

TEST_CASE("the MTU-5A series gives its model by either calibration" * test::needs_reference_data) {
  const auto by_coils = mt::process(io::read_recording({sample("phoenix-mtu5a/ModEM0.TBL")}));
  const WorstError error(by_coils, mtu5a_model(), {1.0 / 200, 1});
  CHECK(error.periods > 20);
  CHECK(error.resistivity < 6);
  CHECK(error.phase < 2);

  const test::Scratch scratch;
  for (const Path name : {"ModEM0.TBL", "ModEM0.TS3", "ModEM0.TS4"})
    copy_file(sample("phoenix-mtu5a" / name), scratch.path(name));
  CHECK_THROWS_WITH(io::read_recording({scratch.path()}), doctest::Contains("MT8C9003.CLC"));
  copy_file(sample("phoenix-mtu5a/TEST0000.cts"), scratch.path("ModEM0.cts"));
  const auto by_maker = mt::process(io::read_recording({scratch.path()}));
  const WorstError difference(by_coils, test::interpolated(by_maker), {1.0 / 300, 1});
  CHECK(difference.resistivity < 4);  // 2 % in the size of Z
  CHECK(difference.phase < 2);
}

#if defined(TELLUS_USE_HDF5) && defined(TELLUS_USE_MSEED)
/// Rows of a station of Stuart Shelf, whose table is in pT and microvolts per km.
mt::Run plain_rows(const char* file, Index first, Index count) {
  const Path path = test::reference(Path("time-series/stuart-shelf") / file);
  const Eigen::MatrixXd all = mt::read_all(io::read_recording({path}, {.rate = 1}).runs.at(0));
  mt::Run run = mt::make_run(1, {mt::all_components.begin(), mt::all_components.end()},
                             all.middleRows(first, count) / 1000);
  run.start = seconds_after(io::parse_time("2009-06-16T03:28:25Z"), static_cast<double>(first));
  return run;
}

TEST_CASE("counts of a NIMS give the impedance of the fields" * test::needs_reference_data) {
  // These rows have a low coherence, so nothing may depend on the samples: no robust weights, no
  // removal of glitches and no fitted prewhitening.
  const auto plainly = [](const mt::Recording& recording) {
    return mt::process(
        recording, {.windowing = {.prewhitening = spectra::Difference{}}, .glitch_threshold = 0},
        mt::LeastSquares{});
  };
  const auto check = [&](const Path& file, const mt::Run& plain) {
    const WorstError error(plainly(io::read_recording({sample(file)})),
                           test::interpolated(plainly({.runs = {plain}})), {30, 1000});
    CHECK(error.periods > 12);
    CHECK(error.impedance < 0.5);
  };
  mt::Run plain = plain_rows("st62.asc", 0, 120'000);
  check("mth5/st62_nims_old_0.1.0.h5", plain);
  Eigen::MatrixXd with_gap = mt::read_all(plain);
  with_gap.middleRows(60'000, 300).setConstant(NAN);
  plain.open =
      mt::make_run(1, {mt::all_components.begin(), mt::all_components.end()}, with_gap).open;
  check("miniseed/made_ST62_steim2.mseed", plain);
}

TEST_CASE("a station and its remote come from one MTH5 file" * test::needs_reference_data) {
  const auto stored = [](const char* station) {
    return io::read_recording({sample("mth5/stuart_0.2.0.h5")}, {.station = station});
  };
  const auto plain = mt::process(
      {.runs = {plain_rows("st62.asc", 0, 120'000), plain_rows("st62.asc", 123'600, 119'539)}},
      {.remotes = {{.runs = {plain_rows("st61.asc", 600, 242'539)}}}});
  const auto tf = mt::process(stored("ST62"), {.remotes = {stored("ST61")}});
  CHECK(WorstError(tf, test::interpolated(plain), {30, 1000}).impedance < 0.5);
}

TEST_CASE("BP04 is the same from its logger and from miniSEED" * test::needs_reference_data) {
  // The publisher turned the axes by the declination, and then reversed Ey.
  const mt::Recording logged =
      io::read_recording({sample("edl/BP04")},
                         {.sensors = {{hx, {.azimuth = -8.2, .gain = 400}},
                                      {hy, {.azimuth = 81.8, .gain = 400}},
                                      {ex, {.azimuth = 8.2, .dipole_length = 25, .gain = 10}},
                                      {ey, {.azimuth = 278.2, .dipole_length = 25, .gain = 10}}}});
  std::vector<Path> files;
  for (const std::string channel :
       {"microvoltpermeter.ex", "microvoltpermeter.ey", "nanotesla.bx", "nanotesla.by"})
    files.push_back(sample("miniseed/BP04_1day_20130513_1_" + channel + ".mseed"));
  const mt::Recording published = io::read_recording(files);
  const mt::Run& run = logged.runs.back();
  CHECK(run.start == published.runs.at(0).start);
  const Eigen::MatrixXd ours = mt::read_all(run);
  const Eigen::MatrixXd theirs = mt::read_all(published.runs[0]);
  REQUIRE(ours.rows() == theirs.rows());
  for (Index c = 0; const mt::Channel& channel : run.channels) {
    const Index north = c / 2 * 2;
    const double angle = radians(channel.azimuth);
    const Eigen::VectorXd along =
        std::cos(angle) * theirs.col(north) + std::sin(angle) * theirs.col(north + 1);
    CHECK(along.isApprox(ours.col(c++) / channel.response(1).value().real(), 1e-9));
  }
}
#endif

}  // namespace
}  // namespace instruments_test
