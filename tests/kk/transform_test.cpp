#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <complex>
#include <tellus/core/random.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/qawc.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <thread>
#include <vector>

namespace {

namespace kk = tellus::kk;
using Spectrum = std::vector<kk::Sample>;
constexpr std::array both_parts{kk::Part::real, kk::Part::imag};

/// The earth of de Padua (2019), 4.3.1, by ascending period.
Spectrum padua_spectrum(double relative_error = kk::unknown) {
  const tellus::mt::LayeredEarth earth{{800, 6000, 400, 2000}, {2000, 18000, 25000}};
  Spectrum samples;
  for (int i = -12; i <= 16; ++i) {
    const double period = std::pow(10, i / 4.0);
    const auto z = earth.impedance(period);
    samples.push_back(
        {2 * tellus::pi / period, z, relative_error * std::abs(z), relative_error * std::abs(z)});
  }
  return samples;
}

/// (i w)^power on uneven frequencies in no order.
Spectrum power_spectrum(double power) {
  tellus::Random random(5);
  Spectrum samples(30);
  for (kk::Sample& s : samples) {
    s.omega = std::pow(10, random.uniform(-3, 3));
    s.value = std::pow(std::complex(0.0, s.omega), power);
  }
  return samples;
}

double worst_departure(const Spectrum& a, const Spectrum& b) {
  double worst = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double departure = std::abs(a[i].value / b[i].value - 1.0);
    if (!(departure <= worst)) worst = departure;
  }
  return worst;
}

std::atomic<int>& host_errors() {
  static std::atomic<int> count = 0;
  return count;
}
void count_host_error(const char* /*reason*/, const char* /*file*/, int /*line*/, int /*status*/) {
  ++host_errors();
}

}  // namespace

TEST_CASE("a power of i w is reproduced on uneven frequencies") {
  for (const kk::Part from : both_parts) {
    for (const double power : {0.1, 0.5, 0.9}) {
      const Spectrum exact = power_spectrum(power);
      CHECK(worst_departure(kk::transform(exact, {from, power}).samples, exact) < 1e-7);
    }
    const Spectrum steeper = power_spectrum(0.65);
    CHECK(worst_departure(kk::transform(steeper, {from}, kk::PowerLawTails{}).samples, steeper) <
          2e-4);
    CHECK(worst_departure(kk::transform(steeper, {from}).samples, steeper) > 0.05);
  }
}

TEST_CASE("a relaxation about a constant is reproduced with exponent 0") {
  Spectrum exact;
  for (int i = -32; i <= 32; ++i) {
    const double omega = std::pow(10, i / 8.0);
    exact.push_back({omega, 2.0 + 1.0 / std::complex(1.0, omega)});
  }
  for (const kk::Part from : both_parts) {
    CHECK(worst_departure(kk::transform(exact, {from, 0}, kk::PowerLawTails{}).samples, exact) <
          1e-4);
  }
}

TEST_CASE("half-space tails leave 3.9 % at the longest period, as in de Padua (2019)") {
  const Spectrum exact = padua_spectrum();
  const auto real = kk::transform(exact, {kk::Part::imag}).samples;
  CHECK(std::abs(std::abs(real.back().value / exact.back().value - 1.0) - 0.039) < 0.001);
  CHECK(worst_departure(kk::transform(exact, {kk::Part::real}).samples, exact) < 0.002);
}

TEST_CASE("causal tails leave at most 0.1 % on the earth of de Padua (2019)") {
  for (const double error : {kk::unknown, 0.001, 0.01, 0.05}) {
    const Spectrum exact = padua_spectrum(error);
    for (const kk::Part from : both_parts) {
      CAPTURE(error);
      CHECK(worst_departure(kk::transform(exact, {from}, kk::CausalTails{}).samples, exact) < 1e-3);
    }
  }
}

TEST_CASE("the two integrators agree") {
  Spectrum rough = power_spectrum(0.4);
  tellus::Random random(2);
  for (kk::Sample& s : rough) s.value *= 1.0 + 0.05 * random.complex_normal();
  for (const Spectrum& samples : {padua_spectrum(), rough}) {
    for (const kk::Part from : both_parts) {
      const auto adaptive = kk::transform(samples, {from}, kk::HalfSpaceTails{}, kk::Qawc{});
      CHECK(adaptive.converged);
      CHECK(worst_departure(adaptive.samples, kk::transform(samples, {from}).samples) < 1e-6);
    }
  }
}

