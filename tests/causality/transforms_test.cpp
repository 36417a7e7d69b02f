#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/io/edi_reader.hpp>
#include <tellus/io/modem_reader.hpp>
#include <tellus/mt/find_damage.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/kk_transform.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/mesh_check.hpp>
#include <tellus/mt/range_repair.hpp>
#include <tellus/mt/repair.hpp>
#include <vector>

#include "support/reference_data.hpp"

namespace transforms_test {

namespace mt = tellus::mt;
namespace kk = tellus::kk;
using mt::Element;
using mt::Flag;

static bool says(const tellus::Warnings& sentences, const char* text) {
  return std::ranges::any_of(
      sentences, [&](const std::string& s) { return s.find(text) != std::string::npos; });
}

/// A full tensor and a tipper, without noise, from 0.001 to 10000 s.
static mt::TransferFunction exact_station() {
  mt::TransferFunction tf;
  for (int i = -15; i <= 20; ++i) {
    mt::Estimate& e = tf.estimates.emplace_back(mt::Estimate{.period = std::pow(10, i / 5.0)});
    const auto xy = mt::LayeredEarth{{100, 10, 500}, {8000, 10000}}.impedance(e.period);
    const auto yx = -mt::LayeredEarth{{100, 400, 30}, {8000, 50000}}.impedance(e.period);
    Eigen::Matrix2cd z;
    z << 0.4 * (xy + yx), 0.8 * xy - 0.2 * yx, 0.8 * yx - 0.2 * xy, -0.4 * (xy + yx);
    for (const Element element : mt::impedance_elements) {
      e[element] = {z(row(element), column(element)), 1e-4 * z.squaredNorm()};
    }
    const std::complex<double> s(0, 2 * tellus::pi / e.period);
    e[Element::tx] = {0.3 * s / (s + 0.05) - 0.3 * s / (s + 20.0), 2e-4};
    e[Element::ty] = {0.1 - 0.2 / (1.0 + std::sqrt(s)), 2e-4};
  }
  return tf;
}

/// Scales the parts of every element over a range of periods [s].
static mt::TransferFunction damaged(mt::TransferFunction tf, double shortest, double longest,
                                    double real, double imag) {
  for (mt::Estimate& e : tf.estimates) {
    if (e.period < shortest || e.period > longest) continue;
    for (auto& z : e.elements) {
      if (z) z->value = {z->value.real() * real, z->value.imag() * imag};
    }
  }
  return tf;
}

/// The largest error of any element against exact_station, as a fraction of its size.
static double worst_error(const mt::TransferFunction& tf) {
  double worst = 0;
  for (const mt::Estimate& truth : exact_station().estimates) {
    const auto e = std::ranges::find(tf.estimates, truth.period, &mt::Estimate::period);
    if (e == tf.estimates.end()) continue;
    for (const Element element : mt::all_elements) {
      const auto z = truth[element].value().value;
      const double error =
          std::abs((*e)[element].value().value - z) / mt::detail::residual_size(truth, element, z);
      if (!(error <= worst)) worst = error;
    }
  }
  return worst;
}

TEST_CASE("every element is transformed, and marked as computed") {
  const mt::TransferFunction exact = exact_station();
  for (const kk::Part from : {kk::Part::real, kk::Part::imag}) {
    const auto tf = mt::kk_transform(exact, from);
    CHECK(worst_error(tf) < 0.005);
    CHECK(tf.warnings.empty());
    CHECK(tf.estimates[7].repair(Element::tx).value().measured.value().value ==
          exact.estimates[7][Element::tx].value().value);
    CHECK(tf.estimates[7][Element::zxy].value().variance >
          exact.estimates[7][Element::zxy].value().variance.value() / 2);
  }
}

TEST_CASE("a damaged real part does not move the constant of a tipper") {
  mt::TransferFunction tf = exact_station();
  for (int i = 10; i < 20; ++i) tf.estimates[i][Element::ty].value().value += 0.6;
  const auto computed = mt::kk_transform(tf, kk::Part::imag, kk::HalfSpaceTails{});
  for (int i = 10; i < 20; ++i) {
    CHECK(std::abs(computed.estimates[i][Element::ty].value().value -
                   exact_station().estimates[i][Element::ty].value().value) < 0.01);
  }
  CHECK(says(computed.warnings, "ty cannot give the real constant"));
}

TEST_CASE("a noisy tipper keeps the level of most of its band" *
          tellus::test::needs_reference_data) {
  const auto path = tellus::test::reference("transfer-functions/edi/metronix_GEO858.edi");
  const auto measured = tellus::io::read_edi(tellus::io::TextReader(path)).at(0);
  const auto computed = mt::kk_transform(measured, kk::Part::imag);
  for (int i = 0; i < 30; ++i) {
    CHECK(std::abs(computed.estimates[i][Element::ty].value().value -
                   measured.estimates[i][Element::ty].value().value) < 0.15);
  }
}

TEST_CASE("the check passes noise of the stated size, and finds damage") {
  tellus::Random random(1);
  int failed = 0;
  for (int trial = 0; trial < 5; ++trial) {
    mt::TransferFunction noisy = exact_station();
    for (mt::Estimate& e : noisy.estimates) {
      for (auto& z : e.elements)
        z.value().value += std::sqrt(z.value().variance.value()) * random.complex_normal();
    }
    for (const mt::Consistency& c : mt::kk_check(noisy).values) failed += c.consistent() ? 0 : 1;
  }
  CHECK(failed <= 13);  // 6 of the 1080 are expected at three sigma
  CHECK(mt::kk_check(exact_station(), {.tolerance = 0.005}).consistent());

  for (const mt::CheckOptions& options : {mt::CheckOptions{}, mt::CheckOptions{.tolerance = 0.1}}) {
    for (const mt::Consistency& c :
         mt::kk_check(damaged(exact_station(), 2, 20, 0.5, 1), options).values) {
      if (c.element != Element::zxy) continue;
      if (c.period > 2 && c.period < 20) CHECK(c.residual.real() > c.real_limit);
      if (c.period < 0.02) CHECK(c.consistent());
    }
  }
}

TEST_CASE("named ranges are repaired in either direction, hybrid, or iterated") {
  const mt::TransferFunction exact = exact_station();
  const auto real = mt::repair_ranges(damaged(exact, 2, 20, 0.3, 1), {{{2, 20, Flag::real}}});
  CHECK(worst_error(real) < 0.003);
  CHECK(real.estimates[18].repair(Element::zyx).value().flag == Flag::real);
  CHECK(!real.estimates[3].repair(Element::zyx));
  CHECK(real.estimates[3][Element::zyx].value().value ==
        exact.estimates[3][Element::zyx].value().value);

  const auto hybrid = mt::repair_ranges(damaged(damaged(exact, 2, 20, 0.3, 1), 0.02, 0.2, 1, 2),
                                        {{{2, 20, Flag::real}, {0.02, 0.2, Flag::imag}}});
  CHECK(worst_error(hybrid) < 0.003);
  CHECK(hybrid.estimates[8].repair(Element::zyx).value().flag == Flag::imag);

  const mt::TransferFunction hole = damaged(exact, 2, 20, 0.3, 2);
  const auto iterated = mt::repair_ranges(hole, {{{2, 20, Flag::both}}});
  CHECK(worst_error(iterated) < 0.02);
  CHECK(iterated.warnings.empty());
  CHECK(iterated.estimates[19].repair(Element::zxy).value().flag == Flag::both);
  CHECK(iterated.estimates[19][Element::zxy].value().variance >
        exact.estimates[19][Element::zxy].value().variance);
  CHECK(worst_error(mt::repair_ranges(hole, {{{2, 20, Flag::both}}}, kk::HalfSpaceTails{})) <
        worst_error(hole) / 5);
}

TEST_CASE("a range repair gives up ends without a valid part, and refuses empty ranges") {
  const auto tf = mt::repair_ranges(
      exact_station(), {{{.shortest = 900, .part = Flag::both, .elements = {Element::zxy}}}});
  CHECK(!tf.estimates.back()[Element::zxy]);
  CHECK(tf.estimates.back().repair(Element::zxy).value().flag == Flag::unrecoverable);
  CHECK(tf.estimates.back()[Element::zyx]);
  CHECK_THROWS_WITH(mt::repair_ranges(tf, {{{20, 2}}}), "no period lies from 20 to 2 s");
  CHECK_THROWS_AS(mt::repair_ranges(tf, {{{2, 20, Flag::ok}}}), tellus::InvalidArgument);
}

TEST_CASE("transforms accept disorder, repeats, gaps, rotated axes and bad variances") {
  mt::TransferFunction tf = exact_station();
  tf.estimates[3][Element::zxy].value().variance = 0;
  tf.estimates[4][Element::zxy].value().variance = -1;
  tf.estimates[25] = mt::rotate(tf.estimates[25], 40);
  for (mt::Estimate& e : tf.estimates) e[Element::ty].value().variance.reset();
  tf.estimates.erase(tf.estimates.begin() + 6, tf.estimates.begin() + 11);
  tf.estimates.push_back(tf.estimates[12]);
  std::ranges::reverse(tf.estimates);
  const auto result = mt::kk_transform(tf, kk::Part::real);
  CHECK(result.estimates.size() == tf.estimates.size());
  CHECK(worst_error(result) < 0.01);
  CHECK(!result.estimates[0][Element::ty].value().variance);
  for (const char* text : {"zxy has no positive variance at 2", "gap of 1.2", "axes vary"})
    CHECK(says(result.warnings, text));

  tf = exact_station();
  for (std::size_t i = 3; i < tf.estimates.size(); ++i) tf.estimates[i][Element::tx].reset();
  for (mt::Estimate& e : tf.estimates) e[Element::zxx] = mt::Measurement{};
  const auto partial = mt::kk_transform(tf, kk::Part::imag);
  CHECK(!partial.has(Element::tx));
  CHECK(partial.estimates[9][Element::zxx].value().value == 0.0);
  CHECK(says(partial.warnings, "tx has fewer than 4"));
  tf.estimates.resize(3);
  CHECK_THROWS_AS(static_cast<void>(mt::kk_check(tf)), tellus::UnusableData);
}

TEST_CASE("every check and repair rotates varying axes to those of the middle period") {
  // Only the shortest period has other axes. The rest lack Zxx, and would not survive a rotation.
  mt::TransferFunction tf = exact_station();
  tf.estimates.front() = mt::rotate(tf.estimates.front(), 40);
  for (std::size_t i = 1; i < tf.estimates.size(); ++i) tf.estimates[i][Element::zxx].reset();
  std::ranges::rotate(tf.estimates,
                      tf.estimates.begin() + 18);  // the middle row is not what counts

  const std::string warning = "the axes vary with period, so all periods are rotated to 0 degrees";
  const mt::RangeRepairOptions ranges{{{2, 20, Flag::real}}};
  for (const auto& result : {mt::repair(tf).response, mt::repair_ranges(tf, ranges),
                             mt::kk_transform(tf, kk::Part::real)}) {
    CHECK(result.warnings.at(0) == warning);
    for (std::size_t i = 0; i < tf.estimates.size(); ++i) {
      const auto exact = exact_station().estimates[i][Element::zxy].value().value;
      CHECK(result.estimates[i].azimuth == 0);
      CHECK(std::abs(result.estimates[i][Element::zxy].value().value / exact - 1.0) < 0.02);
    }
  }
  CHECK(mt::kk_check(tf).warnings.at(0) == warning);
  CHECK(mt::find_damage(tf).azimuth == 0);
}

TEST_CASE("the mesh check names the station and the end") {
  std::vector stations{exact_station(), damaged(exact_station(), 0, 0.002, 1, 0.8)};
  stations[1].site.name = "coarse";
  const mt::MeshCheck top = mt::check_mesh(stations);
  CHECK(top.acausal.shallow == 1);
  CHECK(top.acausal.middle + top.acausal.deep == 0);
  for (const mt::MeshFault& fault : top.acausal.faults) CHECK(fault.station == "coarse");
  CHECK(says(top.verdict, "1 of 2 stations break causality at short periods"));

  stations[1] = damaged(exact_station(), 5000, 1e5, 0.8, 1);
  stations[0].estimates.resize(2);
  const mt::MeshCheck bottom = mt::check_mesh(stations);
  CHECK(bottom.acausal.deep == 1);
  CHECK(bottom.acausal.shallow + bottom.acausal.middle == 0);
  CHECK(says(bottom.warnings, "at 1 of 2 stations, too few periods"));
}

TEST_CASE("a mesh that ends too soon is causal, but unsettled at the deep end") {
  for (const bool cut_short : {false, true}) {
    const mt::LayeredEarth earth{{100, 1e-6}, {cut_short ? 626e3 : 5426e3}};
    std::vector<mt::TransferFunction> stations(1);
    for (int i = 0; i <= 16; ++i) {
      mt::Estimate& e =
          stations[0].estimates.emplace_back(mt::Estimate{.period = std::pow(10, i / 4.0)});
      e[Element::zxy] = {earth.impedance(e.period)};
    }
    const mt::MeshCheck check = mt::check_mesh(stations);
    CHECK(check.acausal.faults.empty());
    CHECK(check.unsettled.shallow == 0);
    CHECK(check.unsettled.deep == (cut_short ? 1 : 0));
  }
}

TEST_CASE("the Rubik's cube responses are causal, but unsettled at the deep end" *
          tellus::test::needs_reference_data) {
  const auto path = tellus::test::reference("transfer-functions/modem/rubiks_fwd.dat");
  const auto stations = tellus::io::read_modem(tellus::io::TextReader(path));
  const mt::MeshCheck check = mt::check_mesh(std::span(stations).subspan(105, 15), {},
                                             tellus::OpenMP{});  // through the middle
  CHECK(check.acausal.faults.empty());
  CHECK(check.unsettled.deep == 15);
}

}  // namespace transforms_test
