#include <doctest/doctest.h>

#include <tellus/plot/sounding.hpp>

namespace tellus::plot {
namespace {

using enum mt::Element;

/// 100 ohm m, with an error of 1 % in each part.
mt::TransferFunction half_space(double phase = 45) {
  mt::TransferFunction tf;
  for (const double period : {1, 10, 100}) {
    const auto z = std::polar(std::sqrt(500 / period), radians(phase));
    mt::Estimate& estimate = tf.estimates.emplace_back(mt::Estimate{.period = period});
    estimate[zxy] = {z, 2e-4 * std::norm(z)};
    estimate[zyx] = {-z, 2e-4 * std::norm(z)};
  }
  return tf;
}

Figure figure_of(const mt::TransferFunction& tf, const SoundingOptions& options = {}) {
  return sounding_figure(std::array{Sounding{tf}}, options);
}

TEST_CASE("noisy values set no axis, unless there are few others") {
  mt::TransferFunction tf = half_space();
  mt::Estimate& noisy = tf.estimates.emplace_back(mt::Estimate{.period = 1000});
  noisy[zxy] = {std::polar(700.0, -2.0), 1e6};
  const Figure figure = figure_of(tf);
  CHECK(figure.panels[0].y.high <= 1000);
  CHECK(figure.panels[1].y.low == 0);
  CHECK(figure.subtitle == "1 noisy value lies outside the top panel");
  tf.estimates.erase(tf.estimates.begin(), tf.estimates.begin() + 2);
  CHECK(figure_of(tf).panels[0].y.high > 9e7);
}

TEST_CASE("the coherence is drawn on request, with the bounds that it gives") {
  mt::TransferFunction tf = half_space();
  CHECK(figure_of(tf, {.coherence = true}).panels.size() == 2);
  tf.estimates[1].coherence[0] = 0.5;
  tf.estimates[1].cautions[0] = {mt::Caution::Kind::low_coherence, 2};
  CHECK(figure_of(tf).panels.size() == 2);
  const Figure figure = figure_of(tf, {.coherence = true});
  CHECK(figure.panels.at(2).series.at(0).points.at(0).y == 0.5);
  CHECK(figure.panels[0].series.back().points[1].y == doctest::Approx(400));
}

TEST_CASE("a half-space is drawn at 100 ohm m and 45 degrees") {
  const Figure figure = figure_of(half_space());
  REQUIRE(figure.panels.size() == 2);
  for (const std::size_t curve : {0, 1}) {
    CHECK(figure.panels[0].series[curve].points[1].y == doctest::Approx(100));
    // Stodt's bar is 2 % to each side in the logarithm.
    const Point& rho = figure.panels[0].series[curve].points[1];
    CHECK(rho.y + *rho.error == doctest::Approx(100 * std::exp(0.02)));
    CHECK(*rho.low == doctest::Approx(100 * std::exp(-0.02)));
    CHECK(figure.panels[1].series[curve].points[1].y == doctest::Approx(45));
  }
  CHECK(figure.panels[1].y.low == 0);
  CHECK(figure.panels[1].y.high == 90);
}

TEST_CASE("a phase in any quadrant is in view") {
  for (int phase = -180; phase <= 180; phase += 15) {
    for (const bool fold : {false, true}) {
      const Panel panel = figure_of(half_space(phase), {.fold_phase = fold}).panels[1];
      CHECK(std::abs(std::remainder(panel.series[0].points[0].y - phase, 360)) < 1e-9);
      for (const Series& series : panel.series)
        CHECK(detail::is_inside(panel.y.position(series.points[0].y)));
    }
  }
}

TEST_CASE("gaps, zeros and huge errors spoil neither the axes nor the file") {
  auto tf = half_space();
  tf.estimates[0][zxy].reset();
  tf.estimates[1][zxy]->variance = 1e300;
  tf.estimates[2][zxy]->value = 0;
  const Axis rho = figure_of(tf).panels[0].y;
  CHECK(rho.high / rho.low == doctest::Approx(100));
  const std::string svg =
      to_svg(sounding_figure(std::array{Sounding{tf}, Sounding{tf, "model", true}}));
  for (const char* word : {"nan", "inf", "e+"}) CHECK(svg.find(word) == std::string::npos);
}

TEST_CASE("the panels follow what the station has") {
  auto tf = half_space();
  tf.estimates[0][tx] = mt::Measurement{{0.25, -0.1}};
  CHECK(figure_of(tf).panels.size() == 3);
  CHECK(figure_of(tf, {.tipper = false}).panels.size() == 2);
  for (mt::Estimate& estimate : tf.estimates) estimate[zxy] = estimate[zyx] = std::nullopt;
  const Figure tipper = figure_of(tf);
  REQUIRE(tipper.panels.size() == 1);
  CHECK(tipper.panels[0].series[1].points[0].y == -0.1);
  CHECK(to_svg(sounding_figure(std::span<const Sounding>())).find("No estimates") !=
        std::string::npos);
}

TEST_CASE("no two curves of a panel look alike") {
  auto tf = half_space();
  for (const mt::Element element : {zxx, zyy, tx, ty}) tf.estimates[0][element] = {0.1};
  const std::vector<Sounding> several(5, Sounding{tf});
  for (const bool diagonal : {false, true}) {
    for (const Panel& panel : sounding_figure(several, {.diagonal = diagonal}).panels) {
      for (const Series& series : panel.series)
        CHECK(std::ranges::count(panel.series, series.style, &Series::style) == 1);
    }
  }
  const Figure two = sounding_figure(std::span(several).first(2));
  CHECK(two.panels[2].series[4].style == two.panels[0].series[2].style);
}

}  // namespace
}  // namespace tellus::plot
