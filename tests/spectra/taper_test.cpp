#include <doctest/doctest.h>

#include <tellus/spectra.hpp>

namespace spectra = tellus::spectra;
using tellus::Index;
using tellus::pi;

TEST_CASE("a DPSS is an eigenvector of the sinc kernel, with the published concentration") {
  // Concentrations for length 128 and NW = 4 by SciPy's dpss.
  const std::array concentration{0.9999999997, 0.9999999731, 0.9999988169, 0.9999680891,
                                 0.9994167543, 0.9925560207, 0.9368556668, 0.6990465327};
  const Index n = 128;
  const double w = 4.0 / 128;
  const Eigen::MatrixXd v = spectra::Dpss{4, 8}.samples(n);
  for (Index k = 0; const double lambda : concentration) {
    for (Index i = 0; i < n; ++i) {
      double image = 0;
      for (Index j = 0; j < n; ++j) {
        const auto lag = static_cast<double>(i - j);
        image += (i == j ? 2 * w : std::sin(2 * pi * w * lag) / (pi * lag)) * v(j, k);
      }
      CHECK(std::abs(image - lambda * v(i, k)) < 1e-9);
    }
    ++k;
  }
}

TEST_CASE("DPSS of every order are orthonormal, with as many sign changes as their order") {
  for (const Index n : {2, 9, 32}) {
    const Eigen::MatrixXd v = spectra::Dpss{0.9, n}.samples(n);
    CHECK((tellus::cross_products<double>(v, v) - Eigen::MatrixXd::Identity(n, n)).norm() < 1e-10);
    for (Index k = 0; k < n; k += 2) {
      CHECK((v.col(k).head(n - 1).array() * v.col(k).tail(n - 1).array() < 0).count() == k);
    }
  }
  CHECK(spectra::dpss(20000, 3, 1).dot(spectra::dpss(20000, 3, 3)) ==
        doctest::Approx(0).epsilon(1e-7));
  CHECK_THROWS_AS(spectra::dpss(16, 8), tellus::InvalidArgument);
  CHECK_THROWS_AS(spectra::dpss(16, 2, 16), tellus::InvalidArgument);
}

TEST_CASE("tapers have their textbook noise bandwidths") {
  const auto bandwidth = [](const spectra::AnyTaper& taper) {
    return 1024 / std::pow(taper.samples(1024).sum(), 2);
  };
  CHECK(bandwidth(spectra::Hann{}) == doctest::Approx(1.5));
  CHECK(bandwidth(spectra::Hamming{}) == doctest::Approx(1.3628).epsilon(1e-4));
  CHECK(bandwidth(spectra::Parzen{}) == doctest::Approx(1.9175).epsilon(1e-4));
  CHECK(bandwidth(spectra::SplitCosine{0}) == doctest::Approx(1));
  CHECK(bandwidth(spectra::SplitCosine{0.1}) == doctest::Approx(0.875 / 0.81).epsilon(1e-4));
  CHECK(bandwidth(spectra::SplitCosine{0.5}) == doctest::Approx(1.5));
}

TEST_CASE("redundancy follows from the Hann taper's known correlations") {
  const Eigen::MatrixXd hann = spectra::AnyTaper(spectra::Hann{}).samples(128);
  CHECK(spectra::redundancy(hann, 128, 1, 1) == doctest::Approx(1));
  CHECK(spectra::redundancy(hann, 64, 1, 1) ==
        doctest::Approx(1 + 2.0 / 36));  // 1/6 between windows
  CHECK(spectra::redundancy(hann, 128, 2, 1) ==
        doctest::Approx(1 + 4.0 / 9));  // 2/3 between harmonics
}

TEST_CASE("logarithmic bands tile their range") {
  const std::vector<spectra::Harmonics> thirds{{8, 9},   {10, 12}, {13, 15},
                                               {16, 19}, {20, 24}, {25, 31}};
  CHECK(spectra::logarithmic_bands({8, 31}, 10) == thirds);
  for (const double per_decade : {0.1, 3.0, 7.5, 100.0}) {
    int next = 3;
    for (const auto band : spectra::logarithmic_bands({3, 200}, per_decade)) {
      CHECK(band.first == std::exchange(next, band.last + 1));
      CHECK(band.count() > 0);
    }
    CHECK(next == 201);
  }
}
