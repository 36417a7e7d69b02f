#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/spectra.hpp>
#include <vector>

namespace spectra = tellus::spectra;
using tellus::Index;
using tellus::pi;

TEST_CASE("detrending removes a line and leaves a parabola's curvature") {
  std::vector<double> x{4 + 10, 1 + 13, 0 + 16, 1 + 19, 4 + 22};
  auto y = x;
  spectra::remove_trend(x);
  for (std::size_t i = 0; const double left : {2, -1, -2, -1, 2})
    CHECK(x[i++] == doctest::Approx(left));
  spectra::remove_mean(y);
  CHECK(y[0] == doctest::Approx(-4));
}

TEST_CASE("Burg's method finds the filter of an autoregressive process") {
  tellus::Random random(1);
  std::vector<double> x{0, 0};
  while (x.size() < 50000) x.push_back(1.5 * x.back() - 0.7 * x[x.size() - 2] + random.normal());
  CHECK((spectra::Autoregressive{3}.taps(x) - Eigen::Vector4d(1, -1.5, 0.7, 0)).norm() < 0.02);
  CHECK(spectra::Autoregressive{2}.taps(std::vector<double>(50, 7.0)) == Eigen::Vector3d(1, 0, 0));
}

TEST_CASE("the anti-alias filter is flat where it is used and stops what would alias there") {
  for (const int factor : {2, 3, 4, 10}) {
    const auto taps = spectra::anti_alias_filter(factor);
    for (int i = 0; i <= 500; ++i) {
      const double f = i / 1000.0;
      const double gain = std::abs(spectra::frequency_response(taps, f));
      if (f * factor <= 0.25) CHECK(std::abs(gain - 1) < 1e-4);
      if (f * factor >= 0.75) CHECK(20 * std::log10(gain) < -85);
    }
  }
}

TEST_CASE("decimation keeps a slow tone in step with the grid, however it is fed") {
  const auto tone = [](Index n) { return std::sin(0.05 * static_cast<double>(n)); };
  tellus::Random random(2);
  for (const Index first : {-13, 0, 6}) {
    spectra::Decimator decimator(4, first);
    Index next = decimator.first_output();
    for (Index n = first; n < 2000;) {
      std::vector<double> block(static_cast<std::size_t>(random.uniform(0, 90)));
      for (double& sample : block) sample = tone(n) + std::cos(2.0 * static_cast<double>(n)), ++n;
      for (const double out : decimator.push(block)) CHECK(std::abs(out - tone(4 * next++)) < 2e-4);
    }
    CHECK(next > 490);
  }
}

TEST_CASE_TEMPLATE("the FFT is the discrete Fourier sum, and its inverse undoes it", T, float,
                   double) {
  const double tolerance = 100 * static_cast<double>(std::numeric_limits<T>::epsilon());
  tellus::Random random(3);
  for (const Index n : {1, 15, 64}) {
    spectra::Fft<T> fft(n, 2);
    for (Index k = 0; k < 2 * n; ++k) fft.samples()(k) = static_cast<T>(random.normal());
    const tellus::Matrix<T> x = fft.samples();
    fft.forward();
    const Eigen::VectorXd second = x.col(1).template cast<double>();
    for (Index k = 0; k <= n / 2; ++k) {
      const auto sum =
          spectra::frequency_response(second, static_cast<double>(k) / static_cast<double>(n));
      CHECK(std::abs(std::complex<double>(fft.spectrum()(k, 1)) - sum) < 10 * tolerance);
    }
    fft.inverse();
    CHECK(static_cast<double>((fft.samples() - x).norm()) < tolerance);
  }
}
