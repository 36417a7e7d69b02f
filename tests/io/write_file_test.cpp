#include <doctest/doctest.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <support/scratch.hpp>
#include <tellus/io/write_file.hpp>

namespace tellus::io {
namespace {

namespace fs = std::filesystem;

TEST_CASE("replacing a file keeps its links and permissions") {
  const test::Scratch scratch;
  const auto file = scratch.write("file", "old");
  fs::permissions(file, fs::perms::owner_all);
  fs::create_symlink("file", scratch.path("link"));
  write_file(scratch.path("link"), "new");
  CHECK(scratch.read("file") == "new");
  CHECK(fs::is_symlink(scratch.path("link")));
  CHECK(fs::status(file).permissions() == fs::perms::owner_all);
  CHECK_THROWS_WITH(write_file(scratch.path("absent/file"), ""), doctest::Contains("no folder"));
  CHECK_THROWS_AS(write_file(scratch.path(), ""), FileError);
}

TEST_CASE("replacing a file keeps its hard links, owner and group") {
  const test::Scratch scratch;
  const auto file = scratch.write("file", "old text");
  const bool may_give_away = chown(file.c_str(), 12345, 54321) == 0;
  write_file(file, "new text");
  struct stat status{};
  REQUIRE(stat(file.c_str(), &status) == 0);
  if (may_give_away) CHECK((status.st_uid == 12345 && status.st_gid == 54321));
  fs::create_hard_link(file, scratch.path("twin"));
  write_file(file, "newer");
  CHECK(scratch.read("twin") == "newer");
  CHECK(std::distance(fs::directory_iterator(scratch.path()), {}) == 2);
}

TEST_CASE("the copy that replaces a file is private while it is written") {
  const test::Scratch scratch;
  CHECK(!detail::write_and_close(detail::create_file(scratch.path("copy"), true), "text", true));
  CHECK(fs::status(scratch.path("copy")).permissions() ==
        (fs::perms::owner_read | fs::perms::owner_write));
}

TEST_CASE("a write that runs out of room leaves the old file and nothing else") {
  const test::Scratch scratch;
  const auto file = scratch.write("file", "old");
  rlimit usual{};
  REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
  const rlimit small{100, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  CHECK_THROWS_AS(write_file(file, std::string(1000, 'x')), FileError);
  setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  CHECK(scratch.read("file") == "old");
  CHECK(std::distance(fs::directory_iterator(scratch.path()), {}) == 1);
}

TEST_CASE("a pipe is written to, not replaced") {
  std::array<int, 2> ends{};
  REQUIRE(pipe(ends.data()) == 0);
  write_file("/dev/fd/" + std::to_string(ends[1]), "text");
  close(ends[1]);
  std::string received(4, ' ');
  CHECK(read(ends[0], received.data(), received.size()) == 4);
  CHECK(received == "text");
  close(ends[0]);
}

}  // namespace
}  // namespace tellus::io
