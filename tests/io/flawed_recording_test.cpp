#include <doctest/doctest.h>

#include <support/instrument_files.hpp>
#include <support/scratch.hpp>
#include <support/soundings.hpp>
#include <tellus/core/random.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/recording.hpp>

// Recordings, calibrations and magnetic tables as loggers and spreadsheets really write them.

namespace tellus::io {
namespace {
namespace flawed_recording {

using detail::message;
using doctest::Approx;
using doctest::Contains;
using test::mentions;
using enum mt::Component;
using test::AtsBytes;

struct Table {
  explicit Table(const std::string& text, const RecordingOptions& options = {}) {
    const test::Scratch scratch;
    const mt::Recording recording = read_recording({scratch.write("site.txt", text)}, options);
    run = recording.runs.at(0);
    warnings = recording.warnings;
    samples = mt::read_all(run);
  }

  Index missing() const { return samples.array().isNaN().count(); }

  mt::Run run;
  Warnings warnings;
  Eigen::MatrixXd samples;
};

TEST_CASE("time stamps are read in the usual spellings") {
  const auto rows = [](std::string_view header, std::string_view before, std::string_view after,
                       char separator) {
    std::string text = message(header, separator, "hx\n");
    for (const char* second : {"07", "08", "10"})
      text += message(before, second, after, separator, "1\n");
    return text;
  };
  for (const std::string& text :
       {rows("time", "2024-1-31 13:05:", "", ','), rows("time", "31.01.2024 13:05:", ",000", ';'),
        rows("time", "31/01/2024 13:05:", "", ' '), rows("time", "1/31/24 1:05:", " PM", ' '),
        rows("time", "31-Jan-2024 13:05:", ":000", ','),
        rows("time", "31Jan2024 21:05:", " UTC+8", ','),
        rows("time", "2024-01-31 14:05:", " +0100", ' '),
        rows("year,month,day,hour,min,sec,ms", "24.0,1.0,31.0,13.0,5.0,", ".0,0", ','),
        rows("time", "2024-031T13:05:", "Z", ','), rows("time", "202401311305", "", ','),
        rows("time", "2024:01:31 08:05:", "-0500", ','),
        rows("date,time", "01/31/2024,13:05:", "", ','),
        rows("year month day hour minute second", "2024 1 31 13 5 ", "", ' '),
        rows("timestamp", "17067063", "000", ',')}) {
    CAPTURE(text);
    const Table table(text);
    CHECK(format_time(table.run.start.value()) == "2024-01-31T13:05:07Z");
    CHECK(table.run.rate == 1);
    CHECK(table.samples.rows() == 4);
  }
}

TEST_CASE("the order of day and month comes from the dates, or is said to be a guess") {
  for (const char* text : {"time,hx\n3/4/2024 23:59:59,1\n3/5/2024 0:00:00,2\n",
                           "time,hx\n4/3/2024 23:59:59,1\n5/3/2024 0:00:00,2\n"})
    CHECK(format_time(Table(text).run.start.value()) == "2024-03-04T23:59:59Z");
  CHECK(mentions(Table("time,hx\n3/4/2024 10:00:00,1\n3/4/2024 10:00:01,2\n").warnings,
                 "the order of day"));
}

TEST_CASE("a number in the time column is a count, unless it behaves as a clock") {
  const Table dated("date,time (s),hx\n2024-01-31,0.0,1\n2024-01-31,0.1,2\n2024-01-31,0.2,3\n");
  CHECK(dated.run.rate == 10);
  CHECK(dated.samples.rows() == 3);
  CHECK(Table("time,hx\n1000000000,1\n1000000100,2\n1000000300,3\n", {.rate = 10}).samples.rows() ==
        4);
  const Table clock("date,time,hx\n20240131,95958,1\n20240131,95959,2\n20240131,100000,3\n");
  CHECK(format_time(clock.run.start.value()) == "2024-01-31T09:59:58Z");
  CHECK(clock.samples.rows() == 3);
}

TEST_CASE("rows that are lost at regular intervals are gaps, and rounded milliseconds are not") {
  std::string lossy = "time_s,hx\n";
  std::string rounded = "time_ms,hx\n";
  for (int i = 0; i <= 1500; ++i) {
    if (i % 10 != 9) lossy += message(i, ",1\n");
    rounded += message(i * 1000 / 512, ",1\n");
  }
  CHECK(Table(lossy).run.rate == 1);
  CHECK(Table(lossy).missing() == 150);
  CHECK(Table(rounded).run.rate == 512);
  CHECK(Table(rounded).samples.rows() == 1501);
}

TEST_CASE("NUL in place of rows is lost data, and after the last row it is padding") {
  const std::string lost(12, '\0');
  for (const std::string& rows :
       {"1 2\n" + lost + "\n5 6\n", "1 2\n3 4" + lost + "\n5 6\n", "1 2\n3 4" + lost})
    CHECK_THROWS_WITH(Table(rows, {.rate = 1}), Contains("binary"));
  CHECK(Table("1 2\n3 4\n" + lost, {.rate = 1}).samples.rows() == 2);
}

TEST_CASE("late stamps are no gap, and a true gap among them is found") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    std::string text = "time_s,hx\n";
    for (int i = 0; i < 600; ++i) {
      const double delay = i % 37 == 20 ? 0.8 : 0.25 * random.uniform();
      if (i < 300 || i >= 307)
        text += message(format_number(0.1 * (i + (i == 0 ? 0 : delay))), ',', i, '\n');
    }
    const Table table(text);
    CHECK(table.run.rate == 10);
    CHECK(table.missing() == 7);
    CHECK(table.samples(599, 0) == 599);
  }
}

TEST_CASE("stamps that are coarser than the samples give the rate and the start") {
  const auto stamped = [](double rate, int first, int lost) {
    std::string text = "timestamp,hx\n";
    for (int i = first; i < 800; ++i) {
      if (i < 400 || i >= 400 + lost)
        text += message(1'700'000'000 + static_cast<int>(i / rate), ",1\n");
    }
    return text;
  };
  for (const double rate : {8.0, 2.5, 0.4}) {
    const Table table(stamped(rate, 0, 0));
    CHECK(table.run.rate == rate);
    CHECK(table.samples.rows() == 800);
  }
  CHECK(format_time(Table(stamped(8, 2, 0)).run.start.value()) == "2023-11-14T22:13:20.25Z");
  CHECK_THROWS_AS(Table(stamped(8, 0, 5)), FileError);
  CHECK_THROWS_AS(Table(stamped(8, 0, 50)), FileError);
}

TEST_CASE("a leap second is a sample, and a repeated row is not") {
  CHECK(Table("time,hx\n2016-12-31 23:59:59,1\n2016-12-31 23:59:60,2\n2017-01-01 "
              "00:00:00,3\n2017-01-01 00:00:01,4\n")
            .samples(3, 0) == 4);
  const Table repeated("time_s,hx\n0,0\n1,1\n2,2\n2,2\n3,3\n4,4\n");
  CHECK(repeated.samples.col(0) == Eigen::VectorXd::LinSpaced(5, 0, 4));
  CHECK(mentions(repeated.warnings, "repeat a time"));
}

TEST_CASE("a dummy is a missing sample, unless the channel passes through that value") {
  const Table table(
      "hx hy\n1.5 -9997\n-9999 -9998\n2.5 -9999\n99999.00 -10000\n1.0 -9999\nTotal 5\n",
      {.rate = 1});
  CHECK(table.samples.rows() == 5);
  CHECK(table.samples.col(0).array().isNaN().count() == 2);
  CHECK(table.samples.col(1).allFinite());
}

TEST_CASE("a list of channels beside a header skips columns, or is said to be ignored") {
  const std::string text = "hx hy hz\n1 2 3\n";
  CHECK(!Table(text, {.rate = 1, .channels = {"hx", "hy", "-"}}).run.column(hz));
  for (const std::vector<std::string>& names :
       {std::vector<std::string>{"ex", "-", "hx"}, {"hx", "hy"}}) {
    const Table table(text, {.rate = 1, .channels = names});
    CHECK(table.run.channels.size() == 3);
    CHECK(mentions(table.warnings, "the header's are used"));
  }
}

TEST_CASE("a file counts once, and a format that is not read is named") {
  const test::Scratch scratch;
  const auto file = scratch.write("a.txt", "hx hy\n1 2\n3 4\n");
  const mt::Recording recording =
      read_recording({file, scratch.path("./a.txt"), scratch.write("copy.txt", "hx hy\n1 2\n3 4\n"),
                      scratch.write("other.txt", "hx hy\n1 2\n3 5\n")},
                     {.rate = 1});
  CHECK(recording.runs.size() == 2);
  CHECK(mentions(recording.warnings, "counts once"));
  scratch.write("phoenix/1690C16C.TSH", "\x01\x02");
  CHECK_THROWS_WITH(read_recording({scratch.path("phoenix")}), Contains("Phoenix V5-2000"));
}

TEST_CASE("a calibration may be amplitude and phase, and for the coils alone") {
  const test::Scratch scratch;
  for (const char* text :
       {"freq,hx_amp,hx_phase_deg,hy_amp,hy_phase_deg\n1,50,90,50,90\n9,50,90,50,90\n",
        "Frequency (Hz),Amplitude (mV/nT),Phase (rad)\n1,50,1.5707963268\n9,50,1.5707963268\n",
        "Frequency,Magnitude (V/nT),Angle\n1,0.05,90\n9,0.05,90\n",
        "freq,bx_re,bx_im,by_re,by_im\n1,0,50,0,50\n3,-9999,-9999,0,50\n9,0,50,0,50\n"}) {
    CAPTURE(text);
    Table table("hx(mV) hy(mV) ex(mV/m)\n1 2 3\n",
                {.rate = 1, .response = scratch.write("cal.csv", text)});
    CHECK(std::abs(table.run.channel(hx).response(3).value() - std::complex(0.0, 50.0)) < 1e-6);
    CHECK(table.samples(0, 2) == 3000);
  }
  CHECK_THROWS_WITH(
      Table("hx hy ex(counts)\n1 2 3\n", {.rate = 1, .response = scratch.path("cal.csv")}),
      Contains("counts"));
  CHECK(Table("hx(counts) hy(counts)\n1 2\n", {.rate = 1, .any_unit = true}).samples(0, 1) == 2);
}

TEST_CASE("an ATS file may be longer than its header says, and any sensor may have a table") {
  const test::Scratch scratch;
  scratch.write("run/cal.txt", "Magnetometer: SHFT02e#26\nChopper Off\n100 5e-4 0\n1000 5e-5 0\n");
  const AtsBytes file = AtsBytes("Hx", {1, 2, 3}).text(40, "SHF02e").text(272, "Crew 7");
  mt::Recording recording = read_recording({scratch.write("run/a.ats", file.bytes + "more!")});
  CHECK(mt::read_all(recording.runs.at(0)).rows() == 3);
  CHECK(mentions(recording.warnings, "only the counted ones"));
  CHECK(recording.runs[0].channel(hx).response(300).value().real() == Approx(50));
  CHECK(recording.runs[0].provenance == Settings{{"ACQBY", "Crew 7"}});
  CHECK(read_ats_header(scratch.write("b.ats", AtsBytes(file).put(4, 0).bytes))
            .slices.at(0)
            .samples == 3);
}

TEST_CASE("the filters of a Metronix logger are applied where the header settles them") {
  const test::Scratch scratch;
  const auto read = [&](const char* component, const char* logger, float resistance) {
    AtsBytes file(component, {1, 2, 3});
    file.put(8, 1024.0F)
        .put(80, resistance)
        .text(132, logger)
        .put(169, static_cast<char>(component[0] == 'H'))
        .put(184, '\2')
        .text(252, "LF");
    return read_recording({scratch.write("a.ats", file.bytes)});
  };
  const auto phase = [&](const char* component, const char* logger) {
    return degrees(
        std::arg(read(component, logger, 1e4F).runs.at(0).channels.at(0).response(220).value()));
  };
  // atan(2 pi 220 Hz (10 + 0.2) kilo-ohm 6.8 nF) = 5.477 degrees, and atan(220 / 7800) = 1.616
  // degrees.
  CHECK(phase("Ex", "ADU10") - (phase("Hx", "ADU10") - phase("Hx", "")) ==
        Approx(-5.477 + 1.616).epsilon(1e-3));
  // With 7.27 nF it is 5.852 degrees, and the coil's corner of 10.5 kHz gives 1.200.
  CHECK(phase("Ex", "ADU08") - (phase("Hx", "ADU08") - phase("Hx", "")) ==
        Approx(-5.852 + 1.200).epsilon(1e-3));
  CHECK(read("Ex", "ADU10", 1e4F).warnings.empty());
  CHECK(mentions(read("Ex", "ADU10", 0).warnings, "no contact resistance"));
  CHECK(mentions(read("Ex", "ADU07", 1e3F).warnings, "not all corrected"));
  // At its corner of 28.3 kHz an MFS-07 lags by 45 degrees, and by atan(28.3 / 45) more.
  CHECK(degrees(std::arg(coil_model({"MFS07"})(28'300).value())) ==
        Approx(-45 - 32.165 + 0.065).epsilon(1e-4));
}

SurveyTable survey_of(const std::string& text) {
  return read_survey(TextReader::from_memory(text));
}

TEST_CASE("a dummy in any column of a survey costs its row, and totals are left out") {
  const std::string rows =
      "north,east,alt,tfa\n0,0,100,1\n0,500,110,2\n500,0,100,3\n500,500,90,4\n";
  for (const char* row : {"-9999,0,100,1", "0,999999,100,1", "0,0,-9999,1", "0,0,100,-99999.99",
                          "0,0,100,-1e32", "0,0,*,1", "1000,1000,400,10", "Total,500,310,6"}) {
    CAPTURE(row);
    const SurveyTable table = survey_of(message(rows, row, '\n'));
    CHECK(table.survey.points.rows() == 4);
    CHECK(table.warnings.size() == 1);
  }
  CHECK(survey_of("north,east,alt,tfa\n0,0,100,-900\n0,9000,110,2\n0,9999,100,-999\n")
            .survey.points.rows() == 3);
}

TEST_CASE("a label in a column of names marks totals only at the end") {
  const std::string rows =
      "line,north,east,alt,tfa\nL1,0,0,100,1\nmax,0,500,110,2\nmax,500,0,100,3\n";
  CHECK(survey_of(rows).survey.points.rows() == 3);
  CHECK(survey_of("line,north,east,alt,tfa\nL1,0,0,100,1\nAverage,0,0,100,1\nMax,0,0,100,1\n")
            .survey.points.rows() == 1);
}

TEST_CASE("X is east where the values are plainly UTM, but never in our own tables") {
  const std::string rows = "\n496500,7496500,-100,1\n496750,7496500,-100,2\n";
  const SurveyTable theirs = survey_of("X,Y,ALT,TFA" + rows + "0,0,-100,3\n");
  CHECK(theirs.skipped == 1);
  CHECK(read_points(TextReader::from_memory("X,Y,ALT,TFA" + rows)).survey.points(1, 0) == 496'750);
  CHECK(theirs.survey.points(1, 1) == 496'750);
  CHECK(mentions(theirs.warnings, "X is taken as east"));
  const SurveyTable ours = survey_of("x,y,z,tfa" + rows);
  CHECK(ours.survey.points(1, 0) == 496'750);
  CHECK(mentions(ours.warnings, "x is taken as north"));
  CHECK(survey_of("X,Y,ALT,TFA\n7496500,496500,100,1\n").warnings.empty());
}

}  // namespace flawed_recording
}  // namespace
}  // namespace tellus::io
