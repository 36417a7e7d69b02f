#include <doctest/doctest.h>

#include <support/reference_data.hpp>
#include <support/scratch.hpp>
#include <tellus/io/columns.hpp>
#include <tellus/io/response_table.hpp>

namespace tellus::io {
namespace {

struct Recorded {
  explicit Recorded(std::string_view text, const ColumnOptions& options = {.rate = 1}) {
    const test::Scratch scratch;
    run = read_columns(scratch.write("site.txt", text), options);
    samples = mt::read_all(run);
  }

  double at(Index row, mt::Component component) const {
    return samples(row, run.column(component).value());
  }

  mt::Run run;
  Eigen::MatrixXd samples;
};

using enum mt::Component;

TEST_CASE("channels are named by the header, else by the caller, else by custom") {
  CHECK(Recorded("Ex,temp,Bx (nT),hx_err\n1,warm,3,4\n",
                 {.rate = 1, .channels = {"hx", "hy", "hz", "ex"}})
            .at(0, hx) == 3);
  CHECK(Recorded("# ey ex hx hy hz\n1 2 3 4 5\n").at(0, hx) == 3);
  CHECK(Recorded("a b c\n1 2 3\n", {.rate = 1, .channels = {"EY", "-", "bx"}}).at(0, hx) == 3);
  CHECK(Recorded("1 2 3 4 5\n").at(0, ex) == 4);
  CHECK(Recorded("1 2\n").at(0, hy) == 2);
  for (const char* text :
       {"1 2 3\n", "a b c d e\n1 2 3 4 5\n", "# order is Ex Ey Hx Hy Hz\n1 2 3 4 5\n"}) {
    CHECK_THROWS_WITH_AS(Recorded{text}, doctest::Contains("name the channels"), FileError);
  }
  CHECK_THROWS_WITH(Recorded("hx bx\n1 2\n"), doctest::Contains("a second hx"));
  CHECK_THROWS_WITH(Recorded("1 2\n", {.rate = 1, .channels = {"hx"}}),
                    doctest::Contains("2 columns"));
  CHECK_THROWS_AS(Recorded("1 2\n", {.rate = 1, .channels = {"hx", "hq"}}), InvalidArgument);
  CHECK_THROWS_WITH(Recorded("1 2\n", {}), doctest::Contains("sampling rate"));
}

TEST_CASE("units are converted or refused") {
  const Recorded units("hx [pT],By_\u00B5T,Hz (A/m),ex_V_m,Ey (uV/m)\n1,1,1,1,1\n");
  CHECK(units.at(0, hx) == 1e-3);
  CHECK(units.at(0, hy) == 1e3);
  CHECK(units.at(0, hz) == doctest::Approx(1256.637));
  CHECK(units.at(0, ex) == 1e6);
  CHECK(units.at(0, ey) == 1);
  CHECK_THROWS_WITH(Recorded("hx ex_mV\n1 2\n"), doctest::Contains("mV/km"));
  CHECK_THROWS_WITH(Recorded("hx hy\ncounts counts\n1 2\n"), doctest::Contains("counts"));
  CHECK(Recorded("hx (pT) ex_mV\n1 2\n", {.rate = 1, .raw = true}).at(0, hx) == 1);
}

TEST_CASE("a time column gives rate, start and gaps") {
  for (const char* text : {
           "time hx\n2020-02-29 23:59:56 1\n2020-02-29 23:59:58 2\n2020-03-01 00:00:04 3\n",
           "Date;Time;hx\n2020-02-29;23:59:56;1\n2020-02-29;23:59:58;2\n2020-03-01;00:00:04;3\n",
           "time_s,hx\n1583020796,1\n1583020798,2\n1583020804,3\n",
       }) {
    const Recorded timed(text, {});
    CHECK(timed.run.rate == 0.5);
    CHECK(timed.run.start == parse_time("2020-02-29T23:59:56"));
    REQUIRE(timed.samples.rows() == 5);
    CHECK(timed.samples.array().isNaN().count() == 2);
    CHECK(timed.at(4, hx) == 3);
  }
  CHECK(Recorded("time hx\n23:59:59 1\n00:00:00 2\n00:00:02 3\n").samples.rows() == 4);
  CHECK(Recorded("t hx T\n0 1 20\n1 2 20\n3 3 19\n").samples.rows() == 4);
}

TEST_CASE("rounded times give the exact rate") {
  std::string text = "t (ms),hx\n";
  for (int i = 0; i < 3000; ++i) text += std::to_string(std::lround(i * 1000 / 128.0)) + ",1\n";
  CHECK(Recorded(text, {}).run.rate == 128);
}

TEST_CASE("times that contradict the rate or each other are errors") {
  const char* const backward = "time_s hx\n0 1\n1 2\n-9 3\n";
  CHECK_THROWS_WITH(Recorded{backward}, doctest::Contains("site.txt:4:"));
  CHECK(Recorded(backward, {.rate = 1, .channels = {"-", "hx"}}).samples.rows() == 3);
  CHECK_THROWS_WITH(Recorded("time_s hx\n0 1\n2 2\n"), doctest::Contains("0.5 Hz, not 1 Hz"));
  CHECK_THROWS_WITH(Recorded("time_s hx\n0 1\n1 2\n2 2\n3 1\n4.5 3\n5.5 1\n6.5 2\n"),
                    doctest::Contains("1.5 samples"));
  CHECK_THROWS_WITH(Recorded("time_s hx\n0 1\n1 2\n1e12 3\n"), doctest::Contains("split the file"));
}

TEST_CASE("a long recording streams, and a late fault names its line") {
  std::string text;
  for (int i = 0; i < 30000; ++i) text += std::to_string(i) + " -1\n";
  const Recorded whole(text);
  CHECK((whole.samples.col(0) == Eigen::VectorXd::LinSpaced(30000, 0, 29999)));
  CHECK_THROWS_WITH(Recorded(text + "5"), doctest::Contains("site.txt:30001:"));
}

TEST_CASE("a response table is read in any order, and its faults are named") {
  const test::Scratch scratch;
  const auto read = [&](std::string_view text) {
    return read_response_table(scratch.write("r.csv", text));
  };
  const auto responses = read("Frequency (Hz);Bx_re;Bx_im\n100;0;100\n1;0;1,0\n");
  REQUIRE(responses.size() == 1);
  CHECK(std::abs(responses.at(hx)(10).value() - std::complex<double>(0, 10)) < 1e-12);
  CHECK_THROWS_WITH(read("freq_hz,hx_re\n1,1\n2,1\n"), doctest::Contains("lacks hx_im"));
  CHECK_THROWS_WITH(read("freq_hz,hx_re,hx_im\n1,1,0\n1,1,0\n"), doctest::Contains("r.csv:3:"));
  CHECK_THROWS_WITH(read("freq_hz,hx_re,hx_im\n1,1,0\n2,0,0\n"), doctest::Contains("zero"));
  CHECK_THROWS_WITH(read("freq_hz,hx_re,hx_im,ex_amp\n1,1,0,1\n"), doctest::Contains("ex_amp"));
}

TEST_CASE("the Doliani recording and its response are read" * test::needs_reference_data) {
  const auto folder = test::reference("time-series/emi-doliani");
  const Eigen::MatrixXd samples = mt::read_all(read_columns(folder / "d05l1.asc", {.rate = 2}));
  REQUIRE(samples.rows() == 73728);
  std::ifstream file(folder / "d05l1.asc");
  Eigen::MatrixXd expected(5, samples.rows());
  for (double& value : expected.reshaped()) file >> value;
  CHECK((samples == expected.transpose()));
  CHECK(read_response_table(folder / "response.csv").size() == 5);
}

}  // namespace
}  // namespace tellus::io
