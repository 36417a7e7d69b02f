#include <doctest/doctest.h>

#include <memory>
#include <sstream>
#include <tellus/core/random.hpp>
#include <tellus/io/gmt.hpp>
#include <tellus/io/modem.hpp>
#include <tellus/io/quality_table.hpp>
#include <tellus/mt/common_periods.hpp>
#include <tellus/mt/layered_earth.hpp>

#include "support/survey_stations.hpp"

namespace survey_results_test {
namespace {

using namespace tellus;
using enum mt::Element;
using doctest::Approx;
using test::uniform_station;

bool holds(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

TEST_CASE("interpolation keeps a half-space and its errors, and fills neither gaps nor ends") {
  auto tf = uniform_station({}, {1, 2, 4, 40, 80});
  tf.estimates[1].repair(zxy) = {mt::Flag::real};
  tf.estimates[4][zyx].reset();
  const auto found = at_periods(tf, std::vector{0.9, 1.5, 4.0, 10.0, 50.0, 81.0}).estimates;
  REQUIRE(found.size() == 3);
  for (const mt::Estimate& estimate : found) {
    CHECK(apparent_resistivity(*estimate[zxy], estimate.period).value == Approx(100));
    CHECK(*estimate[zxy]->variance == Approx(2e-4 * std::norm(estimate[zxy]->value)));
  }
  CHECK(found[0].repair(zxy).value().flag == mt::Flag::real);
  CHECK(!found[1].repair(zxy));
  CHECK(!found[2][zyx]);
  CHECK_THROWS_AS(at_periods(tf, std::vector{2.0, 1.0}), InvalidArgument);
}

TEST_CASE("layered earths come onto common periods within 1 %") {
  Random random(9);
  std::vector<mt::LayeredEarth> earths;
  std::vector<mt::TransferFunction> stations(10);
  for (mt::TransferFunction& tf : stations) {
    earths.push_back({{random.uniform(10, 1000), random.uniform(1, 100), 500}, {1000, 5000}});
    const double first = random.uniform(-2, -1);
    for (int i = 0; i < 35; ++i) {
      mt::Estimate& e = tf.estimates.emplace_back(mt::Estimate{std::pow(10, first + i / 7.0), 30});
      const auto z = earths.back().impedance(e.period);
      e.elements = {mt::Measurement{}, mt::Measurement{z}, mt::Measurement{-z}, mt::Measurement{}};
    }
  }
  const auto common = on_common_periods(stations, {.per_decade = 4});
  for (std::size_t i = 0; i < common.size(); ++i) {
    CHECK(common[i].estimates.size() >= 19);
    for (const mt::Estimate& e : common[i].estimates) {
      CHECK(e.azimuth == 0);
      CHECK(std::abs(std::remainder(4 * std::log10(e.period), 1)) < 1e-9);
      CHECK(std::abs(e[zxy]->value / earths[i].impedance(e.period) - 1.0) < 0.01);
    }
  }
}

TEST_CASE("shared periods stay, and a bad station stops no other") {
  std::vector stations(3, uniform_station({}, {3, 30}));
  stations[1].estimates[0].period *= 1 + 1e-6;
  stations[2].estimates[0].oblique = {.hy = 0};
  stations.emplace_back();
  const auto common = on_common_periods(stations, {.azimuth = 90});
  CHECK(common[1].estimates.at(0).period == 3);
  CHECK(apparent_resistivity(*common[0].estimates.at(1)[zxy], 30).value == Approx(25));
  for (const std::size_t bad : {2, 3}) {
    CHECK(common[bad].estimates.empty());
    CHECK(common[bad].warnings.size() == 1);
  }
  CHECK_THROWS_AS(on_common_periods(stations, {.per_decade = 0}), InvalidArgument);
  CHECK_THROWS_AS(on_common_periods(stations, {.floors = {-1}}), InvalidArgument);
}

TEST_CASE("the floors are what stands in ModEM's error column") {
  mt::TransferFunction tf{.site = {"a"}, .estimates = {{.period = 1}}};
  tf.estimates[0][zxy] = {std::complex(8.0), 1e-6};
  tf.estimates[0][zyx] = {std::complex(-2.0), 18};
  tf.estimates[0][tx] = {0.5};
  const std::string text = io::to_modem({with_error_floors(tf)}).text;
  CHECK(holds(text, "ZXY  8.000000000E+00  0.000000000E+00  2.000000000E-01\n"));
  CHECK(holds(text, "ZYX -2.000000000E+00  0.000000000E+00  3.000000000E+00\n"));
  CHECK(holds(text, "TX  5.000000000E-01  0.000000000E+00  3.000000000E-02\n"));
}

TEST_CASE("a ModEM file takes any names, the date line, and stations that lack something") {
  std::vector<mt::TransferFunction> stations;
  for (const char* name :
       {"A 1", "A_1", "<script>", "=1+1", "a_long_name_first", "a_long_name_second", "a,b/c"}) {
    const double east = 0.1 * (static_cast<double>(stations.size()) - 3);
    stations.push_back(uniform_station({name, 0, std::remainder(180 + east, 360)}));
  }
  stations.push_back(uniform_station({"lost"}));
  stations.push_back({.site = {"empty"}});
  const io::Formatted modem = io::to_modem(on_common_periods(stations));
  const auto read =
      io::read_modem(io::TextReader(std::make_unique<std::istringstream>(modem.text), "text"));
  REQUIRE(read.size() == 8);
  for (std::size_t i = 0; i < read.size(); ++i) CHECK(read[i].site.name == stations[i].site.name);
  CHECK(read[6].site.model_y.value() == Approx(0.3 * test::arc_degree).epsilon(1e-4));
  CHECK(holds(modem.text, " A_1 0.0000000 179.8000000 "));
  CHECK(holds(modem.warnings.front(), "\"empty\" has no periods"));
  CHECK(holds(modem.warnings.back(), "\"lost\" has no position"));
}

TEST_CASE("the quality table has whole rows, and no formula") {
  const std::vector<io::QualityRow> rows{
      {"=1+1", {"", -30.5, 139}, mt::Quality{.periods = 4, .error_xy = 0.25}, "128 Hz, 4 Hz", "@r"},
      {.name = "#2", .failure = "one \"line\"\nmore;=2"},
      {.name = "<script>"}};
  std::istringstream text(to_csv(rows));
  std::vector<std::string> lines;
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  REQUIRE(lines.size() == 5);
  CHECK(lines[0] == "# tellus survey quality, version 1");
  CHECK(lines[2] ==
        R"("%3D1+1",ok,-30.5,139,,4,,,0.25,,,,,unchecked,0,poor,"128 Hz, 4 Hz","%40r",)");
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const io::detail::Cells cells = io::detail::split_cells(lines[i + 2], ',');
    CHECK(cells.size() == io::detail::split_cells(lines[1], ',').size());
    CHECK(io::detail::percent_unescaped(cells.front()) == rows[i].name);
    CHECK(io::detail::percent_unescaped(cells.back()) == rows[i].failure);
    CHECK(cells[1] == std::array{"ok", "failed", "reference"}[i]);
  }
}

TEST_CASE("the tables for GMT hold a half-space") {
  std::vector stations{uniform_station({"=1+1", 0, 179.5}), uniform_station({"b 2", 0, -179.5})};
  stations[0].estimates[0][ty] = {{0.25, -0.5}, 0.02};
  stations[1].estimates[2][zxy].reset();
  CHECK(holds(
      io::to_gmt_sounding(stations[0]),
      "\n1\t100\t2\t45\t0.5729578\t25\t0.5\t45\t0.5729578\tNaN\tNaN\tNaN\t0.25\t-0.5\t0.1\n"));
  CHECK(holds(io::to_gmt_pseudosection(stations), "\n111.1935\t2\tNaN\tNaN\t1.39794\t45\n"));
  stations.push_back(uniform_station({"c\n1 2"}));
  CHECK(io::to_gmt_stations(stations).ends_with(
      "\n179.5\t0\t%3D1+1\n180.5\t0\tb 2\n# no position: c%0A1 2\n"));
  CHECK(holds(io::to_gmt_pseudosection(stations), "\n3\t0\t2\t45\t"));
}

}  // namespace
}  // namespace survey_results_test
