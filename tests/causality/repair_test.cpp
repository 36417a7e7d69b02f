#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/io/csv.hpp>
#include <tellus/io/edi_reader.hpp>
#include <tellus/mt/find_damage.hpp>
#include <tellus/mt/merge.hpp>
#include <tellus/mt/repair.hpp>
#include <vector>

#include "support/damaged_soundings.hpp"
#include "support/reference_data.hpp"

namespace repair_test {
namespace {

using namespace tellus;
using enum mt::Element;
using mt::Flag;
using test::Sounding;

Flag flag_of(const mt::Estimate& estimate, mt::Element element) {
  return estimate.repair(element).value_or(mt::RepairRecord{}).flag;
}

/// The fraction of the periods in a range [s] that have a flag.
double fraction(const mt::TransferFunction& tf, mt::Element element, Flag flag, double from = 0,
                double to = 1e9) {
  double all = 0;
  double flagged = 0;
  for (const mt::Estimate& estimate : tf.estimates) {
    if (estimate.period < from || estimate.period > to) continue;
    ++all;
    flagged += flag_of(estimate, element) == flag ? 1 : 0;
  }
  return flagged / all;
}

/// One element of a repaired sounding against the truth, over its damaged periods.
struct Score {
  double error = 0;    ///< RMS, relative
  double named = 0;    ///< fraction with the right flag
  double covered = 0;  ///< fraction within two standard errors
  int false_flags = 0;

