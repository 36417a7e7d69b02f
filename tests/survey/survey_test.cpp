#include <doctest/doctest.h>

#include <filesystem>
#include <sstream>
#include <stop_token>
#include <string>
#include <tellus/core/random.hpp>
#include <tellus/survey.hpp>

#include "support/scratch.hpp"

namespace {

namespace mt = tellus::mt;
namespace survey = tellus::survey;

/// Stations at 1 Hz in a temporary folder. Where there are dipoles, Ex = 2 Hy and Ey = -3 Hx.
struct FieldSurvey {
  tellus::test::Scratch scratch;
  survey::Project project{
      .settings = {{"method", "ls"}, {"bands-per-decade", "3"}, {"prewhitening", "none"}}};

  /// @param field  stations with the same number record the same magnetic field
  void add(const std::string& name, unsigned field, bool dipoles, int start = 0) {
    tellus::Random random(field);
    std::ostringstream text;
    text << (dipoles ? "time_s hx hy ex ey\n" : "time_s hx hy\n");
    for (int i = 0; i < 1500; ++i) {
      const std::complex<double> h = random.complex_normal();
      text << 1'600'000'000 + start + i << ' ' << h.real() << ' ' << h.imag();
      if (dipoles) text << ' ' << 2 * h.imag() << ' ' << -3 * h.real();
      text << '\n';
    }
    project.add({.name = name, .paths = {scratch.write("raw/" + name + ".txt", text.str())}});
  }

  tellus::Settings& settings_of(const std::string& name) {
    return project.stations[project.index(name)].settings;
  }

  survey::Outcome process(const survey::SurveyOptions& options = {.exports = false}) const {
    return survey::process_survey(project, scratch.path("results"), options);
  }

  /// The remote of a station's stored result; empty for a single-site estimate.
  std::string remote_of(const std::string& name) const {
    const auto tf =
        tellus::io::read_transfer_function(scratch.path("results/runs") / name / "1_Hz.csv");
    return tf.remote ? tf.remote->name : "";
  }
};

}  // namespace

TEST_CASE_FIXTURE(FieldSurvey, "a survey is found, processed and exported") {
  add("A", 1, true);
  add("B", 1, true);
  project.stations.clear();
  CHECK(survey::add_stations(project, scratch.path("raw")).empty());
  project.add({.name = "lost", .paths = {scratch.path("nowhere")}});

  const survey::Outcome outcome = process({});
  CHECK(outcome.processed == 2);
  CHECK(outcome.exported == 2);
  REQUIRE(outcome.failures.size() == 1);
  CHECK(outcome.failures[0].station == "lost");
  CHECK(std::ranges::count(outcome.files, "report.html") == 1);
  CHECK(remote_of("A") == "B");
  CHECK(remote_of("B") == "A");
  const auto tf = tellus::io::read_transfer_function(scratch.path("results/edi/A.edi"));
  // So few and so wide bands give a constant impedance only to a few percent.
  CHECK(abs(tf.estimates.at(0)[mt::Element::zxy]->value - 2.0) < 0.03 * 2);
  CHECK(abs(tf.estimates.at(0)[mt::Element::zyx]->value + 3.0) < 0.03 * 3);
  CHECK(process({.station = "B"}).files.at(1) == "edi/B.edi");
}

TEST_CASE_FIXTURE(FieldSurvey, "an incoherent remote is skipped, unless it is named") {
  add("A", 1, true);
  add("later", 1, false, 9000);
  add("noise", 2, false);
  CHECK(process().processed == 1);
  CHECK(remote_of("A").empty());

  add("good", 1, false);
  CHECK(process().processed == 1);
  CHECK(remote_of("A") == "good");

  settings_of("A") = {{"remote", "noise"}};
  CHECK(process().processed == 1);
  CHECK(remote_of("A") == "noise");

  settings_of("A") = {{"remote", "later"}};
  CHECK(process().shortfalls.size() == 1);
  CHECK(remote_of("A").empty());
}

TEST_CASE_FIXTURE(FieldSurvey,
                  "a stored result is used until something that it depends on changes") {
  add("A", 1, true);
  add("remote", 1, false);
  add("unused", 1, false);
  CHECK(process().processed == 1);
  CHECK(process().up_to_date == 1);

  project.settings.emplace_back("error-floor", "10");
  settings_of("A") = {{"note", "windy"}};
  settings_of("remote") = {{"window", "256"}};
  settings_of("unused") = {{"reverse", "hx"}};
  CHECK(process().up_to_date == 1);

  settings_of("remote") = {{"reverse", "hx"}};
  CHECK(process().processed == 1);
  settings_of("A") = {{"window", "64"}};
  CHECK(process().processed == 1);
  const auto file = scratch.path("raw/remote.txt");
  last_write_time(file, last_write_time(file) - std::chrono::hours(1));
  CHECK(process().processed == 1);

  remove(file);
  const survey::Outcome outcome = process();
  CHECK(outcome.up_to_date == 1);
  CHECK(outcome.failures.size() == 1);
  CHECK(remote_of("A") == "remote");
}

TEST_CASE_FIXTURE(FieldSurvey, "shards divide the runs, and faulty options are refused") {
  CHECK_THROWS_AS((void)process(), tellus::InvalidArgument);
  add("A", 1, true);
  add("B", 1, true);
  CHECK_THROWS_AS((void)process({.shard = survey::Shard{2, 2}}), tellus::InvalidArgument);
  CHECK_THROWS_AS((void)process({.station = "C"}), tellus::InvalidArgument);
  std::stop_source stop;
  stop.request_stop();
  CHECK_THROWS_AS((void)process({.monitor = {.stop = stop.get_token()}}), tellus::Cancelled);

  CHECK(process({.shard = survey::Shard{0, 2}}).processed == 1);
  CHECK(process({.shard = survey::Shard{1, 2}}).processed == 1);
  CHECK_FALSE(exists(scratch.path("results/report.html")));
  CHECK(process().up_to_date == 2);
}
