#include <doctest/doctest.h>

#include <cstddef>
#include <string>
#include <tellus/survey/project_file.hpp>

#include "support/scratch.hpp"

namespace {

namespace mt = tellus::mt;
namespace survey = tellus::survey;

/// The line that read_project blames; 0 if it accepts the text.
std::size_t blamed_line(const std::string& text) {
  const tellus::test::Scratch scratch;
  scratch.write("tellus-project.txt", "tellus-project = 1\n" + text);
  try {
    (void)survey::read_project(scratch.path());
    return 0;
  } catch (const tellus::FileError& error) {
    return error.line();
  }
}

}  // namespace

TEST_CASE("a project's file is read and written unchanged") {
  const std::string text =
      "# The workbench rewrites this file without remarks; it keeps note = ...\n"
      "tellus-project = 1\nmethod = chave\n\n"
      "station = S01\nrecording = ../raw/S01\nclock = -0.5\n"
      "pick = all 0.05 2.5 128 Hz\npick = yx 3 400 2 Hz\n\n"
      "station = old\ntransfer-function = all.dat\nsite = A7\n";
  const tellus::test::Scratch scratch;
  scratch.write("line/tellus-project.txt", text);
  CHECK(survey::is_project(scratch.path("line")));
  CHECK_FALSE(survey::is_project(scratch.path()));

  const survey::Project project = survey::read_project(scratch.path("line"));
  CHECK(project.settings == tellus::Settings{{"method", "chave"}});
  REQUIRE(project.stations.size() == 2);
  const survey::Station& first = project.stations[0];
  CHECK(first.paths.at(0) == canonical(scratch.path()) / "raw/S01");
  CHECK(first.picks.at(0).pick.elements.size() == 6);
  const auto& [run, pick] = first.picks.at(1);
  CHECK(run == "2 Hz");
  CHECK(pick.elements == std::vector{mt::Element::zyx, mt::Element::zyy});
  CHECK(pick.shortest == 3);
  CHECK(pick.longest == 400);
  CHECK(project.stations[project.index("old")].finished);
  CHECK(project.stations[1].site == "A7");

  remove(scratch.path("line/tellus-project.txt"));
  survey::write_project(project);
  CHECK(scratch.read("line/tellus-project.txt") == text);
}

TEST_CASE("a fault in a project's file is blamed on its line") {
  CHECK(blamed_line("note = fine\n") == 0);
  CHECK(blamed_line("rate = 2\nwindow = 7\n") == 3);
  // The message quotes the name of the setting on the line before.
  CHECK(blamed_line("rate = 2\nmethod = rate\n") == 3);
  CHECK(blamed_line("station = A\nrecording = a\nrotate = 30\n") == 4);
  CHECK(blamed_line("station = A\nrecording = a\nnote = x\nruns = both\n") == 5);
  CHECK(blamed_line("station = A\nrecording = a\npick = zz 1 2 run\n") == 4);
  CHECK(blamed_line("station = A\nrecording = a\nstation = a\nrecording = b\n") == 4);
  CHECK(blamed_line("station = A\nstation = B\nrecording = b\n") == 2);
}

TEST_CASE("a project is written only if it can be read back") {
  const tellus::test::Scratch scratch;
  survey::Project project{.folder = scratch.path("new")};
  CHECK(project.add({.name = "A", .paths = {"one"}}));
  CHECK_FALSE(project.add({.name = "B", .paths = {"./one"}}));
  CHECK(project.add({.name = "a", .paths = {"two"}}));
  CHECK(project.index("a (2)") == 1);
  CHECK_THROWS_AS(project.index("B"), tellus::InvalidArgument);

  project.stations[0].picks = {{"1 Hz", {.elements = {mt::Element::zxy}}}};
  CHECK_THROWS_AS(survey::write_project(project), tellus::InvalidArgument);
  project.stations[0].picks = {{"1 Hz"}};  // without a longest period
  project.settings = {{"method", "magic"}};
  CHECK_THROWS_AS(survey::write_project(project), tellus::InvalidArgument);
  CHECK_FALSE(survey::is_project(project.folder));

  project.settings.clear();
  survey::write_project(project);
  CHECK(survey::read_project(project.folder).stations.at(0).picks.at(0).pick.longest > 1e300);
}