  Score(const mt::TransferFunction& found, const mt::TransferFunction& truth, mt::Element element) {
    double damaged = 0;
    for (std::size_t i = 0; i < truth.estimates.size(); ++i) {
      const mt::Estimate& estimate = found.estimates[i];
      const Flag flag = flag_of(truth.estimates[i], element);
      if (flag == Flag::ok) {
        false_flags += flag_of(estimate, element) != Flag::ok ? 1 : 0;
        continue;
      }
      const std::complex<double> exact = Sounding::value(truth.estimates[i], element);
      const double miss = std::norm(Sounding::value(estimate, element) - exact);
      ++damaged;
      error += miss / std::norm(exact);
      named += flag_of(estimate, element) == flag ? 1 : 0;
      covered += estimate[element] && miss < 4 * *estimate[element]->variance ? 1 : 0;
    }
    error = std::sqrt(error / damaged);
    named /= damaged;
    covered /= damaged;
  }
};

TEST_CASE("a hundred damaged soundings are repaired automatically") {
  std::vector<double> errors;
  double named = 0;
  double covered = 0;
  int false_flags = 0;
  for (int seed = 0; seed < 100; ++seed) {
    Sounding sounding(1000 + seed);
    sounding.damage(zxy);
    sounding.damage(zyx);
    for (mt::Estimate& e : sounding.measured.estimates) e[tx] = e[ty] = std::nullopt;
    const mt::Repair result = mt::repair(sounding.measured);
    for (const mt::Element element : {zxy, zyx}) {
      const Score score(result.response, sounding.truth, element);
      errors.push_back(score.error);
      named += score.named / 200;
      covered += score.covered / 200;
      false_flags += score.false_flags;
    }
  }
  std::ranges::sort(errors);
  INFO(errors[100], " ", errors[180], " ", named, " ", covered, " ", false_flags);
  CHECK(errors[100] < 0.01);
  CHECK(errors[180] < 0.02);
  CHECK(named > 0.95);
  CHECK(covered > 0.9);
  CHECK(false_flags < 20);
}

TEST_CASE("clean soundings pass, with or without variances") {
  for (int seed = 0; seed < 20; ++seed) {
    const Sounding sounding(seed);
    CHECK(mt::repair(seed % 2 == 0 ? sounding.measured : sounding.truth).damage.empty());
  }
}

TEST_CASE("the diagonal and the tipper are repaired, and the measurements are kept") {
  Sounding sounding(3);
  for (int i = 20; i < 27; ++i) {
    mt::Estimate& e = sounding.measured.estimates[i];
    e[zxx]->value += 0.3 * std::abs(e[zxy]->value);
    e[ty]->value += std::complex(0.0, 0.2);
    sounding.truth.estimates[i].repair(zxx) = {Flag::real};
    sounding.truth.estimates[i].repair(ty) = {Flag::imag};
  }
  const mt::Repair result = mt::repair(sounding.measured);
  REQUIRE(result.damage.size() == 2);
  CHECK(result.damage[1].shortest == sounding.measured.estimates[20].period);
  CHECK(result.damage[1].count == 7);
  const mt::Repair again = mt::repair(result.response);
  for (const mt::Element element : {zxx, ty}) {
    const Score score(result.response, sounding.truth, element);
    CHECK(score.named == 1);
    CHECK(score.covered == 1);
    const mt::Measurement& measured = *sounding.measured.estimates[23][element];
    const mt::Estimate& estimate = result.response.estimates[23];
    CHECK(estimate.repair(element)->measured->value == measured.value);
    CHECK(*estimate[element]->variance > *measured.variance);
    CHECK(again.response.estimates[23][element]->value == estimate[element]->value);
  }
}

TEST_CASE("damage of any extent is interpolated within the errors, or given up") {
  int offered = 0;
  int wrong = 0;
  for (int seed = 0; seed < 60; ++seed) {
    Sounding sounding(seed);
    const int count = 3 + seed % 20;
    const int first = seed % 4 == 0 ? 0 : seed % 4 == 1 ? 50 - count : 15;
    sounding.damage(zxy, static_cast<Flag>(1 + seed % 3), first, count, seed % 7 < 3 ? -0.7 : 0.7);
    for (mt::Estimate& e : sounding.measured.estimates)
      e[zyx] = e[zyy] = e[tx] = e[ty] = std::nullopt;
    const mt::Repair result = mt::repair(sounding.measured);
    for (int i = first; i < first + count; ++i) {
      const auto& z = result.response.estimates[i][zxy];
      if (!z) continue;
      ++offered;
      wrong +=
          std::norm(z->value - sounding.truth.estimates[i][zxy]->value) > 4 * *z->variance ? 1 : 0;
    }
  }
  CHECK(offered > 400);
  CHECK(wrong < offered / 10);
}

TEST_CASE("a loss of amplitude over two decades is repaired from the phase") {
  for (int seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Sounding sounding(seed);
    for (mt::Estimate& e : sounding.measured.estimates) e[zyx] = e[zyy] = e[tx] = e[ty] = {};
    test::lose_amplitude(sounding.measured, zxy, 3, 2, 0.5);
    for (int i = 20; i < 30; ++i) sounding.truth.estimates[i].repair(zxy) = {Flag::both};
    const mt::TransferFunction tf = mt::repair(sounding.measured).response;
    const Score score(tf, sounding.truth, zxy);
    CHECK(score.error < 0.05);
    CHECK(score.covered == 1);
    CHECK(fraction(tf, zxy, Flag::ok, 1, 10) == 0);
    CHECK(fraction(tf, zxy, Flag::ok, 0, 0.1) == 1);
    CHECK(fraction(tf, zxy, Flag::ok, 300) == 1);
  }
}

TEST_CASE("the wrong sign of time is not repaired") {
  Sounding sounding(5);
  for (mt::Estimate& e : sounding.measured.estimates) e[zxy]->value = std::conj(e[zxy]->value);
  const mt::TransferFunction tf = mt::repair(sounding.measured).response;
  CHECK_FALSE(tf.has(zxy));
  CHECK(tf.warnings == Warnings{"zxy is unrecoverable at 50 of 50 periods"});
}

TEST_CASE("the repair accepts untidy input") {
  Sounding sounding(7);
  sounding.damage(zxy, Flag::imag, 10, 8, 0.8);
  std::vector<mt::Estimate>& estimates = sounding.measured.estimates;
  SUBCASE("unsorted periods") { std::ranges::rotate(estimates, estimates.begin() + 13); }
  SUBCASE("a repeated period") { estimates.push_back(estimates.back()); }
  SUBCASE("a gap, and a value that is not a number") {
    for (int i = 28; i < 40; ++i) estimates[i].elements = {};
    estimates[3][zxy]->value = std::nan("");
  }
  SUBCASE("zero, negative and absent variances") {
    for (int i = 0; i < 50; ++i)
      estimates[i][zxy]->variance = i % 3 == 0 ? std::nullopt : std::optional(1.0 - i % 3);
  }
  SUBCASE("placeholders for variances") {
    for (mt::Estimate& e : estimates) e[zxy]->variance = 4e30;
  }
  SUBCASE("zeros on the diagonal") {
    for (mt::Estimate& e : estimates) e[zxx] = e[zyy] = mt::Measurement{};
  }
  SUBCASE("azimuths that vary") {
    for (int i = 0; i < 50; ++i) estimates[i] = mt::rotate(estimates[i], 3.0 * (i - 25));
  }
  const mt::Repair result = mt::repair(sounding.measured);
  CHECK(result.response.estimates.size() == estimates.size());
  CHECK(result.damage.size() == 1);
  const Score score(result.response, sounding.truth, zxy);
  CHECK(score.error < 0.02);
  CHECK(score.named == 1);
  CHECK(score.covered == 1);
}

TEST_CASE("too few periods are not passed as valid") {
  mt::TransferFunction tf = Sounding(1).measured;
  for (int i = 4; i < 50; ++i) tf.estimates[i][tx].reset();
  const mt::Repair result = mt::repair(tf);
  CHECK(flag_of(result.response.estimates[0], tx) == Flag::unrecoverable);
  CHECK_FALSE(result.response.estimates[4].repair(tx));
  tf.estimates.resize(4);
  CHECK_THROWS_AS((void)mt::repair(tf), UnusableData);
  CHECK_THROWS_AS((void)mt::repair({}), UnusableData);
  tf.estimates[0].period = -1;
  CHECK_THROWS_WITH((void)mt::repair(tf), "a period cannot be -1 s");
}

TEST_CASE("the check names what the repair flags, and passes its result") {
  Sounding sounding(2);
  sounding.damage(zxy);
  sounding.damage(zyx);
  const mt::TransferFunction& measured = sounding.measured;
  const mt::TransferFunction restored = mt::repair(measured).response;
  const mt::Check check = mt::find_damage(measured);
  CHECK_FALSE(check.consistent());
  for (const mt::Consistency& value : check.values) {
    const auto at = std::ranges::find(restored.estimates, value.period, &mt::Estimate::period);
    CHECK(value.flag == flag_of(*at, value.element));
  }
  CHECK(mt::find_damage(restored).consistent());
}

TEST_CASE("a steady near source passes, with a warning") {
  mt::TransferFunction tf;
  for (int i = 0; i <= 20; ++i) {
    mt::Estimate& e = tf.estimates.emplace_back(mt::Estimate{.period = std::pow(10, i / 5.0)});
    e[zxy] = {40.0 + std::sqrt(std::complex(0.0, 10 / e.period)), 0.3};
  }
  const mt::Check check = mt::find_damage(tf);
  CHECK(check.consistent());
  REQUIRE(check.warnings.size() == 1);
  CHECK(check.warnings[0].starts_with("zxy looks like a near source"));
  CHECK(mt::repair(tf).response.warnings == check.warnings);
}

TEST_CASE("flags and measurements turn with the axes") {
  mt::Estimate measured{.period = 1};
  for (const mt::Element e : mt::all_elements) measured[e] = {{1.0 + static_cast<int>(e), 1}, 1};
  mt::Estimate restored = measured;
  restored.repair(zxy) = {Flag::real, std::exchange(restored[zxy], mt::Measurement{{9, 1}, 2})};
  restored.repair(tx) = {Flag::unrecoverable, std::exchange(restored[tx], std::nullopt)};

  const mt::Estimate quarter = mt::rotate(restored, 90);
  CHECK(flag_of(quarter, zyx) == Flag::real);
  CHECK_FALSE(quarter.repair(zxy));
  CHECK(flag_of(quarter, ty) == Flag::unrecoverable);

  const mt::Estimate turned = mt::rotate(restored, 30);
  for (const mt::Element e : mt::all_elements) {
    CHECK(flag_of(turned, e) == (row(e) < 2 ? Flag::real : Flag::unrecoverable));
    CHECK(turned.repair(e).value().measured.value().value ==
          mt::rotate(measured, 30)[e].value().value);
  }
  restored.repair(zyx) = {Flag::imag, measured[zyx]};
  CHECK(flag_of(mt::rotate(restored, 30), zxx) == Flag::both);
}

TEST_CASE("a merged value keeps the flag of its own run") {
  mt::TransferFunction plain{.estimates = {{.period = 1}}};
  for (const mt::Element e : mt::impedance_elements)
    plain.estimates[0][e] = {std::complex(1.0), 0.1};
  mt::TransferFunction restored = plain;
  mt::Estimate& e = restored.estimates[0];
  e.repair(zxy) = {Flag::real, std::exchange(e[zxy], mt::Measurement{std::complex(2.0), 0.01})};
  e.repair(zyx) = {Flag::imag, std::exchange(e[zyx], mt::Measurement{std::complex(2.0), 0.15})};
  e.repair(zyy) = {Flag::unrecoverable, std::exchange(e[zyy], std::nullopt)};
  for (const auto& runs : {std::vector{plain, restored}, std::vector{restored, plain}}) {
    const mt::Estimate merged = mt::merge(runs).estimates.at(0);
    CHECK(flag_of(merged, zxy) == Flag::real);
    CHECK_FALSE(merged.repair(zyx));
    CHECK_FALSE(merged.repair(zyy));
  }
  const std::vector<mt::Pick> picks{{1, {zyx}}};
  const mt::Estimate picked = mt::merge({plain, restored}, picks).estimates.at(0);
  CHECK(flag_of(picked, zyx) == Flag::imag);
  CHECK_FALSE(picked.repair(zxy));
  CHECK_FALSE(picked.repair(zyy));
}

TEST_CASE("the sample soundings are repaired" * test::needs_reference_data) {
  const auto read = [](const std::string& name) {
    return io::read_csv(io::TextReader(test::reference("synthetic/sounding-" + name + ".csv")));
  };
  CHECK(mt::repair(read("clean")).damage.empty());
  for (const Flag part : {Flag::real, Flag::imag}) {
    const std::string stem = std::string(name(part)) + "-damaged";
    const mt::TransferFunction measured = read(stem);
    mt::TransferFunction truth = read(stem + "-truth");
    const mt::Repair result = mt::repair(measured);
    for (const mt::Element element : {zxy, zyx}) {
      for (int i = 0; i < 50; ++i) {
        mt::Estimate& exact = truth.estimates[i];
        if (std::abs(measured.estimates[i][element]->value / exact[element]->value - 1.0) > 0.1)
          exact.repair(element) = {part};
      }
      const Score score(result.response, truth, element);
      CHECK(score.error < 0.012);
      CHECK(score.named == 1);
      CHECK(score.false_flags == 0);
    }
  }
}

mt::TransferFunction repaired(const std::string& file) {
  const auto path = test::reference("transfer-functions/" + file + ".edi");
  return mt::repair(io::read_edi(io::TextReader(path)).front()).response;
}

TEST_CASE("undamaged field stations pass, in or out of quadrant" * test::needs_reference_data) {
  for (const char* file : {"difficult/out_of_quadrant_zonge_ET121", "edi/metronix_GEO858"}) {
    const mt::TransferFunction tf = repaired(file);
    CHECK((fraction(tf, zxy, Flag::ok) + fraction(tf, zyx, Flag::ok)) / 2 >= 0.95);
  }
}

TEST_CASE("a dead band is interpolated" * test::needs_reference_data) {
  const mt::TransferFunction tf = repaired("difficult/dead_band_15130A");
  for (const mt::Element element : {zxy, zyx}) {
    CHECK(fraction(tf, element, Flag::both, 1 / 4000.0, 1 / 1100.0) > 0.8);
    CHECK(fraction(tf, element, Flag::ok, 0.002, 0.1) == 1);
    for (const mt::Estimate& e : tf.estimates) {
      if (e.period > 0.002) break;
      REQUIRE(e[element]);
      // On either side the measured phase is mostly from 32 to 41 degrees.
      const std::complex<double> z = e[element]->value * (element == zxy ? 1.0 : -1.0);
      CHECK(std::abs(std::arg(z) - radians(37)) < radians(6));
    }
  }
}

TEST_CASE("values that pass alone are kept beside damage" * test::needs_reference_data) {
  const mt::TransferFunction tf = repaired("yellowstone/YNP16");
  for (int i = 0; i < 10; ++i) {
    const mt::Estimate& e = tf.estimates[i];
    REQUIRE(e[zyx]);
    CHECK(flag_of(e, zyx) == Flag::ok);
    CHECK(e[zyx]->value == e.repair(zyx)->measured->value);
    if (i < 5) CHECK(*e[zyx]->variance < std::norm(0.06 * e[zyx]->value));
  }
  CHECK(fraction(tf, zyx, Flag::unrecoverable, 0.2, 2.1) == 1);
  CHECK(fraction(tf, zyx, Flag::ok, 5) == 1);
}

TEST_CASE("a wide bias in the dead band is repaired" * test::needs_reference_data) {
  const mt::TransferFunction tf = repaired("yellowstone/YNP07");
  CHECK(fraction(tf, zyx, Flag::unrecoverable) == 0);
  CHECK(fraction(tf, zyx, Flag::both, 1, 15) == 1);
  for (const mt::Estimate& e : tf.estimates) {
    if (e.period > 4 && e.period < 12)
      CHECK(std::abs(e[zyx].value().value) > 1.05 * std::abs(e.repair(zyx)->measured->value));
  }
}

/// The stations of East Tennant whose Zyx passes the check with errors of 2 %.
constexpr std::array valid_stations{
    "003", "004", "012", "025", "026", "027", "029", "030", "031", "032", "038", "039", "055",
    "056", "060", "061", "062", "063", "065", "066", "073", "079", "081", "082", "092", "102",
    "104", "106", "107", "10n", "110", "112", "113", "114", "119", "120", "15n", "92n"};

/// Zyx and Zyy of one of them, with those errors.
mt::TransferFunction field_row(const std::string& station) {
  const auto path = test::reference("transfer-functions/east-tennant/ET" + station + ".edi");
  mt::TransferFunction tf = io::read_edi(io::TextReader(path)).front();
  for (mt::Estimate& e : tf.estimates) {
    e[zxx] = e[zxy] = e[tx] = e[ty] = std::nullopt;
    for (auto& z : e.elements) {
      if (z) z->variance = std::norm(0.02 * z->value);
    }
  }
  return tf;
}

/// Counts over stations with a loss of amplitude.
struct LossScore {
  double losses = 0;
  double repaired = 0;  ///< losses whose damaged values have an RMS error under 5 %
  double damaged = 0;   ///< values
  double missed = 0;    ///< damaged values that miss the truth by over two standard errors
  double valid = 0;     ///< values
  double erased = 0;    ///< valid values without an estimate

