#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/plot/figure.hpp>

namespace tellus::plot {
namespace {

std::string labels(const Axis& axis) {
  std::string text;
  for (const Tick& tick : ticks(axis)) {
    if (!tick.label.empty())
      text += tick.label + (tick.exponent.empty() ? "" : "^") + tick.exponent + ' ';
  }
  return text;
}

TEST_CASE("markup and broken bytes stay text") {
  CHECK(detail::escape("<a b=\"c\">&'\u03A9") == "&lt;a b=&quot;c&quot;&gt;&amp;&#39;\u03A9");
  CHECK(detail::escape("\1\xFF") == "\uFFFD\uFFFD");
  const std::string svg =
      to_svg({.title = "<b>", .panels = {{.x = {"<b>"}, .series = {{"<b>", {"\"><b>"}}}}}});
  CHECK(svg.find("<b>") == std::string::npos);
}

TEST_CASE("ticks stand at round values") {
  CHECK(labels({.low = -0.25, .high = 0.35}) == "\u22120.2 \u22120.1 0 0.1 0.2 0.3 ");
  CHECK(labels({"", Scale::log, 0.05, 2000}) == "0.1 1 10 100 1000 ");
  CHECK(labels({"", Scale::log, 3, 60}) == "5 10 20 50 ");
  CHECK(labels({"", Scale::log, 1, 1e12}) == "10^0 10^2 10^4 10^6 10^8 10^10 10^12 ");
  CHECK_THROWS_AS(ticks({"", Scale::log, 0, 1}), InvalidArgument);
  CHECK_THROWS_AS(ticks({.low = 1, .high = 1}), InvalidArgument);
}

TEST_CASE("a fitted axis holds its values and has a few labels") {
  Random random(4);
  for (int i = 0; i < 400; ++i) {
    const double first = std::pow(10.0, random.uniform(-20, 20));
    const std::array values{first, i % 5 == 0 ? first : first * std::exp(5 * random.normal())};
    const Axis axis = fitted({.scale = i % 2 == 0 ? Scale::log : Scale::linear}, values);
    for (const double value : values) CHECK(std::abs(axis.position(value) - 0.5) < 0.5 + 1e-8);
    const auto count = std::ranges::count(labels(axis), ' ');
    CHECK((count >= 2 && count <= 10));
  }
}

TEST_CASE("lines and error bars end at the frame") {
  // The frame spans x from 72 to 172 and y from 20 to 120.
  const Series series{.style = {.line = Line::solid},
                      .points = {{0, 0.5}, {0.5, 0.5, 1e300}, {1, 1.5}}};
  const std::string svg = to_svg({.panels = {{.series = {series}, .height = 100}}, .width = 200});
  CHECK(svg.find("L122 70L147 20\"") != std::string::npos);
  CHECK(svg.find("d=\"M122 120L122 20\"") != std::string::npos);
}

TEST_CASE("frames are where the picture has them") {
  const Panel plain{.series = {{"a legend"}}, .height = 100};
  const Panel named{.colour_bar = ColourScale{}, .title = "named", .top_labels = {{"a", 0.5}}};
  const Figure figure{.title = "title", .panels = {plain, named, plain}, .columns = 2};
  const std::string svg = to_svg(figure);
  REQUIRE(frames(figure).size() == 3);
  std::size_t at = 0;
  for (const auto& [left, top, width, height] : frames(figure)) {
    at = svg.find(detail::message("<rect x=\"", left, "\" y=\"", top, "\" width=\"", width,
                                  "\" height=\"", height, R"(" fill="none")"),
                  at);
    CHECK(at != std::string::npos);
  }
  CHECK_THROWS_AS(frames({.columns = 0}), InvalidArgument);
}

TEST_CASE("a reversed axis grows downward, with its error bars") {
  const Panel panel{
      .y = {.reversed = true}, .series = {{.points = {{0.5, 0.1, 0.3}}}}, .height = 100};
  CHECK(to_svg({.panels = {panel}, .width = 200}).find("M122 60L122 20") != std::string::npos);
}

}  // namespace
}  // namespace tellus::plot
