#include <doctest/doctest.h>

#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/sims_report.hpp>
#include <tellus/mt/synthesis.hpp>

#include "support/soundings.hpp"

namespace mt = tellus::mt;
using tellus::Index;

namespace {

/// Rows of E = Z H and Hz = 0.3 Hx with independent noise, as fractions of each channel's
/// amplitude.
/// @param mixing  of Hx into Hy, which polarises the source
mt::Band<> drawn_band(const Eigen::Matrix2cd& z, mt::Noise noise, Index rows = 100000,
                      std::complex<double> mixing = 0, std::uint64_t seed = 1) {
  tellus::Random random(seed);
  const auto noisy = [&](std::complex<double> value, double size) {
    return std::complex<float>(value + size * random.complex_normal());
  };
  mt::Band<> band{.inputs = Eigen::MatrixXcf(rows, 2),
                  .outputs = Eigen::MatrixXcf(rows, 3),
                  .reference = Eigen::MatrixXcf(rows, 2),
                  .components = {mt::Component::ex, mt::Component::ey, mt::Component::hz},
                  .times = std::vector<double>(static_cast<std::size_t>(rows))};
  for (Index i = 0; i < rows; ++i) {
    const std::complex<double> hx = random.complex_normal();
    const Eigen::Vector2cd h(hx, random.complex_normal() + mixing * hx);
    const Eigen::Vector2cd e = z * h;
    for (Index c = 0; c < 2; ++c) {
      band.inputs(i, c) = noisy(h[c], noise.magnetic);
      band.reference(i, c) = noisy(h[c], noise.remote);
      band.outputs(i, c) = noisy(e[c], noise.electric * z.row(c).norm());
    }
    band.outputs(i, 2) = noisy(0.3 * hx, 0.1);
  }
  return band;
}

auto about(double value, double within = 0.01) {
  return doctest::Approx(value).scale(0).epsilon(within);
}

}  // namespace

TEST_CASE("noise in one field biases the stable estimates by its ratio to the signal") {
  const Eigen::Matrix2cd z = mt::LayeredEarth{}(10);
  constexpr double ratio = 0.25;  // of powers
  for (const bool in_e : {true, false}) {
    CAPTURE(in_e);
    mt::Band<> band = drawn_band(z, {.electric = in_e ? 0.5 : 0, .magnetic = in_e ? 0 : 0.5});
    const mt::SimsReport report = mt::sims_report(band);
    const mt::BandFit referenced = mt::Sims{}.estimate(band);
    band.reference.resize(0, 0);
    const mt::BandFit alone = mt::Sims{}.estimate(band);
    const mt::BandFit corrected = mt::Sims{mt::KaoRankin{}}.estimate(band);
    const double up = in_e ? 1 + ratio : 1;
    const double down = in_e ? 1 : 1 / (1 + ratio);  // de Padua (2000), equation 2.15
    for (Index i = 0; i < 2; ++i) {
      const auto gain = [&](const Eigen::Vector2cd& row) {
        return (row[1 - i] / z(i, 1 - i)).real();
      };
      const mt::SimsRow& row = *report.measured.rows[i];
      CHECK(gain(*row.upward()) == about(up));
      CHECK(gain(*row.downward()) == about(down));
      CHECK(gain(*row.by_pair[2 + i]) == about(up));
      CHECK(gain(*row.by_pair[3 - i]) == about(down));
      CHECK(gain(alone[i]->coefficients) == about((up + down) / 2));
      CHECK(gain(corrected[i]->coefficients) == about(std::sqrt(up * down)));
      CHECK(gain(referenced[i]->coefficients) == about(1));
      CHECK(row.multiple_coherence == about(1 / (1 + ratio)));
      MESSAGE("noise in ", std::string(in_e ? "E" : "H"), ": bounds ", gain(*row.downward()),
              " and ", gain(*row.upward()), ", mean ", gain(row.mean), ", Kao-Rankin ",
              gain(*row.corrected), ", remote ", gain(referenced[i]->coefficients));
    }
  }
}

TEST_CASE("over a layered earth Kao-Rankin removes the bias of equal noise in both fields") {
  const Eigen::Matrix2cd z = mt::LayeredEarth{}(10);
  const mt::Band<> band = drawn_band(z, {.electric = 0.5, .magnetic = 0.5}, 100000, 1);
  const mt::SimsRow row = mt::sims_report(band).measured.rows[0].value();
  const auto error = [&](const Eigen::Vector2cd& c) {
    return (c - z.row(0).transpose()).norm() / z.row(0).norm();
  };
  MESSAGE("mean ", error(row.mean), ", Kao-Rankin ", error(*row.corrected));
  CHECK(error(*row.corrected) < error(row.mean) / 5);
}