  void add(const mt::TransferFunction& truth, const mt::TransferFunction& measured) {
    const mt::TransferFunction found = mt::repair(measured).response;
    double squares = 0;
    double count = 0;
    for (std::size_t i = 0; i < truth.estimates.size(); ++i) {
      const std::complex<double> exact = Sounding::value(truth.estimates[i], zyx);
      const auto& z = found.estimates[i][zyx];
      if (Sounding::value(measured.estimates[i], zyx) == exact) {
        ++valid;
        erased += z ? 0 : 1;
        continue;
      }
      const double miss = std::norm(Sounding::value(found.estimates[i], zyx) - exact);
      ++count;
      squares += miss / std::norm(exact);
      missed += z && miss > 4 * *z->variance ? 1 : 0;
    }
    ++losses;
    damaged += count;
    repaired += std::sqrt(squares / count) < 0.05 ? 1 : 0;
  }
};

TEST_CASE("field stations are repaired after a loss of amplitude" * test::needs_reference_data) {
  Random random(1);
  LossScore score;
  for (const char* station : valid_stations) {
    const mt::TransferFunction truth = field_row(station);
    CHECK(fraction(mt::repair(truth).response, zyx, Flag::ok) == 1);
    for (int draw = 0; draw < 3; ++draw) {
      mt::TransferFunction measured = truth;
      const double centre = std::pow(10, random.uniform(-3, 2));
      test::lose_amplitude(measured, zyx, centre, 1.3, random.uniform(0.3, 0.6));
      score.add(truth, measured);
    }
  }
  INFO(score.repaired, " of ", score.losses, "; ", score.missed, " of ", score.damaged, "; ",
       score.erased, " of ", score.valid);
  CHECK(score.repaired >= 0.9 * score.losses);
  CHECK(score.missed < 0.05 * score.damaged);
  CHECK(score.erased < 0.01 * score.valid);
}

TEST_CASE("a near field is unrecoverable" * test::needs_reference_data) {
  const mt::TransferFunction tf = repaired("difficult/near_field_18-015U");
  for (const mt::Element element : {zxy, zyx})
    CHECK(fraction(tf, element, Flag::unrecoverable, 0.01, 0.3) == 1);
}

}  // namespace
}  // namespace repair_test
