#include <doctest/doctest.h>

#include <random>
#include <tellus/plot/time_series.hpp>

TEST_CASE("an overview holds the extremes of each column, whatever length the run claims") {
  using namespace tellus;
  std::mt19937 random(3);
  const auto below = [&](Index limit) { return static_cast<Index>(random() % limit); };
  std::vector<double> samples(20'000);
  for (double& sample : samples) sample = static_cast<double>(below(100'000));
  std::fill_n(samples.begin() + 7000, 3000, std::nan(""));
  mt::Run run = mt::make_run(4, {{mt::Component::hx, samples}});
  for (int trial = 0; trial < 30; ++trial) {
    const mt::OverviewOptions options{below(20'000), below(2) * below(20'000), 1 + below(200)};
    run.expected_samples = below(3) * 15'000;
    const mt::Overview view = mt::overview(run, options);
    CHECK(view.count ==
          std::min(20'000 - options.first, options.count > 0 ? options.count : 20'000));
    const Index columns = (view.count + view.step - 1) / view.step;
    CHECK(columns <= options.columns);
    CHECK(2 * columns >= std::min(view.count, options.columns));
    std::vector<double> least(columns, std::nan(""));
    std::vector<double> greatest = least;
    for (Index i = 0; i < view.count; ++i) {
      least[i / view.step] = std::fmin(least[i / view.step], samples[view.first + i]);
      greatest[i / view.step] = std::fmax(greatest[i / view.step], samples[view.first + i]);
    }
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    CHECK(std::ranges::equal(view.channels[0].least, least, same));
    CHECK(std::ranges::equal(view.channels[0].greatest, greatest, same));
  }
  CHECK(mt::overview(run).channels[0].missing == 3000);
  CHECK(plot::to_svg(plot::time_series_figure(mt::overview(run, {.first = 30'000})))
            .find("no samples") != std::string::npos);
  CHECK_THROWS_AS(mt::overview(run, {.first = -1}), InvalidArgument);
  CHECK_THROWS_AS(mt::overview(run, {.columns = 0}), InvalidArgument);
}

TEST_CASE("a time series shows one spike on the main field, with short labels") {
  using namespace tellus;
  std::vector<double> field(36'000, 50'000);
  std::vector<double> counts(36'000, -3e8);
  field[12'345] = 50'002;
  counts[12'345] = 5e8;
  std::fill_n(counts.begin() + 20'000, 1000, std::nan(""));
  mt::Run run = mt::make_run(10, {{mt::Component::hz, field}, {mt::Component::ex, counts}});
  run.channels[1].response = mt::flat_response(7);
  run.start = Time();
  const plot::Figure figure = plot::time_series_figure(mt::overview(run, {.first = 6000}));
  CHECK(figure.subtitle.find("1970-01-01T00:00:00Z") != std::string::npos);
  REQUIRE(figure.panels.size() == 2);
  for (const plot::Panel& panel : figure.panels) {
    CHECK(panel.x.low == 10);
    CHECK(panel.x.high == 60);
    CHECK(plot::ticks(panel.y).size() >= 2);
    for (const plot::Tick& tick : plot::ticks(panel.y)) CHECK(tick.label.size() <= 6);
  }
  const plot::Series& upper = figure.panels[0].series[0];
  const plot::Point spike = std::ranges::max(upper.points, {}, &plot::Point::y);
  CHECK(upper.label == "hz \u2212 50000 nT");
  CHECK(spike.y == 2);
  CHECK(std::abs(spike.x - 12'345.0 / 600) < 0.04);
  CHECK(figure.panels[1].y.label.ends_with("raw"));
  CHECK(figure.panels[1].patches.size() == 2);

  const plot::Panel close = plot::time_series_figure(mt::overview(run, {12'340, 20})).panels[0];
  REQUIRE(close.series.size() == 1);
  CHECK(close.series[0].points[5].x == doctest::Approx(1234.5));
  CHECK(close.series[0].points[5].y == 2);
}
