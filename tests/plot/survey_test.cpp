#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/plot/profile.hpp>
#include <tellus/plot/survey_report.hpp>

#include "support/survey_stations.hpp"

namespace survey_test {
namespace {

using namespace tellus;
using doctest::Approx;
using test::arc_degree;
using test::uniform_station;
using Stations = std::vector<mt::TransferFunction>;

int occurrences(const std::string& text, std::string_view part) {
  int count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

bool is_coloured(const plot::Panel& panel, double x, double period) {
  return std::ranges::any_of(panel.patches, [&](const plot::Patch& patch) {
    const auto [left, right] = std::ranges::minmax(patch.corners, {}, &plot::Point::x);
    const auto [low, high] = std::ranges::minmax(patch.corners, {}, &plot::Point::y);
    return left.x < x && x < right.x && low.y < period && period < high.y;
  });
}

TEST_CASE("a line in any direction gives its distances, also across the date line") {
  Random random(2);
  for (int trial = 0; trial < 30; ++trial) {
    const double azimuth = random.uniform(-44, 134);
    const std::array metres{3000.0, 0.0, 9000.0, 4000.0};
    Stations stations;
    for (const double along : metres) {
      const auto at = std::polar(along / arc_degree, radians(azimuth));
      stations.push_back({.site = {"", at.real(), std::remainder(179.99 + at.imag(), 360)}});
    }
    const mt::Profile line = profile(stations);
    CHECK(std::abs(line.azimuth.value() - azimuth) < 0.01);
    for (std::size_t i = 0; i < metres.size(); ++i)
      CHECK(std::abs(line.positions[i] - metres[i]) < 0.1);
  }
}

TEST_CASE("stations without distances are spaced evenly") {
  CHECK(mt::profile(Stations(3, {.site = {"", 1, 2}})).positions == std::vector<double>{1, 2, 3});
  const Stations mixed{{}, {.site = {"", 0, 2}}, {.site = {"", 0, 1}}};
  CHECK(profile(mixed).positions == std::vector<double>{3, 2, 1});
  CHECK(!profile(mixed).azimuth);
}

TEST_CASE("a pseudosection has conductors red, long periods low and gaps blank") {
  Stations stations;
  for (const double km : {0, 1, 2, 2, 3, 20})
    stations.push_back(uniform_station({"", 0, km * 1e3 / arc_degree}, {1, 2, 4, 8, 64, 128}));
  stations[0].estimates[0][mt::Element::zxy]->value *= 1e4;
  stations[1].estimates[1][mt::Element::zxy].reset();
  stations[4] = rotate(stations[4], 90);
  const plot::Figure figure = plot::pseudosection_figure(stations);
  const plot::Panel& xy = figure.panels.at(0);
  CHECK(xy.y.position(1) > xy.y.position(100));
  CHECK(is_coloured(xy, 0.4, 2));
  CHECK(!is_coloured(xy, 1, 2));
  CHECK(!is_coloured(xy, 0, 20));
  CHECK(!is_coloured(xy, 10, 2));
  CHECK(xy.top_labels[3].x - xy.top_labels[2].x == Approx(0.5));
  const plot::ColourScale scale = figure.panels.at(1).colour_bar.value();
  CHECK(scale.axis.high / scale.axis.low < 50);
  CHECK(scale.colour(1) == "#A50026");
  for (const plot::Patch& patch : figure.panels[1].patches) CHECK(patch.colour == scale.colour(25));
  CHECK(figure.panels.at(3).patches.at(0).hint.ends_with("45\u00B0"));
}

TEST_CASE("a map has one scale, and drops the labels that have no room") {
  const Stations corner{
      {.site = {"a", 60, 179.9}}, {.site = {"b", 60, -179.9}}, {.site = {"c", 60.1, 179.9}}};
  const plot::Figure map = plot::station_map_figure(corner);
  const plot::Panel& panel = map.panels.at(0);
  const plot::Frame frame = frames(map).at(0);
  CHECK((panel.x.high - panel.x.low) / frame.width ==
        Approx((panel.y.high - panel.y.low) / frame.height));
  CHECK(panel.labels[1].x - panel.labels[0].x == Approx(arc_degree / 1e4).epsilon(1e-3));
  const std::string heap = to_svg(plot::station_map_figure(Stations(30, {.site = {"name", 1, 2}})));
  CHECK(occurrences(heap, ">name</text>") == 4);
  CHECK(occurrences(heap, ">name</title>") == 30);
}

TEST_CASE("the figures take no station, one, and one with nothing") {
  for (const Stations& few : {Stations{}, Stations(1), Stations{uniform_station({}, {1})}}) {
    const std::string svg =
        to_svg(plot::pseudosection_figure(few)) + to_svg(plot::station_map_figure(few));
    CHECK(occurrences(svg, "nan") + occurrences(svg, "inf") == 0);
    CHECK(occurrences(svg, "No station has a position") == 1);
  }
}

TEST_CASE("the report puts failures first and keeps text as text") {
  const std::string tag = "<script>";
  const std::vector<plot::SurveyStation> stations{
      {tag, uniform_station({tag, 1, 2}), {.warnings = {"twice"}}, tag, tag, {tag, "twice"}},
      {.name = "base"},
      {.name = "=1+1", .failure = "cut short " + tag}};
  const std::string page = survey_report(tag, stations, {tag});
  CHECK(occurrences(page, tag) == 0);
  CHECK(page.find("cut short &lt;script&gt;") < page.find("<svg"));
  for (const char* once : {">reference<", "twice", "href=\"#station-1\"", "id=\"station-1\""})
    CHECK(occurrences(page, once) == 1);
  const std::string barren = survey_report("", std::span(stations).last(2));
  CHECK(occurrences(barren, "<svg") == 0);
  CHECK(occurrences(barren, "cut short") == 1);
  CHECK(occurrences(plot::survey_report("", {}), "No station has a response") == 1);
}

}  // namespace
}  // namespace survey_test
