#include <doctest/doctest.h>

#include <cmath>
#include <fstream>
#include <map>
#include <sstream>
#include <tellus/core/random.hpp>
#include <tellus/io/transfer_function.hpp>
#include <tellus/mt/analysis.hpp>
#include <tellus/mt/layered_earth.hpp>

#include "support/reference_data.hpp"

namespace analysis_test {
namespace {

using namespace tellus;
using enum mt::Element;
using enum mt::StrikeKind;
using Complex = std::complex<double>;
using doctest::Approx;

mt::Estimate tensor(Complex xx, Complex xy, Complex yx, Complex yy, double period = 1) {
  return {.period = period, .elements = {{{{xx}}, {{xy}}, {{yx}}, {{yy}}}}};
}

/// In geographic axes, with phases of 60 degrees along the strike and 30 across it.
mt::Estimate two_dimensional(double strike, Complex tipper) {
  const Complex along = std::polar(2.0, radians(60));
  const Complex across = std::polar(5.0, radians(30));
  const double c = std::cos(radians(strike));
  const double s = std::sin(radians(strike));
  auto e = tensor((across - along) * s * c, along * c * c + across * s * s,
                  -along * s * s - across * c * c, (along - across) * s * c);
  e[tx] = {-s * tipper};
  e[ty] = {c * tipper};
  return e;
}

double apart(double a, double b, double turn) { return std::abs(std::remainder(a - b, turn)); }

mt::TransferFunction sounding(const auto& at) {
  mt::TransferFunction tf;
  for (int i = 0; i <= 42; ++i) tf.estimates.push_back(at(std::pow(10, -3 + i / 6.0)));
  return tf;
}

TEST_CASE("the error-bar conventions give figures A.1 and A.3 of de Padua (2000)") {
  const auto ends = [](double relative, const auto& convention) {  // rho is 1
    return *mt::apparent_resistivity({{0.6, 0.8}, relative * relative}, 5, convention).bar;
  };
  const auto angle = [](double relative, const auto& convention) {
    return *mt::phase({{0.6, 0.8}, relative * relative}, convention).error;
  };
  const mt::GambleErrors gamble;
  const mt::StodtErrors stodt;
  const mt::BendatErrors bendat;
  const mt::JonesErrors jones;
  CHECK(ends(0.5, gamble).high == Approx(1.70711));
  CHECK(ends(0.70, gamble).low > 0);
  CHECK(ends(0.71, gamble).low < 0);
  CHECK(ends(0.5, stodt).high == Approx(2.02811));
  CHECK(ends(3, stodt).low * ends(3, stodt).high == Approx(1));
  CHECK(std::isfinite(ends(1e15, stodt).high));
  CHECK(ends(0.5, jones).high == Approx(2.25));
  CHECK(ends(1, jones).low == Approx(0));
  CHECK(ends(2, jones).low == Approx(1));
  CHECK(ends(0.2, gamble).high == Approx(ends(0.2, stodt).high).epsilon(0.03));
  CHECK(ends(0.5, mt::ErrorBars{}).low == ends(0.5, stodt).low);

  CHECK(angle(1, gamble) == Approx(40.5142));
  CHECK(angle(2, gamble) == Approx(81.0285));
  CHECK(angle(9, gamble) == 180);
  CHECK(angle(0.5, bendat) == Approx(30));
  CHECK(angle(1.01, bendat) == 180);
  CHECK(angle(1, jones) == Approx(45));
  CHECK(angle(0.3, jones) == Approx(angle(0.3, bendat)).epsilon(0.05));
  CHECK(angle(1, mt::ErrorBars{}) == angle(1, gamble));
  CHECK(*mt::phase({std::complex(0.0), 1}, jones).error == 90);
}

TEST_CASE("a two-dimensional tensor gives back its strike, in any axes") {
  Random random(1);
  double worst = 0;
  for (int strike = 0; strike < 180; ++strike) {
    auto e = two_dimensional(strike, {0.3, -0.1});
    if (strike % 2 == 1) e = mt::rotate(e, random.uniform(-360, 360));
    const mt::Strike found = mt::swift_strike(e);
    REQUIRE(found.kind == settled);
    worst = std::max(worst, std::abs(found.azimuth->value - strike));
    CHECK(!found.azimuth->error);
    CHECK(found.ellipticity->value + mt::swift_skew(e)->value < 1e-12);
    const auto phi = mt::phase_tensor(e);
    CHECK(phi->max_phase.value == Approx(60));
    CHECK(phi->min_phase.value == Approx(30));
    CHECK(apart(phi->azimuth->value, strike + 90, 180) < 1e-9);
    const auto wiese = mt::analyze_tipper(e, mt::ArrowConvention::wiese);
    CHECK(apart(wiese->real.azimuth->value, strike + 90, 360) < 1e-9);
    CHECK(apart(wiese->imag.azimuth->value, strike - 90, 360) < 1e-9);
    CHECK(apart(mt::analyze_tipper(e)->real.azimuth->value, strike - 90, 360) < 1e-9);
    CHECK(wiese->magnitude.value == Approx(std::sqrt(0.1)));
    CHECK(wiese->phase->value == Approx(18.43495));

    const mt::Strike alone = mt::swift_strike(two_dimensional(strike, 0));
    CHECK(alone.kind == ambiguous);
    CHECK(alone.azimuth->value == Approx(strike % 90));
  }
  MESSAGE("largest error of the strike: ", worst, " degrees");
  CHECK(worst < 1e-9);
}

TEST_CASE("a half-space has no strike, and its own resistivity at depth") {
  const Complex z = mt::LayeredEarth{}.impedance(4);
  const auto analysis = mt::analyze({.estimates = {tensor(0, z, -z, 0, 4)}});
  const mt::PeriodAnalysis& p = analysis.periods.front();
  CHECK(p.strike.kind == one_dimensional);
  CHECK(!p.strike.azimuth);
  CHECK(!p.phase_tensor->azimuth);
  CHECK(analysis.warnings.front().find("no strike") != std::string::npos);
  for (const auto& mode : {p.xy, p.yx, p.berdichevsky, p.determinant}) {
    CHECK(mode->resistivity.value == Approx(100));
    CHECK(mode->skin_depth.value == Approx(503.292 * 20));
    CHECK(mode->bostick.depth.value == Approx(355.881 * 20));
    CHECK(mode->bostick.resistivity->value == Approx(100));
  }
}

TEST_CASE("what needs a missing element or variance is missing, and the rest stays") {
  auto e = two_dimensional(20, 0.3);
  e[zxy]->variance = e[zyx]->variance = 0.02;
  CHECK(*mt::berdichevsky_impedance(e)->variance == Approx(0.01));
  CHECK(!mt::determinant_impedance(e)->variance);
  CHECK(!mt::swift_skew(e)->error);
  e[zxx].reset();
  e[ty].reset();
  const auto p = mt::analyze({.estimates = {e}}).periods.front();
  CHECK(p.strike.kind == missing);
  CHECK((p.xy && p.yx && p.berdichevsky));
  CHECK(!(p.determinant || p.skew || p.phase_tensor || p.tipper));
  CHECK(!mt::phase_tensor(tensor({1, 1}, {2, 1}, {2, 3}, {4, 1})));
  CHECK_THROWS_AS(mt::analyze({}), InvalidArgument);
}

TEST_CASE("distortion leaves the phase tensor unchanged, and rotation the invariants") {
  Random random(2);
  const auto draw = [&] { return random.complex_normal(); };
  for (int trial = 0; trial < 100; ++trial) {
    const mt::Estimate e = tensor(draw(), draw(), draw(), draw());
    mt::Estimate distorted = e;
    for (const Index i : {0, 1}) {
      const double a = random.normal();
      const double b = random.normal();
      for (const Index j : {0, 1}) {
        distorted[mt::element_at(i, j)]->value =
            a * e[mt::element_at(0, j)]->value + b * e[mt::element_at(1, j)]->value;
      }
    }
    using Phi = mt::PhaseTensor;
    const Phi phi = *mt::phase_tensor(e);
    const Phi same = *mt::phase_tensor(distorted);
    for (const auto member : {&Phi::xx, &Phi::xy, &Phi::yx, &Phi::yy})
      CHECK((same.*member).value == Approx((phi.*member).value).epsilon(1e-9));
    const mt::Estimate turned = mt::rotate(e, random.uniform(0, 360));
    CHECK(mt::phase_tensor(turned)->skew.value == Approx(phi.skew.value));
    for (const auto invariant : {mt::berdichevsky_impedance, mt::determinant_impedance})
      CHECK(std::abs(invariant(turned)->value - invariant(e)->value) < 1e-12);
  }
}

/// Errors A W B^T with W white have the covariances A A^H and B B^H, here strongly correlated.
class Noise {
 public:
  mt::Estimate described(mt::Estimate e) const {
    mt::Covariance& c = e.covariance.emplace();
    for (Index n = 0; n < 27; ++n)
      c.residual(n / 9, n / 3 % 3) += a_[n / 9][n % 3] * std::conj(a_[n / 3 % 3][n % 3]);
    for (Index n = 0; n < 8; ++n)
      c.inverse_signal(n / 4, n / 2 % 2) += b_[n / 4][n % 2] * std::conj(b_[n / 2 % 2][n % 2]);
    for (const auto element : mt::all_elements)
      e[element]->variance = mt::detail::variance_of(c, element);
    return e;
  }

