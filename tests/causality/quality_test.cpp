#include <doctest/doctest.h>

#include <limits>
#include <tellus/mt/quality.hpp>

#include "support/damaged_soundings.hpp"
#include "support/survey_stations.hpp"

namespace quality_test {
namespace {

using namespace tellus;
using enum mt::Element;

mt::TransferFunction clean_station() {
  return test::uniform_station({}, {1, 2, 4, 8, 16, 32, 64, 128});
}

TEST_CASE("a half-space is good until its errors grow") {
  auto tf = clean_station();
  tf.estimates[0].coherence = {0.7, 0.9, 0.1};
  const mt::Quality quality = assess(tf);
  CHECK(quality.periods == 8);
  CHECK(quality.shortest == 1);
  CHECK(quality.longest == 128);
  CHECK(quality.error_yx.value() == doctest::Approx(0.01 * std::sqrt(2)));
  CHECK(quality.coherence.value() == doctest::Approx(0.8));
  CHECK(quality.flagged_off_diagonal == 0);
  CHECK(name(quality.grade) == "good");
  for (const char* grade : {"fair", "poor"}) {
    for (mt::Estimate& estimate : tf.estimates) *estimate[zyx]->variance *= 25;
    CHECK(name(assess(tf).grade) == grade);
  }
}

TEST_CASE("damage shows in the fraction flagged and in the verdict") {
  test::Sounding sounding(3);
  for (mt::Estimate& e : sounding.measured.estimates) e[zxx] = e[zyy] = e[tx] = e[ty] = {};
  CHECK(assess(sounding.measured).verdict == mt::Causality::consistent);
  sounding.damage(zxy, mt::Flag::real, 10, 7, 1);
  CHECK(assess(sounding.measured).verdict == mt::Causality::minor);
  sounding.damage(zyx, mt::Flag::imag, 25, 9, 1);
  const mt::Quality quality = assess(sounding.measured);
  CHECK(std::abs(quality.flagged.value() - 0.16) < 0.03);
  CHECK(quality.verdict == mt::Causality::inconsistent);
  CHECK(quality.grade == mt::Grade::fair);
}

TEST_CASE("what a station lacks is said, not thrown") {
  auto bare = clean_station();
  for (mt::Estimate& estimate : bare.estimates) estimate[zxy]->variance.reset();
  CHECK(assess(bare).grade == mt::Grade::fair);
  CHECK(assess(bare).warnings.at(0).starts_with("zxy has no variances"));
  for (mt::Estimate& estimate : bare.estimates) estimate[zxy].reset();
  CHECK(assess(bare).grade == mt::Grade::poor);
  auto broken = clean_station();
  broken.estimates[2].period = std::numeric_limits<double>::quiet_NaN();
  for (const auto& tf : {mt::TransferFunction{}, test::uniform_station({}), broken}) {
    const mt::Quality quality = assess(tf);
    CHECK(quality.verdict == mt::Causality::unchecked);
    CHECK(quality.grade != mt::Grade::good);
    CHECK(!quality.warnings.empty());
  }
}

}  // namespace
}  // namespace quality_test
