#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <tellus/core/random.hpp>
#include <tellus/kk/choice.hpp>
#include <vector>

namespace choice_test {
namespace {

using namespace tellus;

/// Two causal curves at 20 frequencies. From the `first`, `open` of them have wrong candidates
/// before the right one, or in its place.
std::vector<kk::Alternatives> decoys(Random& random, int first, int open, int count,
                                     bool with_truth) {
  std::vector<kk::Alternatives> all;
  for (int i = 0; i < 20; ++i) {
    const double omega = std::pow(10, -2 + i / 5.0);
    const auto root = std::sqrt(std::complex(0.0, omega));
    const kk::Candidate truth{root * (1.0 + 0.2 / (1.0 + root)), -0.5 * root};
    kk::Alternatives& at = all.emplace_back(kk::Alternatives{omega, {}, std::abs(root)});
    const bool is_open = i >= first && i < first + open;
    for (int k = 0; is_open && k < count; ++k) {
      for (auto& z : at.candidates.emplace_back(truth))
        z += 0.5 * at.size * random.complex_normal();
    }
    if (!is_open || with_truth) at.candidates.push_back(truth);
  }
  return all;
}

/// The sum of squared relative residuals of one direction, for every combination at frequencies 8
/// to 11.
std::vector<double> every_residual(const std::vector<kk::Alternatives>& all, kk::Part from) {
  std::vector<kk::Sample> samples;
  samples.reserve(all.size());
  for (const auto& at : all) samples.push_back({at.omega, 1.0});
  const kk::Transform transform(samples, {.from = from});
  std::vector<double> sums(256);
  for (int combination = 0; combination < 256; ++combination) {
    for (int curve = 0; curve < 2; ++curve) {
      std::vector<std::complex<double>> z(20);
      for (int i = 0; i < 20; ++i)
        z[i] =
            all[i].candidates[i >= 8 && i < 12 ? combination / (1 << 2 * (i - 8)) % 4 : 0][curve];
      const Eigen::VectorXd computed = transform(z);
      for (int i = 0; i < 20; ++i)
        sums[combination] += std::pow(
            (computed[i] - (from == kk::Part::real ? z[i].imag() : z[i].real())) / all[i].size, 2);
    }
  }
  return sums;
}

TEST_CASE("a narrow beam finds what exhaustive search does") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto all = decoys(random, 8, 4, 4, false);
    std::vector sums{every_residual(all, kk::Part::real), every_residual(all, kk::Part::imag)};
    sums.push_back(sums[0]);
    for (int k = 0; k < 256; ++k) sums[2][k] += sums[1][k];
    std::vector<kk::Choice> found;
    for (const auto criterion :
         {kk::Criterion::from_real, kk::Criterion::from_imag, kk::Criterion::both}) {
      const auto& residuals = sums[found.size()];
      const kk::Choice& choice =
          found.emplace_back(kk::choose(all, {.criterion = criterion, .beam = 16}));
      const auto least = std::ranges::min_element(residuals);
      const auto& p = choice.picks;
      CHECK(p[8] + 4 * p[9] + 16 * p[10] + 64 * p[11] == least - residuals.begin());
      CHECK(choice.residual == doctest::Approx(*least));
    }
    const auto mixed = kk::choose(all, {.criterion = kk::Criterion::each_part});
    CHECK(mixed.values[9][1] ==
          std::complex(found[0].values[9][1].real(), found[1].values[9][1].imag()));
  }
}

TEST_CASE("the causal curve is found among decoys, at some frequencies or all") {
  Random random(1);
  for (const int open : {0, 7, 20}) {
    const auto all = decoys(random, (20 - open) / 2, open, 49, true);
    const auto choice = kk::choose(all);
    for (int i = 0; i < 20; ++i) CHECK(choice.values[i] == all[i].candidates.back());
  }
}

TEST_CASE("candidates that do not match are refused") {
  Random random(1);
  auto all = decoys(random, 8, 4, 4, true);
  CHECK_THROWS_AS((void)kk::choose(all, {.beam = 0}), InvalidArgument);
  all[9].candidates[1].pop_back();
  CHECK_THROWS_AS((void)kk::choose(all), InvalidArgument);
  all[9].candidates.clear();
  CHECK_THROWS_AS((void)kk::choose(all), InvalidArgument);
}

}  // namespace
}  // namespace choice_test
