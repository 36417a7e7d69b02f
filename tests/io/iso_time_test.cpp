#include <doctest/doctest.h>

#include <tellus/core/random.hpp>
#include <tellus/io/iso_time.hpp>

namespace tellus::io {
namespace {

TEST_CASE("the forms of ISO 8601 name the same instant") {
  const Time billennium(std::chrono::seconds(1'000'000'000));
  for (const char* text :
       {"2001-09-09T01:46:40Z", "2001-09-09 01:46:40", "20010909T014640Z",
        "2001-09-09T11:16:40+09:30", "2001-09-08T20:46:40.000-05", "2001/09/09 01:46:40 UTC"}) {
    CHECK(parse_time(text) == billennium);
  }
  CHECK(format_time(billennium) == "2001-09-09T01:46:40Z");
  CHECK(format_time(parse_time("1969-12-31T23:59:59,25")) == "1969-12-31T23:59:59.25Z");
  CHECK(parse_time("1970-01-01") == Time());
}

TEST_CASE("impossible and ambiguous times are refused") {
  for (const char* text : {"", "2023-02-29", "01/02/2024", "2024-01-01T24:01", "2024-01-01T10:60",
                           "2024-01-01T10:00 PM", "9999-01-01", "1500-01-01"}) {
    CHECK_THROWS_AS(parse_time(text), InvalidArgument);
  }
}

TEST_CASE("a time survives being written and read") {
  Random random(2);
  for (int i = 0; i < 200; ++i) {
    const Time time =
        seconds_after(seconds_after(Time(), random.uniform(-9e9, 9e9)), random.uniform());
    CHECK(parse_time(format_time(time)) == time);
  }
}

}  // namespace
}  // namespace tellus::io
