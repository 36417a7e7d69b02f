// Prints each estimator's error against the fraction of time that a railway is on, as a Markdown
// table, and the time that consensus takes over the default estimator's.

#include <cstdio>
#include <ctime>
#include <tellus/mt.hpp>
#include <vector>

#include "tests/support/disturbed.hpp"
#include "tests/support/soundings.hpp"

namespace mt = tellus::mt;

namespace {

using Method = std::function<mt::TransferFunction(const mt::Synthetic&)>;

Method alone(const mt::AnyEstimator<>& estimator) {
  return [=](const mt::Synthetic& made) { return mt::process(made.local, {}, estimator); };
}

Method with_remote(const mt::AnyEstimator<>& estimator) {
  return [=](const mt::Synthetic& made) {
    return mt::process(made.local, {.remotes = {made.remote}}, estimator);
  };
}

mt::TransferFunction consensus(const mt::Synthetic& made) {
  return mt::process(made.local, {}, mt::Consensus{});
}

mt::TransferFunction two_source_fitted(const mt::Synthetic& made) {
  const mt::Coefficients<> coefficients(
      made.local, {.remotes = {made.remote}, .windowing = mt::TwoSource::windowing()});
  return mt::estimate(coefficients,
                      mt::TwoSource{mt::fit_interstation(coefficients, made.local, made.remote)});
}

/// Percent; infinite where a period from 20 to 1000 s is given up.
double percent_error(const Method& method, const mt::Synthetic& made,
                     const mt::Scenario& scenario) {
  try {
    return 100 * tellus::test::tensor_error(method(made), scenario.impedance, 20, 1000);
  } catch (const std::bad_optional_access&) {
    return std::numeric_limits<double>::infinity();
  }
}

double least_seconds(const Method& method, const mt::Synthetic& made) {
  double least = 1e9;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const std::clock_t start = std::clock();
    method(made);
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

}  // namespace

int main() {
  const std::vector<std::pair<const char*, Method>> methods{
      {"`ls`", alone(mt::LeastSquares{})},
      {"`sims`", alone(mt::Sims{})},
      {"`egbert`", alone(mt::Egbert{})},
      {"`chave`", alone(mt::Chave{})},
      {"`jones`", alone(mt::Jones{})},
      {"`consensus`", consensus},
      {"`ls`, remote", with_remote(mt::LeastSquares{})},
      {"`egbert`, remote", with_remote(mt::Egbert{})},
      {"`chave`, remote", with_remote(mt::Chave{})},
      {"`jones`, remote", with_remote(mt::Jones{})},
      {"`two-source`, identity", with_remote(mt::TwoSource{})},
      {"`two-source`, fitted", two_source_fitted}};
  std::vector<std::string> rows(methods.size());
  std::printf("| method |");
  for (const int percent : {0, 10, 25, 50, 75, 85, 95, 100}) {
    std::printf(" %d %% |", percent);
    std::vector<std::vector<double>> errors(methods.size());
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
      const mt::Scenario scenario = tellus::test::seeded_railway(seed, 24 * (1 - percent / 100.0));
      const mt::Synthetic made = mt::synthesise(scenario);
      for (std::size_t m = 0; m < methods.size(); ++m)
        errors[m].push_back(percent_error(methods[m].second, made, scenario));
    }
    for (std::size_t m = 0; m < methods.size(); ++m) {
      const double error = tellus::robust::median(errors[m]);
      rows[m] += std::isfinite(error)
                     ? tellus::detail::message(
                           ' ', tellus::detail::rounded(error, error < 100 ? 2 : 4), " |")
                     : " none |";
    }
  }
  std::printf("\n|---|---|---|---|---|---|---|---|---|\n");
  for (std::size_t m = 0; m < methods.size(); ++m)
    std::printf("| %s |%s\n", methods[m].first, rows[m].c_str());

  for (const tellus::Index samples : {101160, 1 << 21}) {
    mt::Scenario scenario = tellus::test::seeded_railway(1, 8);
    scenario.samples = samples;
    const mt::Synthetic made = mt::synthesise(scenario);
    std::printf("%td samples: consensus takes %.2f times as long as egbert\n", samples,
                least_seconds(consensus, made) / least_seconds(alone(mt::Egbert{}), made));
  }
}
