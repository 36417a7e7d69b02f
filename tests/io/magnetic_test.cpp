#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/write_folder.hpp>

#include "support/reference_data.hpp"
#include "support/scratch.hpp"

namespace tellus::io {
namespace {

SurveyTable survey_of(const std::string& text, const SurveyOptions& options = {}) {
  return read_survey(TextReader::from_memory(text), options);
}

MagneticModel model_of(const std::string& rows) {
  return read_magnetic_model(
      TextReader::from_memory("prism,vertex,x,y,z_top,z_bottom,mx,my,mz\n" + rows));
}

TEST_CASE("a survey's columns may be named as people do") {
  const auto check = [](const std::string& text, const SurveyOptions& options = {}) {
    CAPTURE(text);
    const mag::Survey survey = survey_of(text, options).survey;
    CHECK(survey.points == Eigen::RowVector3d(7000, 500, -150));
    CHECK(survey.anomaly[0] == 12.5);
  };
  check("x,y,z,tfa\n7000,500,-150,12.5\n");
  check("Line;Easting;Northing;Altitude (m);TFA [nT]\nL1;500;7000;150;12,5\n");
  check("x_km y_km height_m anomaly_nT\n7 0.5 150 12.5\n");
  check("x,y,easting,northing,elevation,z,tfa\n1,2,500,7000,3,-150,12.5\n");
  check("7000 500 -150 12.5\n");
  check("9 500 7000 950 12.5\n", {.x = "3", .y = "2", .height = "4", .value = "5", .datum = 800});
  check("E N GPS res\n500 7000 150 12.5\n1 2 0 3\n",
        {.x = "n", .y = "E", .height = "gps", .value = "res", .max_z = 0});
}

TEST_CASE("rows that lack a value are skipped and counted") {
  const SurveyTable table = survey_of("x,y,z,tfa,note\n1,2,-3,NaN,a\n4,5,-6,7,\n,5,-6,7,b\n");
  CHECK(table.lines == std::vector<std::size_t>{3});
  CHECK(table.skipped == 2);
  CHECK(table.warnings ==
        Warnings{"text: skipped 2 rows with a missing value (NaN), the first on line 2"});
  CHECK(read_points(TextReader::from_memory("x,y,z,tfa\n1,2,-3,NaN\n")).skipped == 0);
}

TEST_CASE("a survey that might be misread is refused or warned of") {
  using doctest::Contains;
  CHECK_THROWS_WITH(
      (void)survey_of("x,y,z,a,b\n1,2,3,4,5\n"),
      R"(text:1: no column is named or chosen for tfa; the columns are "x", "y", "z", "a", "b")");
  CHECK_THROWS_WITH((void)survey_of("lat,lon,z,tfa\n1,2,3,4\n"), Contains("project degrees"));
  CHECK_THROWS_WITH((void)survey_of("x,y,elevation,altitude,tfa\n1,2,3,4,5\n"),
                    Contains("choose one"));
  CHECK_THROWS_WITH((void)survey_of("x (deg),y,z,tfa\n1,2,3,4\n"), Contains("converted to m"));
  CHECK_THROWS_WITH((void)survey_of("x,y,z,tfa\n1,2,3,4\n", {.x = "y"}),
                    Contains("two quantities"));
  CHECK_THROWS_WITH((void)survey_of("x,y,z,tfa\n1,2,3,1e20\n"), Contains("text:2:"));
  CHECK_THROWS_WITH((void)survey_of("x,y,z,tfa\n1,2,3,NaN\n"), Contains("no point is left"));
  CHECK(survey_of("x,y,z,tfa\n1,2,3,-99999\n").warnings.size() == 2);
}

TEST_CASE("the authors' files give the points they inverted" * test::needs_reference_data) {
  const auto check = [](const std::string& name, const SurveyOptions& options) {
    const auto raw =
        read_survey(test::reference("magnetic/" + name + "_decimated_tfa_residual_cut.txt"),
                    options)
            .survey;
    const auto clean = read_survey(test::reference("magnetic/" + name + "-inverted.csv")).survey;
    REQUIRE(raw.points.rows() == clean.points.rows());
    CHECK((raw.points - clean.points).cwiseAbs().maxCoeff() < 1e-6);
    CHECK((raw.anomaly - clean.anomaly).cwiseAbs().maxCoeff() < 1e-6);
  };
  check("anitapolis", {.height = "GPSALT", .value = "mag_res1", .datum = 800, .max_z = 0});
  check("diorama", {.z = "GPSALT", .value = "mag_res1", .max_z = 0});
}

TEST_CASE("a model's rows may be in any order, and its prisms may have names") {
  const MagneticModel model = model_of(
      "dyke,3,0,9,1,2,3,4,5\nsill,1,0,0,2,3,0,0,1\ndyke,1,0,0,1,2,3,4,5\n"
      "sill,2,1,0,2,3,0,0,1\nsill,3,0,1,2,3,0,0,1\ndyke,2,8,0,1,2,3,4,5\n");
  REQUIRE(model.prisms.size() == 2);
  CHECK(model.labels[0].name == "dyke");
  CHECK(model.prisms[0].vertices == mag::Polygon{{0, 0}, {8, 0}, {0, 9}});
  CHECK(model.prisms[0].magnetization == Eigen::Vector3d(3, 4, 5));
  CHECK(model.prisms[1].bottom == 3);
}

TEST_CASE("faults of a model name the line") {
  using doctest::Contains;
  const std::string start = "a,1,0,0,1,2,0,0,1\na,2,1,1,1,2,0,0,1\n";
  CHECK_THROWS_WITH(model_of(start + "a,3,1,0,1,2,0,0,1\na,4,0,1,1,2,0,0,1\n"),
                    Contains("text:2: prism \"a\": the polygon crosses itself"));
  CHECK_THROWS_WITH(model_of(start), Contains("text:2:"));
  CHECK_THROWS_WITH(model_of(start + "a,3,1,0,1,3,0,0,1\n"), Contains("text:4: \"3\""));
  CHECK_THROWS_WITH(model_of(start + "a,2,1,0,1,2,0,0,1\n"), Contains("vertex 2 twice"));
  CHECK_THROWS_WITH(model_of(start + "a,3,NaN,0,1,2,0,0,1\n"), Contains("text:4: column 3"));
  CHECK_THROWS_WITH(read_magnetic_model(TextReader::from_memory("x,y,z\n1,2,3\n")),
                    Contains("named prism, z_top, z_bottom, mx, my, mz; the columns are \"x\""));
}

TEST_CASE("models and fields read back to the same bits") {
  Random random(5);
  const auto draw = [&] { return 7e6 + random.uniform(); };
  const mag::Prism prism{{{draw(), 0}, {0, draw()}, {-1, -1}}, 0.1, draw(), {1e-9, draw(), -0.3}};
  const MagneticModel model{{prism, prism}, {{"=a,\"b\" <c>", "nontarget"}, {"#2"}}};
  const MagneticModel back = read_magnetic_model(TextReader::from_memory(to_csv(model)));
  CHECK(to_csv(back) == to_csv(model));
  CHECK(back.labels.at(0).name == model.labels[0].name);
  CHECK(back.prisms.at(1).vertices == prism.vertices);

  const mag::Points values = mag::Points::NullaryExpr(4, 3, draw);
  const mag::Survey survey =
      survey_of(to_field_csv(values, values / 3, {}), {.value = "by"}).survey;
  CHECK(survey.points == values);
  CHECK(survey.anomaly == values.col(1) / 3);
}

TEST_CASE("a folder's files are replaced together or not at all") {
  const test::Scratch scratch;
  write_folder(scratch.path("a/b"), {{"one", "1"}});
  create_directory(scratch.path("a/b/two"));
  CHECK_THROWS_AS(write_folder(scratch.path("a/b"), {{"one", "new"}, {"two", "2"}}), FileError);
  CHECK_THROWS_AS(write_folder(scratch.path("a/b"), {{"one", "new"}, {"no/two", "2"}}), FileError);
  CHECK(scratch.read("a/b/one") == "1");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path("a/b")), {}) == 2);
  CHECK_THROWS_AS(check_writable_folder(scratch.path("a/b/one/c")), FileError);
}

}  // namespace
}  // namespace tellus::io
