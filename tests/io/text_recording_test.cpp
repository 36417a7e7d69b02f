#include <doctest/doctest.h>

#include <support/instrument_files.hpp>
#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <tellus/io/recording.hpp>

namespace tellus::io {
namespace {

using detail::replaced;
using doctest::Approx;
using doctest::Contains;
using test::lemi_row;
using enum mt::Component;

TEST_CASE("a Jones TS header gives channels, units, times and true azimuths") {
  const test::Scratch scratch;
  const auto read = [&](const std::string& text) {
    return read_recording({scratch.write("a.dat", text)});
  };
  for (const std::string& text :
       {test::ts_text, detail::lower_case(replaced(test::ts_text, "\n", "\r\n\r\n"))}) {
    auto [site, runs, warnings] = read(text);
    const Eigen::MatrixXd samples = mt::read_all(runs.at(0));
    REQUIRE(samples.rows() == 4);
    CHECK(std::isnan(samples(1, 0)));
    CHECK(samples(1, 1) == Approx(5.00025));
    CHECK(runs[0].rate == 0.2);
    CHECK(runs[0].start == parse_time("2003-11-08T16:30"));
    CHECK(runs[0].channel(ex).azimuth == -9.5);
    CHECK(runs[0].channel(ex).dipole_length == 80);
    CHECK(site.name == "kap1");
  }
  CHECK(read(replaced(test::ts_text, "NCHAN : 3", "NCHAN : 3e9"))
            .warnings.front()
            .starts_with("NCHAN is"));
  CHECK_THROWS_WITH(read(replaced(test::ts_text, "16:30:15", "17:30:15")), Contains("cut short"));
  CHECK_THROWS_WITH(read(test::ts_text.substr(0, 200)), Contains("INFO_END"));
  CHECK_THROWS_WITH(read(test::ts_text + "1 2"), Contains("a.dat:27:"));
}

TEST_CASE("a Jones TS file may have comments alone") {
  const test::Scratch scratch;
  const auto file = scratch.write("a.ats", test::ts_comments + "1 2 3 4 5\n6 7 8 9 10\n");
  CHECK_THROWS_WITH(read_recording({file}), Contains("give the rate"));
  auto [site, runs, warnings] =
      read_recording({file}, {.rate = 0.2, .sensors = {{ex, {.dipole_length = 40}}}});
  CHECK(site.latitude == -0.5);
  CHECK(site.longitude == -116.25);
  CHECK(runs[0].channel(hy).azimuth == 73);
  CHECK(runs[0].channel(ex).response(1) == std::complex(0.5));
  CHECK(count_samples(runs[0]) == 2);
  CHECK(warnings.at(0).find("magnetic north") != std::string::npos);
}

TEST_CASE("LEMI-424 days join, and time stamps show the gaps") {
  const test::Scratch scratch;
  scratch.write("b.TXT", lemi_row("2020 10 01 23 59 57", 1) + lemi_row("2020 10 01 23 59 59", 2) +
                             lemi_row("2020 10 01 23 59 59", 9));
  scratch.write("a.TXT", lemi_row("2020 10 02 00 00 00", 3) + lemi_row("2020 10 02 05 00 00", 4));
  const auto [site, runs, warnings] =
      read_recording({scratch.path()}, {.channels = {"-", "-", "ey", "ex"}});
  REQUIRE(runs.size() == 2);
  const Eigen::MatrixXd samples = mt::read_all(runs[0]);
  REQUIRE(samples.rows() == 4);
  CHECK(std::isnan(samples(1, 0)));
  CHECK(samples(2, 0) == 2.125);
  CHECK(samples(3, 0) == 3.125);
  CHECK(samples(0, *runs[0].column(ex)) == 4.5);
  CHECK(mt::read_all(runs[1])(0, 0) == 4.125);
  CHECK(site.latitude == -0.5);
  CHECK(site.longitude == -107.25);
  CHECK(warnings.at(0).find("repeat a time") != std::string::npos);
  CHECK_THROWS_WITH(read_recording({scratch.path()}, {.sensors = {{ex, {.dipole_length = 40}}}}),
                    Contains("assumed length"));
  for (const std::string& row :
       {lemi_row("2020 10 01 00 00 00"), lemi_row("2020 11 31 00 00 00"),
        std::string(9, '\0') + '2', lemi_row("2020 10 02 00 00 01").substr(0, 60)}) {
    CHECK_THROWS_WITH(
        read_recording({scratch.write("a.TXT", lemi_row("2020 10 02 00 00 00") + row)}),
        Contains("a.TXT:2:"));
  }
}

TEST_CASE("EMTF's clock and system files give time, gains and filters") {
  const test::Scratch scratch;
  scratch.write("DATA/a.clk", test::emtf_clock);
  scratch.write("SP/a.sp", test::emtf_system);
  scratch.write("DATA/b.SP", test::emtf_system);
  const auto file = scratch.write("DATA/a.asc", test::emtf_rows);
  for (const auto& path : {file, scratch.write("DATA/b.asc", test::emtf_clock + test::emtf_rows)}) {
    auto [site, runs, warnings] = read_recording({path});
    CHECK(runs.at(0).rate == 2);
    CHECK(runs[0].start == parse_time("1997-01-02T03:04:05"));
    CHECK(mt::read_all(runs[0])(0, 2) == 30);
    CHECK(std::isnan(mt::read_all(runs[0])(1, 1)));
    CHECK(runs[0].channel(ex).response(1)->real() == Approx(-5));
    CHECK(runs[0].channel(ex).azimuth == 15);
    // At their corners, one low pole lags by 45 degrees and two high ones lead by 90.
    CHECK(std::abs(*runs[0].channel(hx).response(0.1) - std::complex(4.0, -4.0)) < 1e-12);
    CHECK(std::abs(*runs[0].channel(hy).response(0.1) - std::complex(0.0, 4 / 1.5)) < 1e-12);
    CHECK(site.longitude == -9.5);
  }
  const auto given =
      read_recording({file}, {.rate = 4, .channels = {"hy", "hx", "-"}, .starts = {Time()}});
  CHECK(given.runs[0].rate == 4);
  CHECK(given.runs[0].start == Time());
  CHECK(given.runs[0].column(hx) == 1);
  CHECK_THROWS_WITH(read_recording({scratch.write("DATA/b.asc", "1 2\n")}),
                    Contains("has 3 channels"));
  scratch.write("SP/a.sp", replaced(test::emtf_system, "\n3\n", "\n3e9\n"));
  CHECK_THROWS_WITH(read_recording({file}), Contains("a.sp:4:"));
  scratch.write("SP/a.sp", replaced(test::emtf_system, "L1", "PZ"));
  CHECK_THROWS_WITH(read_recording({file}), Contains("a.sp:10:"));
}

TEST_CASE("a remark on azimuths does not make a table a TS file") {
  const test::Scratch scratch;
  const auto file = scratch.write("a.txt", "# Ex azimuth: 0\ntime_s ex hy\n0 1 2\n1 1 2\n3 1 2\n");
  CHECK(count_samples(read_recording({file}).runs.at(0)) == 4);
}

TEST_CASE("columns of voltages need their dipoles") {
  const test::Scratch scratch;
  const auto file = scratch.write("a.csv", "ex (V),ey (mV)\n1,1\n");
  RecordingOptions options{.rate = 1, .sensors = {{ex, {.dipole_length = 50}}}};
  CHECK_THROWS_WITH(read_recording({file}, options), Contains("ey is a voltage"));
  options.sensors[ey].dipole_length = 100;
  auto run = read_recording({file}, options).runs.at(0);
  CHECK(mt::read_all(run)(0, 0) / run.channel(ex).response(1)->real() == Approx(20'000));
}

TEST_CASE("the wrong kind of file is not taken for a recording") {
  const test::Scratch scratch;
  CHECK_THROWS_WITH(read_recording({scratch.write("a.edi", ">HEAD\n1 2 3 4 5\n")}),
                    Contains("a transfer function"));
  CHECK_THROWS_WITH(read_recording({scratch.write("a.xml", test::run_xml)}),
                    Contains("no samples"));
  CHECK_THROWS_WITH(read_recording({scratch.path()}), Contains("holds no recording"));
}

TEST_CASE("real LEMI-424 and EMTF files are read" * test::needs_reference_data) {
  const auto lemi = read_recording({test::reference("time-series/lemi424")});
  REQUIRE(lemi.runs.size() == 2);
  const Eigen::MatrixXd samples = mt::read_all(lemi.runs[1]);
  CHECK(samples.rows() == 120);
  CHECK(samples(1, 4) == -57.858);
  CHECK(*lemi.site.longitude == Approx(-107.21407));
  const auto folder = test::reference("time-series/emtf-synthetic");
  const auto emtf = read_recording({folder / "test1.asc"});
  CHECK(emtf.runs.at(0).start == parse_time("1994-11-06T01:00"));
  CHECK(count_samples(emtf.runs[0]) == 40'000);
  CHECK(emtf.warnings.empty());
  CHECK_THROWS_WITH(read_recording({folder}), Contains("another station"));
}

}  // namespace
}  // namespace tellus::io
