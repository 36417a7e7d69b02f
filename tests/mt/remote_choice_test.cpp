#include <doctest/doctest.h>

#include <tellus/mt/remote_choice.hpp>

namespace tellus::mt {
namespace {

Run run_between(double begin, double end, double rate = 8) {
  return {.rate = rate,
          .start = seconds_after(Time(), 1e9 + begin),
          .channels = {{Component::hx}, {Component::hy}, {Component::ex}},
          .expected_samples = static_cast<Index>((end - begin) * rate)};
}

TEST_CASE("the distance between sites follows the great circle") {
  CHECK(*distance({"", 0, 20}, {"", 90, 0}) == doctest::Approx(10'007'557));
  CHECK(*distance({"", 45, 0}, {"", 45, 90}) == doctest::Approx(10'007'557.0 * 2 / 3));
  CHECK(*distance({"", 0, 179.5}, {"", 0, -179.5}) == doctest::Approx(111'195));
  CHECK_FALSE(distance({"", 0, 20}, {}).has_value());
}

TEST_CASE("remotes rank by overlap, dedication and distance") {
  const Recording local{{"", 0, 0}, {run_between(0, 600), run_between(1000, 1400, 64)}};
  const std::vector both{run_between(0, 2000), run_between(0, 2000, 64)};
  std::vector<Recording> stations{
      {{"near", 0, 1}, both},
      {{"far", 0, 2}, both},
      {{"dedicated", 0, 0.5}, {run_between(50, 600), both[1]}},
      {{"twice the same hours", 0, 9}, {run_between(0, 300), run_between(100, 300)}},
      {{"too short", 0, 9}, {run_between(0, 200)}},
      {{"another rate", 0, 9}, {run_between(0, 2000, 16)}},
      {{"nowhere"}, both},
      {{"no time", 0, 9}, both},
      {{"no hy", 0, 9}, both}};
  for (Run& run : stations[2].runs) run.channels.pop_back();
  for (Run& run : stations[7].runs) run.start.reset();
  for (Run& run : stations[8].runs) run.channels.resize(1);
  std::vector<const Recording*> others;
  others.reserve(stations.size());
  for (const Recording& station : stations) others.push_back(&station);
  others.insert(others.end(), {&local, nullptr});

  const auto ranked = rank_remotes(local, others);
  CHECK(std::ranges::equal(ranked, std::vector<std::size_t>{2, 1, 0, 6, 3}, {},
                           &RemoteCandidate::station));
  CHECK(ranked.at(0).overlap == doctest::Approx(0.95));
  CHECK(*ranked.at(1).distance == doctest::Approx(222'390));
  CHECK(ranked.at(4).overlap == doctest::Approx(0.3));
  CHECK(rank_remotes(local, others, {0}).size() == 6);
  CHECK(rank_remotes(stations[7], others).empty());
  CHECK_THROWS_AS(rank_remotes(local, others, {25}), InvalidArgument);
}

}  // namespace
}  // namespace tellus::mt