TEST_CASE("the principal axes are those of the strike, and a layered earth has none") {
  const auto report = mt::sims_report(drawn_band(tellus::test::oblique_earth(100), {0.01, 0}));
  const mt::SimsAxes axes = report.principal.value();
  CHECK(std::abs(std::remainder(axes.azimuth + 30, 90)) < 0.1);
  CHECK(std::abs(axes.rows[0]->mean[0]) < 1e-3 * std::abs(axes.rows[0]->mean[1]));
  CHECK_FALSE(mt::sims_report(drawn_band(mt::LayeredEarth{}(10), {0.01, 0})).principal);
}

TEST_CASE("without noise all six estimates are the tensor, and so is the mean of one dipole") {
  const Eigen::Matrix2cd z = tellus::test::oblique_earth(100);
  mt::Band<> band = drawn_band(z, {0, 0, 0}, 500);
  const mt::SimsReport report = mt::sims_report(band);
  for (Index i = 0; i < 2; ++i) {
    for (const auto& row : report.measured.rows[i]->by_pair)
      CHECK((row.value() - z.row(i).transpose()).norm() < 1e-4 * z.norm());
  }
  band.components = {mt::Component::ex};
  const mt::SimsAxes one = mt::sims_report(band).measured;
  CHECK((one.rows[0]->mean - z.row(0).transpose()).norm() < 1e-4 * z.norm());
  CHECK_FALSE(one.rows[0]->upward());
  CHECK_FALSE(one.rows[1]);
  CHECK(mt::predicted_hz(band).size() == 0);
}

TEST_CASE("coherences, polarisation and predicted Hz are those of a known source") {
  // Hy = u + Hx, Ex = Z Hy, Hz = 0.3 Hx + 0.1 noise.
  const mt::Band<> band = drawn_band(mt::LayeredEarth{}(10), {0, 0, 0}, 100000, 1);
  const mt::SimsReport report = mt::sims_report(band);
  const mt::SimsRow& hz = *report.measured.rows[2];
  CHECK(hz.multiple_coherence == about(0.9));
  CHECK(hz.predicted_power == about(0.09));
  CHECK(hz.ordinary_coherence[1] == about(0.45, 0.02));
  CHECK(hz.partial_coherence[0] == about(0.045 / 0.055));
  CHECK(hz.partial_coherence[1] < 1e-3);
  CHECK((mt::predicted_hz(band) - 0.3F * band.inputs.col(0)).norm() < 1e-2 * band.inputs.norm());
  // The spectra of H are [1 1; 1 2].
  CHECK(report.magnetic->degree == about(std::sqrt(5) / 3));
  CHECK(report.magnetic->direction == about(58.28));
  CHECK(report.electric->direction == about(58.28 - 90));
  // Hy lags Hx by a quarter of a cycle, so the field turns from x to y.
  const auto turning = mt::sims_report(drawn_band(mt::LayeredEarth{}(10), {}, 1000, {0, -100}));
  CHECK(turning.magnetic->ellipticity == about(0.01, 0.05));
}

TEST_CASE("confidence limits contain the truth as often as they say") {
  CHECK(mt::detail::limit_factor(7, 0.95) == about(2 * 3.478, 1e-3));  // F(4, 10), from tables
  int held = 0;
  for (std::uint64_t seed = 1; seed <= 400; ++seed) {
    const auto report = mt::sims_report(drawn_band(mt::LayeredEarth{}(10), {0.05, 0}, 10, 0, seed));
    const mt::SimsRow& hz = *report.measured.rows[2];
    held += std::abs(hz.mean[0] - 0.3) < (*hz.limits)[0] && std::abs(hz.mean[1]) < (*hz.limits)[1];
  }
  CHECK(held >= 380);
  CHECK(held < 400);
}

TEST_CASE("padding and smoothing keep the periods true") {
  const mt::Recording station = mt::synthesise({.impedance = tellus::test::oblique_earth}).local;
  const mt::AnyEstimator<> sims = mt::Sims{};
  tellus::spectra::Windowing windowing = sims.windowing();
  windowing.prewhitening = tellus::spectra::Difference{};  // keeps leakage out of it
  const auto whole = mt::process(station, {.windowing = windowing}, sims);
  windowing.length = 180;
  const auto padded = mt::process(station, {.windowing = windowing}, sims);
  CHECK(padded.estimates[0].period == whole.estimates[0].period);
  CHECK(tellus::test::tensor_error(whole, tellus::test::oblique_earth, 4, 200) < 0.02);
  CHECK(tellus::test::tensor_error(padded, tellus::test::oblique_earth, 4, 200) < 0.02);

  const tellus::spectra::WindowGrid grid(windowing);
  for (int k = 3; const double weight : {0.25, 0.75, 1.0, 0.75, 0.25, 0.0})
    CHECK(grid.weight({4, 6}, k++) == weight);
}