TEST_CASE("QAWC reports failure, and leaves the host's handler as it was, on any threads") {
  const Spectrum samples = padua_spectrum();
  for (gsl_error_handler_t* const host :
       {static_cast<gsl_error_handler_t*>(nullptr), &count_host_error}) {
    gsl_error_handler_t* const before = gsl_set_error_handler(host);
    std::atomic<int> failures = 0;
    const auto fail = [&] {
      for (int i = 0; i < 50; ++i) {
        if (!kk::transform(samples, {}, kk::HalfSpaceTails{}, kk::Qawc{.max_intervals = 2})
                 .converged)
          ++failures;
      }
    };
    {
      const std::array threads{std::jthread(fail), std::jthread(fail), std::jthread(fail)};
      for (int i = 0; host != nullptr && i < 1000; ++i) gsl_error("the host's", "", 0, GSL_EDOM);
    }
    CHECK(failures == 150);
    const bool restored = gsl_set_error_handler(before) == host;
    CHECK(restored);
  }
  CHECK(host_errors() == 1000);
}

TEST_CASE("propagated errors match the scatter of noisy transforms") {
  const Spectrum exact = padua_spectrum(0.001);
  const auto expected = kk::transform(exact, {}, kk::PowerLawTails{}).samples;
  tellus::Random random(3);
  constexpr int trials = 300;
  std::vector<double> squares(exact.size());
  for (int trial = 0; trial < trials; ++trial) {
    Spectrum noisy = padua_spectrum();
    for (kk::Sample& s : noisy)
      s.value += 0.001 * std::sqrt(2) * std::abs(s.value) * random.complex_normal();
    const auto result = kk::transform(noisy, {}, kk::PowerLawTails{}).samples;
    for (std::size_t i = 0; i < exact.size(); ++i)
      squares[i] += std::pow(result[i].value.imag() - expected[i].value.imag(), 2);
  }
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(58, 58);
  for (int i = 0; i < 58; ++i) covariance(i, i) = std::pow(exact[i % 29].real_error, 2);
  const Eigen::MatrixXd propagated =
      kk::Transform(exact, {}, kk::PowerLawTails{}).propagate(covariance);
  for (int i = 0; i < 29; ++i) {
    CHECK(std::abs(std::sqrt(squares[i] / trials) / expected[i].imag_error - 1) < 0.15);
    CHECK(std::sqrt(propagated(i, i)) == doctest::Approx(expected[i].imag_error));
  }
}

TEST_CASE("a prepared transform serves other values, and gives their residual") {
  const Spectrum half_space = power_spectrum(0.5);
  std::vector<std::complex<double>> values(half_space.size());
  std::ranges::transform(half_space, values.begin(), &kk::Sample::value);
  const kk::Transform prepared(power_spectrum(0.2), {kk::Part::imag});
  const Eigen::VectorXd real = prepared(values);
  const Eigen::VectorXd residual = prepared.residual_matrix() * kk::detail::stacked(half_space);
  for (int i = 0; i < real.size(); ++i) {
    CHECK(real[i] == doctest::Approx(values[i].real()));
    CHECK(std::abs(residual[i]) < 1e-7 * std::abs(values[i]));
  }
  values.pop_back();
  CHECK_THROWS_AS(prepared(values), tellus::InvalidArgument);
}

TEST_CASE("samples at one frequency, or nearly so, are averaged") {
  const Spectrum exact = padua_spectrum();
  const auto clean = kk::transform(exact).samples;
  for (const double ratio : {1.0, 1.000001}) {
    Spectrum twice = exact;
    twice.push_back({exact[9].omega * ratio, exact[9].value * 1.1});
    twice[9].value *= 0.9;
    const auto result = kk::transform(twice).samples;
    for (const int i : {8, 9, 10})
      CHECK(result[i].value.imag() == doctest::Approx(clean[i].value.imag()));
    CHECK(result.back().value.imag() == doctest::Approx(clean[9].value.imag()));
  }
}

TEST_CASE("a transform refuses bad samples by name") {
  const auto refused = [](const Spectrum& samples, const char* cause, double exponent = 0.5) {
    CHECK_THROWS_WITH_AS(kk::Transform(samples, {.exponent = exponent}), doctest::Contains(cause),
                         tellus::InvalidArgument);
  };
  refused({}, "4 distinct frequencies, not 0");
  refused({{1}, {2}, {2}, {3}}, "4 distinct frequencies, not 3");
  refused({{1}, {2}, {-3}, {4}}, "not -3");
  refused({{1}, {2}, {3, std::nan("")}, {4}}, "at 3 rad/s is not finite");
  refused({{1}, {2}, {3, 1, 0}, {4}}, "errors at 3 rad/s");
  refused(Spectrum(2001), "at most 2000");
  refused(padua_spectrum(), "exponent", 1);
}
