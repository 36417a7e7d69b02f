#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/core/random.hpp>
#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/faults.hpp>
#include <vector>

namespace causal_fit_test {
namespace {

using namespace tellus;

/// A battery: a resistor, and a Cole-Cole arc.
std::complex<double> cell(double omega) {
  return 0.2 + 1.0 / (1.0 + std::pow(std::complex(0.0, omega), 0.8));
}

/// From 0.001 to 1000 rad/s, with noise of the stated error if there is a source of it.
std::vector<kk::Sample> cell_samples(double error, Random* noise = nullptr) {
  std::vector<kk::Sample> samples;
  for (int i = -21; i <= 21; ++i) {
    const double omega = std::pow(10, i / 7.0);
    samples.push_back({omega, cell(omega), error, error});
    if (noise) samples.back().value += std::sqrt(2.0) * error * noise->complex_normal();
  }
  return samples;
}

TEST_CASE("the causal fit continues diffusion far outside the band") {
  std::vector<kk::Sample> samples;
  for (const double omega : {30.0, 0.1, 1.0, 1.0, 3.0, 0.3, 10.0, 100.0})
    samples.push_back({omega, std::sqrt(std::complex(0.0, omega)), 1e-5, 1e-5});
  const kk::CausalFit fit(samples);
  CHECK(std::abs(fit(2) / std::sqrt(std::complex(0.0, 2.0)) - 1.0) < 1e-4);
  for (const double omega : {1e-3, 1e4}) {
    CHECK(std::abs(fit(omega) / std::sqrt(std::complex(0.0, omega)) - 1.0) < 0.02);
    CHECK(fit.at(omega).real_error > 0.02 * std::sqrt(omega));
  }
}

TEST_CASE("the causal fit finds one part from the other") {
  auto samples = cell_samples(1e-5);
  for (int i = 14; i < 29; ++i)
    samples[i] = {samples[i].omega, {samples[i].value.real(), std::nan("")}, 1e-5};
  const kk::CausalFit fit(samples, {.exponent = 0});
  for (const kk::Sample& sample : samples)
    CHECK(std::abs(fit(sample.omega) - cell(sample.omega)) < 1e-4);
}

TEST_CASE("the errors of the causal fit are neither too small nor too large") {
  Random random(1);
  double squares = 0;
  double chi_squared = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const auto samples = cell_samples(0.01, &random);
    const kk::CausalFit fit(samples, {.exponent = 0});
    chi_squared += fit.chi_squared() / 86 / 20;
    for (const kk::Sample& sample : samples) {
      const kk::Sample z = fit.at(sample.omega);
      const std::complex<double> miss = z.value - cell(z.omega);
      squares +=
          (std::pow(miss.real() / z.real_error, 2) + std::pow(miss.imag() / z.imag_error, 2)) / 86 /
          20;
    }
  }
  CHECK(std::abs(std::sqrt(squares) - 1) < 0.25);
  CHECK(std::abs(chi_squared - 0.85) < 0.15);  // the fit takes up some degrees of freedom
}

TEST_CASE("the gain of the causal fit reproduces it") {
  auto samples = cell_samples(0.01);
  samples[5].real_error = kk::unknown;
  const kk::CausalFit fit(samples, {.exponent = 0});
  const Eigen::MatrixXd gain = fit.gain(std::vector{1e-4, 2.0});
  std::complex<double> sum;
  for (Index i = 0; i < 43; ++i) {
    sum += std::complex(gain(1, i), gain(3, i)) * samples[i].value.real() +
           std::complex(gain(1, 43 + i), gain(3, 43 + i)) * samples[i].value.imag();
  }
  CHECK(std::abs(sum - fit(2)) < 1e-8);
  CHECK(gain(1, 5) == 0);
}

TEST_CASE("the evidence tells a response from its mirror image in time") {
  auto samples = cell_samples(0.01);
  const double forward = kk::CausalFit(samples, {.exponent = 0}).log_evidence();
  for (kk::Sample& sample : samples) sample.value = std::conj(sample.value);
  CHECK(forward > kk::CausalFit(samples, {.exponent = 0}).log_evidence() + 1000);
}

TEST_CASE("faults are found in a response that is not MT") {
  Random random(2);
  auto samples = cell_samples(0.005, &random);
  for (int i = 18; i < 24; ++i) samples[i].value += std::complex(0.0, 0.2);
  samples[33].value += 1e30;
  const kk::Diagnosis found = kk::find_faults(samples, {.exponent = 0});
  const kk::CausalFit fit(found.samples, {.exponent = 0, .sizes = found.sizes});
  for (int i = 0; i < 43; ++i) {
    CAPTURE(i);
    CHECK((found.samples[i].imag_error == kk::unknown) == (i >= 18 && i < 24));
    CHECK((found.samples[i].real_error == kk::unknown) == (i == 33));
    CHECK(std::abs(fit(samples[i].omega) - cell(samples[i].omega)) < 0.015);
  }
}

TEST_CASE("a smooth loss of amplitude is subtracted, if that is asked for") {
  Random random(3);
  auto samples = cell_samples(0.003, &random);
  for (int k = 1; k < 12; ++k) samples[14 + k].value *= 1 - 0.5 * std::sin(pi * k / 12);
  for (const kk::Bias& bias : kk::find_faults(samples, {.exponent = 0}).biases)
    CHECK(bias.value == 0.0);
  const kk::Diagnosis found = kk::find_faults(samples, {.exponent = 0, .remove_biases = true});
  for (int i = 0; i < 43; ++i) {
    CAPTURE(i);
    const kk::Bias& bias = found.biases[i];
    CHECK(found.samples[i].value == samples[i].value - bias.value);
    CHECK(std::abs(found.samples[i].value - cell(samples[i].omega)) < 0.012 + bias.error);
    CHECK(bias.error < 0.08);
    if (i >= 15 && i < 26) CHECK(bias.is_fault);
    if (i < 13 || i >= 28) CHECK_FALSE(bias.is_fault);
  }
}

TEST_CASE("the causal fit and the search for faults refuse bad input") {
  using Samples = std::vector<kk::Sample>;
  CHECK_THROWS_AS(kk::CausalFit(Samples{}), UnusableData);
  CHECK_THROWS_AS(kk::CausalFit(Samples{{1, 1}}), UnusableData);
  CHECK_THROWS_AS(kk::CausalFit(Samples{{0, 1, 1, 1}}), InvalidArgument);
  CHECK_THROWS_AS(kk::CausalFit(Samples{{1, 1, -1, 1}}), InvalidArgument);
  CHECK_THROWS_AS(kk::CausalFit(Samples{{1, std::nan(""), 1, 1}}), InvalidArgument);
  CHECK_THROWS_AS(kk::CausalFit(Samples(2001, {1, 1, 1, 1})), InvalidArgument);
  auto samples = cell_samples(0.01);
  CHECK_THROWS_AS(kk::CausalFit(samples, {.exponent = 1}), InvalidArgument);
  std::swap(samples[3], samples[9]);
  CHECK_THROWS_WITH((void)kk::find_faults(samples), "the samples must be in order of frequency");
}

}  // namespace
}  // namespace causal_fit_test
