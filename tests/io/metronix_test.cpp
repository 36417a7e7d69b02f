#include <doctest/doctest.h>

#include <random>
#include <support/instrument_files.hpp>
#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <tellus/io/recording.hpp>

namespace tellus::io {
namespace {

using doctest::Approx;
using doctest::Contains;
using test::AtsBytes;
using enum mt::Component;

/// The gain of the first run's hx against the model's, which is written out here.
double coil_gain(mt::Recording recording, double f) {
  const std::complex<double> i(0, f);
  const auto model = 200.0 * i / (1.0 + i / 4.0) / (1.0 + i / 8192.0) / (1.0 + i / 28300.0);
  const auto ratio = recording.runs.at(0).channel(hx).response(f).value() / model;
  CHECK(std::abs(std::arg(ratio)) < 1e-3);
  return std::abs(ratio);
}

TEST_CASE("each version of ATS gives mV/km, time and place") {
  const test::Scratch scratch;
  for (const AtsBytes& file : {AtsBytes("Ey", {1, -2}, 73).put(170, std::int16_t{1}),
                               AtsBytes("Ey", {1, -2}, 75), AtsBytes("Ey", {1, -2}, 81, 8),
                               AtsBytes("Ey", {1, -2}).put(4, -1).put(240, std::int64_t{2}),
                               AtsBytes("Ey", {1, -2}, 1080).slice(0, 2, 1'600'000'000)}) {
    const auto [site, runs, warnings] =
        read_recording({scratch.write("A1/meas_1/any.bin", file.bytes)});
    REQUIRE(runs.size() == 1);
    CHECK(mt::read_all(runs[0])(1, 0) == 10);
    CHECK(count_samples(runs[0]) == 2);
    CHECK(runs[0].channels[0].azimuth == -90);
    CHECK(runs[0].start == parse_time("2020-09-13T12:26:40"));
    CHECK(site.name == "A1");
    CHECK(site.latitude == -0.5);
    CHECK(site.elevation == 123.45);
  }
  const auto wide =
      scratch.write("wide.ats", AtsBytes("Hx", {std::int64_t{1} << 40}, 81, 8).put(8, 0.1F).bytes);
  CHECK(mt::read_all(read_recording({wide}).runs[0])(0, 0) == -0x1p39);
  CHECK(read_ats_header(wide).rate == 0.1);
}

TEST_CASE("slices join unless there is a gap") {
  const test::Scratch scratch;
  auto file = AtsBytes("Hx", {2, 4, 6, 8, 10}, 1080)
                  .put(8, 1.0F)
                  .slice(0, 2, 100)
                  .slice(1, 1, 102)
                  .slice(2, 2, 200);
  const auto runs = read_recording({scratch.write("a.ats", file.bytes)}).runs;
  REQUIRE(runs.size() == 2);
  CHECK(mt::read_all(runs[0]).sum() == -6);
  CHECK(mt::read_all(runs[1]).sum() == -9);
  CHECK(seconds_between(*runs[0].start, *runs[1].start) == 100);
  CHECK_THROWS_WITH(read_recording({scratch.write("a.ats", file.slice(2, 3, 200).bytes)}),
                    Contains("slices count 6"));
}

TEST_CASE("a damaged ATS file is refused at once") {
  const test::Scratch scratch;
  const auto read = [&](const std::string& bytes) {
    return read_recording({scratch.write("a.ats", bytes)});
  };
  const AtsBytes sound("Ex", {1, 2, 3});
  for (std::size_t size = 0; size < sound.bytes.size(); size += 47)
    CHECK_THROWS_WITH_AS(read(sound.bytes.substr(0, size)), Contains("cut short"), FileError);
  CHECK_THROWS_WITH(read(AtsBytes(sound).put(4, 4'000'000'000U).bytes), Contains("4000000000"));
  CHECK_THROWS_WITH(read(AtsBytes(sound).put(4, -1).put(240, std::int64_t{-1}).bytes),
                    Contains("holds 3"));
  CHECK_THROWS_WITH(read(AtsBytes(sound).put(8, 0.0F).bytes), Contains("rate of 0"));
  CHECK_THROWS_WITH(read(AtsBytes(sound).put(16, 0.0).bytes), Contains("0 mV per count"));
  CHECK_THROWS_WITH(read("\x89PNG\r\n\x1A\n"), Contains("ATS file"));
  CHECK_THROWS_WITH(read(AtsBytes("Hx", {1}).text(40, "ABC123").bytes),
                    Contains("neither a table nor a model"));
  CHECK_THROWS_WITH(read(AtsBytes(sound).put(48, 30.0F).bytes),
                    Contains("give the dipole's length"));
  auto mended = read_recording({scratch.path("a.ats")},
                               {.sensors = {{ex, {.reversed = true, .dipole_length = 25}}}});
  CHECK(mt::read_all(mended.runs[0])(0, 0) / mended.runs[0].channel(ex).response(1)->real() ==
        Approx(20));
}

TEST_CASE("a folder gives the runs of one station") {
  const test::Scratch scratch;
  for (const std::string name : {"Hx", "Ex"}) {
    scratch.write("meas_1/" + name + ".ats", AtsBytes(name, {1, 2}).bytes);
    scratch.write("meas_1/fast" + name + ".ats", AtsBytes(name, {1, 2, 3}).put(8, 512.0F).bytes);
    scratch.write("meas_2/" + name + ".ats", AtsBytes(name, {1}).put(12, 1'700'000'000).bytes);
  }
  scratch.write("notes.txt", "rain\n");
  CHECK(read_recording({scratch.path()}).runs.size() == 3);
  CHECK(read_recording({scratch.path()}, {.rate = 8}).runs.size() == 2);
  CHECK_THROWS_WITH(read_recording({scratch.path()}, {.rate = 2}), Contains("only at 8, 512 Hz"));
  CHECK(read_recording({scratch.path("meas_1/Hx.ats")}).runs.at(0).channels.size() == 2);
  scratch.write("meas_3/a.ats", AtsBytes("Ex", {1}).put(12, 5).put(96, 1'800'000).bytes);
  CHECK_THROWS_WITH(read_recording({scratch.path()}), Contains("another station"));
}

TEST_CASE("a coil takes the caller's table, the run's, one nearby or the model") {
  const test::Scratch scratch;
  const auto file = scratch.write("survey/A1/meas_1/a.ats", AtsBytes("Hx", {1}).bytes);
  CHECK(coil_gain(read_recording({file}), 2) == Approx(1));
  CHECK(read_recording({file}).warnings.at(0).find("theoretical") != std::string::npos);
  const auto table = scratch.write("survey/cal/coil.txt", test::coil_text);
  for (const double f : {1e-4, 1.0, 500.0})
    CHECK(coil_gain(read_recording({file}), f) == Approx(1.04).epsilon(1e-3));
  scratch.write("survey/A1/meas_1/a.xml", test::run_xml);
  CHECK(coil_gain(read_recording({file}), 1) == Approx(0.98).epsilon(1e-3));
  CHECK(coil_gain(read_recording({file}, {.calibration = table.parent_path()}), 1) ==
        Approx(1.04).epsilon(1e-3));
  CHECK(std::abs(read_coil_table(table, false).at(0).value) == Approx(163.76));
  scratch.write("survey/A1/meas_1/a.xml", test::run_xml.substr(0, 260));
  CHECK_THROWS_WITH(read_recording({file}), Contains("a.xml:4:"));
}

TEST_CASE("coil rows that are ten times too small are left out") {
  const auto table =
      read_coil_table(TextReader::from_memory("0.001 0.02 89.99\n" + test::coil_text), true);
  Warnings warnings;
  CHECK(std::abs(*detail::coil_response({"MFS-06"}, table, "t", warnings)(0.001)) ==
        Approx(0.208).epsilon(1e-3));
  CHECK(warnings.at(0).find("left out") != std::string::npos);
  CHECK(std::abs(*detail::coil_response({"MFS07e"}, table, "t", warnings)(1)) == Approx(201.79));
  CHECK(warnings.at(1).find("belongs to this coil") != std::string::npos);
  CHECK_THROWS_WITH(read_coil_table(TextReader::from_memory("1 2 3\n4 5"), true),
                    Contains("text:2:"));
}

TEST_CASE("ATSS takes its rate from the name, and leaves out what is masked") {
  const test::Scratch scratch;
  const std::array<double, 3> samples{1.5, 2.5, 3.5};
  const auto bytes = std::bit_cast<std::array<char, 24>>(samples);
  const auto file = scratch.write("1_C002_THx_8s.atss", {bytes.data(), bytes.size()});
  CHECK_THROWS_WITH(read_recording({file}), Contains(".json is missing"));
  scratch.write("1_C002_THx_8s.json", test::atss_json);
  for (const std::string& mask :
       {std::string("1 2\n"), std::string("\1\0\0\0\0\0\0\0\2\0\0\0\0\0\0\0", 16)}) {
    scratch.write("1_C002_THx_8s.atmm", mask);
    const Eigen::MatrixXd read = mt::read_all(read_recording({file}).runs.at(0));
    CHECK(std::isnan(read(1, 0)));
    CHECK(read(0, 0) + read(2, 0) == 5);
  }
  const auto recording = read_recording({scratch.path()});
  CHECK(recording.runs[0].rate == 0.125);
  CHECK(recording.runs[0].start == parse_time("2020-09-13T12:26:40.25"));
  CHECK(recording.runs[0].channels[0].azimuth == 12);
  CHECK(coil_gain(recording, 1) == Approx(1.04).epsilon(1e-3));
  scratch.write("1_C002_THx_8s.atss", "123456789");
  CHECK_THROWS_WITH(read_recording({file}), Contains("cut short"));
  scratch.write("1_C002_THx_8s.json", test::atss_json.substr(0, 60));
  CHECK_THROWS_WITH(read_recording({file}), Contains("json:2:"));
  scratch.write("1_C002_THx_8s.json",
                R"({"a":)" + std::string(200'000, '[') + std::string(200'000, ']') + R"(,"b":1})");
  CHECK_THROWS_WITH(read_recording({file}), Contains("json: the JSON is nested too deeply"));
  std::string wide = "{";
  for (int key = 0; key < 100'000; ++key) wide += '"' + std::to_string(key) + "\":0,";
  scratch.write("1_C002_THx_8s.json", wide + R"("last":0})");
  CHECK_THROWS_WITH(read_recording({file}), Contains("too many keys"));
}

TEST_CASE("a written ATS file reads back within a count") {
  const test::Scratch scratch;
  std::mt19937 random(1);
  std::vector<double> millivolts(70'000);
  for (double& sample : millivolts) sample = std::uniform_real_distribution(-3.0, 3.0)(random);
  AtsHeader header{.component = "Ex",
                   .rate = 128,
                   .start = parse_time("2024-01-31"),
                   .dipole = {30, 40, 0},
                   .site = {"S\u00E3o", -0.25, -40, 12}};
  const auto [site, runs, warnings] =
      read_recording({scratch.write("a.ats", to_ats(header, millivolts))});
  const Eigen::MatrixXd field = mt::read_all(runs.at(0));
  CHECK(std::ranges::equal(millivolts, std::span(field.data(), field.size()),
                           [](double a, double b) { return std::abs(20 * a - b) < 1e-7; }));
  CHECK(runs[0].channels[0].azimuth == Approx(53.1301));
  CHECK(site.name == header.site.name);
  CHECK(site.longitude == -40);
  header.start += std::chrono::milliseconds(1);
  CHECK_THROWS_AS(to_ats(header, millivolts), InvalidArgument);
}

TEST_CASE("the Saricam ATS files equal the maker's ATSS conversion" * test::needs_reference_data) {
  const auto folder = test::reference("time-series/metronix-saricam");
  const auto ats = read_recording({folder});
  const auto atss = read_recording({folder / "084_ADU-07_C000_R001_TEx_2s.atss"});
  REQUIRE(ats.runs.size() == 1);
  const Eigen::MatrixXd ours = mt::read_all(ats.runs[0]);
  const Eigen::MatrixXd theirs = mt::read_all(atss.runs.at(0));
  REQUIRE(ours.size() == 2 * 31716);
  CHECK(std::ranges::equal(
      std::span(ours.data(), ours.size()), std::span(theirs.data(), theirs.size()),
      [](double a, double b) { return std::abs(a - b) <= 1e-14 * std::abs(b); }));
  CHECK(ats.runs[0].start == atss.runs[0].start);
  CHECK(ats.runs[0].rate == atss.runs[0].rate);
  CHECK(ats.runs[0].channels[1].azimuth == atss.runs[0].channels[1].azimuth);
  CHECK(*ats.site.latitude == Approx(*atss.site.latitude));
  // Its table is labelled mV/nT, but holds 0.19454 V/(nT Hz) at 1 Hz. A later one is truly mV/nT.
  CHECK(std::abs(*atss.runs[0].channels[0].response(1)) == Approx(194.54));
  CHECK(detail::read_atss_header(folder / "084_ADU-07e_C002_THx_8s.atss").warnings.empty());
}

TEST_CASE("real coil tables pass the check against the model" * test::needs_reference_data) {
  const auto folder = test::reference("time-series/metronix-calibration");
  const auto xml = folder / "399_2019-08-29_16-27-00_2019-08-29_16-47-00_R001_1024H.xml";
  Warnings warnings;
  for (const bool chopper : {true, false}) {
    const Coil small{"MFS07e", 502, chopper};
    const Coil large{"MFS06e", 300, chopper};
    CHECK(std::abs(*detail::coil_response(small, detail::table_in_folder(folder, small).table, "",
                                          warnings)(4)) == Approx(chopper ? 79.056 : 81.776));
    detail::coil_response(large, detail::table_in_xml(xml, large, 2).table, "", warnings);
  }
  detail::coil_response({"MFS06", 893}, detail::table_in_folder(folder, {"MFS06", 893}).table, "",
                        warnings);
  CHECK(warnings.empty());
}

}  // namespace
}  // namespace tellus::io