  mt::Estimate added(mt::Estimate e) {
    for (const auto from : mt::all_elements) {
      const Complex w = random_.complex_normal();
      for (const auto to : mt::all_elements)
        e[to]->value += a_[row(to)][row(from)] * w * b_[column(to)][column(from)];
    }
    return e;
  }

 private:
  std::array<std::array<Complex, 3>, 3> a_{{{1, 0, 0}, {Complex(0.9, 0.6), 0.5, 0}, {0.1, 0, 0.2}}};
  std::array<std::array<Complex, 2>, 2> b_{{{0.01, 0}, {Complex(-0.01, 0.008), 0.006}}};
  Random random_{3};
};

std::vector<mt::Quantity> quantities(const mt::Estimate& e) {
  const auto p = mt::analyze({.estimates = {e}}).periods.front();
  const mt::PhaseTensor& phi = *p.phase_tensor;
  const mt::TipperAnalysis& t = *p.tipper;
  std::vector all{*p.strike.azimuth, *p.strike.ellipticity, *p.skew, *phi.ellipticity};
  all.insert(all.end(), {phi.xx, phi.xy, phi.yx, phi.yy, phi.max_phase, phi.min_phase, phi.skew});
  all.insert(all.end(), {*phi.azimuth, t.magnitude, *t.phase, t.real.length, *t.real.azimuth});
  all.insert(all.end(), {t.imag.length, *t.imag.azimuth});
  for (const auto& m : {p.yx, p.berdichevsky, p.determinant}) {
    all.insert(all.end(), {m->resistivity, m->phase, m->skin_depth, m->bostick.depth,
                           *m->bostick.resistivity});
  }
  return all;
}

TEST_CASE("errors from the full covariance are the scatter of noisy draws") {
  constexpr int draws = 2000;
  Noise noise;
  mt::Estimate truth = two_dimensional(25, {0.3, -0.1});
  truth[zxx]->value += Complex(0.2, 0.9);
  const auto stated = quantities(noise.described(truth));
  std::vector<double> squares(stated.size());
  for (int draw = 0; draw < draws; ++draw) {
    const auto drawn = quantities(noise.added(truth));
    for (std::size_t i = 0; i < stated.size(); ++i)
      squares[i] += std::pow(drawn[i].value - stated[i].value, 2) / draws;
  }
  double worst = 0;
  for (std::size_t i = 0; i < stated.size(); ++i)
    worst = std::max(worst, std::abs(*stated[i].error / std::sqrt(squares[i]) - 1));
  MESSAGE(stated.size(), " errors differ from the scatter by at most ", 100 * worst, " %");
  CHECK(worst < 0.06);
}

TEST_CASE("noise gives a one-dimensional tensor a strike once in a hundred times") {
  Noise noise;
  mt::Estimate layered = tensor(0, {1, 1}, {-1, -1}, 0);
  layered[tx] = layered[ty] = mt::Measurement{};
  layered = noise.described(layered);
  int strikes = 0;
  for (int draw = 0; draw < 4000; ++draw)
    strikes += mt::swift_strike(noise.added(layered)).kind != one_dimensional;
  CHECK(strikes > 20);
  CHECK(strikes < 60);
}

TEST_CASE("a real constant impedance is a near source, of any sign and in any element") {
  Random random(4);
  for (int trial = 0; trial < 20; ++trial) {
    const std::array z{random.normal(), random.normal()};
    const auto near = mt::near_source(sounding([&](double period) {
      const auto noisy = [&](double x) { return x * (1.0 + 0.03 * random.complex_normal()); };
      return tensor(noisy(z[0]), noisy(z[1]), -mt::LayeredEarth{}.impedance(period), 0, period);
    }));
    CHECK(near.xy.size() == 43);
    CHECK(near.yx.empty());
  }
  CHECK_THROWS_AS(mt::near_source({}, {.min_span = 1}), InvalidArgument);
}

TEST_CASE("sediments on a resistive basement are no near source") {
  const auto basin = sounding([](double period) {
    const Complex z = mt::LayeredEarth{{3, 3000}, {100}}.impedance(period);
    return tensor(0, z, -z, 0, period);
  });
  CHECK(mt::near_source(basin, {.excuse_layers = false}).any());
  CHECK(!mt::near_source(basin).any());
}

TEST_CASE("the near-field station is flagged, and a basin is not" * test::needs_reference_data) {
  const auto flags = [](const std::string& file) {
    return mt::near_source(
        io::read_transfer_function(test::reference("transfer-functions/" + file)));
  };
  const auto near = flags("difficult/near_field_18-015U.edi");
  REQUIRE(near.xy.size() > 15);
  CHECK(near.xy.front() < 0.015);
  CHECK(near.xy.back() > 0.28);
  CHECK(!flags("edi/metronix_GEO858.edi").any());
}

TEST_CASE("the phase tensor is ModEM's" * test::needs_reference_data) {
  const auto folder = test::reference("transfer-functions/modem");
  std::map<std::pair<std::string, double>, mt::PhaseTensor> ours;
  for (const auto& tf : io::read_transfer_functions(folder / "oblique_fwd_Z.dat")) {
    for (const auto& e : tf.estimates) ours[{tf.site.name, e.period}] = *mt::phase_tensor(e);
  }
  std::ifstream file(folder / "oblique_fwd_phase_tensor.dat");
  int count = 0;
  double worst = 0;
  for (std::string line; std::getline(file, line);) {
    std::string site;
    std::string part;
    double period = 0;
    double value = 0;
    std::istringstream cells(line);
    cells >> period >> site >> value >> value >> value >> value >> value >> part >> value;
    if (!cells) continue;
    const mt::PhaseTensor& phi = ours.at({site, period});
    const mt::Quantity q =
        part[2] == 'X' ? (part[3] == 'X' ? phi.xx : phi.xy) : (part[3] == 'X' ? phi.yx : phi.yy);
    worst = std::max(worst, std::abs(q.value - value));
    ++count;
  }
  MESSAGE("largest difference from ModEM's phase tensor: ", worst);
  CHECK(count == 6400);
  CHECK(worst < 1e-5);
}

}  // namespace
}  // namespace analysis_test
