#include <doctest/doctest.h>

#include <tellus/plot/timetable.hpp>

TEST_CASE("the timetable puts disturbed windows at their local hours") {
  using namespace tellus;
  mt::TransferFunction tf{.estimates = {{.period = 20}}, .start = seconds_after(Time{}, 5 * 3600)};
  CHECK_THROWS_AS(plot::timetable_figure(tf), InvalidArgument);
  // Three days from 05:00 UTC, disturbed from 12:00 to 15:00 UTC.
  tf.estimates[0].windows.duration = 600;
  for (int i = 0; i < 3 * 24 * 12; ++i) {
    const int hour = (5 + i / 12) % 24;
    const float weight = hour >= 12 && hour < 15 ? 0 : 1;
    tf.estimates[0].windows.outputs[0].push_back({300.0 * i + 150, weight, 1, 1, 1});
  }
  const plot::Figure figure = plot::timetable_figure(tf, {.utc_offset = -3});
  REQUIRE(figure.panels.size() == 6);
  CHECK(figure.panels[0].x.low == 2);
  const auto& points = figure.panels.back().series.at(0).points;
  CHECK(points.size() == 96);
  for (const plot::Point& point : points) CHECK((point.y < 0.5) == (point.x > 9 && point.x < 12));
  CHECK(plot::to_svg(figure).find("Hour of the day") != std::string::npos);

  tf.estimates[0].windows.outputs[0].resize(5);
  CHECK(plot::timetable_figure(tf).panels.back().x.label == "Minutes after the start");
}
