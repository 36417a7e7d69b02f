#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/plot/heat_map.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/plot/map.hpp>
#include <tellus/plot/page.hpp>
#include <tellus/plot/perspective.hpp>

namespace tellus::plot {
namespace {

std::size_t occurrences(std::string_view text, std::string_view part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1))
    ++count;
  return count;
}

TEST_CASE("a centred scale is pale at zero and is not stretched by an outlier") {
  std::vector<double> values(99, -2);
  values.insert(values.end(), {1e6, NAN});
  const ColourScale scale = centred_scale("", values, 0.95);
  CHECK(scale.axis.low == -2);
  CHECK(scale.axis.high == 2);
  CHECK(scale.colour(0) == "#F7F6F3");
  CHECK(scale.colour(1e6) == scale.colour(2));
  CHECK(scale.colour(NAN) == "#BBBBBB");
}

TEST_CASE("a map has north up, one scale, and gives each value the ground nearest to it") {
  Random random(2);
  std::vector<MapValue> values;
  for (int row = 0; row < 10; ++row) {
    for (int column = 0; column < 20; ++column) {
      values.push_back(
          {{7e6 + 300 * row + random.uniform(0, 150), 5e5 + 300 * column + random.uniform(0, 150)},
           random.uniform()});
    }
  }
  const MapOptions options{};
  const Panel panel = map_figure(values, options).panels.at(0);
  CHECK(panel.y.low == doctest::Approx(7000).epsilon(1e-4));
  CHECK((panel.x.high - panel.x.low) / 320 ==
        doctest::Approx((panel.y.high - panel.y.low) / panel.height));
  REQUIRE(panel.patches.size() == values.size());
  for (const Patch& patch : panel.patches) {
    Location middle;
    for (const Point& corner : patch.corners) {
      middle.north += 1000 * corner.y / static_cast<double>(patch.corners.size());
      middle.east += 1000 * corner.x / static_cast<double>(patch.corners.size());
    }
    const MapValue nearest = std::ranges::min(values, {}, [&](const MapValue& one) {
      return std::hypot(one.location.north - middle.north, one.location.east - middle.east);
    });
    CHECK(patch.colour == options.colours.colour(nearest.value));
  }
}

TEST_CASE("a map of one line or one point can be drawn, and one of nothing cannot") {
  const std::vector<MapValue> line{{{0, 5}, 1}, {{100, 5}, 2}, {{100, 5}, 4}, {{50, 5}, NAN}};
  CHECK(map_figure(line).panels[0].patches.size() == 2);
  CHECK(occurrences(to_svg(map_figure(std::span(line).first(1))), "nan") == 0);
  CHECK_THROWS_AS(map_figure(std::span(line).last(1)), InvalidArgument);
}

TEST_CASE("a histogram counts every finite value, and its curve has their area") {
  Random random(3);
  std::vector<double> values(2000);
  for (double& value : values) value = 3 + 2 * random.normal();
  values[0] = NAN;
  const Panel panel = histogram_panel(values, {.bins = 25, .normal_curve = true});
  double count = 0;
  for (const Patch& bar : panel.patches) count += bar.corners[2].y;
  CHECK(count == 1999);
  double area = 0;
  for (const Point& point : panel.series.at(0).points) area += point.y * 25 / 200;
  CHECK(area == doctest::Approx(1999).epsilon(0.01));
  CHECK(histogram_panel(std::vector{7.0, 7.0}).patches.size() == 1);
}

TEST_CASE("the cells of a heat map meet half way between uneven nodes") {
  const std::vector<GridValue> nodes{{4, 0, 100}, {0, 0, 1}, {1, 0, NAN}};
  const Panel panel = heat_map_panel(nodes);
  CHECK(panel.x.low == -0.5);
  CHECK(panel.x.high == 5.5);
  CHECK(panel.patches[0].corners[0].x == 2.5);
  CHECK(panel.patches[2].colour == "#BBBBBB");
  CHECK(panel.colour_bar->axis.scale == Scale::log);
  CHECK_NOTHROW(to_svg({.panels = {heat_map_panel(std::span(nodes).first(1))}}));
}

TEST_CASE("from the south-east a box shows its lid and two sides, in either winding") {
  Scene scene{.solids = {{{{0, 0}, {100, 0}, {100, 100}, {0, 100}}, 0, 100}}, .azimuth = 135};
  for (int winding = 0; winding < 2; ++winding) {
    CHECK(occurrences(to_svg(scene), "z\"") == 3 + 3);  // with the floor and two walls
    std::ranges::reverse(scene.solids[0].outline);
  }
  const detail::Camera camera(scene);
  CHECK(camera({100, 100, 0})[0] > camera({0, 0, 0})[0]);  // north-east is to the right
  CHECK(camera({50, 50, 100})[1] > camera({50, 50, 0})[1]);
  CHECK(camera({100, 0, 0})[1] < camera({0, 100, 0})[1]);
  CHECK_THROWS_AS(to_svg(Scene{}), InvalidArgument);
}

TEST_CASE("text stays text in every part of a page") {
  const std::string text = "<i>";
  Page page(text, text);
  page.heading(text);
  page.paragraph(text);
  page.facts({{text, text, text}});
  page.warnings({text});
  page.pictures({{"<svg/>", text}});
  page.table({{text}, {{text}}});
  CHECK(occurrences(page.html(), text) == 0);
  CHECK(occurrences(page.html(), "&lt;i&gt;") == 12);
}

}  // namespace
}  // namespace tellus::plot
