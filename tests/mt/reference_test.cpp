#include <doctest/doctest.h>

#include <fstream>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt.hpp>

#include "support/reference_data.hpp"
#include "support/soundings.hpp"

namespace mt = tellus::mt;
using tellus::test::curve_error;
using tellus::test::interpolated;
using tellus::test::needs_reference_data;
using tellus::test::reference;

namespace {

mt::Recording recorded(const std::string& file, double rate) {
  return tellus::io::read_recording({reference(file)}, {.rate = rate});
}

/// The impedances of a five-channel Z-file.
mt::TransferFunction emtf_result(const std::string& file) {
  mt::TransferFunction tf;
  std::ifstream in(reference(file));
  for (std::string word; in >> word;) {
    if (word == "period") in >> word >> tf.estimates.emplace_back().period;
    if (word != "Functions") continue;
    using enum mt::Element;
    for (const mt::Element element : {tx, ty, zxx, zxy, zyx, zyy}) {
      double re = 0;
      double im = 0;
      in >> re >> im;
      tf.estimates.back()[element] = mt::Measurement(std::complex(re, im));
    }
  }
  return tf;
}

void check_curves(const mt::TransferFunction& tf, const tellus::test::Truth& truth, double shortest,
                  double longest, tellus::test::CurveError most) {
  const auto error = curve_error(tf, truth, shortest, longest);
  MESSAGE(shortest, " to ", longest, " s: ", error.resistivity, " %, ", error.phase, " degrees");
  CHECK(error.resistivity <= most.resistivity);
  CHECK(error.phase <= most.phase);
}

}  // namespace

TEST_CASE("Egbert's pair gives its half-space" * needs_reference_data) {
  const auto tf = mt::process(recorded("time-series/emtf-synthetic/test1.asc", 1),
                              {.remotes = {recorded("time-series/emtf-synthetic/test2.asc", 1)}});
  const auto truth = [](double period) -> Eigen::Matrix2cd { return -mt::LayeredEarth{}(period); };
  CHECK(std::ranges::count_if(
            tf.estimates, [](const auto& e) { return e.period >= 5 && e.period <= 1000; }) >= 20);
  CHECK(tf.estimates.front().period <= 5);
  CHECK(tf.estimates.back().period >= 1000);
  check_curves(tf, truth, 0, 110, {2, 0.35});
  check_curves(tf, truth, 0, 1500, {4.5, 1});
  CHECK(tellus::test::mentions(tf.warnings, "polarity"));
}

TEST_CASE("Doliani gives the published result" * needs_reference_data) {
  const auto station = tellus::io::read_recording(
      {reference("time-series/emi-doliani/d05l1.asc")},
      {.rate = 2, .response = reference("time-series/emi-doliani/response.csv")});
  const auto published = interpolated(emtf_result("time-series/emi-doliani/d05l1_1.zss"));
  check_curves(mt::process(station), published, 2.3, 110, {6, 1.5});
  check_curves(mt::process(station, {}, mt::Consensus{}), published, 2.3, 110, {6, 1.5});
}

TEST_CASE("Stuart Shelf gives EMTF's result with the remote, and is biased without" *
          needs_reference_data) {
  const auto local = recorded("time-series/stuart-shelf/st62.asc", 1);
  const auto tf =
      mt::process(local, {.remotes = {recorded("time-series/stuart-shelf/st61.asc", 1)}});
  check_curves(tf, interpolated(emtf_result("time-series/stuart-shelf/st62_r61_emtf.zrr")), 60,
               1500, {16, 3});
  const auto alone = interpolated(mt::process(local));
  const auto share = [&](double period) {
    return alone(period).squaredNorm() / interpolated(tf)(period).squaredNorm();
  };
  MESSAGE("single-site over remote resistivity: ", share(20), " at 20 s, ", share(80), " at 80 s");
  CHECK(share(20) < 0.2);
  CHECK(share(80) < 0.75);
}

TEST_CASE("a railway's noise is overcome with the remote" * needs_reference_data) {
  const auto truth =
      interpolated(tellus::io::read_transfer_function(reference("synthetic/recordings-truth.csv")));
  for (const std::string file : {"railway.txt", "heavy.txt"}) {
    const auto tf = mt::process(recorded("synthetic/" + file, 0.2),
                                {.remotes = {recorded("synthetic/remote.txt", 0.2)}});
    const double error = tellus::test::tensor_error(tf, truth, 20, 1000);
    MESSAGE(file, ": ", 100 * error, " %");
    CHECK(error <= 0.02);
  }
}
