#include <cstdio>
#include <tellus/core/random.hpp>
#include <tellus/mag/forward.hpp>
#include <tellus/mag/inversion.hpp>

#include "arguments.hpp"

namespace cli {
namespace {

namespace mag = tellus::mag;

/// An oval pipe that narrows and leans to the north-east.
mag::RadialBody demo_body() {
  mag::RadialBody body{.radii = tellus::Matrix<double>(16, 4),
                       .origins = Eigen::Matrix2Xd(2, 4),
                       .top = 100,
                       .thickness = 300,
                       .intensity = 8,
                       .direction = {-50, 9}};
  for (int k = 0; k < 4; ++k) {
    body.origins.col(k) = Eigen::Vector2d(60.0 * k, 120.0 * k);
    for (int j = 0; j < 16; ++j)
      body.radii(j, k) = (900 - 70 * k) * (1 + 0.2 * std::cos(tellus::pi * j / 4 - 1));
  }
  return body;
}

/// North-south lines 250 m apart, 150 m above the ground.
mag::Survey demo_survey(const mag::RadialBody& body, const mag::Direction& main_field) {
  mag::Survey survey{mag::Points(25 * 41, 3)};
  for (int line = 0; line < 25; ++line) {
    for (int i = 0; i < 41; ++i)
      survey.points.row(41 * line + i) =
          Eigen::RowVector3d(150 * i - 3000, 250 * line - 3000, -150);
  }
  survey.anomaly = mag::anomaly(body.prisms(), survey.points, main_field);
  tellus::Random random(1);
  for (double& value : survey.anomaly) value += 5 * random.normal();
  return survey;
}

}  // namespace

void run_magnetic_demo(const std::filesystem::path& folder, const Context& context) {
  std::printf("\nMagnetics: 1025 points over a leaning pipe, with 5 nT of noise.\n\n");
  const mag::RadialBody truth = demo_body();
  const mag::InversionOptions options{.field = {-21.5, -18.7},
                                      .magnetization = truth.direction,
                                      .tops = mag::steps(0, 50, 200),
                                      .intensities = mag::steps(6, 1, 10),
                                      .prisms = 4,
                                      .vertices = 16,
                                      .start = mag::Cylinder{700, 400, 0, 0},
                                      .weights = {1e-5, 1e-5, 1e-5, 1e-8, 1e-6},
                                      .radius_bounds = tellus::Interval{10, 2000},
                                      .x_bounds = tellus::Interval{-1500, 1500},
                                      .y_bounds = tellus::Interval{-1500, 1500},
                                      .thickness_bounds = tellus::Interval{10, 1000},
                                      .monitor = context.monitor};
  const tellus::io::SurveyTable table{demo_survey(truth, options.field)};
  const mag::Inversion inversion = mag::invert(table.survey, options, context.executor);
  warn(inversion.warnings);

  const mag::RadialBody& body = inversion.best.body;
  std::printf("%-16s %9s %9s\n", "", "estimate", "true");
  const auto row = [](const char* name, double estimate, double value) {
    std::printf("%-16s %9.4g %9.4g\n", name, estimate, value);
  };
  row("top, m", body.top, truth.top);
  row("base, m", body.base(), truth.base());
  row("volume, km^3", body.volume() / 1e9, truth.volume() / 1e9);
  row("intensity, A/m", body.intensity, truth.intensity);
  row("noise, nT", inversion.best.rms, 5);
  write_inversion(folder / "magnetic", table, inversion,
                  {.subject = "demo", .truth = truth.prisms()});
  std::printf("\nWrote %s\n", (folder / "magnetic" / "report.html").string().c_str());
}

}  // namespace cli
