#include <doctest/doctest.h>

#include <numbers>
#include <tellus/core/random.hpp>
#include <tellus/spectra.hpp>
#include <vector>

namespace spectra = tellus::spectra;
using tellus::Index;

namespace {

std::vector<spectra::Spectrogram<float>> cascade(std::span<const double> x,
                                                 const spectra::Windowing& windowing,
                                                 std::size_t block, spectra::Stream stream = {}) {
  spectra::Cascade<float> stages(spectra::WindowGrid(windowing), stream);
  for (std::size_t i = 0; i < x.size(); i += block)
    stages.push(x.subspan(i, std::min(block, x.size() - i)));
  return std::move(stages).finish();
}

std::vector<double> random_walk(std::size_t size) {
  tellus::Random random(1);
  std::vector<double> x{50000};  // as a fluxgate has it
  while (x.size() < size) x.push_back(x.back() + random.normal());
  return x;
}

}  // namespace

TEST_CASE("coefficients equal the sums that define them, whatever length was expected") {
  const auto x = random_walk(12000);
  // An odd length, a padded one, and one whose batches are short.
  for (const spectra::Windowing& windowing :
       {spectra::Windowing{.prewhitening = spectra::NoPrewhitening{}},
        {.length = 75, .prewhitening = spectra::NoPrewhitening{}},
        {.length = 100, .prewhitening = spectra::NoPrewhitening{}, .padding = true},
        {.length = 1500, .prewhitening = spectra::NoPrewhitening{}}}) {
    const spectra::WindowGrid grid(windowing);
    for (const Index expected : {0, 7000, 12000, 12300, 100000}) {
      const auto level = cascade(x, windowing, 999, {.expected_samples = expected}).front();
      double worst = 0;
      for (Index w = 0; w < level.windows; w += 7) {
        std::vector<double> window(x.begin() + grid.start(0, w),
                                   x.begin() + grid.start(0, w) + grid.length());
        spectra::remove_trend(window);
        for (const int k : {level.harmonics.first, level.harmonics.last}) {
          const double cycles = k / static_cast<double>(grid.transform_length());
          std::complex<double> sum = 0;
          for (Index t = 0; t < grid.length(); ++t) {
            sum +=
                window[t] * grid.tapers()(t, 0) *
                std::polar(std::numbers::sqrt2, -2 * tellus::pi * cycles * static_cast<double>(t));
          }
          worst = std::max(worst, std::abs(std::complex<double>(level.at(w, k)) - sum));
        }
      }
      CHECK(worst < 1e-4);  // of coefficients from 1 to 100
    }
  }
}

TEST_CASE(
    "every level gives the power density of a random walk, under any taper and prewhitening") {
  const auto x = random_walk(1 << 18);
  for (const spectra::Windowing& windowing :
       {spectra::Windowing{},
        {.taper = spectra::Dpss{3, 5}},
        {.taper = spectra::Hann{}, .prewhitening = spectra::Difference{}},
        {.length = 64, .overlap = 0, .decimation = 2, .prewhitening = spectra::NoPrewhitening{}}}) {
    const auto levels = cascade(x, windowing, 5000, {.rate = 8});
    REQUIRE(levels.size() >= 5);
    for (const auto& level : std::span(levels).first(3)) {
      double ratio = 0;
      for (int k = 8; k < 16; ++k) {
        const double f = k * level.rate / static_cast<double>(windowing.length);
        const double density = 2 / 8.0 / std::pow(2 * std::sin(tellus::pi * f / 8), 2);
        for (Index w = 0; w < level.windows; ++w)
          ratio += static_cast<double>(std::norm(level.at(w, k, level.tapers - 1))) / density;
      }
      CHECK(ratio / 8 / static_cast<double>(level.windows) == doctest::Approx(1).epsilon(0.05));
    }
  }
}

TEST_CASE("the sizes of the blocks change no bit") {
  const auto x = random_walk(40000);
  const auto whole = cascade(x, {}, x.size());
  const auto pieces = cascade(x, {}, 37);
  REQUIRE(whole.size() == pieces.size());
  for (std::size_t l = 0; l < whole.size(); ++l) {
    REQUIRE(whole[l].windows == pieces[l].windows);
    Index differing = 0;
    for (Index w = 0; w < whole[l].windows; ++w) {
      for (int k = whole[l].harmonics.first; k <= whole[l].harmonics.last; ++k)
        differing += whole[l].at(w, k) != pieces[l].at(w, k) ? 1 : 0;
    }
    CHECK(differing == 0);
  }
}

TEST_CASE("series that start apart have the same windows") {
  const auto x = random_walk(40000);
  const spectra::Windowing fixed{.prewhitening = spectra::Difference{}};
  const auto early = cascade(x, fixed, 1000, {.first_sample = -1234});
  const auto late = cascade(std::span(x).subspan(2345), fixed, 1000, {.first_sample = 1111});
  for (std::size_t l = 0; l < 4; ++l) {
    const Index window = late[l].first_window;
    CHECK(window > early[l].first_window);
    CHECK(std::abs(late[l].at(window, 9) / early[l].at(window, 9) - 1.0F) < 1e-5F);
  }
}

TEST_CASE("cross-spectra are means of c_i conj(c_j)") {
  Eigen::MatrixXcd c(2, 2);
  c << 1, std::complex(0.0, 2.0), 3, std::complex(0.0, 6.0);
  const auto s = spectra::cross_spectra<double>(c);
  CHECK(s(0, 0) == std::complex(5.0, 0.0));
  CHECK(s(1, 0) == std::complex(0.0, 10.0));
  CHECK(spectra::coherence(s, 0, 1) == doctest::Approx(1));
  CHECK(spectra::cross_spectra<double>(c, std::vector{0.0, 4.0})(0, 0) == std::complex(9.0, 0.0));
}
