// Instruments' files that are cut, damaged or without a calibration, and what all formats share.

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>
#include <support/phoenix_files.hpp>
#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <support/soundings.hpp>
#include <tellus/core/random.hpp>
#include <tellus/io/find_stations.hpp>
#include <tellus/io/recording.hpp>
#include <vector>

namespace tellus::io {
namespace {
namespace instrument_faults {

using doctest::Approx;
using doctest::Contains;
using test::mentions;
using enum mt::Component;
using Path = std::filesystem::path;

std::string sample_bytes(const Path& name) {
  return test::read_file(test::reference("instruments" / name));
}

/// The valid samples of the first channel, by their time in microseconds.
std::vector<std::pair<long long, double>> timed_samples(const mt::Recording& recording) {
  std::vector<std::pair<long long, double>> samples;
  for (const mt::Run& run : recording.runs) {
    const Eigen::MatrixXd all = mt::read_all(run);
    const auto start = run.start.value().time_since_epoch() / std::chrono::microseconds(1);
    for (Index i = 0; i < all.rows(); ++i) {
      if (const double sample = all.data()[i]; !std::isnan(sample))
        samples.emplace_back(start + std::llround(1e6 * static_cast<double>(i) / run.rate), sample);
    }
  }
  return samples;
}

TEST_CASE("GPS time is ahead of UTC by the leap seconds of its date") {
  const auto ahead = [](const char* gps, double stated = 0) {
    return seconds_between(detail::gps_to_utc(parse_time(gps), stated), parse_time(gps));
  };
  CHECK(ahead("1980-06-01") == 0);
  CHECK(ahead("2009-06-16") == 15);
  CHECK(ahead("2017-01-01T00:00:16") == 17);
  CHECK(ahead("2017-01-01T00:00:18") == 18);
  CHECK(ahead("2021-04-27", 16) == 18);  // a receiver with an old almanac
  CHECK(ahead("2031-04-27", 19) == 19);
}

TEST_CASE("a file that is cut anywhere keeps its whole records" * test::needs_reference_data) {
  const Path native = "phoenix-mtu5c/10128_2021-04-27-025909";
  struct Case {
    Path file;
    Path companion{};
  };
  std::vector<Case> cases{{"nims/made_DATA.BIN"},
                          {"lemi/made_1624506822.B423"},
                          {"lemi/made_L417.B23"},
                          {"zonge/ms02_20160726_230536_1024_EX.Z3D"},
                          {"phoenix-mtu5a/ModEM0.TS4", "phoenix-mtu5a/ModEM0.TBL"},
                          {native / "2/10128_60877DFD_2_00000003.bin", native / "recmeta.json"}};
#ifdef TELLUS_USE_MSEED
  cases.push_back({"miniseed/BP04_1day_20130513_1_nanotesla.bx.mseed"});
#endif
  Random random(5);
  for (const auto& [file, companion] : cases) {
    CAPTURE(file);
    const test::Scratch scratch;
    if (!companion.empty()) scratch.write(companion.filename(), sample_bytes(companion));
    const std::string bytes = sample_bytes(file).substr(0, 150'000);
    const auto read = [&, name = file.filename()](std::size_t size) {
      return read_recording({scratch.write(name, bytes.substr(0, size))}, {.any_unit = true});
    };
    const auto whole = timed_samples(read(bytes.size()));
    for (int trial = 0; trial < 3; ++trial) {
      const double fraction = random.uniform(0.5, 0.95);
      const auto size = static_cast<std::size_t>(fraction * static_cast<double>(bytes.size())) | 1U;
      const mt::Recording cut = read(size);
      const auto kept = timed_samples(cut);
      CHECK(mentions(cut.warnings, "cut short"));
      CHECK(static_cast<double>(kept.size()) >
            (fraction - 0.2) * static_cast<double>(whole.size()));
      CHECK(std::ranges::includes(whole, kept));
    }
  }
}

TEST_CASE("lost bytes in the middle of a file shift no sample" * test::needs_reference_data) {
  for (const Path file : {"nims/made_DATA.BIN", "zonge/ms02_20160726_230536_1024_EX.Z3D"}) {
    CAPTURE(file);
    const test::Scratch scratch;
    std::string bytes = sample_bytes(file).substr(0, 150'000);
    const auto whole = timed_samples(read_recording({scratch.write("whole", bytes)}));
    const auto kept =
        timed_samples(read_recording({scratch.write("lost", bytes.erase(80'001, 700))}));
    CHECK(kept.size() < whole.size());
    CHECK(10 * kept.size() > 9 * whole.size());
    CHECK(std::ranges::includes(whole, kept));
  }
}

TEST_CASE("bursts are runs, and one that claims a huge size ends the file") {
  const test::Scratch scratch;
  const test::PhoenixFolder folder(scratch, "A01");
  folder.add_bursts(Eigen::MatrixXd::Constant(3000, 5, 2.0), 100, 2, 10);
  const mt::Recording whole = read_recording({folder.path()});
  REQUIRE(whole.runs.size() == 3);
  CHECK(whole.site.name == "A01");
  CHECK(format_time(whole.runs[2].start.value()) == "2023-11-14T22:13:41Z");
  const Eigen::MatrixXd samples = mt::read_all(whole.runs[2]);
  CHECK(samples.rows() == 200);
  for (Index c = 0; const mt::Channel& channel : whole.runs[2].channels)
    CHECK(samples(7, c++) / channel.response(10).value().real() == Approx(2));

  const Path file = "A01/0/10001_0_1.td_100";
  const std::size_t second_count = 128 + 32 + 4 * 200 + 4;
  scratch.write(file, scratch.read(file).replace(second_count, 4, "\xFF\xFF\xFF\x7F"));
  const mt::Recording cut = read_recording({scratch.path(file)});
  CHECK(cut.runs.size() == 1);
  CHECK(mentions(cut.warnings, "damaged or cut short"));
}

TEST_CASE("a coil without a calibration is never taken for a field") {
  const test::Scratch scratch;
  const test::PhoenixFolder folder(scratch, "A01");
  folder.add_stream(Eigen::MatrixXd::Constant(100, 2, 2.0), 30);
  remove_all(scratch.path("calibration"));
  CHECK_THROWS_WITH(read_recording({folder.path()}), Contains("file of coil 53"));
  CHECK(read_recording({folder.path()}, {.any_unit = true}).runs.size() == 1);
  const mt::Recording given =
      read_recording({folder.path()}, {.sensors = {{hx, {.gain = 40}}, {hy, {.gain = 40}}}});
  CHECK(given.runs.at(0).channels.at(0).response(1).value().real() == Approx(40));
  remove(scratch.path("A01/recmeta.json"));
  CHECK_THROWS_WITH(read_recording({folder.path()}), Contains("recmeta.json"));
}

TEST_CASE("a Phoenix recording without a name is one station") {
  const test::Scratch scratch;
  for (const std::string name : {"A01", "A02"}) {
    test::PhoenixFolder(scratch, name).add_stream(Eigen::MatrixXd::Ones(100, 5), 30);
    const Path description = Path(name) / "recmeta.json";
    scratch.write(description, detail::replaced(scratch.read(description), name, ""));
  }
  const auto found = find_stations(scratch.path()).stations;
  REQUIRE(found.size() == 2);
  CHECK(found[1].name == "A02");
}

TEST_CASE("inputs can be swapped or skipped, and keep their directions" *
          test::needs_reference_data) {
  for (const Path file : {"phoenix-mtu5a/ModEM0.TS4", "nims/made_DATA.BIN"}) {
    const Path path = test::reference("instruments" / file);
    mt::Run usual = read_recording({path}).runs.at(0);
    mt::Recording swapped = read_recording({path}, {.channels = {"hx=hy", "hy=hx", "-=hz"}});
    mt::Run& run = swapped.runs.at(0);
    CHECK(!run.column(hz));
    CHECK(mt::read_all(run)(5, *run.column(hx)) == mt::read_all(usual)(5, *usual.column(hy)));
    CHECK(run.channel(hx).azimuth == usual.channel(hy).azimuth);
    CHECK(mentions(swapped.warnings, "also give --azimuth hx="));
  }
}

TEST_CASE("files of one channel each make one run") {
  const test::Scratch scratch;
  scratch.write("A01/A01_hy.txt", "hy\n3\n4\n");
  const mt::Recording recording = read_recording(
      {scratch.path("A01/A01_hy.txt"), scratch.write("A01/A01_hx.txt", "1\n2\n")}, {.rate = 1});
  REQUIRE(recording.runs.size() == 1);
  CHECK(mt::read_all(recording.runs[0]) == (Eigen::Matrix2d() << 1, 3, 2, 4).finished());
}

/// The line "ONES", and then a byte for each sample of hx.
struct Ones {
  bool recognises(const Path& /*path*/, std::string_view bytes) const {
    return bytes.starts_with("ONES\n");
  }
  mt::Recording read(const std::vector<Path>& files, const RecordingOptions& /*options*/) const {
    const auto rows = static_cast<Index>(file_size(files[0])) - 5;
    return {.runs = {mt::make_run(4, {hx}, Eigen::MatrixXd::Ones(rows, 1))}};
  }
};

TEST_CASE("a user's own format is found, read and overridden like ours") {
  const test::Scratch scratch;
  scratch.write("A01/a.raw", "ONES\nabc");
  scratch.write("A02/a.raw", "ONES\nabcd");
  const auto found = find_stations(scratch.path(), {.instruments = {Ones{}}}).stations;
  REQUIRE(found.size() == 2);
  const mt::Recording recording = read_recording(
      found[1].paths, {.sensors = {{hx, {.reversed = true}}}, .instruments = {Ones{}}});
  CHECK(recording.site.name == "A02");
  CHECK(recording.runs.at(0).expected_samples == 4);
  CHECK(recording.runs.at(0).channels.at(0).response(1).value().real() == -1);
}

TEST_CASE("miniSEED counts need a StationXML with a possible gain" * test::needs_reference_data) {
  const test::Scratch scratch;
  const Path file = scratch.write("survey/line/station/run/a.mseed",
                                  sample_bytes("miniseed/made_ST62_steim1_512.mseed"));
#ifdef TELLUS_USE_MSEED
  CHECK_THROWS_WITH(read_recording({file}), Contains("no StationXML describes XX.ST62..LFN"));
  const std::string xml = sample_bytes("miniseed/made_ST62.xml");
  CHECK(read_recording({file, scratch.write("right.xml", xml)}).runs.size() == 1);
  const Path later = scratch.write("later.xml", detail::replaced(xml, "2009-06-", "2010-06-"));
  CHECK_THROWS_WITH(read_recording({file, later}), Contains("has no epoch of XX.ST62..LFE"));
  scratch.write("survey/stations/a.xml", xml);
  CHECK(read_recording({file}).runs.size() == 1);
  const Path absurd =
      scratch.write("absurd.xml", detail::replaced(xml, ">409600000", ">4096000000000000"));
  CHECK_THROWS_WITH(read_recording({file, absurd}), Contains("which no logger does"));
#else
  CHECK_THROWS_WITH(read_recording({file}), Contains("install libmseed-dev"));
#endif
}

TEST_CASE("an MTH5 file that cannot be used says why" * test::needs_reference_data) {
  const auto read = [](const char* name, const RecordingOptions& options = {}) {
    return read_recording({test::reference(Path("instruments/mth5") / name)}, options);
  };
#ifdef TELLUS_USE_HDF5
  CHECK_THROWS_WITH(read("unreadable.h5"), Contains("its writer has not closed it"));
  CHECK_THROWS_WITH(read("from_iris_dmc.h5"), Contains("placeholders"));
  CHECK_THROWS_WITH(read("from_fap_stationxml.h5"), Contains("placeholders"));
  CHECK_THROWS_WITH(read("stuart_0.2.0.h5"), Contains("ST61"));
  CHECK_THROWS_WITH(read("stuart_0.2.0.h5", {.station = "ST63"}), Contains("ST62"));
#else
  CHECK_THROWS_WITH(read("stuart_0.2.0.h5"), Contains("install libhdf5-dev"));
#endif
}

}  // namespace instrument_faults
}  // namespace
}  // namespace tellus::io
